"""The best shares for layers whose edges are given, which is a convex problem."""

from dataclasses import dataclass

import numpy as np

from cedant.certificate.assessment import Assessment
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.segments import Segments
from cedant.formulation.terms import FlowFormulation
from cedant.methods.master.master import Master
from cedant.methods.master.term_models import TermModels
from cedant.methods.tools.search import FlowSearch
from cedant.methods.towers.stacks import Stack
from cedant.treaties.tower import Tower

# The master's models of the terms are tightened at most so many times.
MOST_REFINEMENTS = 12
# A line without a stack keeps its optimal knots, and has so many more spread over its tail.
SPREAD_KNOTS = 24


@dataclass(frozen=True, eq=False)
class SharesTrial:
    """Some lines' stacks, and the best cession that was found on their edges."""

    stacks: dict[int, Stack]
    cession: FlowCession
    assessment: Assessment

    @property
    def objective(self) -> float:
        return self.assessment.objective if self.assessment.valid else np.inf


class ShareSolver:
    def __init__(self, search: FlowSearch, models: TermModels, tolerance: float) -> None:
        """`tolerance` is in money. The search's best cession is the unrestricted optimum."""
        assert search.best is not None
        self._search, self._formulation, self._optimum = search, search.formulation, search.best[0]
        self.master, self._tolerance = Master(search.formulation, models), tolerance

    def solved(self, stacks: dict[int, Stack]) -> SharesTrial | None:
        """Of the stacks' own shares, only the zeros count: holes stay empty."""
        columns, centre, best = self._columns(stacks), None, None
        for _ in range(MOST_REFINEMENTS):
            step = self.master.solve(columns, self._search.clock.left, centre)
            if step is None:
                break
            trial = SharesTrial(stacks, step.cession, self.master.assess(step.cession))
            may_scale = not trial.assessment.valid and self._formulation.premium_min == 0
            if may_scale and (scaled := scaled_back(self._formulation, trial.cession, trial.assessment)):
                trial = SharesTrial(stacks, scaled, self.master.assess(scaled))
            if best is None or trial.objective <= best.objective:
                best, centre = trial, trial.cession
            understated = np.max(trial.assessment.term_values - step.modelled)
            settled = trial.assessment.valid and understated <= self._tolerance
            if not self.master.refine(step, trial.assessment) or settled or self._search.clock.left < 0:
                break
        return best

    def _columns(self, stacks: dict[int, Stack]) -> Segments:
        covers, knots, allowed = self._formulation.covers, [], []
        for line, tower in enumerate(self._optimum.towers):
            values = covers.book.values(line)
            if line in stacks:
                knots.append(np.unique([0.0, values[-1], *stacks[line].edges]))
                allowed.append(stacks[line].tower(values[-1]).shares_on(knots[-1]) > 0)
            else:
                ranks = np.unique(np.geomspace(1, len(values), SPREAD_KNOTS).astype(int))
                knots.append(np.unique([*tower.knots, *values[-ranks], *covers.bounds(line)]))
                allowed.append(np.full(len(knots[-1]) - 1, True))
        return Segments(covers, knots, np.concatenate(allowed).astype(float))


def scaled_back(
    formulation: FlowFormulation, cession: FlowCession, assessment: Assessment
) -> FlowCession | None:
    """Scaling every share keeps the edges, and brings a price back within its budget, if it is over."""
    price = assessment.premium_range[0]
    if price <= formulation.premium_max:
        return None
    factor = formulation.premium_max / price
    return formulation.covers.cession([Tower(tower.knots, factor * tower.shares) for tower in cession.towers])
