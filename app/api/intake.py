"""From a body to something checked and stored. Small JSON comes here in a thread; the rest is offloaded."""

import json

import numpy as np

from app.api import limits
from app.api.schemas import Dataset, Job, Validation
from cedant import datasets
from cedant.errors import InvalidRequest
from cedant.request import Request, parse_request, with_losses
from cedant.request.losses import DatasetLosses, line_names, scenario_count
from worker.settings import Settings
from worker.store import Store
from worker.store.errors import NotFound
from worker.store.jobs import no_such_dataset
from worker.store.records import Submission


class Intake:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings

    def validate(self, body: bytes, submission: Submission) -> Validation:
        return self._check(self._parse(body), submission.owner)

    def submit(self, body: bytes, submission: Submission) -> Job:
        record = self._store.jobs.submit(
            submission,
            self._parse(body),
            self._settings.max_queued,
            lambda request: self._check(request, submission.owner),
        )
        return Job.of(record)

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
        return Dataset.of(self._store.datasets.add(submission, dataset))

    def _parse(self, body: bytes) -> Request:
        # Windows editors and shells save JSON with a byte order mark, or as UTF-16.
        if (encoding := json.detect_encoding(body)) != "utf-8":
            try:
                body = body.decode(encoding).encode()
            except UnicodeError:
                raise InvalidRequest.at((), "This is not valid JSON: it is not text.") from None
        limits.check_json(body, self._settings)
        return parse_request(body)

    def _check(self, request: Request, owner: str) -> Validation:
        if isinstance(request.problem.losses, DatasetLosses):
            request = self._on_shape_of_dataset(request, request.problem.losses, owner)
        losses = request.problem.losses
        scenarios, lines = scenario_count(losses) or 0, line_names(losses) or []
        limits.check_request(request, scenarios, len(lines), self._settings)
        return Validation(valid=True, scenarios=scenarios, lines=lines)

    def _on_shape_of_dataset(self, request: Request, losses: DatasetLosses, owner: str) -> Request:
        """No check depends on the size of a loss, so zeros stand in and the lines stay in the store."""
        try:
            stored = self._store.blobs.open(self._store.datasets.get(owner, losses.dataset).losses)
            weights = stored["weights"] and stored["weights"].load()
        except NotFound:
            raise no_such_dataset() from None
        zeros = np.zeros(next(iter(stored["lines"].values())).rows)
        shape = datasets.Dataset(dict.fromkeys(stored["lines"], zeros)).select(losses.columns)
        return with_losses(request, shape.lines, weights)
