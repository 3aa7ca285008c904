"""Measures of the tail: VaR, CVaR (also called TVaR or expected shortfall) and the cost of capital."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cedant import figures
from cedant.arrays import LAST_PLACES, Floats
from cedant.measures.curve import Curve, CurveEnvelope, Mean
from cedant.measures.envelope import Envelope
from cedant.measures.law import Law, probability_of
from cedant.measures.measure import Blocks, Level, Measure, parameter
from cedant.schema import Share

# 100 * 0.55 is not 55 in floating point, so probabilities this close, relatively, count as equal.
LEVEL_TOLERANCE = 1e-9
# Absolute. The rounding in a probability near 1, such as 1 - level.
LEVEL_ROUNDING = 2e-16
# A tail mean with less weight than this in a mixture comes from rounding on a straight line.
LEAST_MIXTURE_WEIGHT = 1e-15
# A projection may miss its mass by this share of it, plus this much.
MASS_SHARE, MASS_ANYWAY = 1e-9, 1e-15
MOST_NEWTON_STEPS = 100


class VaR(Measure):
    """The least loss that is not exceeded with probability `level`."""

    label = "VaR"
    type: Literal["var"] = "var"
    level: Level = parameter("0.995 means 1 in 200.", 0.995)

    def describe(self) -> str:
        return f"VaR {figures.level(self.level)}"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        return [(1.0, Quantile(1 - self.level))]


class CVaR(Measure):
    """The mean of the worst 1 - `level` of outcomes."""

    label = "CVaR (tail mean)"
    type: Literal["cvar"] = "cvar"
    level: Level = parameter("0.99 means 99%.", 0.99)

    def describe(self) -> str:
        return f"CVaR {figures.level(self.level)}"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        return [(1.0, tail_mean(1 - self.level))]


class CostOfCapital(Measure):
    """E + rate * (T - E), where the capital's tail measure T is CVaR or, as in Solvency II, VaR."""

    label = "Cost of capital"
    type: Literal["cost_of_capital"] = "cost_of_capital"
    rate: Share = parameter("0.06 means 6%.", 0.06)
    level: Level = parameter("0.99 means 99%.", 0.99)
    tail: Literal["cvar", "var"] = "cvar"

    @property
    def _capital(self) -> Measure:
        return VaR(level=self.level) if self.tail == "var" else CVaR(level=self.level)

    def describe(self) -> str:
        return f"mean + {figures.level(self.rate)} cost of capital at {self._capital.describe()}"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        ((_, tail),) = self._capital.weighted_blocks(scenarios)
        return [(1 - self.rate, Mean()), (self.rate, tail)]


def tail_mean(tail: float) -> Curve:
    """CVaR at the level 1 - `tail`."""
    return TailMean(tail) if tail < 1 else Mean()


def tail_mixture(probabilities: Floats, heights: Floats) -> list[tuple[float, float]]:
    """A concave polyline from (0, 0) to (1, 1) as (weight, tail) pairs of tail means.

    Each corner gives one: its tail is the corner's s, and its weight is s times the fall in slope there.
    """
    slopes = np.append(np.diff(heights) / np.diff(probabilities), 0.0)
    weights = -np.diff(slopes) * probabilities[1:]
    pairs = zip(weights.tolist(), probabilities[1:].tolist(), strict=True)
    return [(weight, tail) for weight, tail in pairs if weight > LEAST_MIXTURE_WEIGHT]


@dataclass(frozen=True)
class TailMean(Curve):
    """CVaR: the mean of the worst `tail` of outcomes. With a tail of 0, the worst possible one."""

    tail: float

    def __call__(self, survival: Floats) -> Floats:
        return np.minimum(survival / self.tail, 1.0) if self.tail else np.where(survival > 0, 1.0, 0.0)

    @property
    def reach(self) -> float:
        return self.tail

    def minorant(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        """Forces q into 0 <= q <= p / tail, with a sum of at most 1."""
        weights = np.clip(subgradient[0], 0.0, self(laws[0].probabilities))
        weights /= max(weights.sum(), 1.0)
        return [weights]

    def envelope(self, laws: Sequence[Law]) -> Envelope:
        return TailEnvelope(self, laws)


@dataclass(frozen=True)
class Quantile(Curve):
    """VaR: the least outcome that is exceeded with a probability of `tail` at most. Not convex."""

    tail: float

    @property
    def is_convex(self) -> bool:
        return False

    @property
    def is_quantile(self) -> bool:
        return True

    def __call__(self, survival: Floats) -> Floats:
        return np.where(survival > self.reach, 1.0, 0.0)

    @property
    def reach(self) -> float:
        return min(self.tail * (1 + LEVEL_TOLERANCE) + LEVEL_ROUNDING, 1 - LEVEL_ROUNDING)

    def minorant(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return [np.zeros(len(subgradient[0]))]


class TailEnvelope(CurveEnvelope):
    """The target less a constant, clipped. Newton's method from the last one takes a few passes."""

    _shift = 0.0

    def project(self, target: Floats, weight: float) -> Floats:
        """clip(target - shift, 0, weight / tail), at the shift that gives it a mean of `weight`."""
        cap = weight / self._curve.reach if self._curve.reach else np.inf
        low, high, shift = -np.inf, np.inf, self._shift
        for _ in range(MOST_NEWTON_STEPS):
            density = target - shift
            np.clip(density, 0.0, cap, out=density)
            surplus = float(self.probabilities @ density) - weight
            if abs(surplus) <= MASS_SHARE * weight + MASS_ANYWAY:
                break
            low, high = (shift, high) if surplus > 0 else (low, shift)
            moving = (density > 0) & (density < cap)
            rate = float(
                np.count_nonzero(moving) * self.probabilities[0]
                if self._uniform
                else probability_of(moving, self.probabilities)
            )
            shift += surplus / rate if rate else np.inf
            if not low < shift < high:
                low = float(target.min()) - 2 * weight if low == -np.inf else low
                high = float(target.max()) if high == np.inf else high
                shift = (low + high) / 2
            if high - low <= LAST_PLACES * abs(shift):
                break
        self._shift = shift
        return density
