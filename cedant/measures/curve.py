"""Distortion risk measures: value(z) = the integral over u of g(P(z > u)), less 1 where u < 0.

For concave g, the risk envelope holds the q >= 0 with q(A) <= g(P(A)) for every set A of outcomes, and a
subgradient is stated as q itself. Where the outcomes' order is known, any distortion is linear in them.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.measures.block import Projectable
from cedant.measures.envelope import Envelope
from cedant.measures.law import Law, increments


class Curve(Projectable):
    """A distortion function g, and the block that it makes."""

    of_one = 1.0

    @abstractmethod
    def __call__(self, survival: Floats) -> Floats:
        """g of each probability. It rises from g(0) = 0 to g(1) = 1."""

    @property
    def reach(self) -> float:
        """The probability beyond which g is 1, so that better outcomes don't count."""
        return 1.0

    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        if self.reach == 1 and laws[0].is_uniform:  # Each rank's weight is then the same every time.
            return self.ascending_value(np.sort(values[0]), laws[0])
        return self.value_along(values[0], *laws[0].worst(values[0], self.reach))

    def value_along(self, values: Floats, rows: Indices, survival: Floats) -> float:
        """The sum of (g(S_k) - g(S_k-1)) * z_k, over the worst outcomes in descending order.

        `rows` are those outcomes, and `survival` is S, their running probability.
        """
        return float(increments(self(survival)) @ values[rows])

    def ascending_value(self, values: Floats, law: Law) -> float:
        """The value where the outcomes are already in order. O(n)."""
        return float(law.rank_weights(self) @ values)

    def subgradient(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return self.subgradient_along(values[0], laws[0], *laws[0].worst(values[0], self.reach))

    def subgradient_along(self, values: Floats, law: Law, rows: Indices, survival: Floats) -> list[Floats]:
        """q_k = g(S_k) - g(S_k-1). Equal outcomes share their weight in proportion to probability."""
        ordered, probabilities = values[rows], law.probabilities[rows]
        weights = increments(self(survival))
        starts = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1]]))
        if len(starts) < len(rows):
            mass = np.maximum(np.add.reduceat(probabilities, starts), np.finfo(float).tiny)
            density = np.add.reduceat(weights, starts) / mass
            weights = probabilities * np.repeat(density, np.diff(starts, append=len(rows)))
        subgradient = np.zeros(len(values))
        subgradient[rows] = weights
        return [subgradient]

    def minorant(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        # The tightest sets A are those of highest q / p, and the lower of two concave curves is concave.
        probabilities = laws[0].probabilities
        rows = np.flatnonzero((subgradient[0] > 0) & (probabilities > 0))
        rows = rows[np.argsort(probabilities[rows] / subgradient[0][rows])]
        allowed = self(np.minimum(np.cumsum(probabilities[rows]), 1.0))
        weights = np.zeros(len(probabilities))
        weights[rows] = increments(np.minimum(np.cumsum(subgradient[0][rows]), allowed))
        return [weights]

    def weights(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return list(subgradient)

    def envelope(self, laws: Sequence[Law]) -> Envelope:
        return CurveEnvelope(self, laws)


@dataclass(frozen=True)
class Mean(Curve):
    """g(s) = s. Its risk envelope is the one point p."""

    def __call__(self, survival: Floats) -> Floats:
        return survival

    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        return laws[0].mean(values[0])

    def ascending_value(self, values: Floats, law: Law) -> float:
        return law.mean(values)

    def subgradient(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return [laws[0].probabilities]

    def minorant(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return [laws[0].probabilities]


class CurveEnvelope(Envelope):
    """A sort, then isotonic regression. O(n log n)."""

    def __init__(self, curve: Curve, laws: Sequence[Law]) -> None:
        super().__init__(laws)
        self._curve = curve
        self._possible = np.flatnonzero(self.probabilities)
        self._uniform = laws[0].is_uniform
        # The last target; then, for its possible outcomes in descending order: rows, values, p and rates.
        self._sorted: tuple[Floats, np.ndarray, Floats, Floats, Floats] | None = None

    def project(self, target: Floats, weight: float) -> Floats:
        """target - v, where v is the descending fit to target - weight * rates, in the target's order.

        A rank's rate is (g(S_k) - g(S_k-1)) / p_k. This is Moreau's decomposition: v is the proximal point
        of the distortion, and it keeps the target's order.
        """
        from scipy.optimize import isotonic_regression  # Slow to load, and only splitting needs it.

        if self._sorted is None or self._sorted[0] is not target:
            self._sort(target)
        assert self._sorted is not None
        _, rows, ordered, probabilities, rates = self._sorted
        left_over = isotonic_regression(ordered - weight * rates, weights=probabilities, increasing=False).x
        density = np.zeros(len(target))
        density[rows] = ordered - left_over
        return density

    def _sort(self, target: Floats) -> None:
        if self._sorted is None:
            rows = self._possible[np.argsort(-target[self._possible])]
        else:  # A step changes the order little, and a stable sort is quick on what is nearly in order.
            rows = self._sorted[1][np.argsort(-target[self._sorted[1]], kind="stable")]
        if self._sorted and (self._uniform or np.array_equal(self.probabilities[rows], self._sorted[3])):
            probabilities, rates = self._sorted[3:]
        else:
            probabilities = self.probabilities[rows]
            reached = np.cumsum(probabilities)
            rates = increments(self._curve(reached / reached[-1])) / probabilities
        self._sorted = target, rows, target[rows], probabilities, rates

    def subgradient(self, density: Floats, weight: float) -> list[Floats]:
        return [density * self.probabilities / weight]
