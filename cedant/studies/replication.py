"""One replication of a stability study: resample, solve, and keep a summary of what is bought."""

import time
from functools import cached_property
from typing import Any

import numpy as np

from cedant.analysis.fitting import LayerFit, fit_layer, fit_share
from cedant.arrays import Floats
from cedant.checks.inputs import check_inputs
from cedant.engine import engine_for
from cedant.errors import CedantError
from cedant.notices import Notice
from cedant.request import Request
from cedant.request.programmes import ProgrammeProblem
from cedant.result.programme import CoverResult
from cedant.result.solution import LineResult, Result
from cedant.result.studies import has_contract
from cedant.scenarios.sample import Sample
from cedant.studies.holding import Holding
from cedant.studies.resampling import Resampler, own_sample, with_tables_in_hand
from cedant.studies.solves import apart_from_chance, without_accounts, without_extras


class Replicator:
    def __init__(self, request: Request, seed: int) -> None:
        self._request, self._options, self._seed = request, without_extras(request.options), seed
        self._is_programme = request.problem.type == "programme"
        self._resampler = Resampler(without_accounts(request.problem))

    def check_inputs(self) -> list[Notice]:
        return check_inputs(self._request.problem, self._request.study, self._resampler.sample)

    def run(self, size: int, number: int) -> dict[str, Any]:
        """The draws depend only on the study's seed, the size and the replication's number."""
        generator = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(size, number)))
        started = time.perf_counter()
        try:
            engine = engine_for(*self._resampler.draw(size, generator))
            result = engine.solve(self._options, vectors=not self._is_programme)
        except CedantError as error:  # One unlucky sample must not cost the other thousands.
            return {"status": "failed", "reason": str(error), "seconds": time.perf_counter() - started}
        record = {"status": result.status, "reason": result.reason, "seconds": time.perf_counter() - started}
        if not has_contract(result):
            return record
        figures = {"objective": result.objective, "premium": result.premium}
        shape = (
            _programme(result) | self._confident(result)
            if self._is_programme
            else _lines(result, engine.sample)
        )
        return (
            record | figures | shape | {"notices": [each.model_dump() for each in apart_from_chance(result)]}
        )

    def _confident(self, result: Result) -> dict[str, Any]:
        """Each limit with a confidence: its `sample_max`, and if it holds on the problem's own years."""
        limits = {name: limit for name, limit in (result.appetite or {}).items() if limit.confidence}
        if not limits:
            return {}
        problem, sample = self._whole
        scored = Holding.bought(problem, result).scored(problem, sample)[0].appetite or {}
        return {
            "appetite": [
                [limit.sample_max, bool(limit.years_needed), scored[name].broken]
                for name, limit in limits.items()
            ]
        }

    @cached_property
    def _whole(self) -> tuple[ProgrammeProblem, Sample]:
        problem = with_tables_in_hand(self._request.problem)
        assert isinstance(problem, ProgrammeProblem)
        return problem, own_sample(problem)


def _programme(result: Result) -> dict[str, Any]:
    return {
        "margin_gap": result.diagnostics.margin_gap,
        "covers": [cover.share for cover in (result.covers or {}).values()],
        "towers": [_as_one_layer(tower.layers) for tower in (result.towers or {}).values()],
    }


def _as_one_layer(layers: list[CoverResult]) -> list[float]:
    """A tower as one layer, with its share, attachment and exhaustion; and how many layers it has."""
    if not layers:
        return [0.0, 0.0, 0.0, 0]
    bottom, top = layers[0].attachment, layers[-1].attachment + (layers[-1].limit or 0.0)
    placed = sum(layer.share * (layer.limit or 0.0) for layer in layers)
    return [min(placed / (top - bottom), 1.0), bottom, top, len(layers)]


def _lines(result: Result, sample: Sample) -> dict[str, Any]:
    fits = [
        _fitted(losses, result.lines[name], sample.probabilities) for name, losses in sample.lines.items()
    ]
    return {"fits": [[fit.share, fit.attachment, fit.exhaustion, fit.max_error] for fit in fits]}


def _fitted(losses: Floats, line: LineResult, probabilities: Floats) -> LayerFit:
    assert line.ceded is not None
    if line.layers is None or len(line.layers) != 1:
        return fit_layer(losses, line.ceded, probabilities)
    # One layer is its own best fit. Its edges also settle ties, where few losses fall inside it.
    layer = line.layers[0]
    exhaustion = float(losses.max()) if layer.limit is None else layer.attachment + layer.limit
    return fit_share(losses, line.ceded, probabilities, layer.attachment, exhaustion)
