"""Fischer's measure, which loads the mean by a one-sided moment. Every operation is O(n).

A subgradient is stated as a direction d >= 0, outcome by outcome, and q = p * (d - E d). By Hoelder's
inequality, q . z is at most the upper deviation of z once d has a dual norm of at most 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from cedant import figures
from cedant.arrays import TINY, Floats
from cedant.measures.block import Conic, Epigraph, Projectable, ratio
from cedant.measures.curve import Mean
from cedant.measures.envelope import Envelope, within_ball
from cedant.measures.law import Law
from cedant.measures.measure import Blocks, Measure, parameter
from cedant.measures.tails import TailMean
from cedant.schema import Number, Share, refusal

if TYPE_CHECKING:
    import cvxpy as cp

# Beyond this order the deviation is too nearly a maximum for a second derivative to help.
SMOOTHEST_ORDER = 10
# Below order 2 the second derivative is infinite at the mean, so it is read this many deviations above.
LEAST_EXCESS = 0.1
# A projection's log price is bracketed by steps that grow between these sizes, and found to this precision.
FIRST_REACH, LAST_REACH, PRICE_PRECISION = 0.02, 200, 1e-10
# Newton's method stops after this many steps, or at a relative step this small.
MOST_NEWTON_STEPS, NEWTON_PRECISION = 30, 1e-7


class Fischer(Measure):
    """E + loading * (E (Z - EZ)+ ** order) ** (1 / order)."""

    label = "Fischer"
    type: Literal["fischer"] = "fischer"
    loading: Share = parameter("From 0 to 1.", 0.5)
    order: Annotated[Number, Field(ge=1, le=1e6)] | Literal["inf"] = parameter("1 or more.", 2)

    @field_validator("order", mode="before")
    @classmethod
    def _one_message(cls, order: object) -> object:
        is_number = isinstance(order, int | float) and not isinstance(order, bool)
        if order != "inf" and not (is_number and 1 <= order <= 1e6):  # type: ignore[operator]
            raise refusal('The order is a number from 1 to 1e6, or "inf".')
        return order

    def describe(self) -> str:
        order = "infinity" if self.order == "inf" else figures.exact(self.order)
        return f"Fischer measure of order {order} with loading {figures.exact(self.loading)}"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        if self.order == "inf":
            return [(1 - self.loading, Mean()), (self.loading, TailMean(0.0))]
        return [(1.0, Mean()), (self.loading, UpperDeviation(self.order))]


@dataclass(frozen=True)
class UpperDeviation(Projectable, Conic):
    """(E (z - E z)+ ** order) ** (1 / order), for a finite order."""

    order: float
    of_one = 0.0

    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        return power_mean(_excess(values[0], laws[0]), self.order, laws[0])

    def subgradient(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        """d = ((z - E z)+ / the deviation) ** (order - 1), at which Hoelder's inequality is tight."""
        excess = _excess(values[0], laws[0])
        deviation = power_mean(excess, self.order, laws[0])
        if self.order == 1 or deviation == 0:
            return [(excess > 0).astype(float)]
        return [(excess / deviation) ** (self.order - 1)]

    def minorant(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        law = laws[0]
        direction = np.where(law.probabilities > 0, np.maximum(subgradient[0], 0.0), 0.0)
        if self.order == 1:
            np.minimum(direction, 1.0, out=direction)
        else:
            direction /= max(power_mean(direction, self.order / (self.order - 1), law), 1.0)
        return [law.probabilities * (direction - law.mean(direction))]

    def stiffness(self, values: Floats, probabilities: Floats, size: float) -> Floats | None:
        """(order - 1) * u ** (order - 2) / size above the mean, where u = (z - E z) / size."""
        if not 1 < self.order <= SMOOTHEST_ORDER:
            return None
        excess = (values - probabilities @ values) / size
        return np.where(
            excess > 0, (self.order - 1) * np.maximum(excess, LEAST_EXCESS) ** (self.order - 2) / size, 0.0
        )

    def envelope(self, laws: Sequence[Law]) -> Envelope:
        return UpperEnvelope(self.order, laws)

    def epigraph(self, outcomes: "Sequence[cp.Expression]", laws: Sequence[Law]) -> Epigraph:
        import cvxpy as cp

        probabilities, order = laws[0].probabilities, self.order
        mean, excess = cp.Variable(), cp.Variable(len(probabilities), nonneg=True)
        above = outcomes[0] - mean <= excess
        if order == 1:
            height = probabilities @ excess
        else:
            height = cp.pnorm(cp.multiply(probabilities ** (1 / order), excess), order, approx=order == 2)
        return Epigraph(
            height,
            [above, mean == probabilities @ outcomes[0]],
            lambda weight: [ratio(np.ravel(above.dual_value), weight * probabilities)],
        )


class UpperEnvelope(Envelope):
    """The non-negative part of a ball in the dual norm."""

    def __init__(self, order: float, laws: Sequence[Law]) -> None:
        super().__init__(laws)
        self._order, self._log_price = order, 0.0

    def centred(self, vector: Floats) -> Floats:
        return vector - self.probabilities @ vector

    def project(self, target: Floats, weight: float) -> Floats:
        order = self._order
        if order == 1:
            return np.clip(target, 0.0, weight)
        if order == 2:
            return within_ball(np.maximum(target, 0.0), self.probabilities, weight)
        rows, density = np.flatnonzero((target > 0) & (self.probabilities > 0)), np.zeros(len(target))
        density[rows] = weight * self._within_unit_ball(
            target[rows] / weight, self.probabilities[rows], order
        )
        return density

    def _within_unit_ball(self, target: Floats, probabilities: Floats, order: float) -> Floats:
        """Solves h + price * h ** (1 / (order - 1)) = target, at the price that gives h a norm of 1."""
        from scipy.optimize import brentq  # Slow to load, and only splitting needs it.

        law, dual_order = Law(probabilities), order / (order - 1)
        if not len(target) or power_mean(target, dual_order, law) <= 1:
            return target

        def shrunk(log_price: float) -> Floats:
            if order < 2:
                return _root(target, np.exp(-log_price * (order - 1)), 1 / (order - 1))
            price = np.exp(log_price)
            return (_root(target, price, order - 1) / price) ** (order - 1)

        def excess(log_price: float) -> float:
            return power_mean(shrunk(log_price), dual_order, law) - 1

        near, reach = self._log_price, FIRST_REACH
        direction = 1.0 if excess(near) > 0 else -1.0
        while reach < LAST_REACH:
            far = near + direction * reach
            if direction * excess(far) <= 0:
                self._log_price = brentq(excess, near, far, xtol=PRICE_PRECISION)
                return shrunk(self._log_price)
            near, reach = far, 4 * reach
        return target / power_mean(target, dual_order, law)


def _root(target: Floats, scale: float, power: float) -> Floats:
    """Solves u + (u / scale) ** power = target for a power above 1. Newton's method descends to it."""
    root = np.minimum(target, scale * target ** (1 / power))
    for _ in range(MOST_NEWTON_STEPS):
        raised = (root / scale) ** power
        step = (root + raised - target) * root / (root + power * raised + TINY)
        root -= step
        if np.all(step <= NEWTON_PRECISION / power * root):
            break
    return root


def _excess(values: Floats, law: Law) -> Floats:
    excess = np.maximum(values - law.mean(values), 0.0)
    excess[law.probabilities == 0] = 0.0
    return excess


def power_mean(values: Floats, order: float, law: Law) -> float:
    """(E values ** order) ** (1 / order), scaled so that no power overflows."""
    largest = float(values.max())
    if order == 1 or largest == 0:
        return law.mean(values)
    return largest * law.mean((values / largest) ** order) ** (1 / order)
