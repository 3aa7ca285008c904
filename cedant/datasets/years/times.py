"""When in its year each event happens, or at least in what order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import are_whole, number_codes
from cedant.datasets.cells.dates import days_from, days_of, holds_dates, year_and_part
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.cells.vocabulary import Role, role_by_name, word_set, words_of
from cedant.datasets.meaning.keys import names_valuations, subject_of
from cedant.datasets.names import listed
from cedant.datasets.options import unreadable

CALENDAR = [{"month", "monat", "mois"}, {"day", "tag", "jour"}, {"hour"}, {"minute"}]
DAYS = {"day", "doy", "tag", "jour"}
SEQUENCES = {"sequence", "seq", "order", "time", "timestamp"}
OF_THE_LOSS = ["loss", "dol", "occurrence", "occ", "accident", "event"]
OF_SOMETHING_ELSE = word_set("""
    report reported notified notification paid payment transaction close closed settled settlement
    inception expiry effective renewal policy birth run export created updated end
""")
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


def find_time(columns: list[Column], year: Column | None) -> list[Column]:
    """Among columns that are neither lines nor other keys, those that time the events."""
    usable = [
        column
        for column in columns
        if column.filled.any()
        and not names_valuations(column)
        and not OF_SOMETHING_ELSE & set(words_of(column.name))
    ]
    if year and _is_dated(year):
        return [year]
    undated = [column for column in usable if not _is_dated(column)]
    calendar = [next((c for c in undated if subject_of(c) in words), None) for words in CALENDAR]
    if calendar[0] and calendar[1]:
        return list(filter(None, calendar if calendar[2] else calendar[:2]))
    if date := date_of_loss([column for column in usable if column not in undated and column.varies]):
        return [date]
    counted = (
        column
        for words in (DAYS, SEQUENCES, CALENDAR[0])
        for column in undated
        if (subject_of(column) in words or (words is DAYS and words_of(column.name) == ["day", "of", "year"]))
        and role_by_name(column.name) is not Role.LOSS
    )
    return list(filter(None, [next(counted, None)]))


def _is_dated(column: Column) -> bool:
    if holds_dates(column):
        return True
    if role_by_name(column.name) is not Role.DATE:
        return False
    return not np.isnan(days_of(column.take(np.flatnonzero(column.filled[:1000])[:20]))).all()


def date_of_loss(dates: list[Column]) -> Column | None:
    """The likeliest of several columns of dates."""

    def distance(column: Column) -> tuple[bool, int]:
        words = words_of(column.name)
        ranks = (rank for rank, word in enumerate(OF_THE_LOSS) if word in words)
        return not OF_SOMETHING_ELSE.isdisjoint(words), next(ranks, len(OF_THE_LOSS))

    return min(dates, key=distance, default=None)


def read_timing(table: Table, columns: list[Column], year: Indices, *, asked: bool) -> Timing:
    """`asked` says that the user named the column, so a cell that can't be read is refused."""
    if not columns:
        return Timing()
    first, names = columns[0], listed(column.name for column in columns)
    dated = len(columns) == 1 and _is_dated(first)
    values = _calendar_time(columns) if len(columns) > 1 else days_of(first) if dated else own_numbers(first)
    if not (known := np.isfinite(values)).all():
        row = int(known.argmin())
        fault = f"{table.place(first, row)} is {first.cell(row)[:40]!r}, which gives no sure time"
        if asked:
            raise unreadable(f"{fault}. Give numbers, or dates written like 2031-12-31.", "time")
        table.notes.append(
            f"{fault}, so events keep the order of their rows. Dates like 2031-12-31 are sure."
        )
        return Timing()
    time = (
        values if len(columns) > 1 else _dated_time(values, year) if dated else _numbered_time(first, values)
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


def _dated_time(days: Floats, year: Indices) -> Floats | None:
    """None where a year straddles two calendar years, as an underwriting year does: its start is unknown."""
    calendar_year, part = year_and_part(days)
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
    first_day = 1 if highest >= 366 or (lowest >= 1 and (in_days or highest >= 365)) else 0
    if lowest < first_day:
        return None
    time = values - first_day
    time /= 365 if highest - first_day < 365 else 366
    return time
