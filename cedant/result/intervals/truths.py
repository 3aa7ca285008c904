"""What a figure might truly be: the sample's value, moved by seeded draws of its sampling error.

The errors of all the measures in a figure are drawn together, as normals with the covariance of their
influences. Only then are the worst models taken and VaRs read off, as neither of those is smooth.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from cedant.arrays import Floats
from cedant.result.intervals.influence import Influence, RankInfluence, Reading, influence_of
from cedant.result.intervals.years import ThinnedYears
from cedant.result.warnings import FEW_SCENARIOS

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
class Truths:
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

    def probability_above(self, limit: float) -> float:
        return float(np.mean(self.ascending > limit + self.rounding))


def truths_of(figure: Sequence[Worst], estimate: float) -> Truths | None:
    """None where a measure rests on too few years."""
    errors = _Errors(figure)
    size = max(abs(worst.weight * case.value) for worst in figure for case in worst.cases)
    if errors.years_that_count < FEW_SCENARIOS - 0.5:
        return None
    moves = errors.skewness_correction()
    for worst in figure:
        drawn = [errors.true_values(case, worst.choices) for case in worst.cases]
        moves += worst.weight * (np.max(drawn, axis=0) - worst.cases[0].value)
    return Truths(estimate, np.sort(estimate + moves), ROUNDING * size)


class _Errors:
    """Joint draws of each reading's true value less its value on the sample.

    Row 0 is for the *lead*: the smooth part of the whole figure, under the models that are worst here.
    """

    def __init__(self, figure: Sequence[Worst]) -> None:
        readings = [reading for worst in figure for case in worst.cases for _, reading in case.readings]
        self._influences, table, counts = _influence_table(list(dict.fromkeys(readings)))
        self._rows = {reading: row for row, reading in enumerate(self._influences, start=1)}
        self.years_that_count = min(influence.years_that_count for influence in self._influences.values())
        for worst in figure:
            for weight, reading in worst.cases[0].readings:
                if not isinstance(self._influences[reading], RankInfluence):
                    table[0] += worst.weight * weight * table[self._rows[reading]]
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
        values = np.full(DRAWS, case.value)
        for weight, reading in case.readings:
            influence, row = self._influences[reading], self._rows[reading]
            # In standard errors. It is Akaike's allowance, for a tail mean of an exponential tail.
            optimism = choices / (2 * influence.years_that_count) ** 0.5
            if isinstance(influence, RankInfluence):
                values += weight * influence.shifts(-self._draws[row] - optimism * self._deviations[row])
            else:
                # Chance that is beyond the cover's reach cancels in a saving, and no choice can fit it.
                within_reach = min(weight * self._deviations[row], self._deviations[0])
                # A tail that the sample shows has its unseen years in its standard error already.
                unseen = max(influence.top_slope * case.unseen - self._deviations[row], 0.0) * _exponentials()
                values += weight * (self._draws[row] + unseen) + optimism * within_reach
        return values


def _influence_table(readings: list[Reading]) -> tuple[dict[Reading, Influence], Floats, Floats]:
    """Each reading's influence; those as rows, under one of zeros; and how often each column counts.

    Samples of one length are taken to share their years. Others are independent, with columns of their own.
    """
    by_size = defaultdict(list)
    for reading in readings:
        by_size[len(reading.amounts[0].rises_with)].append(reading)
    influences, tables, counts = {}, [], []
    for own in by_size.values():
        years = ThinnedYears([amount for reading in own for amount in reading.amounts])
        tables.append(np.zeros((1 + len(readings), len(years.rows))))
        counts.append(years.counts)
        for reading in own:
            influences[reading] = influence_of(reading, years)
            tables[-1][len(influences)] = influences[reading].by_year
    return influences, np.hstack(tables), np.concatenate(counts)


@cache
def _normals(columns: int) -> Floats:
    """Each column holds the same evenly spread quantiles, in a seeded order."""
    from scipy.special import ndtri

    random, quantiles = np.random.default_rng(0), ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    return np.column_stack([random.permutation(quantiles) for _ in range(columns)])


@cache
def _exponentials() -> Floats:
    return np.random.default_rng(1).permutation(-np.log((np.arange(DRAWS) + 0.5) / DRAWS))
