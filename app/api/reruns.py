"""A stored job's request, checked against today's limits and queued as a new job."""

import copy

import orjson

from app.api.intake import Intake
from app.api.problems import Refusal
from app.api.schemas import Job
from cedant.request import Request, parse_request
from worker.settings import Settings
from worker.sizes import result_bytes
from worker.store import Store
from worker.store.connection import FORMAT
from worker.store.datasets import Datasets
from worker.store.errors import NotFound
from worker.store.parcels import loaded
from worker.store.records import DatasetRecord, JobRecord, Submission, rerun_fingerprint

REQUEST_GONE = (
    "This job can't be run again: an earlier release ended it with no result, and discarded its request. "
    "Submit the request afresh."
)


class HeldDatasets(Datasets):
    """The datasets that a job holds, whether or not their own records are still there."""

    def __init__(self, store: Store, job: JobRecord) -> None:
        super().__init__(store.link, store.blobs)
        self._job = job

    def get(self, owner: str, dataset_id: str) -> DatasetRecord:
        """Its profile has only the counts, which the limits need."""
        blob = self._job.blob_of(dataset_id)
        stored = self._blobs.open(blob)
        profile = {
            "lines": list(stored["lines"]),
            "scenarios": next(iter(stored["lines"].values())).rows,
            "events": stored["events"]["year"].rows if stored.get("events") else None,
        }
        # What an older format rules out was refused when the job was first submitted.
        fields = {"id": dataset_id, "format": FORMAT, "owner": owner, "created_at": self._job.created_at}
        return DatasetRecord.decode(fields | {"losses": blob, "profile": orjson.dumps(profile)})


class RerunIntake(Intake):
    def __init__(self, store: Store, settings: Settings, original: JobRecord) -> None:
        as_held = copy.copy(store)
        as_held.datasets = HeldDatasets(store, original)
        super().__init__(as_held, settings)
        self._original = original

    def submit(self, request: Request, submission: Submission) -> Job:
        def check(request: Request) -> int:
            return result_bytes(*self._check(request, submission.owner))

        most = self._settings.max_queued
        return Job.of(self._store.jobs.submit(submission, request, most, check, original=self._original))


def rerun(store: Store, settings: Settings, job_id: str, submission: Submission) -> Job:
    """A repeat of an Idempotency-Key gets its job even if the first job has gone since."""
    if earlier := JobRecord.replay(store.link, submission, rerun_fingerprint(job_id)):
        return Job.of(earlier)
    original = store.jobs.get(submission.owner, job_id)
    store.jobs.check_admission(submission, settings.max_queued)
    try:
        stored = store.jobs.stored_request(original)
    except NotFound:
        if original.ended and not original.result:
            raise Refusal(409, REQUEST_GONE, "request_gone") from None
        raise
    return RerunIntake(store, settings, original).submit(parse_request(loaded(stored)), submission)
