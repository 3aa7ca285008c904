"""The route that submits a job, waits for it and gives its result, all in one call."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.context import IdempotencyKey, Owner, Service, TheService, location
from app.api.examples import REQUEST_BODY
from app.api.jobs import BODY_ERRORS, accept, awaited
from app.api.problems import Refusal, documented, explain
from app.api.results import get_result
from app.api.schemas import Job
from cedant.errors import FieldError, InvalidRequest
from cedant.result.studies import Outcome
from worker.store.records import JobRecord

STILL_RUNNING = {202: {"model": Job, "description": "The wait ran out. The job goes on."}}

router = APIRouter(prefix="/v1", tags=["Jobs"], responses=documented(401, 403, 503))


@router.post(
    "/solve",
    response_model=Outcome,
    responses=documented(*BODY_ERRORS, 404, 409, 429) | STILL_RUNNING,
    openapi_extra=REQUEST_BODY,
)
async def solve(
    request: Request,
    service: TheService,
    owner: Owner,
    once: IdempotencyKey = None,
    wait: Annotated[
        float | None,
        Query(ge=0, allow_inf_nan=False, description="In seconds. By default and at most, the longest wait."),
    ] = None,
    vectors: Annotated[bool, Query(description="False leaves the per-scenario arrays out.")] = True,
) -> Response:
    """Queue a request and answer with its result. `Location` names the job, whatever becomes of it."""
    job = await accept(request, service, owner, once)
    try:
        record = await awaited(service, owner, job.id, wait)
        response = await run_in_threadpool(_reply, service, owner, record, vectors)
    except Exception as error:  # The job is stored, so the caller must still learn where it is.
        response = explain(error).response()
    response.headers["Location"] = location(request, f"/v1/jobs/{job.id}")
    return response


def _reply(service: Service, owner: str, job: JobRecord, vectors: bool) -> Response:
    if not job.ended:
        return Response(Job.of(job).model_dump_json(), 202, media_type="application/json")
    if job.error and job.error["code"] == "invalid_request":
        faults = [FieldError(**fault) for fault in job.error.get("errors", ())]
        raise InvalidRequest(faults) if faults else Refusal(422, job.error["detail"])
    return get_result(job.id, service, owner, vectors)
