"""The routes that give a finished job's result, in its several forms."""

from collections.abc import Iterator
from itertools import chain
from typing import Annotated, Any

import pyarrow as pa
from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, StreamingResponse

from app.api import streams
from app.api.context import Owner, TheService
from app.api.problems import Refusal, documented
from cedant.result.studies import Outcome
from worker.store import Store
from worker.store.records import JobRecord

# A result with fewer numbers than this goes out in one piece.
STREAMED_ROWS = 200_000
PARQUET = "application/vnd.apache.parquet"
REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'"
)

router = APIRouter(
    prefix="/v1/jobs/{job_id}", tags=["Results"], responses=documented(401, 403, 404, 409, 503)
)


def _succeeded(store: Store, owner: str, job_id: str) -> tuple[JobRecord, str]:
    """The job and its result's blob."""
    job = store.jobs.get(owner, job_id)
    if job.result:
        return job, job.result
    if job.error:
        raise Refusal(409, f"There is no result, because the job failed. {job.error['detail']}")
    if job.ended:
        raise Refusal(409, "There is no result, because the job was cancelled.")
    raise Refusal(409, f"There is no result yet: the job is {job.status}. Poll it with ?wait=60.")


def _tables(store: Store, owner: str, job_id: str) -> Iterator[pa.Table]:
    job, blob = _succeeded(store, owner, job_id)
    result = store.blobs.open(blob)
    if not any(line.get("ceded") for line in result.get("lines", {}).values()):
        why = "the problem is infeasible" if job.result_status == "infeasible" else "it is a study"
        raise Refusal(409, f"This result has no vectors, because {why}.")
    return streams.tables(result, store.jobs.stored_losses(job))


def _download(pieces: Iterator[bytes], media_type: str, name: str) -> Response:
    # The first piece is made now, while a failure can still be a proper error.
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(chain([next(pieces)], pieces), media_type=media_type, headers=headers)


def _gives(media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"description": "One row per scenario, in input order.", "content": {media_type: {}}}}


@router.get("/result", response_model=Outcome, responses=documented(422))
def get_result(
    job_id: str,
    service: TheService,
    owner: Owner,
    vectors: Annotated[bool, Query(description="False leaves out the per-scenario arrays.")] = True,
) -> Response:
    outcome = service.store.blobs.open(_succeeded(service.store, owner, job_id)[1])
    streams.drop_vectors(outcome, keep_filled=vectors)
    if sum(vector.rows for vector in streams.vectors_in(outcome)) < STREAMED_ROWS:
        return Response(b"".join(streams.json_pieces(outcome)), media_type="application/json")
    return StreamingResponse(streams.json_pieces(outcome), media_type="application/json")


@router.get("/ceded.csv", response_class=Response, responses=_gives("text/csv"))
def get_ceded_csv(job_id: str, service: TheService, owner: Owner) -> Response:
    """Each line's loss, ceded and retained amounts, scenario by scenario."""
    pieces = streams.csv_pieces(_tables(service.store, owner, job_id))
    return _download(pieces, "text/csv", f"ceded-{job_id}.csv")


@router.get("/ceded.parquet", response_class=Response, responses=_gives(PARQUET))
def get_ceded_parquet(job_id: str, service: TheService, owner: Owner) -> Response:
    """The same table as ceded.csv, and the quickest way to fetch large vectors."""
    pieces = streams.parquet_pieces(_tables(service.store, owner, job_id))
    return _download(pieces, PARQUET, f"ceded-{job_id}.parquet")


@router.get("/report", response_class=HTMLResponse, responses=documented(413))
async def get_report(job_id: str, service: TheService, owner: Owner) -> Response:
    """A self-contained page about the result."""
    await run_in_threadpool(_succeeded, service.store, owner, job_id)
    page = await service.offload.call({"name": "report", "owner": owner, "job_id": job_id})
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})
