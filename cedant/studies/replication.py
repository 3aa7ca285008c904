"""One replication of a stability study: resample, solve, and fit a layer to what each line cedes."""

import time
from typing import Any

import numpy as np

from cedant.arrays import Floats
from cedant.engine import engine_for
from cedant.errors import CedantError
from cedant.request import Request
from cedant.request.losses import can_redraw
from cedant.result.fitting import LayerFit, fit_layer, fit_share
from cedant.result.solution import LineResult
from cedant.scenarios.sources import sample_of
from cedant.studies.resampling import Bootstrap, redrawn


class Replicator:
    def __init__(self, request: Request, seed: int) -> None:
        self._request = request
        self._seed = seed
        losses = request.problem.losses
        self._bootstrap = None if can_redraw(losses) else Bootstrap(sample_of(losses))

    def run(self, size: int, number: int) -> dict[str, Any]:
        """The draws depend only on the study's seed, the size and the replication's number."""
        generator = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(size, number)))
        resample = self._bootstrap.resampled if self._bootstrap else redrawn
        started = time.perf_counter()
        try:
            engine = engine_for(*resample(self._request.problem, size, generator))
            result = engine.solve(self._request.options)
        except CedantError as error:  # One unlucky sample must not cost the other thousands.
            return {"status": "failed", "reason": str(error), "seconds": time.perf_counter() - started}
        record = {"status": result.status, "reason": result.reason, "seconds": time.perf_counter() - started}
        if result.status == "infeasible":
            return record
        sample = engine.sample
        fits = [
            _fitted(losses, result.lines[name], sample.probabilities)
            for name, losses in zip(sample.names, sample.annual, strict=True)
        ]
        return record | {"fits": [[fit.share, fit.attachment, fit.exhaustion, fit.max_error] for fit in fits]}


def _fitted(losses: Floats, line: LineResult, probabilities: Floats) -> LayerFit:
    assert line.ceded is not None
    if line.layers is None or len(line.layers) != 1:
        return fit_layer(losses, line.ceded, probabilities)
    # One layer is its own best fit. Its edges also settle ties, where few losses fall inside it.
    layer = line.layers[0]
    exhaustion = float(losses.max()) if layer.limit is None else layer.attachment + layer.limit
    return fit_share(losses, line.ceded, probabilities, layer.attachment, exhaustion)
