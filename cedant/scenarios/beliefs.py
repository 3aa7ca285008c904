"""Beliefs: what each model, or mix of models, makes of the scenarios' probabilities."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats
from cedant.errors import InvalidRequest
from cedant.notices import Notice, notice
from cedant.request.beliefs import BeliefModel, EmpiricalModel, FittedModel, LineWeightsModel, WeightsModel
from cedant.request.distributions import Family
from cedant.request.problems import GroupProblem, TransferProblem
from cedant.scenarios.distributions import Marginal, marginal_of, midpoint_masses
from cedant.scenarios.ranking import RankedLine
from cedant.scenarios.sample import Sample, normalised

# A belief is thin below a tenth of the sample's effective scenarios, or below ENOUGH if that is fewer.
# It is thin below TOO_FEW too, unless it keeps half of them.
TOO_FEW, ENOUGH = 30, 1000
MOST_WARNINGS = 5


@dataclass(frozen=True, eq=False)
class Belief:
    """Probabilities in input order. Vectors that are the same by construction are one array object."""

    name: str
    joint: Floats
    lines: tuple[Floats, ...]


class ModelSummary(NamedTuple):
    """What a result says of a model. `fitted` has each line's distribution, as a request states one."""

    effective_scenarios: float
    fitted: dict[str, dict[str, float | str]] | None


@dataclass(frozen=True)
class Beliefs:
    """A belief that both parties hold is one object."""

    insurer: list[Belief]
    reinsurer: list[Belief]
    models: dict[str, ModelSummary]
    notices: list[Notice]


def build_beliefs(problem: TransferProblem | GroupProblem, sample: Sample) -> Beliefs:
    """Raises InvalidRequest, at the model, where a fit fails or a model leaves no scenario possible."""
    if isinstance(problem, GroupProblem) or not problem.models:
        only = Belief("empirical", sample.probabilities, (sample.probabilities,) * len(sample.names))
        return Beliefs([only], [only], {}, [])
    held = [
        list(dict.fromkeys((party and party.beliefs) or problem.models))
        for party in (problem.insurer, problem.reinsurer)
    ]
    views = _Views(sample)
    notices = []
    for name, model in problem.models.items():
        if any(name in names for names in held):
            views.add(name, model)
        else:
            notices.append(notice("unused_model", name=name))
    insurer, reinsurer = (views.believed(names, problem.mix_models) for names in held)
    notices += _few_scenarios(list(dict.fromkeys(insurer + reinsurer)), sample)
    return Beliefs(insurer, reinsurer, views.results, notices)


def effective_scenarios(probabilities: Floats) -> float:
    """How many equally likely scenarios would be as informative: 1 / the sum of squares."""
    return 1 / float(probabilities @ probabilities)


class _Views:
    """Builds each model, and each assignment of models to lines, once."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.results: dict[str, ModelSummary] = {}
        self._by_assignment: dict[tuple[str, ...], Belief] = {}
        self._grids: dict[int, _Grid] = {}

    def add(self, name: str, model: BeliefModel) -> None:
        names, fitted = self.sample.names, {}
        if isinstance(model, EmpiricalModel | WeightsModel):
            joint = (
                normalised(model.weights) if isinstance(model, WeightsModel) else self.sample.probabilities
            )
            lines = [joint] * len(names)
        else:
            lines = []
            for index, line in enumerate(names):
                if isinstance(model, LineWeightsModel):
                    lines.append(normalised(model.weights[line]))
                elif isinstance(model, FittedModel):
                    marginal, probabilities = self._fitted(name, model.family, index)
                    fitted[line] = marginal.parameters()
                    lines.append(probabilities)
                else:
                    lines.append(self._grid(index).under(marginal_of(model.lines[line])))
            joint = self._joint(lines, f"Model {name!r}", ("problem", "models", name))
        self._by_assignment[(name,) * len(names)] = Belief(name, joint, tuple(lines))
        self.results[name] = ModelSummary(
            effective_scenarios=effective_scenarios(joint), fitted=fitted or None
        )

    def believed(self, models: list[str], mix: bool) -> list[Belief]:
        count = len(self.sample.names)
        assignments = product(models, repeat=count) if mix else [(model,) * count for model in models]
        return [self._by_assignment.get(assignment) or self._mix(assignment) for assignment in assignments]

    def _mix(self, assignment: tuple[str, ...]) -> Belief:
        name = ", ".join(
            f"{line}: {model}" for line, model in zip(self.sample.names, assignment, strict=True)
        )
        while any(name == belief.name for belief in self._by_assignment.values()):
            name += "'"
        count = len(assignment)
        lines = [self._by_assignment[(model,) * count].lines[index] for index, model in enumerate(assignment)]
        joint = self._joint(lines, f"The mix {name!r}", ("problem", "mix_models"))
        self._by_assignment[assignment] = Belief(name, joint, tuple(lines))
        return self._by_assignment[assignment]

    def _grid(self, line: int) -> "_Grid":
        if line not in self._grids:
            self._grids[line] = _Grid(self.sample.ranked[line], self.sample.probabilities)
        return self._grids[line]

    def _fitted(self, name: str, family: Family, line: int) -> tuple[Marginal, Floats]:
        from cedant.scenarios.likelihood import FitFailure, fit  # Brings in scipy.optimize, which is slow.

        grid = self._grid(line)
        first = 1 if grid.values[0] == 0 else 0  # Zeros keep their mass, and take no part in the fit.
        values, positive = grid.values[first:], grid.masses[first:].sum()
        try:
            marginal = fit(family, values, grid.masses[first:] / positive)
        except FitFailure as failure:
            detail = f"The {family} family can't be fitted to line {self.sample.names[line]!r}: {failure}."
            raise InvalidRequest.at(("problem", "models", name), detail) from None
        return marginal, grid.shared(
            np.concatenate([grid.masses[:first], positive * midpoint_masses(marginal, values)])
        )

    def _joint(self, lines: list[Floats], subject: str, path: tuple[str, ...]) -> Floats:
        """p * prod(p_k / p), normalised. In logs, since a product over many lines underflows."""
        own = self.sample.probabilities
        changed = [line for line in lines if line is not own]
        if len(changed) <= 1:
            return changed[0] if changed else own
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = (1 - len(changed)) * np.log(own)
            for line in changed:
                logs += np.log(line)
        logs[own == 0] = -np.inf
        if logs.max() == -np.inf:
            raise InvalidRequest.at(
                path, f"{subject} leaves no scenario that is possible on every line at once."
            )
        return normalised(np.exp(logs - logs.max()))


class _Grid:
    """A line's distinct losses and their probabilities. A row of weight zero counts as absent."""

    def __init__(self, ranked: RankedLine, probabilities: Floats) -> None:
        pooled = ranked.pooled(probabilities)
        self._possible = pooled > 0
        self.values, self.masses = ranked.values[self._possible], pooled[self._possible]
        self._rank = ranked.rank
        self._part_of_tie = probabilities / np.where(self._possible, pooled, 1.0)[ranked.rank]

    def under(self, marginal: Marginal) -> Floats:
        return self.shared(midpoint_masses(marginal, self.values))

    def shared(self, masses: Floats) -> Floats:
        """Each scenario's probability, when equal losses share their mass in proportion to their own."""
        by_value = np.zeros(len(self._possible))
        by_value[self._possible] = masses / masses.sum()
        return by_value[self._rank] * self._part_of_tie


def _few_scenarios(beliefs: list[Belief], sample: Sample) -> list[Notice]:
    own = effective_scenarios(sample.probabilities)
    few = max(min(TOO_FEW, own / 2), min(ENOUGH, own / 10))
    counts = sorted((effective_scenarios(belief.joint), belief.name) for belief in beliefs)
    thin = [
        notice("thin_belief", name=name, effective=count, scenarios=round(own))
        for count, name in counts
        if count < few
    ]
    if len(thin) > MOST_WARNINGS:
        shown = MOST_WARNINGS - 1
        return [*thin[:shown], notice("more_thin_beliefs", count=len(thin) - shown)]
    return thin
