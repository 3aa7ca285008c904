"""The routes of datasets."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.bodies import Limit, received
from app.api.context import IdempotencyKey, Owner, TheService
from app.api.examples import FILE_BODY
from app.api.jobs import BODY_ERRORS
from app.api.problems import documented
from app.api.schemas import Dataset
from cedant.datasets import ReadOptions
from worker.logs import log

router = APIRouter(prefix="/v1/datasets", tags=["Datasets"], responses=documented(401, 403, 503))


@router.post("", status_code=201, responses=documented(*BODY_ERRORS), openapi_extra=FILE_BODY)
async def upload_dataset(
    request: Request,
    response: Response,
    options: Annotated[ReadOptions, Query()],
    service: TheService,
    owner: Owner,
    once: IdempotencyKey = None,
) -> Dataset:
    """Store a CSV, xlsx, Parquet or Arrow file's losses, for requests to name as `losses.dataset`."""
    submission = service.submission(owner, once)
    await run_in_threadpool(service.store.jobs.check_admission, submission, None)
    limit = Limit(service.settings.max_upload, "CEDANT_MAX_UPLOAD", "Parquet is the most compact format.")
    order = {
        "name": "upload",
        "submission": dict(submission),
        "options": options.model_dump(exclude_defaults=True),
    }
    async with received(request, limit, is_file=True) as body:
        dataset = Dataset.model_validate(await service.offload.call(order, body))
    log("dataset stored", {"dataset_id": dataset.id, "scenarios": dataset.scenarios})
    response.headers["Location"] = f"/v1/datasets/{dataset.id}"
    return dataset


@router.get("/{dataset_id}", responses=documented(404, 409))
def get_dataset(dataset_id: str, service: TheService, owner: Owner) -> Dataset:
    return Dataset.of(service.store.datasets.get(owner, dataset_id))


@router.delete("/{dataset_id}", status_code=204, responses=documented(404))
def delete_dataset(dataset_id: str, service: TheService, owner: Owner) -> None:
    """Forget a dataset. Jobs that use it keep its numbers until they are deleted or expire."""
    service.store.datasets.delete(owner, dataset_id)
