"""Amounts by return period: an exceedance probability (EP) curve."""

from collections.abc import Sequence

import numpy as np

from cedant.arrays import Floats, Indices

RETURN_PERIODS = (2, 5, 10, 25, 50, 100, 200, 500, 1_000, 10_000, 100_000)
# A chance of 1/200 summed from a million parts is not exactly 1/200.
CHANCE_TOLERANCE = 1e-9


class Exceedance:
    """One amount per scenario, by return period. Scenarios of weight zero play no part. Costs one sort."""

    def __init__(self, amounts: Floats, probabilities: Floats) -> None:
        if probabilities.min() == probabilities.max():
            self.descending = np.sort(amounts)[::-1]
        else:
            possible = np.flatnonzero(probabilities)
            order = possible[np.argsort(amounts[possible])[::-1]]
            self.descending, probabilities = amounts[order], probabilities[order]
        self.chance_so_far = np.cumsum(probabilities)

    def beyond(self, periods: Sequence[float] | Floats) -> Indices:
        """How many of the worst scenarios fit within a chance of 1 / period."""
        chances = (1 + CHANCE_TOLERANCE) / np.asarray(periods)
        fitting = np.searchsorted(self.chance_so_far, chances, side="right")
        return np.minimum(fitting, len(self.descending) - 1)

    def at(self, periods: Sequence[float] | Floats) -> Floats:
        """VaR at 1 - 1 / period: the least amount that is exceeded with at most that chance."""
        return self.descending[self.beyond(periods)]

    @property
    def longest_period(self) -> float:
        """Past this, every return period would only repeat the worst scenario."""
        return 1 / max(float(self.chance_so_far[0]), 1e-9)
