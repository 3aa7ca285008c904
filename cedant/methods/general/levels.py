"""A distortion of unordered outcomes as a mixture of a few tail means.

The polyline through g at K levels lies below g, so the model bounds the problem from below at O(n K).
"""

import numpy as np

from cedant.arrays import Floats
from cedant.measures.curve import Curve
from cedant.measures.law import Law
from cedant.measures.tails import TailMean, tail_mixture

FIRST_LEVELS = 10
MOST_NEW_LEVELS = 16


class Levels:
    def __init__(self, curve: Curve, law: Law, losses: Floats) -> None:
        """`losses` are outcomes of a plausible shape, which show where the curve matters."""
        self._curve, self._law = curve, law
        self._probabilities = np.array([0.0, 1.0])
        if not isinstance(curve, TailMean):
            self.refine(losses, 0.0, FIRST_LEVELS)

    @property
    def mixture(self) -> list[tuple[float, float]]:
        """Pairs of weight and tail."""
        if isinstance(self._curve, TailMean):
            return [(1.0, self._curve.tail)]
        return tail_mixture(self._probabilities, self._curve(self._probabilities))

    def refine(self, outcomes: Floats, tolerance: float, most: int = MOST_NEW_LEVELS) -> bool:
        """Adds levels while the polyline understates these outcomes by more than the tolerance."""
        if isinstance(self._curve, TailMean):
            return False
        rows, reached = self._law.worst(outcomes, 1.0)
        drops, heights = -np.diff(outcomes[rows], append=0.0), self._curve(reached)
        before = len(self._probabilities)
        for _ in range(most):
            shortfall = heights - np.interp(reached, self._probabilities, self._curve(self._probabilities))
            stretch = np.searchsorted(self._probabilities, reached)
            understated = np.bincount(stretch, shortfall * drops)
            if understated.sum() <= max(tolerance, 1e-13 * float(heights @ drops)):
                break
            inside = np.flatnonzero(stretch == understated.argmax())
            running = np.cumsum((shortfall * drops)[inside])
            self._probabilities = np.union1d(
                self._probabilities, reached[inside[np.argmax(running >= running[-1] / 2)]]
            )
        return len(self._probabilities) > before
