"""A sample's losses by claim, by occurrence and by year, and the maps between those."""

from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.request.covers import Basis
from cedant.scenarios.events import Events
from cedant.scenarios.sample import Sample

FINEST_FIRST: tuple[Basis, ...] = ("risk", "occurrence", "annual")


class LossTables:
    """Each basis has a table of the same type, so the same clauses serve them all."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample

    def __getitem__(self, basis: Basis) -> Events:
        if basis == "annual":
            return self._years
        assert self._sample.events is not None
        return self._sample.events if basis == "occurrence" else self._sample.events.by_claim

    @cached_property
    def _years(self) -> Events:
        return Events(self._sample.size, np.arange(self._sample.size), self._sample.lines)

    def known_by_event(self, lines: tuple[str, ...]) -> tuple[str, ...]:
        known = self._sample.events.lines if self._sample.events else {}
        return tuple(line for line in lines if line in known)

    def containing(self, rows: Indices, basis: Basis, coarser: Basis) -> Indices:
        """The row of the coarser table in which each of these rows lies."""
        if coarser == "annual":
            return self[basis].year[rows]
        claims = self["occurrence"].claims
        return claims.event[rows] if claims and basis != coarser else rows

    def summed(self, rows: Indices, amounts: Floats, basis: Basis, coarser: Basis) -> tuple[Indices, Floats]:
        """The rows of the coarser table that contain any of these, and the sum of the amounts in each."""
        if basis == coarser:
            return rows, amounts
        within, size = self.containing(rows, basis, coarser), self[coarser].size
        reached = np.flatnonzero(np.bincount(within, minlength=size))
        return reached, np.bincount(within, amounts, size)[reached].astype(float, copy=False)


def is_finer(basis: Basis, other: Basis) -> bool:
    return FINEST_FIRST.index(basis) < FINEST_FIRST.index(other)
