"""What a figure might truly be: the sample's value, moved by seeded draws of its sampling error.

The errors of all the measures in a figure are drawn together, as normals with the covariance of their
influences. Only then are the worst models taken and VaRs read off, as neither of those is smooth.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from cedant.analysis.intervals.influence import RankInfluence, Reading, influence_of
from cedant.analysis.intervals.years import ThinnedYears, Yearly
from cedant.arrays import Floats
from cedant.checks.tails import FEW_SCENARIOS
from cedant.measures.tails import Quantile, TailMean

CONFIDENCE = 0.9
DRAWS = 4000
# Of a party's beliefs, only this many of the worst are taken to be in contention.
MOST_CASES = 8
# Relative to the figures. A difference this small is rounding.
ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Case:
    """A measure under one model: its value on the sample, and its weighted blocks."""

    value: float
    readings: list[tuple[float, Reading]]
    # The expected excess of the amount over its largest in the sample.
    unseen: float = 0.0


@dataclass(frozen=True, eq=False)
class Worst:
    """Adds `weight` times the largest of its cases to a figure."""

    weight: float
    cases: list[Case]  # From the largest.
    # How many numbers in the cover were tuned to make it small on this sample.
    choices: float = 0.0


@dataclass(frozen=True, eq=False)
class Draws:
    """Equally likely values of the true figure."""

    estimate: float
    ascending: Floats
    rounding: float

    @property
    def interval(self) -> tuple[float, float]:
        """With equal tails, unless that would leave the estimate out or on an end with room to spare."""
        draws, outside = self.ascending, round((1 - CONFIDENCE) * DRAWS)
        below = int(np.count_nonzero(draws < self.estimate - self.rounding))
        above = int(np.count_nonzero(draws > self.estimate + self.rounding))
        first = min(max(outside // 2, outside - above), below)
        low, high = draws[first], draws[first + DRAWS - outside - 1]
        return float(min(low, self.estimate - self.rounding)), float(max(high, self.estimate + self.rounding))

    def quantile(self, level: float) -> float:
        return float(self.ascending[min(int(level * DRAWS), DRAWS - 1)])

    def probability_above(self, limit: float) -> float:
        return float(np.mean(self.ascending > limit + self.rounding))


def draws_of(figure: Sequence[Worst], estimate: float) -> Draws | None:
    """None where a measure rests on too few years."""
    errors = _Errors(figure)
    size = max(abs(worst.weight * case.value) for worst in figure for case in worst.cases)
    if errors.years_that_count < FEW_SCENARIOS - 0.5:
        return None
    moves = errors.skewness_correction()
    for worst in figure:
        drawn = [errors.true_values(case, worst.choices) for case in worst.cases]
        moves += worst.weight * (np.max(drawn, axis=0) - worst.cases[0].value)
    return Draws(estimate, np.sort(estimate + moves), ROUNDING * size)


def years_needed(case: Case) -> float:
    """About how many years would give draws. A tail of under one year still counts as one, hence `reach`."""
    readings = [reading for _, reading in case.readings]
    share = _Errors([Worst(1.0, [case])]).years_that_count / len(readings[0].amounts[0].rises_with)
    tails = (reading.block.reach for reading in readings if isinstance(reading.block, Quantile | TailMean))
    return FEW_SCENARIOS / min([share, *tails])


class _Smooth(NamedTuple):
    """What is kept of a weighted reading other than a VaR, once it is added to its case's row."""

    deviation: float
    years_that_count: float
    top_slope: float


class _Errors:
    """Joint draws of true values less those on the sample: a row for each case, and one for each VaR.

    Row 0 is for the *lead*: the smooth part of the whole figure, under the models that are worst here.
    """

    def __init__(self, figure: Sequence[Worst]) -> None:
        cases = [case for worst in figure for case in worst.cases]
        self._rows = {case: row for row, case in enumerate(cases, start=1)}
        self._smooth: dict[Case, list[_Smooth]] = defaultdict(list)
        self._quantiles: dict[Case, list[tuple[float, int, RankInfluence]]] = defaultdict(list)
        self.years_that_count = np.inf
        table, counts = self._tabulate(cases)
        table[0] = sum(worst.weight * table[self._rows[worst.cases[0]]] for worst in figure)
        # Most samples of a heavy tail understate its variance, so the most telling year counts once more.
        counts[np.abs(table[0]).argmax()] += 1
        sizes = np.abs(table).max(axis=1)
        table /= np.where(sizes > 0, sizes, 1.0)[:, None]  # Squares of amounts could overflow or vanish.
        covariance = (table * counts) @ table.T
        values, vectors = np.linalg.eigh(covariance)
        # A triangular factor gives the lead a column of normals to itself, and so exact quantiles.
        factor = np.linalg.qr((vectors * np.sqrt(np.maximum(values, 0.0))).T, mode="r")
        self._draws = (_normals(len(table)) @ factor * sizes).T
        self._deviations = sizes * np.sqrt(np.diag(covariance))
        self._skewness = float((counts * table[0] ** 2) @ table[0]) / (covariance[0, 0] ** 1.5 or 1.0)

    def skewness_correction(self) -> Floats:
        """What Efron's ABC interval, in its quadratic form, adds to the lead's normal draws."""
        deviation, acceleration = self._deviations[0], self._skewness / 6
        if not deviation:
            return np.zeros(DRAWS)
        shifted = self._draws[0] / deviation + acceleration
        return deviation * shifted / (1 - acceleration * shifted) ** 2 - self._draws[0]

    def true_values(self, case: Case, choices: float) -> Floats:
        values = case.value + self._draws[self._rows[case]]
        for weight, row, influence in self._quantiles[case]:
            optimism = _rank_optimism(choices, influence) * self._deviations[row]
            values += weight * influence.shifts(-self._draws[row] - optimism)
        for smooth in self._smooth[case]:
            # Chance that is beyond the cover's reach cancels in a saving, and no choice can fit it.
            values += _optimism(choices, smooth.years_that_count) * min(smooth.deviation, self._deviations[0])
        # A sample that lacks extreme years understates both the figure and its standard error.
        unseen = case.unseen * sum(smooth.top_slope for smooth in self._smooth[case])
        return values + unseen * _exponentials()

    def _tabulate(self, cases: list[Case]) -> tuple[Floats, Floats]:
        """The influences (rows x years), and how often each year counts.

        Samples of one length are taken to share their years. Others are independent, with years of their own.
        """
        by_size: dict[int, list[Yearly]] = defaultdict(list)
        for amount in (
            amount for case in cases for _, reading in case.readings for amount in reading.amounts
        ):
            by_size[len(amount.rises_with)].append(amount)
        thinned = {size: ThinnedYears(amounts) for size, amounts in by_size.items()}
        ends = np.cumsum([len(years.rows) for years in thinned.values()])
        rows = [np.zeros(ends[-1]) for _ in range(1 + len(cases))]
        for case in cases:
            for weight, reading in case.readings:
                size = len(reading.amounts[0].rises_with)
                years, end = thinned[size], ends[list(thinned).index(size)]
                influence, columns = influence_of(reading, years), slice(end - len(years.rows), end)
                self.years_that_count = min(self.years_that_count, influence.years_that_count)
                if isinstance(influence, RankInfluence):
                    self._quantiles[case].append((weight, len(rows), influence))
                    rows.append(np.zeros(ends[-1]))
                    rows[-1][columns] = influence.by_year
                else:
                    rows[self._rows[case]][columns] += weight * influence.by_year
                    deviation = weight * float(years.counts @ influence.by_year**2) ** 0.5
                    kept = _Smooth(deviation, influence.years_that_count, weight * influence.top_slope)
                    self._smooth[case].append(kept)
        return np.array(rows), np.concatenate([years.counts for years in thinned.values()])


def _optimism(choices: float, years_that_count: float) -> float:
    """In standard errors. It is Akaike's allowance, for a tail mean of an exponential tail."""
    return choices / (2 * years_that_count) ** 0.5


def _rank_optimism(choices: float, influence: RankInfluence) -> float:
    """In standard errors. A programme fits chance by choosing which years lie beyond its VaR.

    One choice only sets the level. Each other gains about the cube root of the years that change places.
    """
    if (swapped := influence.years_swapped) is None:
        return _optimism(choices, influence.years_that_count)
    return max(choices - 1, 0.0) * swapped ** (1 / 3) / influence.years_that_count**0.5


@cache
def _normals(columns: int) -> Floats:
    """Each column holds the same evenly spread quantiles, in a seeded order."""
    from scipy.special import ndtri

    random, quantiles = np.random.default_rng(0), ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    return np.column_stack([random.permutation(quantiles) for _ in range(columns)])


@cache
def _exponentials() -> Floats:
    return np.random.default_rng(1).permutation(-np.log((np.arange(DRAWS) + 0.5) / DRAWS))
