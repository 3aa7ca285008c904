"""Local search under VaR: the moves from one convex stand-in to the next.

Setting aside the worst scenarios and solving again never does harm, but soon sticks. So the mean over a
window of ranks around the VaR guides the way first, and the window narrows.
"""

import numpy as np

from cedant.covers.cover_set import Cession
from cedant.methods.tools.search import Search
from cedant.methods.var.surrogates import Choice, Solved, Surrogates

# Half-widths of the window as portions of the tail, and the most solves at each.
WINDOWS, SOLVES_PER_WINDOW = (0.85, 0.4, 0.2, 0.08, 0.03), 6
# Scenarios are ranked as if the last step went on by this much, or the steps would be tiny.
MOMENTUM = 0.9


class Descent:
    def __init__(self, search: Search, convex: Surrogates) -> None:
        self._search, self._convex = search, convex

    def descend(self, aside: Choice) -> Solved | None:
        best = self._convex.solve(aside, 0.0)
        while best:
            found = self._convex.solve(self._convex.filled(best.worst_first), 0.0)
            if not (found and self.gains(found.objective, best.objective)):
                break
            best = found
        return best

    def descend_from(self, solved: Solved | None) -> Solved | None:
        return solved and self.descend(self._convex.filled(solved.worst_first))

    def descend_at(self, cession: Cession) -> Solved | None:
        return self.descend(self._convex.worst_at(cession))

    def narrow(self, solved: Solved | None, windows: tuple[float, ...] = WINDOWS) -> Solved | None:
        if solved is None:
            return None
        convex = self._convex
        last = outcomes = convex.outcomes(solved.cession)
        for window in windows:
            guide = np.inf
            for _ in range(SOLVES_PER_WINDOW):
                ahead = {index: now + MOMENTUM * (now - last[index]) for index, now in outcomes.items()}
                found = convex.solve(convex.filled(convex.ranking(ahead), 1 - window), 2 * window)
                if found is None:
                    break
                last, outcomes = outcomes, convex.outcomes(found.cession)
                if not self.gains(found.guide, guide):
                    solved = found if found.guide == guide == np.inf else solved
                    break
                solved, guide = found, found.guide
        return self.descend_from(solved)

    def gains(self, new: float, old: float) -> bool:
        return new < old - self._convex.gap * self._search.scale
