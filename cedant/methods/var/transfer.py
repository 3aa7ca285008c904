"""Transfers under the VaR of a sum of lines, which is not convex.

1. A local search, from the CVaR's optimum and from other starts, finds a good contract.
2. Duality, scenario by scenario, gives a bound.
3. If the problem is small enough, a tree with a column for every slice closes the gap. Those columns span
   all towers, so its bound holds for the class. Otherwise trees over groups of scenarios narrow it.
"""

from collections.abc import Callable
from functools import partial
from operator import attrgetter

import numpy as np

from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.covers.flows.segments import Segments
from cedant.measures.mean_sd import StandardDeviation
from cedant.methods.convex import solve_convex
from cedant.methods.master.cache import SolveCache
from cedant.methods.master.cuts import CutModel
from cedant.methods.master.term_model import TermModel
from cedant.methods.master.term_models import TermModels
from cedant.methods.master.tree import search_tree
from cedant.methods.tools.search import FlowSearch
from cedant.methods.var.big_m import master_with_switches
from cedant.methods.var.flow_relaxation import FlowRelaxation
from cedant.methods.var.local_search import WINDOWS, LocalSearch, is_thin
from cedant.methods.var.proof import Proof
from cedant.methods.var.surrogates import Solved, Surrogates
from cedant.methods.var.year_bounds import YearBounds, bound_by_years
from cedant.methods.var.year_pricing import price_by_slices
from cedant.treaties.tower import Band, Tower

# The gap to which a surrogate is solved on the way, for small samples and for large ones.
FINE_GAP, ROUGH_GAP, LARGE = 1e-5, 3e-4, 5000
# The share of the time that the local search leaves for finishing its answer and for the proof.
TIME_KEPT = 0.3
# A thin tail gets more exchanges: this effort over scenarios times lines, but no more than the second.
EFFORT, MOST_EXCHANGES = 200_000, 300
JUMPS_PER_LINE = 4
# With more scenarios in the tail, or more slices, a tree seldom closes the gap in a few seconds.
MOST_TAIL_SCENARIOS, MOST_SLICES = 12, 6000
# So many trees are grown at most, and each may visit this many nodes, divided by the number of slices.
MOST_TREES, NODE_EFFORT = 12, 1_000_000

# Tidies a solved convex problem, and keeps it within any cap on layers.
Finisher = Callable[[FlowSearch], None]


class SetAside:
    def __init__(self, search: FlowSearch, cache: SolveCache, general: bool) -> None:
        def solver(surrogate: FlowSearch, is_smoothed: bool) -> FlowCession | None:
            solve_convex(surrogate, cache, general)
            if surrogate.best is None:
                return None
            cache.remember(surrogate.best[0])
            return surrogate.best[0]

        gap = max(search.wanted_gap, FINE_GAP if search.covers.size < LARGE else ROUGH_GAP)
        self._search, self._convex = search, Surrogates(search, cache, solver, gap)
        self._local, self._random = LocalSearch(search, self._convex), np.random.default_rng(0)

    def run(self, finish: Finisher) -> None:
        search = self._search
        self._search_locally(finish)
        bounds = bound_by_years(search, self._convex, price_by_slices)
        if search.solved or search.timed_out:
            return
        if self._can_branch():
            self._branch(bounds, finish)
        else:
            Proof(search, self._convex, FlowRelaxation(search, self._convex), may_stop=True).run()

    def _search_locally(self, finish: Finisher) -> None:
        """Its answers are rough, so the incumbent ends as the best of those that were finished."""
        search, convex = self._search, self._convex
        assert search.best is not None
        with search.keeping_time(TIME_KEPT):
            start, under_cvar = search.best[0], convex.solve(convex.nothing_aside, 1.0, finish)
            finished = search.best
            best = self._best_from(under_cvar, start)
        rough, search.best = search.best, finished
        if best:
            convex.solve(best.aside, 0.0, finish)
        if self._local.gains(rough[1].objective, search.objective) and not search.timed_out:
            self._finish_at(rough[0], finish)
        if search.timed_out and not search.covers.layer_caps:
            search.offer(*rough)

    def _finish_at(self, cession: FlowCession, finish: Finisher) -> None:
        """Solves in full, with the cession's worst scenarios set aside."""
        self._convex.solve(self._convex.worst_at(cession), 0.0, finish)

    def _best_from(self, under_cvar: Solved | None, valid: FlowCession) -> Solved | None:
        local, convex, covers = self._local, self._convex, self._search.covers
        by_gross = convex.worst_without_cover()
        starts = [local.descend_from(under_cvar), local.narrow(under_cvar), local.descend(by_gross)]
        if self._search.formulation.premium_min > 0:  # The other starts may all fail to support it.
            starts.append(local.descend_at(valid))
        jumps = []
        if is_thin(by_gross):
            wider = convex.solve(convex.nothing_aside, 2.5)
            starts += [local.descend_from(wider), local.narrow(wider, WINDOWS[1:])]
            affordable = EFFORT // (covers.size * len(covers.sources))
            local.exchanges_left = min(max(affordable, local.exchanges_left), MOST_EXCHANGES)
            jumps = [self._jump] * (JUMPS_PER_LINE * len(covers.sources))
        ranked = sorted(dict.fromkeys(filter(None, starts)), key=attrgetter("objective"))
        exchanged = [local.exchange(start, jumps) for start in (ranked if jumps else ranked[:1])]
        return min(exchanged, key=attrgetter("objective"), default=None)

    def _jump(self, cession: FlowCession) -> FlowCession:
        """The cession with quite different cover on up to three lines."""
        towers, random, covers = list(cession.towers), self._random, self._search.covers
        tail = max(risk.quantile.tail for risk in self._convex.risks.values())
        for line in random.choice(len(towers), random.integers(1, min(len(towers), 3) + 1), replace=False):
            values = covers.book.values(line)
            high, low = np.quantile(values, np.maximum(1 - tail * np.sort(random.uniform(0, [1.5, 6])), 0))
            shapes = [[], [Band(0.0, np.inf, 1.0)], [Band(low, high - low, 1.0)], [Band(0.0, high, 1.0)]]
            towers[line] = Tower.of(shapes[random.integers(len(shapes))], values[-1])
        return covers.cession(towers)

    def _can_branch(self) -> bool:
        """A deviation of independent lines needs a cone, which a tree can't take."""
        covers = self._search.covers
        return (
            all(len(term.parts) == 1 for term in self._search.formulation.terms)
            and self._convex.tail_years <= MOST_TAIL_SCENARIOS
            and sum(len(covers.losses(line)) for line in covers.lines) <= MOST_SLICES
        )

    def _branch(self, bounds: YearBounds, finish: Finisher) -> None:
        """The tree's own answer is kept only if it closes a gap that the finished one leaves open."""
        search, columns, finished = self._search, _every_slice(self._search.covers), self._search.best
        master = master_with_switches(search, TermModels(), bounds.always_beyond, _cut_models(search))
        master.tighten(search.covers.whole())
        polish = partial(self._finish_at, finish=finish)
        search_tree(
            search, master, columns, polish, most_trees=MOST_TREES, most_nodes=NODE_EFFORT // columns.size
        )
        if search.best and search.best is not finished:
            rough, search.best = search.best, finished
            polish(rough[0])
            if not search.solved:
                search.offer(*rough)


def _cut_models(search: FlowSearch) -> dict[int, TermModel]:
    """A standard deviation's usual model is a cone."""
    terms = enumerate(search.formulation.terms)
    return {
        index: CutModel(term, search.covers)
        for index, term in terms
        if isinstance(term.block, StandardDeviation)
    }


def _every_slice(covers: FlowCovers) -> Segments:
    knots = []
    for line in covers.lines:
        losses, window = covers.losses(line), covers.window(line)
        knots.append(np.union1d(losses, np.minimum([0.0, window.low, window.high], losses[-1])))
    return Segments(covers, knots)
