"""The routes that give a job's request and, once it has finished, its result in several forms."""

import base64
import io
from collections.abc import Iterator
from typing import Annotated, Any

import pyarrow as pa
from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from app.api import streams
from app.api.context import Owner, Service, TheService
from app.api.examples import FILE, REQUEST
from app.api.problems import Refusal, documented
from app.api.schemas import ReturnPeriods
from app.api.transfers import Download
from cedant.exports import csv_chunks, write_parquet
from cedant.presentation.html import page_summary
from cedant.presentation.summary import summarise
from cedant.presentation.tables import layers_table
from cedant.result import Result
from cedant.result.studies import Outcome, parse_outcome
from worker.store import Store
from worker.store.parcels import map_vectors
from worker.store.records import JobRecord

# A result with fewer numbers than this goes out in one piece.
STREAMED_ROWS = 100_000
PARQUET = "application/vnd.apache.parquet"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# Generated clients can read only this kind of binary reply.
BYTES = "application/octet-stream"
REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'"
)

Exact = Annotated[bool, Query(description="True gives the exact optimum's layers, and not `simple`'s.")]

router = APIRouter(
    prefix="/v1/jobs/{job_id}", tags=["Results"], responses=documented(401, 403, 404, 409, 503)
)


def _succeeded(store: Store, owner: str, job_id: str) -> JobRecord:
    job = store.jobs.get(owner, job_id)
    if job.result:
        return job
    if job.error:
        raise Refusal(409, f"There is no result, because the job failed. {job.error['detail']}", "job_failed")
    if job.ended:
        raise Refusal(409, "There is no result, because the job was cancelled.", "job_cancelled")
    raise Refusal(
        409, f"There is no result yet: the job is {job.status}. Poll it with ?wait=60.", "not_finished"
    )


def _table(store: Store, owner: str, job_id: str) -> streams.StoredTable:
    job = _succeeded(store, owner, job_id)
    result, event_totals = store.jobs.stored_result(job)
    if job.result_status is None or not streams.vectors_in(result):
        why = "it is a study" if job.result_status is None else f"the problem is {job.result_status}"
        if job.result_status and not store.jobs.stored_request(job).get("options", {}).get("vectors", True):
            why = "its request set options.vectors to false. Submit it again without that"
        raise Refusal(409, f"This result has no vectors, because {why}.", "no_vectors")
    sources = store.jobs.stored_losses(job)
    known = event_totals | {name: row for source in sources for name, row in source.get("lines", {}).items()}
    lines = {name: known[name] for source in sources for name in _line_names(source) if name in known}
    weights = next((source["weights"] for source in sources if source.get("weights")), None)
    return streams.StoredTable(result, lines, weights)


def _line_names(source: dict[str, Any]) -> list[str]:
    table = source.get("events") or source.get("simulate") or source.get("simulate_events")
    return list(source.get("lines") or (table or {})["lines"])


def _layers(store: Store, owner: str, job_id: str, exact: bool) -> pa.Table:
    job = _succeeded(store, owner, job_id)
    if job.result_status is None:
        raise Refusal(409, "This result has no table of layers, because it is a study.", "no_vectors")
    return layers_table(Result.model_validate(_without_vectors(store, job)), exact)


def _without_vectors(store: Store, job: JobRecord) -> dict[str, Any]:
    return streams.without_empty_vectors(map_vectors(store.jobs.stored_result(job)[0], lambda _: None))


def _bare_summary(store: Store, job: JobRecord) -> str:
    return page_summary(summarise(parse_outcome(_without_vectors(store, job))))


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def _reply(
    service: Service, owner: str, document: Any, pieces: Iterator[bytes], media_type: str, name: str = ""
) -> Response:
    """`pieces` are made from `document`. A `name` makes the reply a file to save."""
    headers = _attachment(name) if name else None
    if sum(vector.rows for vector in streams.vectors_in(document)) < STREAMED_ROWS:
        return Response(b"".join(pieces), media_type=media_type, headers=headers)
    return Download(pieces, service.downloads.transfer(owner), media_type, headers)


def _gives(
    schema: dict[str, str], *media_types: str, rows: str = "scenario, in input order"
) -> dict[int | str, dict[str, Any]]:
    content = {media_type: {"schema": schema} for media_type in media_types}
    return {200: {"description": f"One row per {rows}.", "content": content}}


def _lists(schema: dict[str, str], *media_types: str) -> dict[int | str, dict[str, Any]]:
    return _gives(schema, *media_types, rows="cover or layer") | documented(422)


def _binary_type(request: Request, own: str) -> str:
    return BYTES if request.headers.get("accept") == BYTES else own


@router.get("/request", response_class=Response, responses={200: {"content": {"application/json": REQUEST}}})
def get_request(job_id: str, service: TheService, owner: Owner) -> Response:
    """The request, in a form that can be submitted again."""
    request = service.store.jobs.stored_request(service.store.jobs.get(owner, job_id))
    return _reply(service, owner, request, streams.json_pieces(request), "application/json")


@router.get("/result", response_model=Outcome, responses=documented(422))
def get_result(
    job_id: str,
    service: TheService,
    owner: Owner,
    vectors: Annotated[bool, Query(description="False leaves out the per-scenario arrays.")] = True,
) -> Response:
    outcome, _ = service.store.jobs.stored_result(_succeeded(service.store, owner, job_id))
    outcome = streams.without_empty_vectors(outcome if vectors else map_vectors(outcome, lambda _: None))
    return _reply(service, owner, outcome, streams.json_pieces(outcome), "application/json")


@router.get("/ceded.csv", response_class=Response, responses=_gives({"type": "string"}, "text/csv"))
def get_ceded_csv(job_id: str, service: TheService, owner: Owner) -> Response:
    """Each line's loss, ceded and retained amounts by scenario; or a programme's, by year and cover."""
    table = _table(service.store, owner, job_id)
    return _reply(service, owner, list(table), streams.csv_pieces(table), "text/csv", f"ceded-{job_id}.csv")


@router.get("/ceded.parquet", response_class=Response, responses=_gives(FILE, PARQUET, BYTES))
def get_ceded_parquet(job_id: str, request: Request, service: TheService, owner: Owner) -> Response:
    """The same table as ceded.csv, and the quickest way to fetch large vectors."""
    media_type = _binary_type(request, PARQUET)
    table = _table(service.store, owner, job_id)
    return _reply(
        service, owner, list(table), streams.parquet_pieces(table), media_type, f"ceded-{job_id}.parquet"
    )


@router.get("/layers.csv", response_class=Response, responses=_lists({"type": "string"}, "text/csv"))
def get_layers_csv(job_id: str, service: TheService, owner: Owner, exact: Exact = False) -> Response:
    """The terms, share, price and expected recovery of each cover or layer."""
    text = b"".join(csv_chunks(_layers(service.store, owner, job_id, exact)))
    return Response(text, media_type="text/csv", headers=_attachment(f"layers-{job_id}.csv"))


@router.get("/layers.parquet", response_class=Response, responses=_lists(FILE, PARQUET, BYTES))
def get_layers_parquet(
    job_id: str, request: Request, service: TheService, owner: Owner, exact: Exact = False
) -> Response:
    """The same table as layers.csv."""
    file, headers = io.BytesIO(), _attachment(f"layers-{job_id}.parquet")
    write_parquet(_layers(service.store, owner, job_id, exact), file)
    return Response(file.getvalue(), media_type=_binary_type(request, PARQUET), headers=headers)


@router.get("/return-periods", responses=documented(413))
async def get_return_periods(job_id: str, service: TheService, owner: Owner) -> ReturnPeriods:
    """The losses of a transfer or a programme, gross and net. Net of `simple`, where the result has one."""
    job = await run_in_threadpool(_succeeded, service.store, owner, job_id)
    if job.type not in ("transfer", "programme"):
        raise Refusal(409, "Only a transfer or a programme has one net loss; see the report.", "no_vectors")
    await run_in_threadpool(_table, service.store, owner, job_id)
    order = {"name": "return_periods", "owner": owner, "job_id": job_id}
    return ReturnPeriods.model_validate(await service.offload.call(order))


@router.get("/summary", response_class=HTMLResponse)
async def get_summary(job_id: str, service: TheService, owner: Owner) -> Response:
    """The report's findings and main tables, as a piece of HTML to show within a page."""
    job = await run_in_threadpool(_succeeded, service.store, owner, job_id)
    try:
        html = await service.offload.call({"name": "summary", "owner": owner, "job_id": job_id})
    except Refusal as refusal:
        if refusal.status != 413:
            raise
        # The losses are too large to load here, but the result's own figures need none.
        html = await run_in_threadpool(_bare_summary, service.store, job)
    return HTMLResponse(html, headers={"Content-Security-Policy": REPORT_POLICY})


@router.get("/diff/{other_id}", response_class=HTMLResponse, responses=documented(413))
async def get_diff(job_id: str, other_id: str, service: TheService, owner: Owner) -> Response:
    """The inputs that differ from this job to the other, and what moved, as a piece of HTML."""
    for one in (job_id, other_id):
        await run_in_threadpool(_succeeded, service.store, owner, one)
    html = await service.offload.call({"name": "diff", "owner": owner, "job_ids": [job_id, other_id]})
    return HTMLResponse(html, headers={"Content-Security-Policy": REPORT_POLICY})


@router.get("/report", response_class=HTMLResponse, responses=documented(413))
async def get_report(job_id: str, service: TheService, owner: Owner) -> Response:
    """A self-contained page about the result."""
    await run_in_threadpool(_succeeded, service.store, owner, job_id)
    page = await service.offload.call({"name": "report", "owner": owner, "job_id": job_id})
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})


@router.get(
    "/report.xlsx",
    response_class=Response,
    responses={200: {"content": {XLSX: {"schema": FILE}, BYTES: {"schema": FILE}}}, **documented(413)},
)
async def get_report_xlsx(job_id: str, request: Request, service: TheService, owner: Owner) -> Response:
    """The report as a workbook, with its figures as numbers."""
    await run_in_threadpool(_succeeded, service.store, owner, job_id)
    encoded = await service.offload.call({"name": "workbook", "owner": owner, "job_id": job_id})
    headers = _attachment(f"report-{job_id}.xlsx")
    return Response(base64.b64decode(encoded), media_type=_binary_type(request, XLSX), headers=headers)
