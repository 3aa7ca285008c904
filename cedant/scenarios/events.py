"""A year-event loss table (YELT): the occurrences behind a sample's annual totals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cedant.arrays import Floats, Indices, sum_of


@dataclass(frozen=True, eq=False)
class Events:
    """Row e of every array is one occurrence. Rows may come in any order, since few covers need one.

    Within a year, events happen in order of `time`, and otherwise in the order of their rows.
    """

    years: int
    year: Indices  # Counting from 0.
    lines: dict[str, Floats]
    time: Floats | None = None  # The part of the year gone, in [0, 1); NaN where a source didn't say.

    @classmethod
    def side_by_side(cls, tables: Sequence["Events"]) -> "Events":
        """Tables of the same years and different lines. Their events stay apart."""
        if len(tables) == 1:
            return tables[0]
        ends = np.cumsum([table.size for table in tables])
        lines = {
            name: np.pad(losses, (end - table.size, ends[-1] - end))
            for table, end in zip(tables, ends, strict=True)
            for name, losses in table.lines.items()
        }
        times = [np.full(table.size, np.nan) if table.time is None else table.time for table in tables]
        timed = any(table.time is not None for table in tables)
        year = np.concatenate([table.year for table in tables])
        return cls(tables[0].years, year, lines, np.concatenate(times) if timed else None)

    @property
    def size(self) -> int:
        return len(self.year)

    def total(self, lines: Iterable[str]) -> Floats:
        """Each event's loss, summed over these lines."""
        return sum_of(self.lines[name] for name in lines)

    def by_year(self, amounts: Floats, rows: Indices | None = None) -> Floats:
        """Sums amounts of all the events, or of those in `rows`, into years."""
        year = self.year if rows is None else self.year[rows]
        return np.bincount(year, amounts, self.years).astype(np.float64, copy=False)

    def by_event(self, weights: Floats, rows: Indices | None = None) -> Floats:
        """The adjoint of `by_year`: gives each event its year's weight."""
        return weights[self.year if rows is None else self.year[rows]]

    def largest(self, amounts: Floats) -> Floats:
        """Each year's largest amount, or 0 if it has no event."""
        largest = np.zeros(self.years)
        np.maximum.at(largest, self.year, amounts)
        return largest

    def order_of(self, rows: Indices) -> Indices:
        """The permutation that puts rows, which ascend within each year, in order of happening."""
        year = self.year[rows]
        return np.argsort(year, kind="stable") if self.time is None else np.lexsort((self.time[rows], year))

    def in_order(self, rows: Indices) -> Indices:
        return rows[self.order_of(rows)]

    def of_years(self, years: Indices) -> "Events":
        """These whole years, renumbered in the order given. A year may be taken more than once."""
        order, starts = self._grouped
        counts = np.diff(starts)[years]
        shifts = starts[years] - (np.cumsum(counts) - counts)
        rows = order[np.repeat(shifts, counts) + np.arange(counts.sum())]
        lines = {name: losses[rows] for name, losses in self.lines.items()}
        time = None if self.time is None else self.time[rows]
        return Events(len(years), np.repeat(np.arange(len(years)), counts), lines, time)

    def of_few_years(self, years: Indices) -> "Events":
        """As `of_years`, but in one pass over the table and with no sort of it."""
        distinct, places = np.unique(years, return_inverse=True)
        wanted = np.zeros(self.years, dtype=bool)
        wanted[distinct] = True
        rows = np.flatnonzero(wanted[self.year])
        lines = {name: losses[rows] for name, losses in self.lines.items()}
        time = None if self.time is None else self.time[rows]
        return Events(len(distinct), distinct.searchsorted(self.year[rows]), lines, time).of_years(places)

    def with_lines(self, lines: dict[str, Floats]) -> "Events":
        return replace(self, lines=lines)

    def stated(self) -> dict[str, Any]:
        """As a request's `events`, in which every array is of floats."""
        return {"years": self.years, "year": self.year + 1.0, "time": self.time, "lines": self.lines}

    @cached_property
    def _grouped(self) -> tuple[Indices, Indices]:
        """The rows by year, and where each year starts among them."""
        counts = np.bincount(self.year, minlength=self.years)
        return np.argsort(self.year, kind="stable"), np.append(0, np.cumsum(counts))
