"""The scenarios of a problem, as arrays."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from cedant.arrays import Floats
from cedant.scenarios.ranking import RankedLine


class Sample:
    """Losses in input order and input units. Row i of every line is the same scenario."""

    def __init__(self, lines: Mapping[str, Floats], weights: Floats | None = None) -> None:
        self.names = list(lines)
        self.losses = list(lines.values())
        self.size = len(self.losses[0])
        self.probabilities = np.full(self.size, 1 / self.size) if weights is None else normalised(weights)

    @cached_property
    def ranked(self) -> list[RankedLine]:
        return [RankedLine(losses) for losses in self.losses]


def normalised(weights: Floats) -> Floats:
    scaled = weights / weights.max()
    return scaled / scaled.sum()
