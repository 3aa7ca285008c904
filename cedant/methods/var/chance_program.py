"""A linear programme with rows that may fail in so many years. Every VaR problem relaxes to one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.methods.var.quantiles import ValueAtRisk, upper_quantiles

NEARLY_TIGHT = 1e-7


@dataclass(frozen=True, eq=False)
class ChanceProgram:
    """Minimise the last variable, within bounds. A row holds where slopes @ point + offsets >= 0.

    The first rows must hold. Each of the rest belongs to a year, which *fails* if any of its rows does. For
    each limit, the masses of the years that fail may add up to its room at most.
    """

    low: Floats
    high: Floats
    slopes: Floats  # (rows x variables)
    offsets: Floats
    year: Indices  # Of each of the last rows, ascending from 0.
    masses: Floats  # (years x limits). A year has mass under one limit only.
    rooms: Floats

    @property
    def fixed_rows(self) -> int:
        return len(self.offsets) - len(self.year)

    @cached_property
    def is_only_row(self) -> np.ndarray:
        """Whether each of the last rows is all of its year."""
        return np.bincount(self.year)[self.year] == 1

    def by_row(self, by_year: np.ndarray) -> np.ndarray:
        """Along the last axis."""
        return by_year if len(self.year) == len(self.masses) else by_year[..., self.year]

    def worst_by_year(self, values: Floats) -> Floats:
        """The largest along the last axis, which has a value for each row of a year."""
        if len(self.year) == len(self.masses):
            return values
        return np.maximum.reduceat(values, np.flatnonzero(np.diff(self.year, prepend=-1)), axis=-1)

    def shortfalls(self, points: Floats) -> Floats:
        """(points x rows): positive where a row fails."""
        return -(points @ self.slopes.T + self.offsets)

    def failures(self, points: Floats) -> np.ndarray:
        """(points x years). A year that is all but tight holds."""
        return self.worst_by_year(self.shortfalls(points)[:, self.fixed_rows :]) > NEARLY_TIGHT

    def of_years(self, years: Indices, masses: Floats, rooms: Floats) -> "ChanceProgram":
        """Only these years, which ascend."""
        kept = np.flatnonzero(np.isin(self.year, years))
        rows = np.append(np.arange(self.fixed_rows), self.fixed_rows + kept)
        year = np.searchsorted(years, self.year[kept])
        return replace(
            self, slopes=self.slopes[rows], offsets=self.offsets[rows], year=year, masses=masses, rooms=rooms
        )


class YearRows(NamedTuple):
    """One VaR's outcomes, as affine maps of the shares, in some years that ascend."""

    risk: ValueAtRisk
    years: Indices
    place: Indices  # Of each outcome's year among them.
    slopes: Floats
    offsets: Floats


def chance_program(
    low: Floats, high: Floats, rows: Floats, years: list[YearRows], unit: float, ceiling: float
) -> ChanceProgram:
    """The variables are the shares, each VaR, and the objective, which is of no interest above `ceiling`.

    `rows` are their slopes and then an offset, for affine maps that must not be positive. Money is in the
    unit.
    """

    def ends(slopes: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        at_ends = slopes * low, slopes * high
        return np.minimum(*at_ends).sum(axis=1), np.maximum(*at_ends).sum(axis=1)

    masses: list[Floats] = []
    blocks, places, rooms, floors, caps = [], [], [], [], []
    for index, (risk, listed, place, slopes, offsets) in enumerate(years):
        least, most = (offsets + end for end in ends(slopes, low, high))
        by_year = np.full(len(listed), -np.inf)
        np.maximum.at(by_year, place, least)
        probabilities = risk.law.probabilities[listed]
        floor = max(float(upper_quantiles(by_year, probabilities, risk.reach)), risk.floor / unit)
        caps.append(min(risk.cap / unit, max(most.max(initial=floor), floor)))
        floors.append(caps[-1] if risk.is_only_capped else min(floor, caps[-1]))
        may_fail = most > floors[-1]
        kept, place = np.unique(place[may_fail], return_inverse=True)
        own = np.eye(len(years) + 1)[index]
        blocks.append(np.column_stack([slopes[may_fail], np.tile(-own, (len(place), 1)), offsets[may_fail]]))
        places.append(place + sum(map(len, masses)))
        masses.append(np.outer(probabilities[kept] / probabilities.max(), own[:-1]))
        rooms.append(risk.reach / probabilities.max())

    low, high = np.append(low, floors), np.append(high, caps)
    goals = rows[rows[:, -2] < 0]
    lowest = min(float(((ends(goals[:, :-2], low, high)[0] + goals[:, -1]) / -goals[:, -2]).min()), ceiling)
    sizes = np.abs(rows[:, :-1]).max(axis=1, keepdims=True)
    table = -np.vstack([rows / np.where(sizes > 0, sizes, 1.0), *blocks])
    return ChanceProgram(
        np.append(low, lowest),
        np.append(high, ceiling + 1.0),
        np.ascontiguousarray(table[:, :-1]),
        table[:, -1].copy(),
        np.concatenate(places),
        np.vstack(masses),
        np.array(rooms),
    )
