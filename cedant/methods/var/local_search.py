"""Good contracts under VaR, with no proof: the moves from one convex surrogate to the next.

- A *descent* sets aside the worst years and solves again. That never does harm, but soon sticks.
- *Narrowing* first minimises the mean over a window of ranks around the VaR, with ever narrower windows.
- An *exchange* disturbs the choice of years, and descends from there.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from cedant.covers.cover_set import Cession
from cedant.methods.tools.search import Search
from cedant.methods.var.surrogates import Choice, Solved, Surrogates

# Half-widths of the window as portions of the tail, and the most solves at each.
WINDOWS, SOLVES_PER_WINDOW = (0.85, 0.4, 0.2, 0.08, 0.03), 6
# Years are ranked as if the last step went on by this much, or the steps would be tiny.
MOMENTUM = 0.9
# An exchange may set aside these portions of the tail, and then take back the mildest years.
OVERSHOOTS = (1.05, 1.2, 1.5)
# So many exchanges are tried in all, unless the caller can afford more.
EXCHANGES = 6
# With up to this many years set aside, each is also swapped for each of the next few.
THIN_TAIL, SWAPPED_IN = 12, 4

Move = Callable[[], Solved | None]
# From a cession to one that is far from it.
Jump = Callable[[Any], Cession]


class LocalSearch:
    """Whatever a move finds is offered to the search. A move returns None where it finds nothing."""

    def __init__(self, search: Search, convex: Surrogates) -> None:
        self._search, self.convex = search, convex
        self.exchanges_left = EXCHANGES

    def descend(self, aside: Choice) -> Solved | None:
        best = self.convex.solve(aside, 0.0)
        while best:
            found = self.convex.solve(self.convex.filled(best.worst_first), 0.0)
            if not (found and self.gains(found.objective, best.objective)):
                break
            best = found
        return best

    def descend_from(self, solved: Solved | None) -> Solved | None:
        return solved and self.descend(self.convex.filled(solved.worst_first))

    def descend_at(self, cession: Cession) -> Solved | None:
        return self.descend(self.convex.worst_at(cession))

    def narrow(self, solved: Solved | None, windows: Sequence[float] = WINDOWS) -> Solved | None:
        if solved is None:
            return None
        convex = self.convex
        last = outcomes = convex.outcomes(solved.cession)
        for window in windows:
            smoothed = np.inf
            for _ in range(SOLVES_PER_WINDOW):
                ahead = {index: now + MOMENTUM * (now - last[index]) for index, now in outcomes.items()}
                found = convex.solve(convex.filled(convex.ranking(ahead), 1 - window), 2 * window)
                if found is None:
                    break
                last, outcomes = outcomes, convex.outcomes(found.cession)
                if not self.gains(found.surrogate_objective, smoothed):
                    solved = found if found.surrogate_objective == smoothed == np.inf else solved
                    break
                solved, smoothed = found, found.surrogate_objective
        return self.descend_from(solved)

    def exchange(self, best: Solved, jumps: Sequence[Jump] = ()) -> Solved:
        """Takes the first move that gains, until none does."""
        moves = self._moves(best, jumps)
        while moves and self.exchanges_left > 0 and not self._search.out_of_time():
            self.exchanges_left -= 1
            found = moves.pop(0)()
            if found and self.gains(found.objective, best.objective):
                best, moves = found, self._moves(found, jumps)
        return best

    def gains(self, new: float, old: float) -> bool:
        return new < old - self.convex.gap * self._search.scale

    def _moves(self, best: Solved, jumps: Sequence[Jump]) -> list[Move]:
        convex = self.convex

        def overshoot(portion: float) -> Solved | None:
            return self.descend_from(convex.solve(convex.filled(best.worst_first, portion), 0.0))

        def land(jump: Jump) -> Solved | None:
            return self.descend_at(jump(best.cession))

        def swap(term: int, old: int, new: int) -> Solved | None:
            order = np.append(new, best.aside[term][best.aside[term] != old])
            return self.descend(convex.filled({**best.worst_first, term: order}))

        moves: list[Move] = [partial(overshoot, portion) for portion in OVERSHOOTS]
        moves += [partial(self.narrow, best, WINDOWS[2:]), *(partial(land, jump) for jump in jumps)]
        for term, aside in best.aside.items() if is_thin(best.aside) else []:
            next_worst = best.worst_first[term][~np.isin(best.worst_first[term], aside)][:SWAPPED_IN]
            moves += [partial(swap, term, old, new) for new in next_worst for old in aside[::-1]]
        return moves


def is_thin(aside: Choice) -> bool:
    return max(map(len, aside.values())) <= THIN_TAIL
