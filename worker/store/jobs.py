"""Jobs, as their owners see them."""

from collections.abc import Callable, Mapping
from typing import Any

from cedant.errors import InvalidRequest
from cedant.request import Request, datasets_in, parse_request, with_datasets
from cedant.request.losses import DatasetLosses, Path
from cedant.request.programmes import ProgrammeProblem
from worker.store.blobs import Blobs, new_id
from worker.store.connection import FORMAT, Link, key
from worker.store.datasets import select_columns
from worker.store.errors import NewerRequest, OverQuota, StoreFull, TooManyJobs
from worker.store.parcels import Parcel, StoredVector, loaded
from worker.store.records import JobRecord, JobStatus, Submission, rerun_fingerprint
from worker.store.tasks import SOLVES, STUDIES, as_text

# Beside a stored result, the annual totals of losses that its request gave only by event.
EVENT_TOTALS = "event_totals"
ONLY_TOTALS = (
    "An earlier release stored this dataset, and kept only each year's totals, so layers on its lines apply "
    "to those. For cover on each event, upload the file again."
)
ROWS_AS_CLAIMS = (
    "an earlier release stored the dataset without noting whether its rows are claims or whole events. Each "
    "was taken for one claim."
)

# From a dataset's blob, and its losses with their vectors in the store, to what goes in the request.
LoadLosses = Callable[[str, dict[str, Any]], Any]


def no_such_dataset(path: Path) -> InvalidRequest:
    detail = "There is no such dataset. It may have been deleted, or have expired; upload it again."
    return InvalidRequest.at((*path, "dataset"), detail)


def _leaves_a_basis_open(request: Request) -> bool:
    """Whether a layer will apply to events or to years according to what its losses are."""
    if not isinstance(problem := request.problem, ProgrammeProblem):
        return False
    layers = [cover for cover in problem.covers.values() if cover.attachment or cover.limit]
    return any(treaty.basis is None for treaty in (*layers, *problem.towers.values()))


class Jobs:
    def __init__(self, link: Link, blobs: Blobs) -> None:
        self._link, self._blobs = link, blobs

    def check_admission(self, submission: Submission, max_queued: int | None) -> None:
        """Refuse early, before a body is read, what `submit` or a dataset's `add` would refuse anyway."""
        try:
            self._blobs.check_room()
            if (used := int(self._link.act("usage", {"owner": submission.owner}))) >= submission.quota:
                raise OverQuota(used, 1, submission.quota)
            if max_queued and self._link.redis.scard(key("owner", submission.owner, "active")) >= max_queued:
                raise TooManyJobs(max_queued)
        except (StoreFull, OverQuota, TooManyJobs):
            if not submission.is_repeat(self._link):
                raise

    def submit(
        self,
        submission: Submission,
        request: Request,
        max_queued: int,
        check: Callable[[Request], int],
        original: JobRecord | None = None,
    ) -> JobRecord:
        """`check` gives the bytes to set aside for the result.

        It runs only for a new job: a repeat gets its job even if the dataset has gone since.
        A rerun shares the stored request and losses of its `original`.
        """
        parcel = Parcel(request.model_dump(exclude_unset=True))
        fingerprint = None
        if submission.once:
            fingerprint = rerun_fingerprint(original.id) if original else parcel.fingerprint()
        if earlier := JobRecord.replay(self._link, submission, fingerprint):
            return earlier
        result_bytes = check(request)
        places = {source.dataset: path for path, source in datasets_in(request)}
        fields = {
            "id": new_id(),
            "request": original.request if original else self._blobs.write_input(parcel, submission),
            "rerun_of": original and original.id,
            "fingerprint": fingerprint,
            "type": (request.study or request.problem).type,
            "queue": STUDIES if request.study else SOLVES,
            "datasets": list(places),
            "name": request.name,
            "labels": as_text(request.labels) if request.labels else None,
            "result_bytes": result_bytes,
            "max_queued": max_queued,
        }
        reply = self._link.act("submit", dict(submission) | fields)
        match reply.get("refused"):
            case "too_many":
                raise TooManyJobs(max_queued)
            case "quota":
                written = 0 if original else parcel.size
                raise OverQuota(int(reply["used"]) - written, written + result_bytes, submission.quota)
            case "no_dataset":
                raise no_such_dataset(places[reply["dataset"]])
        return JobRecord.from_reply(reply)

    def get(self, owner: str, job_id: str) -> JobRecord:
        return JobRecord.fetch(self._link, owner, job_id)

    def cancel(self, owner: str, job_id: str) -> JobRecord:
        if not (fields := self._link.act("cancel", JobRecord.address(owner, job_id))):
            raise JobRecord.missing()
        return JobRecord.decode(fields)

    def stop(self, owner: str, job_id: str) -> JobRecord:
        if not (fields := self._link.act("stop", JobRecord.address(owner, job_id))):
            raise JobRecord.missing()
        return JobRecord.decode(fields)

    def delete(self, owner: str, job_id: str) -> None:
        if not self._link.act("delete_job", JobRecord.address(owner, job_id)):
            raise JobRecord.missing()

    def page(
        self,
        owner: str,
        before: int | None,
        limit: int,
        status: JobStatus | None,
        labels: list[tuple[str, str | None]],
    ) -> tuple[list[JobRecord], int | None]:
        """Those with the status and all of the labels. For a label's value, None stands for any."""

        def wanted(job: JobRecord) -> bool:
            own = job.labels or {}
            labelled = all(name in own and value in (None, own[name]) for name, value in labels)
            return labelled and status in (None, job.status)

        return JobRecord.page(self._link, owner, before, limit, wanted)

    def stored_request(self, job: JobRecord) -> dict[str, Any]:
        """With the fields that were given, and its vectors in the store."""
        return self._blobs.open(job.request)

    def stored_losses(self, job: JobRecord) -> list[dict[str, Any]]:
        """Each source of the problem's own losses, as a request states it, with its vectors in the store."""

        def sources(losses: Mapping[str, Any]) -> list[dict[str, Any]]:
            if "combine" in losses:
                return [source for part in losses["combine"] for source in sources(part)]
            return [self._dataset(job, DatasetLosses(**losses), ()) if "dataset" in losses else dict(losses)]

        return sources(self.stored_request(job)["problem"]["losses"])

    def stored_result(self, job: JobRecord) -> tuple[dict[str, Any], dict[str, StoredVector]]:
        """The outcome, and its EVENT_TOTALS, with their vectors in the store."""
        outcome = self._blobs.open(job.result or "")
        return outcome, outcome.pop(EVENT_TOTALS, {})

    def load_request(self, job: JobRecord, load: LoadLosses = lambda _, stored: loaded(stored)) -> Request:
        """With every dataset's losses put in."""
        try:
            request = parse_request(loaded(self._blobs.open(job.request)))
        except InvalidRequest:
            if job.format < FORMAT:
                raise
            raise NewerRequest from None  # An API accepted it, and no older one would have.
        if job.dataset is None:
            return request

        def look_up(source: DatasetLosses, path: Path) -> Any:
            losses = self._dataset(job, source, path)
            stored_format = self._blobs.format_of(job.blob_of(source.dataset))
            if stored_format == 1 and path[1] != "covers" and _leaves_a_basis_open(request):
                losses["caveats"].append(ONLY_TOTALS)
            if stored_format == 2:
                losses["per_risk_caveat"] = ROWS_AS_CLAIMS
            return load(job.blob_of(source.dataset), losses)

        return with_datasets(request, look_up)

    def _dataset(self, job: JobRecord, source: DatasetLosses, path: Path) -> dict[str, Any]:
        return select_columns(self._blobs.open(job.blob_of(source.dataset)), source.columns, path)
