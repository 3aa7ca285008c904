"""The same problem on other scenarios. Fitted and stated models are rebuilt on them by the engine."""

from collections.abc import Callable

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.errors import InvalidRequest
from cedant.request.beliefs import LineWeightsModel, WeightsModel
from cedant.request.losses import InlineLosses, SimulatedLosses
from cedant.request.problems import GroupProblem, Problem
from cedant.scenarios.sample import Sample, normalised
from cedant.scenarios.simulation import draw


def sample_of(problem: Problem) -> Sample:
    if isinstance(problem.losses, SimulatedLosses):
        return Sample(draw(problem.losses.simulate))
    assert isinstance(problem.losses, InlineLosses)
    return Sample(problem.losses.lines, problem.losses.weights)


def on_rows(problem: Problem, sample: Sample, rows: Indices) -> Problem:
    """Only these scenarios, each with its own weight under the sample and under each model."""
    return _with_rows(problem, sample, rows, sample.probabilities[rows], lambda weights: weights[rows])


def redrawn(problem: Problem, size: int, generator: np.random.Generator) -> Problem:
    """Fresh draws of simulated losses."""
    assert isinstance(problem.losses, SimulatedLosses)
    seed = int(generator.integers(2**63))
    simulation = problem.losses.simulate.model_copy(update={"scenarios": size, "seed": seed})
    return problem.model_copy(update={"losses": SimulatedLosses(simulate=simulation)})


class Bootstrap:
    """Draws whole rows in proportion to their probability, so that the draws are equally likely.

    A model's weights carry over as ratios to that probability.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._cumulative = np.cumsum(sample.probabilities)

    def resampled(self, problem: Problem, size: int, generator: np.random.Generator) -> Problem:
        rows = np.searchsorted(self._cumulative, (1 - generator.random(size)) * self._cumulative[-1])
        chances = self._sample.probabilities[rows]
        return _with_rows(problem, self._sample, rows, None, lambda weights: weights[rows] / chances)


def _with_rows(
    problem: Problem, sample: Sample, rows: Indices, weights: Floats | None, carry: Callable[[Floats], Floats]
) -> Problem:
    lines = {name: losses[rows] for name, losses in zip(sample.names, sample.losses, strict=True)}
    problem = problem.model_copy(update={"losses": InlineLosses(lines=lines, weights=weights)})
    if isinstance(problem, GroupProblem):
        return problem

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
    return problem.model_copy(update={"models": models})
