"""The replies that belong to the service, rather than to the library."""

import time
from datetime import UTC, datetime
from typing import Literal, Self

from pydantic import BaseModel, Field

from cedant.datasets import Advice, DatasetProfile, Plan
from cedant.result.solution import Progress
from cedant.schema import Status
from worker.store.records import DatasetRecord, JobRecord, JobStatus

KEPT = "Whether it is kept past its retention. If so, `expires_at` is in the year 9999."


def _moment(milliseconds: int | None) -> datetime | None:
    return None if milliseconds is None else datetime.fromtimestamp(milliseconds / 1000, UTC)


class FieldError(BaseModel):
    pointer: str = Field(description="A JSON pointer into the request, or /NAME for a query parameter.")
    detail: str


class Problem(BaseModel):
    """An error, as in RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    code: str = Field(description="The kind of error, for programs.", examples=["invalid_request", "busy"])
    detail: str
    request_id: str | None = Field(None, description="Finds this request in the service's log.")
    errors: list[FieldError] | None = Field(None, description="With a 422: what is wrong, and where.")
    plan: Plan | None = Field(None, description="With a refused file: how it was read, as far as that got.")
    advice: list[Advice] | None = Field(None, description="With a refused file: options with which it reads.")


class JobError(BaseModel):
    code: str = Field(examples=["invalid_request", "no_solution", "time_limit", "memory_limit", "crashed"])
    detail: str
    errors: list[FieldError] = []


class Job(BaseModel):
    id: str
    status: JobStatus
    type: Literal["transfer", "group", "programme", "stability", "frontier", "compare", "holdout"]
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime = Field(
        description="When the job and its result are forgotten. Until the job ends, the earliest that can be."
    )
    kept: bool = Field(False, description=KEPT)
    rerun_of: str | None = Field(None, description="The job that this one runs again.")
    stop_requested: bool = Field(False, description="Whether it was told to stop and keep its best contract.")
    attempts: int = Field(description="How many tries it has had. A try is repeated if its process dies.")
    progress: Progress | None
    result_status: Status | None = Field(description="The result's `status`. Null for a study.")
    error: JobError | None
    dataset: str | None = Field(description="The first dataset that the request names.")
    datasets: list[str] = Field(description="All of them.")
    name: str | None = Field(None, description="The request's.")
    labels: dict[str, str]
    format_version: int = Field(description="The format in which it is stored.")

    @classmethod
    def of(cls, record: JobRecord) -> Self:
        expiry = record.kept_until or record.expires_at or record.created_at + record.retention
        if not record.ended and expiry < time.time() * 1000:
            expiry = int(time.time() * 1000) + record.retention
        times = {name: _moment(getattr(record, name)) for name in ("created_at", "started_at", "finished_at")}
        derived = {
            "expires_at": _moment(expiry),
            "kept": bool(record.kept_until),
            "datasets": sorted(record.dataset_blobs or filter(None, [record.dataset])),
            "stop_requested": record.stop_after is not None,
            "labels": record.labels or {},
            "format_version": record.format,
        }
        return cls.model_validate(dict(record) | times | derived)


class Page(BaseModel):
    next_cursor: str | None = Field(description="Pass it as `cursor` for the next page. Null on the last.")


class JobPage(Page):
    jobs: list[Job] = Field(description="Newest first.")


class Dataset(DatasetProfile):
    id: str
    created_at: datetime
    expires_at: datetime
    kept: bool = Field(False, description=KEPT)
    format_version: int = Field(description="The format in which it is stored.")

    @classmethod
    def of(cls, record: DatasetRecord) -> Self:
        times = {"created_at": _moment(record.created_at), "expires_at": _moment(record.expires_at)}
        stored = {"id": record.id, "kept": bool(record.kept_until), "format_version": record.format}
        return cls.model_validate(record.profile | times | stored)


class DatasetPage(Page):
    datasets: list[Dataset] = Field(description="Newest first.")


class ReturnPeriod(BaseModel):
    period: int = Field(description="200 stands for VaR 99.5%.")
    gross: float
    net: float = Field(description="After recoveries, and before premiums.")
    years_beyond: int = Field(description="How many of the sample's years the figures rest on.")


class ReturnPeriods(BaseModel):
    annual: list[ReturnPeriod] = Field(description="The year's loss (AEP), as far as the sample reaches.")
    largest_event: list[ReturnPeriod] | None = Field(description="For a programme on events (OEP).")


class Validation(BaseModel):
    valid: Literal[True]
    scenarios: int
    lines: list[str]
    events: int | None = Field(None, description="Where there are any. If simulated, their expected number.")
    claims: int | None = Field(None, description="How many claims those hold, where some hold several.")


class Health(BaseModel):
    status: Literal["ok"]


class Readiness(Health):
    workers: int
