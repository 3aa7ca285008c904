"""Projection on a block's risk envelope Q, scaled by the weight that the block carries.

Points are held as densities q / p and distances are taken under p, so that neither the steps nor the number
of them depends on how many scenarios there are. Each projection takes the parts' vectors end to end.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.measures.law import Law

# The projection divides by the weight, so it is kept above this.
LEAST_WEIGHT = 1e-12
# The weight's equation may be missed by this share of the weight's move, plus this much.
MISS_SHARE, MISS_ANYWAY = 1e-3, 1e-11
# Its search also ends at a step this small, or after this many.
LEAST_STEP, MOST_STEPS = 1e-13, 30


class Envelope(ABC):
    """One block's risk envelope under given laws. It may keep state from one projection to the next."""

    def __init__(self, laws: Sequence[Law]) -> None:
        self.laws = laws
        self.probabilities = (
            laws[0].probabilities if len(laws) == 1 else np.concatenate([law.probabilities for law in laws])
        )
        self.ends = np.cumsum([len(law.probabilities) for law in laws])[:-1]
        self._slope = 1.0

    @abstractmethod
    def project(self, target: Floats, weight: float) -> Floats:
        """The density in `weight` times the envelope that is nearest to the target."""

    def centred(self, vector: Floats) -> Floats:
        """What the densities multiply. The map is its own adjoint."""
        return vector

    def subgradient(self, density: Floats, weight: float) -> list[Floats]:
        """A density in `weight` times the envelope, as a subgradient in the block's own coordinates."""
        return np.split(density / weight, self.ends)

    def project_with_weight(
        self, target: Floats, aim: float, stretch: float, guess: float
    ) -> tuple[Floats, float]:
        """The nearest pair of density and weight to (target, aim), the density's distance stretched.

        With d the projection at weight w, the best w solves w = aim + stretch * E[d * (target - d)] / w.
        The equation is monotone, and the secant method solves it inside a bracket, starting from `guess`.
        """

        def excess(weight: float) -> tuple[Floats, float]:
            density = self.project(target, weight)
            left_over = float((self.probabilities * density) @ (target - density))
            return density, weight - aim - stretch * left_over / weight

        low, high, weight = LEAST_WEIGHT, np.inf, max(guess, LEAST_WEIGHT)
        density, miss = excess(weight)
        for _ in range(MOST_STEPS):
            is_close = abs(miss) <= MISS_SHARE * abs(weight - guess) + MISS_ANYWAY
            if is_close or (miss > 0 and weight == LEAST_WEIGHT):
                break
            low, high = (low, weight) if miss > 0 else (weight, high)
            trial = max(weight - miss / self._slope, LEAST_WEIGHT)
            trial = trial if low <= trial <= high else (low + high) / 2
            if abs(trial - weight) <= LEAST_STEP:
                break
            density, trial_miss = excess(trial)
            self._slope = max((trial_miss - miss) / (trial - weight), 1.0)
            weight, miss = trial, trial_miss
        return density, weight


def within_ball(density: Floats, probabilities: Floats, radius: float) -> Floats:
    """Scales the density, in place, until E density^2 <= radius^2."""
    density *= radius / max(float(probabilities @ density**2) ** 0.5, radius)
    return density
