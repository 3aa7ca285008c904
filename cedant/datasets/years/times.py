"""When in its year each event happens, or at least in what order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import are_whole, number_codes
from cedant.datasets.cells.dates import days_from, days_of, is_dated, year_and_part
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.findings import unreadable
from cedant.datasets.names import listed
from cedant.datasets.naming import words_of
from cedant.datasets.options import ReadOptions
from cedant.datasets.vocabulary import DAYS

MINUTES_IN_A_YEAR = 366 * 24 * 60


@dataclass(frozen=True)
class Timing:
    """For each row. `order` stands in where the file ranks events but doesn't date them."""

    time: Floats | None = None
    order: Floats | None = None

    def codes(self, rows: slice) -> list[Indices]:
        """Rows that differ in these are different occurrences. A mere count of the rows proves nothing."""
        if self.time is not None:
            return [(self.time[rows] * MINUTES_IN_A_YEAR).astype(np.intp)]
        return [] if self.order is None or self._counts_rows else [number_codes(self.order[rows])]

    @cached_property
    def _counts_rows(self) -> bool:
        return self.order is not None and bool((np.diff(self.order) == 1).all())


def read_timing(table: Table, columns: list[Column], year: Indices, options: ReadOptions) -> Timing:
    """In a column that the user named, a cell that can't be read is refused."""
    if not columns:
        return Timing()
    first, names = columns[0], listed(column.name for column in columns)
    dated = len(columns) == 1 and is_dated(first)
    values = _calendar_time(columns) if len(columns) > 1 else days_of(first) if dated else own_numbers(first)
    if not (known := np.isfinite(values)).all():
        row = int(known.argmin())
        fault = f"{table.place(first, row)} is {first.cell(row)[:40]!r}, which gives no sure time"
        if options.time:
            raise unreadable(f"{fault}. Give numbers, or dates written like 2031-12-31.", "time")
        table.notes.append(
            f"{fault}, so events keep the order of their rows. Dates like 2031-12-31 are sure."
        )
        return Timing()
    time = (
        values
        if len(columns) > 1
        else _dated_time(values, year, options.year_starts)
        if dated
        else _numbered_time(first, values)
    )
    if time is None:
        table.notes.append(f"A year's events are in the order of {names}, which gives no time in the year.")
        return Timing(order=values)
    table.notes.append(f"Each event's time in its year is from {names}.")
    return Timing(time=time)


def _calendar_time(columns: list[Column]) -> Floats:
    """A simulated year has 365 days, unless some event falls on 29 February."""
    month, day, *clock = map(own_numbers, columns)
    length = 366 if ((month == 2) & (day == 29)).any() else 365
    starts = days_from(np.full(13, 2000.0 if length == 366 else 2001.0), np.arange(13.0), np.ones(13))
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    gone = (starts - starts[1])[np.where(valid, month, 0).astype(np.intp)] + day - 1
    for values, in_a_day in zip(clock, (24, 24 * 60), strict=False):
        gone += values / in_a_day
    return np.where((gone >= 0) & (gone < length), gone / length, np.nan)


def _dated_time(days: Floats, year: Indices, year_starts: str | None) -> Floats | None:
    """None where a year straddles two calendar years, as an underwriting year does: its start is unknown."""
    calendar_year, part = year_and_part(days, year_starts)
    usual = np.zeros(year.max() + 1)
    usual[year] = calendar_year
    return part if (usual[year] == calendar_year).all() else None


def _numbered_time(column: Column, values: Floats) -> Floats | None:
    """Parts of a year, or days from 0 or 1. Whole numbers are ranks, unless they are called days."""
    lowest, highest = values.min(), values.max()
    in_days = bool(DAYS & set(words_of(column.name)))
    if lowest < 0 or highest >= 367 or (not in_days and are_whole(values)):
        return None
    if highest < 1 and not in_days:
        return values
    # Days count from 1 if they are called days or reach 365, unless one is below 1.
    counts_from_one = lowest >= 1 and (in_days or highest >= 365)
    first_day = 1 if counts_from_one or highest >= 366 else 0
    if lowest < first_day:
        return None
    time = values - first_day
    time /= 365 if highest - first_day < 365 else 366
    return time
