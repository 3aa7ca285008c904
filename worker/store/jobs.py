"""Jobs, as their owners see them."""

import contextlib
from collections.abc import Callable

from cedant.datasets import Dataset
from cedant.errors import InvalidRequest
from cedant.request import Request, parse_request, with_losses
from cedant.request.losses import DatasetLosses
from worker.store.blobs import Blobs, Parcel, map_vectors, new_id
from worker.store.connection import Link, key
from worker.store.errors import NewerFormat, StoreFull, TooManyJobs
from worker.store.records import JobRecord, JobStatus, Submission
from worker.store.tasks import SOLVES, STUDIES

# How many records one page may look through for those of one status.
MOST_SCANNED = 1000


def no_such_dataset() -> InvalidRequest:
    detail = "There is no such dataset. It may have been deleted, or have expired; upload it again."
    return InvalidRequest.at(("problem", "losses", "dataset"), detail)


class Jobs:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._blobs = Blobs(link)

    def check_admission(self, submission: Submission, max_queued: int | None) -> None:
        """Refuse early, before a body is read, what `submit` or a dataset's `add` would refuse anyway."""
        try:
            self._blobs.check_room(0)
            if max_queued and self._link.redis.scard(key("owner", submission.owner, "active")) >= max_queued:
                raise TooManyJobs(max_queued)
        except (StoreFull, TooManyJobs):
            if not submission.is_repeat(self._link):
                raise

    def submit(
        self, submission: Submission, request: Request, max_queued: int, check: Callable[[Request], object]
    ) -> JobRecord:
        """`check` runs only for a new job: a repeat gets its job even if the dataset has gone since."""
        parcel = Parcel(request.model_dump(exclude_unset=True))
        fingerprint = parcel.fingerprint() if submission.once else None
        if earlier := JobRecord.replay(self._link, submission, fingerprint):
            return earlier
        check(request)
        blob, losses = new_id(), request.problem.losses
        self._blobs.write(blob, parcel)
        fields = {
            "id": new_id(),
            "request": blob,
            "fingerprint": fingerprint,
            "type": (request.study or request.problem).type,
            "queue": STUDIES if request.study else SOLVES,
            "dataset": losses.dataset if isinstance(losses, DatasetLosses) else None,
            "max_queued": max_queued,
        }
        reply = self._link.act("submit", dict(submission) | fields)
        if reply.get("refused") == "too_many":
            raise TooManyJobs(max_queued)
        if reply.get("refused") == "no_dataset":
            raise no_such_dataset()
        return JobRecord.from_reply(reply)

    def get(self, owner: str, job_id: str) -> JobRecord:
        return JobRecord.fetch(self._link, owner, job_id)

    def cancel(self, owner: str, job_id: str) -> JobRecord:
        if not (fields := self._link.act("cancel", JobRecord.address(owner, job_id))):
            raise JobRecord.missing()
        return JobRecord.decode(fields)

    def delete(self, owner: str, job_id: str) -> None:
        if not self._link.act("delete_job", JobRecord.address(owner, job_id)):
            raise JobRecord.missing()

    def page(
        self, owner: str, before: int | None, limit: int, status: JobStatus | None
    ) -> tuple[list[JobRecord], int | None]:
        """Newest first, and the value of `before` for the next page if there is one."""
        span = MOST_SCANNED if status else limit
        entries = self._link.redis.zrevrangebyscore(
            key("owner", owner, "jobs"), f"({before}" if before else "+inf", "-inf", 0, span + 1, True
        )
        with self._link.redis.pipeline(transaction=False) as pipeline:
            for job_id, _ in entries[:span]:
                pipeline.hgetall(key("job", job_id.decode()))
            records = pipeline.execute()
        jobs: list[JobRecord] = []
        seen = 0
        while seen < len(records) and len(jobs) < limit:
            fields, seen = records[seen], seen + 1
            if fields and (status is None or fields[b"status"] == status.encode()):
                with contextlib.suppress(NewerFormat):
                    jobs.append(JobRecord.decode(fields))
        return jobs, int(entries[seen - 1][1]) if seen < len(entries) else None

    def stored_losses(self, job: JobRecord) -> dict:
        """The job's `lines` and `weights`, still in the store. Simulated losses have neither."""
        losses = self._blobs.open(job.request)["problem"]["losses"]
        if job.losses is None:
            return {"lines": losses.get("lines", {}), "weights": losses.get("weights")}
        chosen = Dataset(**self._blobs.open(job.losses)).select(losses.get("columns"))
        return {"lines": chosen.lines, "weights": chosen.weights}

    def load_request(self, job: JobRecord) -> Request:
        """With a dataset's losses put in."""
        request = parse_request(self._blobs.load(job.request))
        if job.losses is None:
            return request
        losses = map_vectors(self.stored_losses(job), lambda vector: vector.load())
        return with_losses(request, losses["lines"], losses["weights"])
