"""The same problem on other scenarios. The engine redoes fitted models, prices and default edges on them."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import TypeVar, cast

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.errors import InvalidRequest
from cedant.request.beliefs import LineWeightsModel, WeightsModel
from cedant.request.datasets import tables_of
from cedant.request.events import EventTable
from cedant.request.losses import (
    InlineLosses,
    Losses,
    Path,
    SimulatedEventLosses,
    SimulatedLosses,
    scenario_count,
)
from cedant.request.problems import GroupProblem, Problem
from cedant.request.programmes import LossesModel, ProgrammeProblem
from cedant.request.studies import resampled_years
from cedant.request.study_checks import draws_afresh
from cedant.scenarios.sample import Sample, normalised
from cedant.scenarios.sources import sample_of, with_given_recoveries

AnyProblem = TypeVar("AnyProblem", bound=Problem)
# A problem whose models' weights follow the sample, and the sample that replaces its losses.
Resampled = tuple[AnyProblem, Sample]


def own_sample(problem: Problem) -> Sample:
    """Its losses, with any given recoveries beside them, so that these go wherever their years do."""
    sample = sample_of(problem.losses)
    return with_given_recoveries(sample, problem) if isinstance(problem, ProgrammeProblem) else sample


def on_rows(problem: AnyProblem, sample: Sample, rows: Indices) -> Resampled[AnyProblem]:
    """Only these whole years, each with its own weight under the sample and under each model."""
    return _carrying(problem, lambda weights: weights[rows]), sample.take(rows, sample.probabilities[rows])


def other_tables(problem: Problem) -> dict[str, Sample]:
    """The years of each model that brings its own."""
    return {
        str(path[2]): sample_of(losses, path) for path, losses in tables_of(problem) if path[1] == "models"
    }


def with_tables(problem: AnyProblem, tables: Mapping[str, Sample]) -> AnyProblem:
    """With these years in place of the named models' own."""
    if not (tables and isinstance(problem, ProgrammeProblem)):
        return problem
    replaced = {name: LossesModel.model_construct(losses=_stated(table)) for name, table in tables.items()}
    return cast(AnyProblem, problem.model_copy(update={"models": problem.models | replaced}))


def with_tables_in_hand(problem: AnyProblem) -> AnyProblem:
    """The same problem, whose models' tables need not be simulated again for each engine."""
    return with_tables(problem, other_tables(problem))


def _stated(sample: Sample) -> InlineLosses:
    """Unchecked, as these are years of a table that has passed its checks."""
    stated = sample.stated()
    if sample.events:
        stated["events"] = EventTable.model_construct(**stated["events"])
    return InlineLosses.model_construct(**stated)


class Resampler:
    """Draws other samples of a problem's losses, and of its models' own tables."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._own = _Source(problem.losses, ("problem", "losses"), lambda: own_sample(problem))
        self._others = {
            str(path[2]): _Source(losses, path, partial(sample_of, losses, path))
            for path, losses in tables_of(problem)
            if path[1] == "models"
        }

    @property
    def sample(self) -> Sample:
        """The problem's own losses."""
        return self._own.sample

    def draw(self, size: int, generator: np.random.Generator) -> Resampled[Problem]:
        """A model's weights carry over as ratios to the probability with which each year was drawn."""
        problem = self._problem
        if draws_afresh(problem):
            sample = self._own.draw(size, generator)
        else:
            rows = self._own.draw_rows(size, generator)
            sample, own = self._own.sample.take(rows, None), self._own.sample.probabilities[rows]
            problem = _carrying(problem, lambda weights: weights[rows] / own)
        tables = {
            name: source.draw(resampled_years(size, self._own.years, source.years), generator)
            for name, source in self._others.items()
        }
        return with_tables(problem, tables), sample


class _Source:
    """Simulated years are drawn afresh. Others are bootstrapped whole, in proportion to their probability."""

    def __init__(self, losses: Losses, path: Path, load: Callable[[], Sample]) -> None:
        self._losses, self.path, self.years = losses, path, scenario_count(losses) or 1
        self._load = load

    @cached_property
    def sample(self) -> Sample:
        return self._load()

    @cached_property
    def _cumulative(self) -> Floats:
        return np.cumsum(self.sample.probabilities)

    def draw_rows(self, size: int, generator: np.random.Generator) -> Indices:
        return np.searchsorted(self._cumulative, (1 - generator.random(size)) * self._cumulative[-1])

    def draw(self, size: int, generator: np.random.Generator) -> Sample:
        losses = self._losses
        if not isinstance(losses, SimulatedEventLosses | SimulatedLosses):
            return self.sample.take(self.draw_rows(size, generator), None)
        seed = int(generator.integers(2**63))
        if isinstance(losses, SimulatedEventLosses):
            events = losses.simulate_events.model_copy(update={"years": size, "seed": seed})
            return sample_of(SimulatedEventLosses(simulate_events=events), self.path)
        simulation = losses.simulate.model_copy(update={"scenarios": size, "seed": seed})
        return sample_of(SimulatedLosses(simulate=simulation), self.path)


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
