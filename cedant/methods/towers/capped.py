"""Towers with no more layers than the terms allow, by local search from the unrestricted optimum.

With the layers' edges fixed, the best shares are a convex problem. Edges move together, by solving with a
free fringe around each and turning the fringe's share into a position. Other outlines are then tried in turn.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from cedant.certificate.assessment import Assessment
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.segments import Segments
from cedant.formulation.terms import FlowFormulation
from cedant.methods.master.master import Master
from cedant.methods.master.term_models import TermModels
from cedant.methods.tools.search import FlowSearch
from cedant.methods.towers import spans as shape
from cedant.methods.towers.costs import flow_costs
from cedant.methods.towers.spans import Outline
from cedant.treaties.tower import Tower

# Alternatives tried for each line, where a try is cheap; and how many of the best get their edges moved.
MOST_TRIES, REFINED = 40, 3
# In scenarios times lines, the passes that the tries may add up to.
EFFORT = 3e8
MOST_REFINEMENTS = 12

Outlines = dict[int, Outline]


@dataclass(frozen=True, eq=False)
class Trial:
    outlines: Outlines
    cession: FlowCession
    assessment: Assessment

    @property
    def objective(self) -> float:
        return self.assessment.objective if self.assessment.valid else np.inf


def too_many_layers(search: FlowSearch) -> bool:
    formulation = search.formulation
    return search.best is not None and any(
        len(search.best[0].towers[line].bands) > window.layers
        for line, window in formulation.covers.windows.items()
    )


def simplify(search: FlowSearch, models: TermModels) -> None:
    """Replaces the best cession by the best found within the caps on layers. The bound still holds."""
    _Simplifier(search, models).run()


class _Simplifier:
    def __init__(self, search: FlowSearch, models: TermModels) -> None:
        assert search.best is not None
        self._search, self._formulation = search, search.formulation
        self._ideal, self._costs = search.best[0], flow_costs(search)
        self._caps: dict[int, int] = {
            line: int(window.layers)
            for line, window in self._formulation.covers.windows.items()
            if window.layers < np.inf
        }
        self._tolerance = max(search.wanted_gap, 1e-7) * search.scale
        self._solver = OutlineSolver(search, models, 0.1 * self._tolerance)

    def run(self) -> None:
        search, towers, book = self._search, self._ideal.towers, self._formulation.covers.book
        search.best, search.interior_points = None, []
        nothing = self._formulation.covers.least()
        search.offer(nothing, self._solver.master.assess(nothing))
        first = {
            line: shape.outline_of(towers[line], self._costs[line], most) for line, most in self._caps.items()
        }
        best = self._refined(
            self._tried(first) or self._tried({line: (_bounds(self._search, line),) for line in self._caps})
        )
        tries = (
            MOST_TRIES
            if self._solver.master.exact
            else min(int(EFFORT / (book.size * len(towers) * len(first))), MOST_TRIES)
        )
        for line in sorted(
            first, key=lambda line: -float(self._costs[line](towers[line].knots) @ towers[line].shares)
        ):
            others = shape.alternatives(
                towers[line], self._costs[line], self._caps[line], _bounds(self._search, line)
            )
            held = best.outlines if best else first
            trials = [self._tried({**held, line: outline}) for outline in others[:tries] if self._going()]
            for trial in sorted(filter(None, trials), key=lambda trial: trial.objective)[
                : REFINED * tries // MOST_TRIES or 1
            ]:
                promising = (
                    best is None or trial.objective < best.objective + self._tolerance or tries == MOST_TRIES
                )
                if promising and len(first) <= REFINED:
                    trial = self._refined(trial) or trial
                best = min(filter(None, [best, trial]), key=lambda found: found.objective)
        self._refined(best)

    def _going(self) -> bool:
        return not (self._search.solved or self._search.out_of_time())

    def _refined(self, trial: Trial | None) -> Trial | None:
        radius, means = 0.4, self._formulation.covers.book.mean_losses
        for _ in range(30):
            if trial is None or radius < 1e-3 or not self._going():
                break
            stretches = {
                line: shape.fringes(outline, radius, means[line], _bounds(self._search, line))
                if outline
                else {}
                for line, outline in trial.outlines.items()
            }
            loose = self._solver.solved(trial.outlines, stretches)
            if loose is None or loose.assessment.objective > trial.objective - 0.1 * self._tolerance:
                break
            better = self._tried(
                {
                    line: shape.moved(outline, stretches[line], loose.cession.towers[line], self._costs[line])
                    for line, outline in trial.outlines.items()
                }
            )
            gain = trial.objective - better.objective if better else -np.inf
            trial = better if gain > 0 else trial
            radius /= 1 if gain > self._tolerance else 3
        return trial

    def _tried(self, outlines: Outlines) -> Trial | None:
        trial = self._solver.solved(outlines, {})
        if trial is None:
            return None
        self._search.offer(trial.cession, trial.assessment)
        self._search.end_round()
        return trial


class OutlineSolver:
    """Finds the best shares where the layers' edges are given, to within `tolerance`."""

    def __init__(self, search: FlowSearch, models: TermModels, tolerance: float) -> None:
        assert search.best is not None
        self._search, self._formulation, self._ideal = search, search.formulation, search.best[0]
        self.master, self._tolerance = Master(search.formulation, models), tolerance

    def solved(
        self, outlines: Outlines, stretches: dict[int, dict[float, tuple[float, float]]]
    ) -> Trial | None:
        """The best shares on the outlines and their fringes. Lines without a cap keep their own knots."""
        columns, centre, best = self._columns(outlines, stretches), None, None
        for _ in range(MOST_REFINEMENTS):
            step = self.master.solve(columns, self._search.clock.left, centre)
            if step is None:
                break
            trial = Trial(outlines, step.cession, self.master.assess(step.cession))
            may_scale = not trial.assessment.valid and self._formulation.premium_min == 0
            if may_scale and (scaled := scaled_back(self._formulation, trial.cession, trial.assessment)):
                trial = Trial(outlines, scaled, self.master.assess(scaled))
            if best is None or trial.objective <= best.objective:
                best, centre = trial, trial.cession
            understated = np.max(trial.assessment.term_values - step.modelled)
            settled = trial.assessment.valid and understated <= self._tolerance
            if not self.master.refine(step, trial.assessment) or settled or self._search.clock.left < 0:
                break
        return best

    def _columns(
        self, outlines: Outlines, stretches: dict[int, dict[float, tuple[float, float]]]
    ) -> Segments:
        knots, allowed = [], []
        for line, tower in enumerate(self._ideal.towers):
            values = self._formulation.covers.book.values(line)
            if line in outlines:
                spans = [*outlines[line], *stretches.get(line, {}).values()]
                knots.append(np.unique([0.0, values[-1], *chain(*spans)]))
                allowed.append(shape.covered(knots[-1], spans))
            else:
                spread = values[len(values) - np.unique(np.geomspace(1, len(values), 24).astype(int))]
                knots.append(np.unique([*tower.knots, *spread, *_bounds(self._search, line)]))
                allowed.append(np.ones(len(knots[-1]) - 1))
        return Segments(self._formulation.covers, knots, np.concatenate(allowed))


def _bounds(search: FlowSearch, line: int) -> tuple[float, float]:
    window, top = search.covers.window(line), float(search.covers.book.values(line)[-1])
    return min(window.low, top), min(window.high, top)


def scaled_back(
    formulation: FlowFormulation, cession: FlowCession, assessment: Assessment
) -> FlowCession | None:
    """Scaling every share keeps the outlines, and brings a price back within its budget, if it is over."""
    price = assessment.premium_range[0]
    if price <= formulation.premium_max:
        return None
    factor = formulation.premium_max / price
    return formulation.covers.cession([Tower(tower.knots, factor * tower.shares) for tower in cession.towers])
