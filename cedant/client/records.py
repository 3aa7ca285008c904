"""What the service says of its jobs and datasets."""

from datetime import datetime
from typing import Any

from cedant.datasets import DatasetProfile
from cedant.errors import FieldError
from cedant.result.solution import Progress
from cedant.schema import ResultModel


class JobError(ResultModel):
    code: str
    detail: str
    errors: list[FieldError] = []


class Job(ResultModel):
    """`status` is queued, running, succeeded, failed or cancelled. An infeasible problem has succeeded."""

    id: str
    status: str
    type: str
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    expires_at: datetime | None = None
    progress: Progress | None = None
    result_status: str | None = None
    error: JobError | None = None
    name: str | None = None
    labels: dict[str, str] = {}
    kept: bool = False
    rerun_of: str | None = None
    stop_requested: bool = False

    @property
    def finished(self) -> bool:
        return self.status in ("succeeded", "failed", "cancelled")


class StoredDataset(DatasetProfile):
    id: str
    created_at: datetime
    expires_at: datetime | None = None
    kept: bool = False

    @property
    def losses(self) -> dict[str, Any]:
        """What to put in a request as `problem.losses`."""
        return {"dataset": self.id}
