"""A probability vector, with the tables that are worth keeping."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cedant.arrays import Floats, Indices

# A tail is found from a probe of about this many outcomes.
PROBE = 4000
# A tail with more probability than this is quicker to find by a full sort.
THIN_TAIL = 0.3
# The probe's own tail is widened by this factor and this count, so that one pass is nearly always enough.
PROBE_MARGIN, PROBE_EXTRA = 1.15, 8
# Relative. A tail overshoots its probability by this much, so that rounding never leaves it short.
OVERSHOOT = 1e-6


class Law:
    """The probabilities of some outcomes: the scenarios, or one line's distinct losses in ascending order."""

    def __init__(self, probabilities: Floats) -> None:
        self.probabilities = probabilities
        self._distorted: dict[object, Floats] = {}
        self._rank_weights: dict[object, Floats] = {}

    @cached_property
    def survival(self) -> Floats:
        """The probability of each outcome or a later one. Summed from the tail, where precision counts."""
        survival = suffix_sums(self.probabilities)
        survival /= survival[0]
        return survival

    @cached_property
    def is_uniform(self) -> bool:
        return bool(self.probabilities.min() == self.probabilities.max())

    def distorted(self, curve: Callable[[Floats], Floats]) -> Floats:
        """g of each outcome's survival probability."""
        if curve not in self._distorted:
            self._distorted[curve] = curve(self.survival)
        return self._distorted[curve]

    def rank_weights(self, curve: Callable[[Floats], Floats]) -> Floats:
        """The weight that a distortion puts on each outcome, where they ascend."""
        if curve not in self._rank_weights:
            self._rank_weights[curve] = increments(self.distorted(curve)[::-1])[::-1].copy()
        return self._rank_weights[curve]

    def mean(self, values: Floats) -> float:
        return float(self.probabilities @ values)

    def worst(self, values: Floats, mass: float) -> tuple[Indices, Floats]:
        """The largest outcomes, descending, until their probability exceeds `mass`; and its running sum.

        O(n) for a thin tail, and a full sort otherwise.
        """
        if mass < THIN_TAIL and len(values) > PROBE:
            probe = np.sort(values[:: len(values) // PROBE])
            count = int(PROBE_MARGIN * mass * len(probe)) + PROBE_EXTRA
            while count < len(probe) // 2:
                # Ties need no sorting, and towers make them by the million.
                rows, ties = np.flatnonzero(values > probe[-count]), np.flatnonzero(values == probe[-count])
                rows = np.append(rows[np.argsort(values[rows])[::-1]], ties)
                reached = np.cumsum(self.probabilities[rows])
                if reached[-1] > mass * (1 + OVERSHOOT):
                    return rows, np.minimum(reached, 1.0)
                count *= 2
        return self.along(np.argsort(values)[::-1])

    def along(self, rows: Indices) -> tuple[Indices, Floats]:
        """All the outcomes in a given order, and their running probability."""
        reached = np.cumsum(self.probabilities[rows])
        return rows, reached / reached[-1]


def probability_of(event: NDArray[np.bool_], probabilities: Floats) -> float:
    """The mean of the event's indicator, which is quicker than picking its outcomes out."""
    return float(probabilities @ event.astype(float))


def suffix_sums(values: Floats) -> Floats:
    """Each value plus all those after it."""
    sums = np.empty(len(values))
    np.cumsum(values[::-1], out=sums[::-1])
    return sums


def increments(values: Floats) -> Floats:
    """Each value less the one before it, the first less zero."""
    steps = np.empty(len(values))
    steps[:1] = values[:1]
    np.subtract(values[1:], values[:-1], out=steps[1:])
    return steps
