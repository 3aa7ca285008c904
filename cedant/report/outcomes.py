"""The distributions that a report shows, under the sample's own probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices

RETURN_PERIODS = (2, 5, 10, 25, 50, 100, 200, 500, 1_000, 10_000, 100_000)
# A chance of 1/200 summed from a million parts is not exactly 1/200.
CHANCE_TOLERANCE = 1e-9
CURVE_POINTS = 400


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


@dataclass(frozen=True)
class ReturnPeriod:
    period: int
    before: float
    after: float
    scenarios_beyond: int


def return_periods(before: Exceedance, after: Exceedance) -> list[ReturnPeriod]:
    """The usual return periods, as far as some scenario lies beyond them."""
    beyond = np.minimum(before.beyond(RETURN_PERIODS), after.beyond(RETURN_PERIODS))
    columns = (before.at(RETURN_PERIODS).tolist(), after.at(RETURN_PERIODS).tolist(), beyond.tolist())
    rows = [ReturnPeriod(*row) for row in zip(RETURN_PERIODS, *columns, strict=True)]
    return [row for row in rows if row.scenarios_beyond > 0]


def curve_periods(curves: Sequence[Exceedance]) -> Floats:
    """Return periods to plot, as far as every one of the curves reaches."""
    return np.geomspace(1, max(min(curve.longest_period for curve in curves), 1), CURVE_POINTS)


def spread_rows(losses: Floats, top: float, most: int = 600) -> Indices:
    """At most `most` scenarios with a loss up to `top`: half spread evenly by rank, half by amount."""
    rows = np.flatnonzero(losses <= top)
    if len(rows) <= most:
        return rows
    rows = rows[np.argsort(losses[rows])]
    by_rank = np.linspace(0, len(rows) - 1, most // 2).astype(np.intp)
    by_amount = np.searchsorted(losses[rows], np.linspace(0, losses[rows[-1]], most // 2))
    return rows[np.union1d(by_rank, by_amount)]
