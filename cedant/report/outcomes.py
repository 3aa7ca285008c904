"""The distributions that a report shows, under the sample's own probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.scenarios.exceedance import RETURN_PERIODS, Exceedance

CURVE_POINTS, MOST_SCATTERED = 400, 600
ALWAYS_PLOTTED, FEWEST_BEYOND = 500, 10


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
    """Return periods to plot. The worst few scenarios of a large sample would flatten all the rest."""
    longest = min(curve.longest_period for curve in curves)
    return np.geomspace(1, max(min(longest, ALWAYS_PLOTTED), longest / FEWEST_BEYOND, 1), CURVE_POINTS)


def spread_rows(losses: Floats, top: float, most: int = MOST_SCATTERED) -> Indices:
    """At most `most` scenarios with a loss up to `top`: half spread evenly by rank, half by amount."""
    rows = np.flatnonzero(losses <= top)
    if len(rows) <= most:
        return rows
    rows = rows[np.argsort(losses[rows])]
    by_rank = np.linspace(0, len(rows) - 1, most // 2).astype(np.intp)
    by_amount = np.searchsorted(losses[rows], np.linspace(0, losses[rows[-1]], most // 2))
    return rows[np.union1d(by_rank, by_amount)]
