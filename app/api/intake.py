"""From a request or a file to something checked and stored. All but light requests are offloaded."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from app.api import limits
from app.api.counts import require_light
from app.api.schemas import Dataset, Job, Validation
from cedant import datasets
from cedant.errors import InvalidRequest
from cedant.request import Request, datasets_in, with_datasets
from cedant.request.datasets import losses_in, per_risk_cover_of
from cedant.request.losses import DatasetLosses, Path, event_count, line_names, sources_of
from worker.settings import Settings
from worker.sizes import OWN_LOSSES, TableSize, result_bytes
from worker.store import Store
from worker.store.datasets import may_have_merged_claims, select_columns
from worker.store.errors import NotFound
from worker.store.jobs import no_such_dataset
from worker.store.parcels import map_vectors
from worker.store.records import DatasetRecord, Submission


class Intake:
    def __init__(self, store: Store, settings: Settings, only_light: bool = False) -> None:
        """With `only_light`, it raises Heavy before it opens large datasets, and stores nothing."""
        self._store, self._settings, self._only_light = store, settings, only_light

    def validate(self, request: Request, submission: Submission) -> Validation:
        shaped, size = self._check(request, submission.owner)
        lines = line_names(shaped.problem.losses) or []
        events = event_count(request.problem.losses) + sum(
            self._store.datasets.get(submission.owner, source.dataset).profile.get("events") or 0
            for _, source in sources_of(request.problem.losses)
            if isinstance(source, DatasetLosses)
        )
        claims = size.claims if size.claims > events else None
        return Validation(valid=True, scenarios=size.years, lines=lines, events=events or None, claims=claims)

    def submit(self, request: Request, submission: Submission) -> Job:
        def check(request: Request) -> int:
            return result_bytes(*self._check(request, submission.owner))

        return Job.of(self._store.jobs.submit(submission, request, self._settings.max_queued, check))

    def upload(self, file: memoryview, options: datasets.ReadOptions, submission: Submission) -> Dataset:
        settings = self._settings
        dataset = datasets.read_dataset(
            file, options, datasets.ReadLimits(settings.max_upload, settings.max_cells)
        )
        if len(dataset.lines) > settings.max_lines:
            raise datasets.TooLarge(
                f"The file has {len(dataset.lines):,} lines, and the limit is {settings.max_lines:,} "
                "(CEDANT_MAX_LINES). Choose some with `columns`."
            )
        if dataset.events and dataset.events.claim_count > settings.max_events:
            unit = "claims" if dataset.events.claims else "events"
            raise datasets.TooLarge(
                f"The file has {dataset.events.claim_count:,} {unit}, "
                f"and the limit is {settings.max_events:,} (CEDANT_MAX_EVENTS)."
            )
        return Dataset.of(self._store.datasets.add(submission, dataset))

    def _check(self, request: Request, owner: str) -> tuple[Request, TableSize]:
        """The request on the shapes of its datasets, and the size of the problem's own losses."""
        stored = self._open_all(request, owner)
        shaped = with_datasets(request, lambda _, path: _shape_of(stored[path])) if stored else request
        sizes = {}
        for (table, losses), (_, named) in zip(
            losses_in(shaped.problem), losses_in(request.problem), strict=True
        ):
            within = [stored[path] for path, _ in sources_of(named, table) if path in stored]
            sizes[table] = TableSize.of(losses, sum(_row_count(each) - _stand_ins(each) for each in within))
        limits.check_request(shaped, sizes, self._settings)
        return shaped, sizes[OWN_LOSSES]

    def _open_all(self, request: Request, owner: str) -> dict[Path, dict[str, Any]]:
        """Counted first, and each opened once however often it is named."""
        records: dict[str, DatasetRecord] = {}

        def profile_of(source: DatasetLosses, path: Path) -> dict[str, Any]:
            if source.dataset not in records:
                with _dataset_at(path):
                    records[source.dataset] = self._store.datasets.get(owner, source.dataset)
            return records[source.dataset].profile

        counts = limits.check_datasets(request, profile_of, self._settings)
        if self._only_light:
            require_light(counts)
        open_once, stored = functools.cache(self._store.blobs.open), {}
        for path, source in datasets_in(request):
            record = records[source.dataset]
            with _dataset_at(path):
                whole = open_once(record.losses)
            stored[path] = select_columns(whole, source.columns, path)
            _check_claims_were_kept(request, record, stored[path], path)
        return stored


@contextlib.contextmanager
def _dataset_at(path: Path) -> Iterator[None]:
    try:
        yield
    except NotFound:
        raise no_such_dataset(path) from None


def _check_claims_were_kept(
    request: Request, record: DatasetRecord, losses: dict[str, Any], path: Path
) -> None:
    if may_have_merged_claims(record) and (name := per_risk_cover_of(request.problem, path, losses["lines"])):
        raise InvalidRequest.at(
            (*path, "dataset"),
            f"{name!r} applies to each claim, but an earlier release stored this dataset, and kept only "
            "each event's total. For per-risk cover, upload the file again.",
        )


def _shape_of(losses: dict[str, Any]) -> dict[str, Any]:
    """No check depends on the size of a loss, so zeros stand in for the totals, and one event for all.

    That one has a time only if the dataset's events have.
    """
    zeros = np.zeros(next(iter(losses["lines"].values())).rows)
    weights = losses["weights"] and losses["weights"].load()
    shape = {"lines": dict.fromkeys(losses["lines"], zeros), "weights": weights}
    if events := losses.get("events"):
        rows = _stand_ins(losses)
        shape["events"] = map_vectors(events, lambda _: np.zeros(rows)) | {"year": np.ones(rows)}
    return shape


def _row_count(losses: dict[str, Any]) -> int:
    return losses["events"]["year"].rows if losses.get("events") else 0


def _stand_ins(losses: dict[str, Any]) -> int:
    return min(_row_count(losses), 1)
