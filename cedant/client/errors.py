"""What can go wrong between a program and a service, besides bad input."""

from cedant.client.records import Job
from cedant.errors import CedantError


class ServiceError(CedantError):
    """The service's refusal: its `status`, `code` and `detail`. With no reply, `status` is None."""

    def __init__(
        self, detail: str, status: int | None = None, request_id: str | None = None, code: str | None = None
    ) -> None:
        super().__init__(detail, status, request_id, code)
        self.detail, self.status, self.request_id, self.code = detail, status, request_id, code

    def __str__(self) -> str:
        return self.detail if self.status is None else f"The service answered {self.status}: {self.detail}"


class JobFailed(CedantError):
    """The `job` failed or was cancelled, so it has no result."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        if self.job.error is None:
            return f"Job {self.job.id} was {self.job.status}."
        return f"Job {self.job.id} {self.job.status}: {self.job.error.detail}"


class StillRunning(CedantError, TimeoutError):
    """The wait ran out. The `job` goes on: wait again, or cancel it."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return f"Job {self.job.id} is still {self.job.status}."
