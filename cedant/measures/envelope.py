"""Projection on a block's risk envelope Q, scaled by the weight that the block carries.

Points are held as densities q / p and distances are taken under p, so that neither the steps nor the number
of them depends on how many scenarios there are. Each projection takes the parts' vectors end to end.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.measures.law import Law


class Envelope(ABC):
    """One block's risk envelope under given laws. It may keep state from one projection to the next."""

    def __init__(self, laws: Sequence[Law]) -> None:
        self.laws = laws
        self.probabilities = (
            laws[0].probabilities if len(laws) == 1 else np.concatenate([law.probabilities for law in laws])
        )
        self.ends = np.cumsum([len(law.probabilities) for law in laws])[:-1]

    @abstractmethod
    def project(self, target: Floats, weight: float) -> Floats:
        """The density in `weight` times the envelope that is nearest to the target."""

    def centred(self, vector: Floats) -> Floats:
        """What the densities multiply. The map is its own adjoint."""
        return vector

    def subgradient(self, density: Floats, weight: float) -> list[Floats]:
        """A density in `weight` times the envelope, as a subgradient in the block's own coordinates."""
        return np.split(density / weight, self.ends)


def within_ball(density: Floats, probabilities: Floats, radius: float) -> Floats:
    """Scales the density, in place, until E density^2 <= radius^2."""
    density *= radius / max(float(probabilities @ density**2) ** 0.5, radius)
    return density
