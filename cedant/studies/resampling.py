"""The same problem on other scenarios. Fitted and stated models are rebuilt on them by the engine."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.errors import InvalidRequest
from cedant.request.beliefs import LineWeightsModel, WeightsModel
from cedant.request.losses import SimulatedEventLosses, SimulatedLosses
from cedant.request.problems import GroupProblem, Problem
from cedant.scenarios.sample import Sample, normalised
from cedant.scenarios.sources import sample_of

AnyProblem = TypeVar("AnyProblem", bound=Problem)
# A problem whose models' weights follow the sample, and the sample that replaces its losses.
Resampled = tuple[AnyProblem, Sample]


def on_rows(problem: AnyProblem, sample: Sample, rows: Indices) -> Resampled[AnyProblem]:
    """Only these whole years, each with its own weight under the sample and under each model."""
    return _carrying(problem, lambda weights: weights[rows]), sample.take(rows, sample.probabilities[rows])


def redrawn(problem: AnyProblem, size: int, generator: np.random.Generator) -> Resampled[AnyProblem]:
    """Fresh draws of simulated losses."""
    losses, seed = problem.losses, int(generator.integers(2**63))
    if isinstance(losses, SimulatedEventLosses):
        events = losses.simulate_events.model_copy(update={"years": size, "seed": seed})
        return problem, sample_of(SimulatedEventLosses(simulate_events=events))
    assert isinstance(losses, SimulatedLosses)
    simulation = losses.simulate.model_copy(update={"scenarios": size, "seed": seed})
    return problem, sample_of(SimulatedLosses(simulate=simulation))


class Bootstrap:
    """Draws whole years in proportion to their probability, so that the draws are equally likely.

    A model's weights carry over as ratios to that probability.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._cumulative = np.cumsum(sample.probabilities)

    def resampled(
        self, problem: AnyProblem, size: int, generator: np.random.Generator
    ) -> Resampled[AnyProblem]:
        rows = np.searchsorted(self._cumulative, (1 - generator.random(size)) * self._cumulative[-1])
        own = self._sample.probabilities[rows]
        return _carrying(problem, lambda weights: weights[rows] / own), self._sample.take(rows, None)


def _carrying(problem: AnyProblem, carry: Callable[[Floats], Floats]) -> AnyProblem:
    if isinstance(problem, GroupProblem):
        return cast(AnyProblem, problem)

    def carried(name: str, weights: Floats) -> Floats:
        kept = carry(weights)
        if not kept.any():
            raise InvalidRequest.at(
                ("problem", "models", name), "It gives none of these scenarios any weight."
            )
        return normalised(kept)

    models = dict(problem.models)
    for name, model in models.items():
        if isinstance(model, WeightsModel):
            models[name] = WeightsModel(weights=carried(name, model.weights))
        elif isinstance(model, LineWeightsModel):
            models[name] = LineWeightsModel(
                weights={line: carried(name, given) for line, given in model.weights.items()}
            )
    return cast(AnyProblem, problem.model_copy(update={"models": models}))
