"""A year-event loss table (YELT): the occurrences behind a sample's annual totals."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cedant.arrays import Floats, Indices, sum_of
from cedant.scenarios.claims import Claims, number_occurrences, ranges, stacked


@dataclass(frozen=True, eq=False)
class Events:
    """Row e of every array is one occurrence. Rows may come in any order, since few covers need one.

    Within a year, events happen in order of `time`, and otherwise in the order of their rows.
    """

    years: int
    year: Indices  # Counting from 0.
    lines: dict[str, Floats]
    time: Floats | None = None  # The part of the year gone, in [0, 1); NaN where a source didn't say.
    claims: Claims | None = None  # None where each occurrence is one claim.

    @classmethod
    def of_claims(
        cls, years: int, year: Indices, number: np.ndarray, lines: dict[str, Floats], time: Floats | None
    ) -> "Events":
        """Rows of one year with the same number are one occurrence, at the earliest of their times."""
        event, firsts = number_occurrences(year, number)
        if len(firsts) == len(year):
            return cls(years, year, lines, time)
        earliest = None if time is None else time[firsts]
        if earliest is not None and time is not None:
            np.minimum.at(earliest, event, time)
        totals = {
            name: np.bincount(event, own, len(firsts)).astype(float, copy=False)
            for name, own in lines.items()
        }
        return cls(years, year[firsts], totals, earliest, Claims.grouped(event, lines))

    @classmethod
    def side_by_side(cls, tables: Sequence["Events"]) -> "Events":
        """Tables of the same years and different lines. Their events stay apart."""
        if len(tables) == 1:
            return tables[0]
        times = [np.full(table.size, np.nan) if table.time is None else table.time for table in tables]
        timed = any(table.time is not None for table in tables)
        year = np.concatenate([table.year for table in tables])
        claims = None
        if any(table.claims for table in tables):
            counts = [
                np.bincount(own.claims.event) if own.claims else np.ones(own.size, int) for own in tables
            ]
            event = np.repeat(np.arange(len(year)), np.concatenate(counts))
            claims = Claims(event, stacked([(table.claims or table).lines for table in tables]))
        lines = stacked([table.lines for table in tables])
        return cls(tables[0].years, year, lines, np.concatenate(times) if timed else None, claims)

    @cached_property
    def by_claim(self) -> "Events":
        """The table with a row for each claim, at the time of its occurrence."""
        if self.claims is None:
            return self
        event = self.claims.event
        return Events(
            self.years, self.year[event], self.claims.lines, None if self.time is None else self.time[event]
        )

    @property
    def size(self) -> int:
        return len(self.year)

    @property
    def claim_count(self) -> int:
        return len(self.claims.event) if self.claims else self.size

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
        return self._of_rows(
            order[ranges(starts[years], counts)], np.repeat(np.arange(len(years)), counts), len(years)
        )

    def of_few_years(self, years: Indices) -> "Events":
        """As `of_years`, but in one pass over the table and with no sort of it."""
        distinct, places = np.unique(years, return_inverse=True)
        wanted = np.zeros(self.years, dtype=bool)
        wanted[distinct] = True
        rows = np.flatnonzero(wanted[self.year])
        return self._of_rows(rows, distinct.searchsorted(self.year[rows]), len(distinct)).of_years(places)

    def _of_rows(self, rows: Indices, year: Indices, years: int) -> "Events":
        lines = {name: losses[rows] for name, losses in self.lines.items()}
        time = None if self.time is None else self.time[rows]
        return Events(years, year, lines, time, self.claims and self.claims.of_events(rows))

    def with_lines(self, change: Callable[["Events"], dict[str, Floats]]) -> "Events":
        """`change` makes the new lines from a table, and is applied to the occurrences and to the claims."""
        claims = self.claims and Claims(self.claims.event, change(self.by_claim))
        return replace(self, lines=change(self), claims=claims)

    def stated(self) -> dict[str, Any]:
        """As a request's `events`, in which every array is of floats."""
        rows = self.by_claim
        stated = {"years": self.years, "year": rows.year + 1.0, "time": rows.time, "lines": rows.lines}
        return {**stated, "event": self.claims.event.astype(float)} if self.claims else stated

    @cached_property
    def _grouped(self) -> tuple[Indices, Indices]:
        """The rows by year, and where each year starts among them."""
        counts = np.bincount(self.year, minlength=self.years)
        return np.argsort(self.year, kind="stable"), np.append(0, np.cumsum(counts))
