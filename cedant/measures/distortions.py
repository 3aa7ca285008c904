"""Distortions: value(z) = the integral over u of g(P(z > u)).

For concave g, Q holds the q >= 0 with q(A) <= g(P(A)) for every set A of outcomes, and the witness is q.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from cedant.arrays import Floats, Indices
from cedant.measures.block import Block
from cedant.measures.law import Law, increments

# 100 * 0.55 is not 55 in floating point, so chances this close, relatively, count as equal.
CHANCE_TOLERANCE = 1e-9


class Distortion(Block):
    @abstractmethod
    def __call__(self, chance: Floats) -> Floats: ...

    @property
    def reach(self) -> float:
        """The chance beyond which g is 1, so that better outcomes don't count."""
        return 1.0

    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        if self.reach == 1 and laws[0].is_uniform:  # Each rank's weight is then the same every time.
            return self.ascending_value(np.sort(values[0]), laws[0])
        return self.value_along(values[0], *laws[0].worst(values[0], self.reach))

    def value_along(self, values: Floats, rows: Indices, chance: Floats) -> float:
        """Given the worst outcomes' rows, descending, and their running chance."""
        return float(increments(self(chance)) @ values[rows])

    def ascending_value(self, values: Floats, law: Law) -> float:
        """The value where the outcomes are already in order. O(n)."""
        return float(law.rank_weights(self) @ values)

    def witness(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return self.witness_along(values[0], laws[0], *laws[0].worst(values[0], self.reach))

    def witness_along(self, values: Floats, law: Law, rows: Indices, chance: Floats) -> list[Floats]:
        ordered, probabilities = values[rows], law.probabilities[rows]
        weights = increments(self(chance))
        starts = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1]]))
        if len(starts) < len(rows):
            mass = np.maximum(np.add.reduceat(probabilities, starts), np.finfo(float).tiny)
            density = np.add.reduceat(weights, starts) / mass
            weights = probabilities * np.repeat(density, np.diff(starts, append=len(rows)))
        witness = np.zeros(len(values))
        witness[rows] = weights
        return [witness]

    def minorant(self, witness: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        # The tightest sets A are those of highest q / p, and the lower of two concave curves is concave.
        probabilities = laws[0].probabilities
        rows = np.flatnonzero((witness[0] > 0) & (probabilities > 0))
        rows = rows[np.argsort(probabilities[rows] / witness[0][rows])]
        allowed = self(np.minimum(np.cumsum(probabilities[rows]), 1.0))
        weights = np.zeros(len(probabilities))
        weights[rows] = increments(np.minimum(np.cumsum(witness[0][rows]), allowed))
        return [weights]

    def weights(self, witness: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return list(witness)


@dataclass(frozen=True)
class Mean(Distortion):
    def __call__(self, chance: Floats) -> Floats:
        return chance

    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        return laws[0].mean(values[0])

    def ascending_value(self, values: Floats, law: Law) -> float:
        return law.mean(values)

    def witness(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return [laws[0].probabilities]

    def minorant(self, witness: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return [laws[0].probabilities]


@dataclass(frozen=True)
class TailMean(Distortion):
    """CVaR: the mean of the worst `tail` of outcomes. With a tail of 0, the worst possible one."""

    tail: float

    def __call__(self, chance: Floats) -> Floats:
        return np.minimum(chance / self.tail, 1.0) if self.tail else (chance > 0).astype(float)

    @property
    def reach(self) -> float:
        return self.tail

    def minorant(self, witness: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        weights = np.clip(witness[0], 0.0, self(laws[0].probabilities))
        weights /= max(weights.sum(), 1.0)
        return [weights]


@dataclass(frozen=True)
class Quantile(Distortion):
    """VaR: the least outcome that is exceeded with a chance of `tail` at most. Not convex."""

    tail: float

    def __call__(self, chance: Floats) -> Floats:
        return (chance > self.reach).astype(float)

    @property
    def reach(self) -> float:
        return min(self.tail * (1 + CHANCE_TOLERANCE) + 2e-16, 1 - 2e-16)

    def minorant(self, witness: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return [np.zeros(len(witness[0]))]


@dataclass(frozen=True)
class PowerCurve(Distortion):
    power: float

    def __call__(self, chance: Floats) -> Floats:
        return chance**self.power


@dataclass(frozen=True)
class WangCurve(Distortion):
    shift: float

    def __call__(self, chance: Floats) -> Floats:
        return ndtr(ndtri(chance) + self.shift)


@dataclass(frozen=True)
class DualPowerCurve(Distortion):
    power: float

    def __call__(self, chance: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return -np.expm1(self.power * np.log1p(-chance))


@dataclass(frozen=True)
class PolylineCurve(Distortion):
    chances: tuple[float, ...]
    heights: tuple[float, ...]

    def __call__(self, chance: Floats) -> Floats:
        return np.interp(chance, self.chances, self.heights)


def tail_mixture(chances: Floats, heights: Floats) -> list[tuple[float, float]]:
    """A concave polyline from (0, 0) to (1, 1) as (weight, tail) pairs of tail means."""
    slopes = np.append(np.diff(heights) / np.diff(chances), 0.0)
    weights = -np.diff(slopes) * chances[1:]
    return [(float(w), float(tail)) for w, tail in zip(weights, chances[1:], strict=True) if w > 1e-15]
