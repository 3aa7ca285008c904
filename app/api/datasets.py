"""The routes of datasets."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.api.bodies import Limit, received
from app.api.context import Cursor, IdempotencyKey, Owner, PageSize, TheService, location
from app.api.examples import FILE_BODY
from app.api.jobs import BODY_ERRORS
from app.api.problems import documented
from app.api.schemas import Dataset, DatasetPage
from cedant.datasets import ReadOptions
from cedant.errors import InvalidRequest
from worker.logs import log

MOST_PLAN_BYTES = 2**21

router = APIRouter(prefix="/v1/datasets", tags=["Datasets"], responses=documented(401, 403, 503))


class _PlanField:
    """A plan that comes in the form. The process that reads the file checks it."""

    def __init__(self) -> None:
        self._text = bytearray()

    def write(self, data: bytes) -> None:
        self._text += data
        if len(self._text) > MOST_PLAN_BYTES:
            raise InvalidRequest.at(["plan"], f"A plan may have up to {MOST_PLAN_BYTES:,} bytes.")

    def added_to(self, options: dict[str, Any]) -> dict[str, Any]:
        if not self._text:
            return options
        if "plan" in options:
            raise InvalidRequest.at(
                ["plan"], "Send the plan in the form or in the query string, not in both."
            )
        try:
            return options | {"plan": self._text.decode("utf-8-sig")}
        except UnicodeDecodeError:
            raise InvalidRequest.at(["plan"], "The plan is not readable text. Save it as UTF-8.") from None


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
    admit = partial(service.store.jobs.check_admission, submission, None)
    limit = Limit(service.settings.max_upload, "CEDANT_MAX_UPLOAD", "Parquet is the most compact format.")
    plan = _PlanField()
    async with received(request, limit, admit, plan.write) as body:
        reading = plan.added_to(options.model_dump(exclude_defaults=True))
        order = {"name": "upload", "submission": dict(submission), "options": reading}
        dataset = Dataset.model_validate(await service.offload.call(order, body))
    log("dataset stored", {"dataset_id": dataset.id, "scenarios": dataset.scenarios})
    response.headers["Location"] = location(request, f"/v1/datasets/{dataset.id}")
    return dataset


@router.get("", responses=documented(422))
def list_datasets(
    service: TheService, owner: Owner, limit: PageSize = 50, cursor: Cursor = None
) -> DatasetPage:
    """This tenant's datasets, newest first."""
    records, before = service.store.datasets.page(owner, int(cursor) if cursor else None, limit)
    next_cursor = None if before is None else str(before)
    return DatasetPage(datasets=list(map(Dataset.of, records)), next_cursor=next_cursor)


@router.get("/{dataset_id}", responses=documented(404, 409))
def get_dataset(dataset_id: str, service: TheService, owner: Owner) -> Dataset:
    return Dataset.of(service.store.datasets.get(owner, dataset_id))


@router.delete("/{dataset_id}", status_code=204, responses=documented(404))
def delete_dataset(dataset_id: str, service: TheService, owner: Owner) -> None:
    """Forget a dataset. Jobs that use it keep its numbers until they are deleted or expire."""
    service.store.datasets.delete(owner, dataset_id)
    service.caretaker.purge()
