"""Deviations from the mean. Each is O(n).

The witness is a direction d, outcome by outcome, and q = p * (d - E d): by Hoelder's inequality q . z is at
most the deviation once d has a dual norm of at most 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats
from cedant.measures.block import Block
from cedant.measures.law import Law


@dataclass(frozen=True)
class StandardDeviation(Block):
    """The root of the sum of the parts' variances."""

    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        variance = 0.0
        for part, law in zip(values, laws, strict=True):
            centred = part - law.mean(part)
            variance += law.mean(np.square(centred, out=centred))
        return variance**0.5

    def witness(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        deviation = self.value(values, laws)
        if deviation <= 1e-14 * max(float(np.abs(part).max()) for part in values):
            return [np.zeros(len(part)) for part in values]
        return [(part - law.mean(part)) / deviation for part, law in zip(values, laws, strict=True)]

    def minorant(self, witness: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        weights, norm = _centred_weights(witness, laws)
        if norm > 1:
            for part in weights:
                part /= norm
        return weights


def _centred_weights(values: Sequence[Floats], laws: Sequence[Law]) -> tuple[list[Floats], float]:
    weights, variance = [], 0.0
    for part, law in zip(values, laws, strict=True):
        centred = part - law.mean(part)
        if abs(centred[0] - part[0]) > 10:  # Taking off a large mean leaves rounding that would count.
            centred -= law.mean(centred)
        weights.append(law.probabilities * centred)
        variance += float(weights[-1] @ centred)
    return weights, variance**0.5


@dataclass(frozen=True)
class UpperDeviation(Block):
    """(E (z - E z)+ ** order) ** (1 / order), for a finite order."""

    order: float

    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        return power_mean(_excess(values[0], laws[0]), self.order, laws[0])

    def witness(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        excess = _excess(values[0], laws[0])
        deviation = power_mean(excess, self.order, laws[0])
        if self.order == 1 or deviation == 0:
            return [(excess > 0).astype(float)]
        return [(excess / deviation) ** (self.order - 1)]

    def minorant(self, witness: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        law = laws[0]
        direction = np.where(law.probabilities > 0, np.maximum(witness[0], 0.0), 0.0)
        if self.order == 1:
            np.minimum(direction, 1.0, out=direction)
        else:
            direction /= max(power_mean(direction, self.order / (self.order - 1), law), 1.0)
        return [law.probabilities * (direction - law.mean(direction))]


def _excess(values: Floats, law: Law) -> Floats:
    excess = np.maximum(values - law.mean(values), 0.0)
    excess *= law.probabilities > 0
    return excess


def power_mean(values: Floats, order: float, law: Law) -> float:
    largest = float(values.max())
    if order == 1 or largest == 0:
        return law.mean(values)
    return largest * law.mean((values / largest) ** order) ** (1 / order)
