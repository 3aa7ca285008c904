"""Distortions of one line's tower, which are linear in its shares."""

import numpy as np

from cedant.arrays import Floats
from cedant.measures.distortions import Distortion
from cedant.measures.law import suffix_sums
from cedant.program.program import Term
from cedant.scenarios.book import Book
from cedant.treaties.tower import Tower


class LinearPiece:
    """A segment is worth the integral of g(survival) over it. O(n) once, then O(log n) for each knot."""

    def __init__(self, term: Term, book: Book) -> None:
        assert isinstance(term.block, Distortion)
        self.stake = term.parts[0].stakes[0]
        self._values = book.values(self.stake.line)
        self._rates = term.laws[0].distorted(term.block)
        self._from_slice = suffix_sums(self._rates * book.widths(self.stake.line))

    def per_segment(self, knots: Floats) -> Floats:
        index = np.minimum(np.searchsorted(self._values, knots, side="right"), len(self._values) - 1)
        beyond = np.where(index + 1 < len(self._values), self._from_slice.take(index + 1, mode="clip"), 0.0)
        above = beyond + self._rates[index] * (self._values[index] - knots)
        return above[:-1] - above[1:]

    def value(self, towers: list[Tower]) -> float:
        ceded = sum(
            float(towers[flow].shares @ self.per_segment(towers[flow].knots)) for flow in self.stake.flows
        )
        return float(self._from_slice[0]) - ceded if self.stake.retained else ceded
