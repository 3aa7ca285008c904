"""The routes that make, watch and end jobs."""

import asyncio
import contextlib
import re
import time
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.bodies import SMALL_BODY, Limit, received
from app.api.context import Cursor, IdempotencyKey, Owner, PageSize, Service, TheService, location
from app.api.counts import Heavy
from app.api.examples import REQUEST_BODY
from app.api.parsing import parse_body
from app.api.problems import Refusal, documented
from app.api.schemas import Job, JobPage, Validation
from cedant.client import packing
from cedant.request.study_checks import NOT_STOPPABLE
from worker.logs import log
from worker.store.records import JobRecord, JobStatus, Submission

# A held request reads its job this often, in case a wake-up was missed.
RECHECK_SECONDS = 5
BODY_ERRORS = (400, 408, 413, 415, 422, 507)

router = APIRouter(prefix="/v1", tags=["Jobs"], responses=documented(401, 403, 503))


async def _take_in(
    order: Literal["submit", "validate"], request: Request, service: Service, submission: Submission
) -> dict[str, Any]:
    settings = service.settings
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type == packing.MEDIA_TYPE:
        limit = Limit(settings.max_upload, "CEDANT_MAX_UPLOAD", "Send fewer losses.")
    else:
        limit = Limit(settings.max_body, "CEDANT_MAX_BODY", "Upload the losses as a dataset.")
    admit = partial(service.store.jobs.check_admission, submission, settings.max_queued)
    handle = service.intake.submit if order == "submit" else service.intake.validate

    def in_this_process(text: bytes) -> dict[str, Any]:
        parsed = parse_body(memoryview(text), media_type, settings, only_light=True)
        return handle(parsed, submission).model_dump()

    async with received(request, limit, admit if order == "submit" else None) as body:
        if body.tell() <= SMALL_BODY:
            body.seek(0)
            with contextlib.suppress(Heavy):
                return await run_in_threadpool(in_this_process, body.read())
        details = {"name": order, "submission": dict(submission), "media_type": media_type}
        return await service.offload.call(details, body, request)


async def accept(request: Request, service: Service, owner: str, once: str | None) -> Job:
    job = Job.model_validate(await _take_in("submit", request, service, service.submission(owner, once)))
    log("job accepted", {"job_id": job.id, "type": job.type})
    return job


async def awaited(service: Service, owner: str, job_id: str, wait: float | None) -> JobRecord:
    """The job once it has ended, or as it stands after `wait` seconds or the longest wait."""
    longest = service.settings.max_wait_seconds
    deadline = time.monotonic() + (longest if wait is None else min(wait, longest))
    with service.waiters.watching(job_id) as woken:
        while True:
            woken.clear()
            record = await run_in_threadpool(service.store.jobs.get, owner, job_id)
            left = deadline - time.monotonic()
            if record.ended or left <= 0 or service.waiters.closing:
                return record
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(woken.wait(), min(left, RECHECK_SECONDS))


@router.post("/jobs", status_code=202, responses=documented(*BODY_ERRORS, 429), openapi_extra=REQUEST_BODY)
async def submit_job(
    request: Request, response: Response, service: TheService, owner: Owner, once: IdempotencyKey = None
) -> Job:
    """Check a request and queue it. A 202 means that the job is stored and will reach one final state."""
    job = await accept(request, service, owner, once)
    response.headers["Location"] = location(request, f"/v1/jobs/{job.id}")
    return job


@router.post(
    "/validate",
    response_model_exclude_none=True,
    responses=documented(*BODY_ERRORS),
    openapi_extra=REQUEST_BODY,
)
async def validate_request(request: Request, service: TheService, owner: Owner) -> Validation:
    """Check a request as submitting it would, without solving or storing it."""
    return Validation.model_validate(
        await _take_in("validate", request, service, service.submission(owner, None))
    )


@router.get("/jobs", responses=documented(422))
def list_jobs(
    service: TheService,
    owner: Owner,
    limit: PageSize = 50,
    cursor: Cursor = None,
    status: JobStatus | None = None,
    labels: Annotated[
        list[str] | None,
        Query(max_length=32, description="NAME:VALUE, or NAME for any value. Repeat it to ask for several."),
    ] = None,
    label: Annotated[list[str] | None, Query(max_length=32, include_in_schema=False)] = None,
) -> JobPage:
    """This tenant's jobs, newest first. With a filter, a page can be short although more follow."""
    # A misspelt filter would list every job, to a caller who may be about to delete them.
    wanted = [_name_and_value(text) for text in (*(labels or ()), *(label or ()))]
    records, before = service.store.jobs.page(owner, int(cursor) if cursor else None, limit, status, wanted)
    return JobPage(jobs=list(map(Job.of, records)), next_cursor=None if before is None else str(before))


def _name_and_value(label: str) -> tuple[str, str | None]:
    name, *value = re.split("[:=]", label, maxsplit=1)
    return name, value[0] if value else None


@router.get("/jobs/{job_id}", responses=documented(404, 409, 422))
async def get_job(
    job_id: str,
    service: TheService,
    owner: Owner,
    wait: Annotated[
        float,
        Query(ge=0, allow_inf_nan=False, description="Hold the reply until the job ends, for 50 s at most."),
    ] = 0,
) -> Job:
    return Job.of(await awaited(service, owner, job_id, wait))


@router.post("/jobs/{job_id}/cancel", responses=documented(404, 409))
def cancel_job(job_id: str, service: TheService, owner: Owner) -> Job:
    """End a queued or running job with no result. One that has already ended stays as it is."""
    return Job.of(service.store.jobs.cancel(owner, job_id))


@router.post("/jobs/{job_id}/stop", responses=documented(404, 409))
def stop_job(job_id: str, service: TheService, owner: Owner) -> Job:
    """Have a job succeed soon, with its best valid contract so far. One that has ended stays as it is.

    A job with no valid contract yet, as in the queue, goes on until it has one. A frontier keeps the points
    that it has. A stability study or a holdout needs every solve, so it is refused with `not_stoppable`.
    """
    job = service.store.jobs.get(owner, job_id)
    if not job.ended and job.type in NOT_STOPPABLE:
        raise Refusal(409, NOT_STOPPABLE[job.type], "not_stoppable")
    return Job.of(service.store.jobs.stop(owner, job_id))


@router.delete("/jobs/{job_id}", status_code=204, responses=documented(404))
def delete_job(job_id: str, service: TheService, owner: Owner) -> None:
    """Forget a job, with its request and its result. If it has not ended, it is stopped first."""
    service.store.jobs.delete(owner, job_id)
    service.caretaker.purge()
