"""Better points near a good one: its worst years stay given up, and a small tree chooses among the next."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cedant.arrays import Floats
from cedant.methods.tools import gap
from cedant.methods.tools.search import Search
from cedant.methods.var.chance_program import ChanceProgram
from cedant.methods.var.relaxation import Relaxation, finishes
from cedant.methods.var.vertices import TOLERANCE, Stuck
from cedant.methods.var.year_tree import YearTree, are_whole

# How many more years may fail in each neighbourhood, and how wide a scout searches it.
FAILURES, WIDTH = (8, 20, 40), 24
# A neighbourhood also has so many of the years that hold, from the tightest, for each that may fail; and
# more.
HOLDING, HOLDING_ANYWAY = 2, 80


def descend(search: Search, relaxation: Relaxation) -> None:
    """Offers the search each better point."""
    least_gain, unit = search.allowance(gap.PRICING), search.covers.unit
    descent = Descent(relaxation, least_gain / unit)
    with suppress(Stuck):
        finishes(search, descent.steps())
    if descent.best[-1] * unit < search.objective - least_gain:  # A convex term is above its tangent there.
        relaxation.tighten(descent.best)


class Descent:
    def __init__(self, relaxation: Relaxation, least_gain: float) -> None:
        self._relaxation, self._program = relaxation, relaxation.program
        self.best, self._least_gain = relaxation.start, max(least_gain, TOLERANCE)

    def steps(self) -> Iterator[None]:
        for failures in FAILURES:
            start = None
            while start is not self.best:
                start = self.best
                yield from self._search(self._around(start, failures))
                if self.best is not start:
                    self._relaxation.offer(self.best)

    def _search(self, near: ChanceProgram) -> Iterator[None]:
        def watch(points: Floats, masses: Floats) -> None:
            points = points[(masses <= near.rooms).all(axis=1) & (points[:, -1] <= tree.target)]
            if len(points := points[self._are_valid(points)]):
                self.best = points[points[:, -1].argmin()]
                tree.target = self.best[-1] - self._least_gain

        tree = YearTree(near, self.best[-1] - self._least_gain, watch, self._relaxation.neighbours)
        yield from tree.scout(WIDTH)

    def _are_valid(self, points: Floats) -> np.ndarray:
        program = self._program
        return (program.failures(points) @ program.masses <= program.rooms).all(axis=1) & are_whole(
            points, self._relaxation.neighbours
        )

    def _around(self, point: Floats, failures: int) -> ChanceProgram:
        program, chosen, rooms = self._program, [], self._program.rooms.copy()
        order = np.argsort(-program.worst_by_year(program.shortfalls(point[None])[0, program.fixed_rows :]))
        for limit, masses in enumerate(program.masses.T):
            years = order[masses[order] > 0]
            first = max(
                int(np.searchsorted(np.cumsum(masses[years]), rooms[limit], side="right")) - failures, 0
            )
            rooms[limit] -= masses[years[:first]].sum()
            chosen.append(years[first : first + (1 + HOLDING) * failures + HOLDING_ANYWAY])
        years = np.sort(np.concatenate(chosen))
        return program.of_years(years, program.masses[years], rooms)
