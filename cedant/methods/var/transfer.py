"""VaR of a sum of lines: a search for the scenarios that are allowed to exceed it, in three phases.

1. Descend from the CVaR solution and from other starts. In a thin tail, then exchange scenarios one by one.
2. Prove a bound, scenario by scenario.
3. Branch, if the problem is small enough.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from cedant.certificate.duals import DualSolution, Multipliers
from cedant.covers.flows.cession import FlowCession
from cedant.methods.convex import solve_convex
from cedant.methods.master.cache import SolveCache
from cedant.methods.tools.search import FlowSearch
from cedant.methods.var.descent import WINDOWS, Descent
from cedant.methods.var.slice_bounds import bound_by_scenarios
from cedant.methods.var.slice_tree import branch_on_scenarios, can_branch
from cedant.methods.var.surrogates import Solved, Surrogates
from cedant.treaties.tower import Band, Tower

# The gap to which a stand-in is solved on the way, for small samples and for large ones.
FINE_GAP, ROUGH_GAP, LARGE = 1e-5, 3e-4, 5000
# With no more scenarios set aside than this, each is tried against each binding one, from several starts.
FEW = 12
JUMPS_PER_LINE = 4
# The exchanges tried from all starts together: this effort over scenarios times lines, within bounds.
EFFORT, FEWEST_EXCHANGES, MOST_EXCHANGES = 200_000, 6, 300

Move = Callable[[], Solved | None]
# Tidies a solved convex problem, and keeps it within any cap on layers.
Finisher = Callable[[FlowSearch], None]


class SetAside:
    def __init__(self, search: FlowSearch, cache: SolveCache, general: bool) -> None:
        self._search, self._formulation = search, search.formulation
        gap = max(search.wanted_gap, FINE_GAP if search.covers.size < LARGE else ROUGH_GAP)

        def solver(stand_in: FlowSearch, is_guide: bool) -> FlowCession | None:
            solve_convex(stand_in, cache, general)
            if stand_in.best is None:
                return None
            cache.remember(stand_in.best[0])
            return stand_in.best[0]

        self._convex = convex = Surrogates(search, cache, solver, gap)
        self._descent = Descent(search, convex)
        self._by_gross = convex.filled(convex.ranking(convex.gross))
        self._few = max(map(len, self._by_gross.values())) <= FEW
        affordable = (
            EFFORT
            // (search.formulation.covers.book.size * len(search.formulation.covers.sources))
            * self._few
        )
        self._exchanges_left = int(np.clip(affordable, FEWEST_EXCHANGES, MOST_EXCHANGES))
        self._random = np.random.default_rng(0)

    def run(self, finish: Finisher) -> None:
        search = self._search
        self._search_locally(finish)
        duals = self._convex.duals or DualSolution(Multipliers(np.zeros(len(self._formulation.rows))), {})
        risks = list(self._convex.risks.values())
        hopeless = [(risk, bound_by_scenarios(search, risk, duals)) for risk in risks]
        search.end_round()
        if can_branch(search, risks) and not (search.solved or search.timed_out):
            branch_on_scenarios(search, hopeless, partial(self._finish_at, finish=finish))

    def _search_locally(self, finish: Finisher) -> None:
        search, convex = self._search, self._convex
        assert search.best is not None
        with search.keeping_time(0.3):
            start, under_cvar = search.best[0], convex.solve(convex.nothing_aside, 1.0, finish)
            finished = search.best
            best = self._best_from(under_cvar, start)
        rough, search.best = search.best, finished
        if best:
            convex.solve(best.aside, 0.0, finish)
        if self._descent.gains(rough[1].objective, search.objective) and not search.timed_out:
            self._finish_at(rough[0], finish)
        if search.timed_out and not self._formulation.covers.caps_layers:
            search.offer(*rough)

    def _finish_at(self, cession: FlowCession, finish: Finisher) -> None:
        """Solves in full, with the cession's worst scenarios set aside."""
        self._convex.solve(self._convex.worst_at(cession), 0.0, finish)

    def _best_from(self, under_cvar: Solved | None, valid: FlowCession) -> Solved | None:
        starts = [
            self._descent.descend_from(under_cvar),
            self._descent.narrow(under_cvar),
            self._descent.descend(self._by_gross),
        ]
        if self._formulation.premium_min > 0:  # The other starts may all fail to support it.
            starts.append(self._descent.descend_at(valid))
        if self._few:
            wider = self._convex.solve(self._convex.nothing_aside, 2.5)
            starts += [self._descent.descend_from(wider), self._descent.narrow(wider, WINDOWS[1:])]
        distinct = {id(start): start for start in starts if start}.values()
        ranked = sorted(distinct, key=_objective)[: None if self._few else 1]
        return min(map(self._exchange, ranked), key=_objective, default=None)

    def _exchange(self, best: Solved) -> Solved:
        moves = self._moves(best)
        while moves and self._exchanges_left > 0 and not self._search.out_of_time():
            self._exchanges_left -= 1
            found = moves.pop(0)()
            if found and self._descent.gains(found.objective, best.objective):
                best, moves = found, self._moves(found)
        return best

    def _moves(self, best: Solved) -> list[Move]:
        moves: list[Move] = [partial(self._overshoot, best, portion) for portion in (1.05, 1.2, 1.5)]
        moves.append(partial(self._descent.narrow, best, WINDOWS[2:]))
        if self._few:
            moves += [partial(self._jump, best)] * (JUMPS_PER_LINE * len(best.cession.towers))
            for term, aside in best.aside.items():
                binding = best.worst_first[term][~np.isin(best.worst_first[term], aside)][:4]
                moves += [partial(self._swap, best, term, old, new) for new in binding for old in aside[::-1]]
        return moves

    def _overshoot(self, best: Solved, portion: float) -> Solved | None:
        """Sets aside too many, then takes back the mildest."""
        return self._descent.descend_from(
            self._convex.solve(self._convex.filled(best.worst_first, portion), 0.0)
        )

    def _swap(self, best: Solved, term: int, old: int, new: int) -> Solved | None:
        order = np.append(new, best.aside[term][best.aside[term] != old])
        return self._descent.descend(self._convex.filled({**best.worst_first, term: order}))

    def _jump(self, best: Solved) -> Solved | None:
        """Descends from the scenarios that would be worst if some lines had quite different cover."""
        towers, random, convex = list(best.cession.towers), self._random, self._convex
        tail = max(risk.quantile.tail for risk in convex.risks.values())
        for line in random.choice(len(towers), random.integers(1, min(len(towers), 3) + 1), replace=False):
            values = self._formulation.covers.book.values(line)
            high, low = np.quantile(values, np.maximum(1 - tail * np.sort(random.uniform(0, [1.5, 6])), 0))
            covers = [[], [Band(0.0, np.inf, 1.0)], [Band(low, high - low, 1.0)], [Band(0.0, high, 1.0)]]
            towers[line] = Tower.of(covers[random.integers(len(covers))], values[-1])
        return self._descent.descend_at(self._formulation.covers.cession(towers))


def _objective(solved: Solved) -> float:
    return solved.objective
