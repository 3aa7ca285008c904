"""Distortions of one line's tower, which are linear in its shares."""

from weakref import WeakKeyDictionary

import numpy as np

from cedant.arrays import Floats
from cedant.measures.curve import Curve
from cedant.measures.law import Law, suffix_sums
from cedant.scenarios.book import Book


class LayerValues:
    """The layer from a to b is worth the integral of g(P(loss > u)) over u from a to b.

    O(n) once, then O(log n) for each knot.
    """

    def __init__(self, losses: Floats, widths: Floats, rates: Floats) -> None:
        """For each slice: its top, its width, and g of the probability of reaching it."""
        self._losses, self._rates = losses, rates
        self._from_slice = suffix_sums(rates * widths)
        self.whole = float(self._from_slice[0])

    def between(self, knots: Floats) -> Floats:
        """The value of each whole segment: the value of all cover above its foot, less that above its top."""
        index = np.minimum(np.searchsorted(self._losses, knots, side="right"), len(self._losses) - 1)
        beyond = np.where(index + 1 < len(self._losses), self._from_slice.take(index + 1, mode="clip"), 0.0)
        above = beyond + self._rates[index] * (self._losses[index] - knots)
        return above[:-1] - above[1:]


# The tables last as long as their law does.
_known: WeakKeyDictionary[Law, dict[Curve, LayerValues]] = WeakKeyDictionary()


def layer_values(book: Book, line: int, law: Law, curve: Curve) -> LayerValues:
    """`law` is one of the line's distinct losses."""
    tables = _known.setdefault(law, {})
    if curve not in tables:
        tables[curve] = LayerValues(book.values(line), book.widths(line), law.distorted(curve))
    return tables[curve]
