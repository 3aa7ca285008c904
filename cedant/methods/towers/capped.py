"""Towers with no more layers than the terms allow.

The local search proposes stacks, and the best shares are solved for on each. The best few then have their
edges moved off the grid, all together: each edge gets a free stretch around it, whose share says where to go.
"""

from collections.abc import Iterable

import numpy as np

from cedant.arrays import Floats
from cedant.methods.master.term_models import TermModels
from cedant.methods.tools.search import FlowSearch
from cedant.methods.towers.costs import Cost, reach
from cedant.methods.towers.search import LONG_STRIDES, StackSearch
from cedant.methods.towers.shares import ShareSolver, SharesTrial
from cedant.methods.towers.stacks import Stack
from cedant.treaties.tower import Tower

# The fresh starts for each line, where a try is cheap; and how many of the best tries get their edges moved.
MOST_STARTS, REFINED = 4, 3
# For each start, so many fits to the line's optimal tower are solved for as they stand.
FITS_PER_START = 4
# In scenarios times lines, the passes that the tries may add up to.
EFFORT = 5e7
# A stretch reaches this share of its edge's amount to either side at first, and at the least.
FIRST_RADIUS, LEAST_RADIUS, MOST_EDGE_MOVES = 0.4, 1e-3, 30


def too_many_layers(search: FlowSearch) -> bool:
    return search.best is not None and any(
        len(search.best[0].towers[line].bands) > cap for line, cap in search.covers.layer_caps.items()
    )


def keep_to_caps(search: FlowSearch, models: TermModels, gross: Floats) -> None:
    """Replaces the best cession by the best found within the caps on layers. The bound still holds."""
    _CappedSearch(search, models, gross).run()


class _CappedSearch:
    def __init__(self, search: FlowSearch, models: TermModels, gross: Floats) -> None:
        self._search, self._caps = search, search.covers.layer_caps
        self._local = StackSearch(search, gross, self._caps, is_round=False)
        self._tolerance = max(search.wanted_gap, 1e-7) * search.scale
        self._solver = ShareSolver(search, models, 0.1 * self._tolerance)
        affordable = int(EFFORT / (search.covers.size * len(search.covers.lines) * len(self._caps)))
        self._starts = MOST_STARTS if self._solver.master.exact else min(affordable, MOST_STARTS)
        self._best: SharesTrial | None = None

    def run(self) -> None:
        search, fits, nothing = self._search, self._local.fits, self._search.covers.least()
        search.best, search.interior_points = None, []
        search.offer(nothing, self._solver.master.assess(nothing))
        first = self._tried({line: fits[line].cut_down(cap) for line, cap in self._caps.items()})
        # Only a `premium.min` can leave no valid shares, and the widest cover supports the most.
        self._refine_best(
            [first or self._tried({line: Stack(fit.bounds, (1.0,)) for line, fit in fits.items()})]
        )
        if self._is_going():
            self._try_all(self._proposals())
        # The surrogate holds the other lines' shares fixed, so it can misjudge a fit that a solve would not.
        for line, cap in self._caps.items():
            if self._best and self._starts and self._is_going() and self._local.stacks[line].shares:
                nearest = fits[line].nearest(cap, FITS_PER_START * self._starts, True)
                self._try_all([self._best.stacks | {line: stack} for stack in nearest])

    def _try_all(self, proposals: Iterable[dict[int, Stack]]) -> None:
        self._refine_best([self._tried(stacks) for stacks in proposals if self._is_going()])

    def _refine_best(self, trials: list[SharesTrial | None]) -> None:
        ranked = sorted(filter(None, trials), key=lambda trial: trial.objective)
        for trial in ranked[: min(self._starts + 1, REFINED)]:
            self._refine(trial)

    def _is_going(self) -> bool:
        return not (self._search.solved or self._search.out_of_time())

    def _proposals(self) -> Iterable[dict[int, Stack]]:
        """The local optimum nearest to the optimal towers, and those from fresh starts, line by line."""
        local, starts = self._local, self._starts
        lines = local.start(self._caps)
        found = [local.stacks]
        for line in lines if starts else ():
            best = local.given_up, local.stacks[line]
            for _, stack in local.fresh_starts(line, self._caps[line])[:starts]:
                local.take(line, stack)
                local.descend([line], LONG_STRIDES)
                found.append(local.stacks)
                best = min(best, (local.given_up, local.stacks[line]))
            local.take(line, best[1])
        local.descend(lines)
        found.append(local.stacks)
        local.trade(lines)
        # Stacks that differ only in their shares have the same best shares.
        return {
            tuple(stack.edges for stack in each.values()): each for each in [local.stacks, *found[::-1]]
        }.values()

    def _tried(self, stacks: dict[int, Stack]) -> SharesTrial | None:
        if trial := self._solver.solved(stacks):
            self._search.offer(trial.cession, trial.assessment)
            self._search.end_round()
            if self._best is None or trial.objective < self._best.objective:
                self._best = trial
        return trial

    def _refine(self, trial: SharesTrial | None) -> None:
        """Moves all the edges at once while that gains, within ever narrower stretches."""
        covers, costs, radius = self._search.covers, self._local.costs, FIRST_RADIUS
        for _ in range(MOST_EDGE_MOVES):
            if trial is None or radius < LEAST_RADIUS or not self._is_going():
                return
            loose = self._solver.solved(
                {
                    line: _loosened(stack, radius, covers.book.mean_losses[line], covers.bounds(line))
                    for line, stack in trial.stacks.items()
                }
            )
            if loose is None or loose.assessment.objective > trial.objective - 0.1 * self._tolerance:
                return
            towers = loose.cession.towers
            better = self._tried(
                {line: _tightened(stack, towers[line], costs[line]) for line, stack in loose.stacks.items()}
            )
            gain = trial.objective - better.objective if better else -np.inf
            trial = better if gain > 0 else trial
            radius /= 1 if gain > self._tolerance else 3


def _loosened(stack: Stack, radius: float, unit: float, bounds: tuple[float, float]) -> Stack:
    """Each edge gets a thin layer below it and one above, which are its stretch. Stretches never meet."""
    if not stack.shares:
        return stack
    edges = np.array(stack.edges)
    thirds, steps = np.diff(edges) / 3, radius * (edges + unit)
    lows = np.maximum(edges - steps, np.append(bounds[0], edges[1:] - thirds))
    highs = np.minimum(edges + steps, np.append(edges[:-1] + thirds, bounds[1]))
    shares = [each for share in stack.shares for each in (1.0, 1.0, share)]
    return Stack(tuple(np.column_stack([lows, edges, highs]).ravel().tolist()), (*shares, 1.0, 1.0))


def _tightened(loose: Stack, tower: Tower, cost: Cost) -> Stack:
    """Each stretch becomes one edge again, where a sharp step costs what the tower spends on the stretch."""
    shares, edges = loose.shares[2::3], []
    for index, stretch in enumerate(np.reshape(loose.edges, (-1, 3))):
        low, edge, high = stretch.tolist()
        below = _share_at(tower, np.nextafter(low, -np.inf)) if index else 0.0
        above = _share_at(tower, high) if index < len(shares) else 0.0
        costs = cost(stretch)
        spent = costs[0] * _share_at(tower, low) + costs[1] * _share_at(tower, edge)
        lower_part = (
            (spent - above * costs.sum()) / (below - above) if abs(below - above) > 1e-6 else costs[0]
        )
        edges.append(reach(cost, low, high, lower_part))
    return Stack(tuple(edges), shares)


def _share_at(tower: Tower, loss: float) -> float:
    segment = tower.knots.searchsorted(loss, side="right") - 1
    return float(tower.shares.take(segment, mode="clip"))
