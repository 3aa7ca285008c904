"""The routes that give a finished job's result, in its several forms."""

from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from app.api import streams
from app.api.context import Owner, Service, TheService
from app.api.examples import FILE
from app.api.problems import Refusal, documented
from app.api.transfers import Download
from cedant.result.studies import Outcome
from worker.store import Store
from worker.store.parcels import map_vectors
from worker.store.records import JobRecord

# A result with fewer numbers than this goes out in one piece.
STREAMED_ROWS = 100_000
PARQUET = "application/vnd.apache.parquet"
# Generated clients can read only this kind of binary reply.
BYTES = "application/octet-stream"
REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'"
)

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
        raise Refusal(409, f"This result has no vectors, because {why}.", "no_vectors")
    sources = store.jobs.stored_losses(job)
    lines = {name: losses for source in sources for name, losses in source.get("lines", {}).items()}
    weights = next((source["weights"] for source in sources if source.get("weights")), None)
    return streams.StoredTable(result, lines | event_totals, weights)


def _reply(
    service: Service, owner: str, document: Any, pieces: Iterator[bytes], media_type: str, name: str = ""
) -> Response:
    """`pieces` are made from `document`. A `name` makes the reply a file to save."""
    headers = {"Content-Disposition": f'attachment; filename="{name}"'} if name else None
    if sum(vector.rows for vector in streams.vectors_in(document)) < STREAMED_ROWS:
        return Response(b"".join(pieces), media_type=media_type, headers=headers)
    return Download(pieces, service.downloads.transfer(owner), media_type, headers)


def _gives(schema: dict[str, str], *media_types: str) -> dict[int | str, dict[str, Any]]:
    content = {media_type: {"schema": schema} for media_type in media_types}
    return {200: {"description": "One row per scenario, in input order.", "content": content}}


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
    """Each line's loss, ceded and retained amounts, scenario by scenario."""
    table = _table(service.store, owner, job_id)
    return _reply(service, owner, list(table), streams.csv_pieces(table), "text/csv", f"ceded-{job_id}.csv")


@router.get("/ceded.parquet", response_class=Response, responses=_gives(FILE, PARQUET, BYTES))
def get_ceded_parquet(job_id: str, request: Request, service: TheService, owner: Owner) -> Response:
    """The same table as ceded.csv, and the quickest way to fetch large vectors."""
    media_type = BYTES if request.headers.get("accept") == BYTES else PARQUET
    table = _table(service.store, owner, job_id)
    return _reply(
        service, owner, list(table), streams.parquet_pieces(table), media_type, f"ceded-{job_id}.parquet"
    )


@router.get("/report", response_class=HTMLResponse, responses=documented(413))
async def get_report(job_id: str, service: TheService, owner: Owner) -> Response:
    """A self-contained page about the result."""
    await run_in_threadpool(_succeeded, service.store, owner, job_id)
    page = await service.offload.call({"name": "report", "owner": owner, "job_id": job_id})
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})
