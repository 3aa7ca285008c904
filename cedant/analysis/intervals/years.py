"""Amounts by year, and the few years that are enough to judge their sampling error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.measures.law import PROBE, Law

# A thinned sample has about this many of each amount's worst years, and this many to stand for the rest.
WORST, OTHERS = 2000, 3000
# Up to this many years, none is left out.
KEPT_WHOLE = 16_000
# Ties in a net amount are put in the order of the gross, by adding this share of it.
TIE_BREAK = 1e-9


@dataclass(frozen=True, eq=False)
class Yearly:
    """An amount in each year of a law. It need never be worked out for all of them."""

    law: Law
    at: Callable[[Indices], Floats]
    rises_with: Floats  # By year.
    # Whatever else, by year, makes a year weigh where it is large, though the year is not among the worst.
    stands_out_by: tuple[Floats, ...] = ()
    before_cover: Floats | None = None  # By year, where the amount is net of a programme.

    @classmethod
    def of(cls, law: Law, amounts: Floats, gross: Floats | None = None) -> "Yearly":
        return cls(law, amounts.take, amounts if gross is None else amounts + TIE_BREAK * gross)

    def under(self, law: Law) -> "Yearly":
        return replace(self, law=law)


class ThinnedYears:
    """The years that weigh most, in full, and one year from each run of the others to stand for its run."""

    def __init__(self, amounts: Sequence[Yearly]) -> None:
        """The amounts share their years."""
        size = len(amounts[0].rises_with)
        self.rows, self.counts = np.arange(size), np.ones(size)
        self._laws: dict[Law, Law] = {}
        self._orders: dict[int, Indices] = {}
        self._tails: dict[tuple[Law, int, float], tuple[Indices, Floats]] = {}
        if size <= KEPT_WHOLE:
            return
        whole = np.zeros(size, dtype=bool)
        vectors = (vector for amount in amounts for vector in (amount.rises_with, *amount.stands_out_by))
        for vector in {id(vector): vector for vector in vectors}.values():
            whole |= vector > _reached_by(vector, WORST)
        for law in {amount.law for amount in amounts if not amount.law.is_uniform}:
            whole |= law.probabilities > _reached_by(law.probabilities, WORST)
        run = size // OTHERS
        # A seeded place in each run, since a fixed one could keep step with a pattern in the file.
        others = np.arange(0, size - run + 1, run) + np.random.default_rng(0).integers(run, size=size // run)
        kept, others = np.flatnonzero(whole), others[~whole[others]]
        self.rows = np.append(kept, others)
        self.counts = np.repeat([1.0, (size - len(kept)) / max(len(others), 1)], [len(kept), len(others)])

    def law(self, law: Law) -> Law:
        """Years that are kept in full keep their probabilities, and the others share out the rest."""
        if law not in self._laws:
            probabilities = law.probabilities[self.rows]
            if (others := probabilities[self._first_other :]).any():
                others *= max(1 - probabilities[: self._first_other].sum(), 0.0) / others.sum()
            self._laws[law] = Law(probabilities)
        return self._laws[law]

    def order(self, amount: Yearly) -> Indices:
        """Of the kept years, ascending. A line's gross and net amounts share it, under every model."""
        if (key := id(amount.rises_with)) not in self._orders:
            self._orders[key] = np.argsort(amount.rises_with[self.rows])
        return self._orders[key]

    def whole_tail(self, amount: Yearly, mass: float) -> tuple[Indices, Floats]:
        """As `Law.worst`, among all the years. A line's gross and net amounts share the work."""
        key = amount.law, id(amount.rises_with), mass
        if key not in self._tails:
            rows, reached = amount.law.worst(amount.rises_with, mass)
            stop = np.searchsorted(reached, mass) + 1
            self._tails[key] = rows[:stop], reached[:stop]
        return self._tails[key]

    @cached_property
    def _first_other(self) -> int:
        return int(np.count_nonzero(self.counts == 1))


def _reached_by(vector: Floats, count: int) -> float:
    """An amount that about that many of the years exceed."""
    probe = np.sort(vector[:: len(vector) // PROBE])
    return float(probe[-1 - max(count * len(probe) // len(vector), 1)])
