"""The routes that keep a job or a dataset past its retention, and that run a stored job again."""

from typing import TypeVar

from fastapi import APIRouter, Request, Response

from app.api.context import IdempotencyKey, Owner, Service, TheService, location
from app.api.problems import Refusal, documented
from app.api.schemas import Dataset, Job
from worker.logs import log
from worker.store.records import DatasetRecord, JobRecord, NoRoomToKeep, Record

R = TypeVar("R", bound=Record)

router = APIRouter(prefix="/v1", responses=documented(401, 403, 404, 409, 503))


def _set_kept(kind: type[R], record_id: str, kept: bool, service: Service, owner: str) -> R:
    try:
        record = kind.set_kept(service.store.link, service.submission(owner, None), record_id, kept)
    except NoRoomToKeep as error:
        raise Refusal(507, str(error), "over_quota") from None
    log(f"{kind.kind} {'kept' if kept else 'released'}", {f"{kind.kind}_id": record.id})
    return record


@router.put("/jobs/{job_id}/keep", tags=["Jobs"], responses=documented(507))
def keep_job(job_id: str, service: TheService, owner: Owner) -> Job:
    """Keep a job, with its request, losses and result, until it is released or deleted."""
    return Job.of(_set_kept(JobRecord, job_id, True, service, owner))


@router.delete("/jobs/{job_id}/keep", tags=["Jobs"])
def release_job(job_id: str, service: TheService, owner: Owner) -> Job:
    """Let a kept job expire, after a whole retention."""
    return Job.of(_set_kept(JobRecord, job_id, False, service, owner))


@router.put("/datasets/{dataset_id}/keep", tags=["Datasets"], responses=documented(507))
def keep_dataset(dataset_id: str, service: TheService, owner: Owner) -> Dataset:
    """Keep a dataset until it is released or deleted."""
    return Dataset.of(_set_kept(DatasetRecord, dataset_id, True, service, owner))


@router.delete("/datasets/{dataset_id}/keep", tags=["Datasets"])
def release_dataset(dataset_id: str, service: TheService, owner: Owner) -> Dataset:
    """Let a kept dataset expire, after a whole retention."""
    return Dataset.of(_set_kept(DatasetRecord, dataset_id, False, service, owner))


@router.post("/jobs/{job_id}/rerun", status_code=202, tags=["Jobs"], responses=documented(413, 422, 429, 507))
async def rerun_job(
    job_id: str,
    request: Request,
    response: Response,
    service: TheService,
    owner: Owner,
    once: IdempotencyKey = None,
) -> Job:
    """Queue a new job with this one's request and losses, even if its datasets have gone."""
    order = {"name": "rerun", "job_id": job_id, "submission": dict(service.submission(owner, once))}
    job = Job.model_validate(await service.offload.call(order))
    log("job accepted", {"job_id": job.id, "type": job.type, "rerun_of": job.rerun_of})
    response.headers["Location"] = location(request, f"/v1/jobs/{job.id}")
    return job
