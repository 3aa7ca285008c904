"""cedant.Client."""

import io
import os
import ssl
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from threading import Event
from typing import Any, Self, Unpack
from urllib.parse import quote

import httpx

from cedant.client.bodies import body_of
from cedant.client.connection import Body, Connection, PlannedFile
from cedant.client.errors import JobFailed, ServiceError, StillRunning
from cedant.client.records import Job, StoredDataset
from cedant.datasets.sources import FileOptions, open_source
from cedant.errors import CedantError, FieldError, InvalidRequest
from cedant.presentation.tables import as_frame, covers_of
from cedant.request import Request, parse_request
from cedant.result.programme import YearFigures
from cedant.result.shown import Page, set_reporter
from cedant.result.solution import Progress, Result
from cedant.result.studies import Outcome, parse_outcome

AnyRequest = Request | Mapping[str, Any] | bytes | str
OnProgress = Callable[[Progress], None]

# From this many numbers on, vectors travel as binary.
LARGE = 100_000
LONG_POLL, PROGRESS_POLL = 30.0, 0.5


class Client:
    """A Cedant service. `api_key` defaults to CEDANT_API_KEY.

    `timeout` is how long a reply may take, and `retry_for` how long a call is repeated while the service is
    away or busy, both in seconds. A repeat never makes a second job. One client can serve several threads.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        api_key: str | None = None,
        *,
        timeout: float = 300.0,
        retry_for: float = 60.0,
        verify: ssl.SSLContext | bool = True,
    ) -> None:
        key = (api_key or os.environ.get("CEDANT_API_KEY", "")).strip()
        if not (key.isascii() and key.isprintable()):
            raise ServiceError("An API key is one line of ASCII characters.")
        try:
            http = httpx.Client(
                base_url=url if "://" in url else f"http://{url}",
                headers={"Authorization": f"Bearer {key}"} if key else None,
                timeout=httpx.Timeout(timeout, connect=min(timeout, 10)),
                verify=verify,
            )
        except httpx.InvalidURL as error:
            raise ServiceError(f"The service's URL is not valid: {error}") from None
        self._connection = Connection(http, retry_for)
        self._reopen = partial(Client, url, key, timeout=timeout, retry_for=retry_for, verify=verify)
        self._long_poll = min(LONG_POLL, timeout / 2)
        self._has_solve_route = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.http.close()

    def solve(
        self,
        request: AnyRequest,
        on_progress: OnProgress | None = None,
        *,
        timeout: float | None = None,
        stop: Event | None = None,
    ) -> Outcome:
        """Submit, wait and fetch: what `cedant.solve` gives in process. Ctrl-C cancels the job."""
        checked, key, began = parse_request(request), uuid.uuid4().hex, time.monotonic()
        body, job = body_of(checked, LARGE), None

        def submitted() -> Job:
            """The key finds the job, if an earlier call has made it."""
            return job or Job.model_validate(self._connection.post("/v1/jobs", body, key))

        # Progress needs the job's id at once, and a large body should never have to be sent twice.
        in_one_call = (
            self._has_solve_route and on_progress is None and stop is None and isinstance(body, bytes)
        )
        job = None if in_one_call else submitted()
        try:
            answer = self._solve_at_once(body, key, timeout) if in_one_call else job
            if not isinstance(answer, tuple):
                job = answer or submitted()
                left = None if timeout is None else timeout - (time.monotonic() - began)
                job = self.wait(job, on_progress, timeout=left, stop=stop)
        except KeyboardInterrupt:
            with suppress(CedantError):
                self.cancel(submitted())
            raise
        if isinstance(answer, tuple):
            return self._completed(*answer, checked.options.vectors)
        return self.result(submitted(), vectors=checked.options.vectors)

    def _solve_at_once(self, body: Body, key: str, timeout: float | None) -> tuple[str, Outcome] | Job | None:
        """The job's id and its bare outcome; or the job, if it goes on; or None, to ask for the job."""
        wait = self._long_poll if timeout is None else max(min(self._long_poll, timeout), 0)
        try:
            reply = self._connection.send("/v1/solve", body, key, {"wait": wait, "vectors": False})
        except ServiceError as error:
            if error.status in (404, 405):  # An earlier release.
                self._has_solve_route = False
            elif error.status != 409:  # That is a job with no result, whose own record says why.
                raise
            return None
        document, job_id = self._connection.decoded(reply), reply.headers.get("location", "").split("/")[-1]
        if reply.status_code == 202:
            return Job.model_validate(document)
        return (job_id, parse_outcome(document)) if job_id else None

    def submit(self, request: AnyRequest, *, idempotency_key: str | None = None) -> Job:
        """Queue a job. Give a key to get the same job again, say after your own program restarts."""
        return Job.model_validate(self._send("/v1/jobs", request, idempotency_key or uuid.uuid4().hex))

    def validate(self, request: AnyRequest) -> None:
        """Raises InvalidRequest unless the service would accept the request."""
        self._send("/v1/validate", request)

    def job(self, job: Job | str) -> Job:
        return Job.model_validate(self._connection.get(_job_path(job)))

    def jobs(self, status: str | None = None, *, labels: Mapping[str, str] | None = None) -> Iterator[Job]:
        """Newest first. With `labels`, only those whose request had all of them."""
        query = {"status": status, "labels": [f"{name}:{value}" for name, value in (labels or {}).items()]}
        return map(Job.model_validate, self._listed("jobs", query))

    def wait(
        self,
        job: Job | str,
        on_progress: OnProgress | None = None,
        *,
        timeout: float | None = None,
        stop: Event | None = None,
    ) -> Job:
        """The job once it has ended, in whatever way. Raises StillRunning after `timeout` seconds.

        Setting `stop` does what the method `stop` does.
        """
        deadline = float("inf") if timeout is None else time.monotonic() + timeout
        hold = min(PROGRESS_POLL, self._long_poll) if on_progress or stop else self._long_poll
        while True:
            seconds = round(max(min(hold, deadline - time.monotonic()), 0), 3)
            job = Job.model_validate(self._connection.get(_job_path(job), {"wait": seconds}))
            if job.finished:
                return job
            if on_progress:
                on_progress(job.progress or Progress(stage=job.status))
            if stop and stop.is_set() and not job.stop_requested:
                self.stop(job)
            if time.monotonic() >= deadline:
                raise StillRunning(job)

    def request(self, job: Job | str) -> dict[str, Any]:
        """What the job was asked, in a form that can be submitted again."""
        return dict(self._connection.get(f"{_job_path(job)}/request"))

    def result(self, job: Job | str, *, vectors: bool = True) -> Outcome:
        """Raises JobFailed if the job failed or was cancelled, and StillRunning if it has not ended."""
        job = self._succeeded(job)
        bare = parse_outcome(self._connection.get(f"{_job_path(job)}/result", {"vectors": False}))
        return self._completed(job.id, bare, vectors)

    def _completed(self, job_id: str, outcome: Outcome, vectors: bool) -> Outcome:
        """With its report and, if they are wanted and were kept, its vectors."""
        if vectors and isinstance(outcome, Result) and (count := _vector_count(outcome)):
            outcome = self._with_vectors(_job_path(job_id), outcome, count)
        set_reporter(outcome, _Reports(self._reopen, job_id))
        return outcome

    def _with_vectors(self, path: str, result: Result, count: int) -> Outcome:
        if result.scenarios * count < LARGE:
            return parse_outcome(self._connection.get(f"{path}/result"))
        from cedant.exports import restore_vectors

        try:
            restore_vectors(result, self._connection.call("GET", f"{path}/ceded.parquet").content)
        except ServiceError as error:
            if error.code != "no_vectors":
                raise
        return result

    def parquet(self, job: Job | str) -> bytes:
        """The losses and the ceded and retained amounts, one row for each scenario, as a Parquet file."""
        return self._connection.call("GET", f"{_job_path(self._succeeded(job))}/ceded.parquet").content

    def frame(self, job: Job | str, *, polars: bool = False) -> Any:
        """The same table as a pandas frame, or a polars one."""
        from cedant.exports import read_parquet

        return as_frame(read_parquet(self.parquet(job)), polars)

    def report(self, job: Job | str) -> str:
        """A self-contained HTML page."""
        return Page(self._connection.call("GET", f"{_job_path(self._succeeded(job))}/report").text)

    def workbook(self, job: Job | str) -> bytes:
        """The report as an xlsx file."""
        return self._connection.call("GET", f"{_job_path(self._succeeded(job))}/report.xlsx").content

    def stop(self, job: Job | str) -> Job:
        """Have a job succeed soon, with its best valid contract so far. Follow it with `wait`."""
        return Job.model_validate(self._connection.post(f"{_job_path(job)}/stop"))

    def cancel(self, job: Job | str) -> Job:
        """End a job with no result. One that has already ended stays as it is."""
        return Job.model_validate(self._connection.post(f"{_job_path(job)}/cancel"))

    def delete(self, job: Job | str) -> None:
        self._connection.call("DELETE", _job_path(job))

    def keep(self, job: Job | str) -> Job:
        """Keep a job past its retention, with its request, losses and result, within the tenant's quota."""
        return Job.model_validate(self._set_kept("PUT", _job_path(job)))

    def release(self, job: Job | str) -> Job:
        """Let a kept job expire, after a whole retention."""
        return Job.model_validate(self._set_kept("DELETE", _job_path(job)))

    def rerun(self, job: Job | str, *, idempotency_key: str | None = None) -> Job:
        """Queue a new job with this one's request and losses, even if its datasets have gone."""
        key = idempotency_key or uuid.uuid4().hex
        return Job.model_validate(self._connection.post(f"{_job_path(job)}/rerun", key=key))

    def upload(self, source: Any, **options: Unpack[FileOptions]) -> StoredDataset:
        """Store losses for many solves. Takes what `cedant.read_losses` takes; see the reply's `doubts`."""
        return self._upload(source, options, uuid.uuid4().hex)

    def dataset(self, dataset: StoredDataset | str) -> StoredDataset:
        return StoredDataset.model_validate(self._connection.get(_path("datasets", dataset)))

    def datasets(self) -> Iterator[StoredDataset]:
        """Newest first."""
        return map(StoredDataset.model_validate, self._listed("datasets", {}))

    def delete_dataset(self, dataset: StoredDataset | str) -> None:
        self._connection.call("DELETE", _path("datasets", dataset))

    def keep_dataset(self, dataset: StoredDataset | str) -> StoredDataset:
        return StoredDataset.model_validate(self._set_kept("PUT", _path("datasets", dataset)))

    def release_dataset(self, dataset: StoredDataset | str) -> StoredDataset:
        return StoredDataset.model_validate(self._set_kept("DELETE", _path("datasets", dataset)))

    def _set_kept(self, method: str, path: str) -> Any:
        return self._connection.decoded(self._connection.call(method, f"{path}/keep"))

    def _upload(self, source: Any, options: FileOptions, key: str) -> StoredDataset:
        file, settings = open_source(source, options)
        with file:
            whole = file if file.seekable() else io.BytesIO(file.read())
            body = PlannedFile(whole, settings.plan) if settings.plan else whole
            query = settings.model_dump(exclude_defaults=True, exclude={"plan"})
            reply = self._connection.post("/v1/datasets", body, key, query)
        return StoredDataset.model_validate(reply)

    def _send(self, path: str, request: AnyRequest, key: str | None = None) -> Any:
        return self._connection.post(path, body_of(parse_request(request), LARGE), key)

    def _listed(self, collection: str, filters: dict[str, Any]) -> Iterator[Any]:
        query = {name: value for name, value in filters.items() if value}
        while True:
            page = self._connection.get(f"/v1/{collection}", query)
            yield from page[collection]
            if not page.get("next_cursor"):
                return
            query["cursor"] = page["next_cursor"]

    def _succeeded(self, job: Job | str) -> Job:
        known = job if isinstance(job, Job) and job.finished else self.job(job)
        if not known.finished:
            raise StillRunning(known)
        if known.error and known.error.code == "invalid_request":
            raise InvalidRequest(known.error.errors or [FieldError("", known.error.detail)])
        if known.status != "succeeded":
            raise JobFailed(known)
        return known


@dataclass(frozen=True)
class _Reports:
    """A result outlives the `with` block of the client that fetched it."""

    reopen: Callable[[], Client] = field(repr=False)
    job: str

    def page(self, outcome: Outcome) -> str:
        with self.reopen() as client:
            return client.report(self.job)

    def workbook(self, outcome: Outcome) -> bytes:
        with self.reopen() as client:
            return client.workbook(self.job)


def _vector_count(result: Result) -> int:
    """About how many vectors the whole result has. An infeasible one has none, unless it was only scored."""
    if result.type == "programme" and result.objective is not None:
        return len(YearFigures.model_fields) + 2 * len(list(covers_of(result)))
    return len(result.lines)


def _job_path(job: Job | str) -> str:
    return _path("jobs", job)


def _path(collection: str, record: Job | StoredDataset | str) -> str:
    return f"/v1/{collection}/{quote(record if isinstance(record, str) else record.id, safe='')}"
