"""A table whose columns have been told apart: its lines, its keys, and the rest."""

import re
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices, sum_of
from cedant.datasets.cells.codes import are_whole, codes_of, count_distinct, joint, number_codes, repeats_of
from cedant.datasets.cells.dates import calendar_years, days_of, holds_dates, is_dated, year_and_part
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.findings import Remedy, remedy
from cedant.datasets.meaning.filters import conditions_of
from cedant.datasets.meaning.keys import (
    RowKeys,
    date_of_loss,
    names_other_years,
    names_valuations,
    names_years,
    subject_of,
)
from cedant.datasets.meaning.sums import find_sums
from cedant.datasets.naming import has_word, role_by_name
from cedant.datasets.options import ReadOptions
from cedant.datasets.plan import RowKind
from cedant.datasets.vocabulary import LINES, MONTHS_AND_QUARTERS, PERIODS, RISKS, YEAR_LABEL, Role

EXCERPT_ROWS = 50_000
# Fewer different numbers than this, in no order, are more likely categories than years.
FEWEST_SHUFFLED_YEARS = 10
LONGEST_QUARTER = 92


@dataclass(frozen=True, eq=False)
class LossTable:
    table: Table
    options: ReadOptions
    keys: RowKeys
    roles: dict[Column, Role]
    lines: dict[str, Column]
    kind: RowKind
    kind_reason: str
    reasons: dict[int, str]
    """Why each column has its role, by its position."""
    vouched: Set[int] = frozenset()
    """The columns whose role the user chose."""
    layout: str | None = None
    """The title of the vendor's layout that gave the keys."""
    amounts: dict[str, Floats] = field(default_factory=dict)
    """Empty until the lines have been checked and read."""

    @property
    def lines_are_named(self) -> bool:
        return any(column.position in self.vouched for column in self.lines.values())

    @property
    def as_given(self) -> bool:
        """Whether the user vouches for every scenario and line, as one who hands over arrays does."""
        return self.lines_are_named and self.options.totals == "keep" and not self.options.years

    def doubt(self, column: str, option: str, fact: str, *remedies: Remedy, other: str | None = None) -> None:
        self.table.doubt(column, option, fact, *remedies, other=other)

    def only_lines(self, when: str, names: Iterable[str]) -> Remedy:
        return remedy(when, columns=[self.table.name_of(self.lines[name]) for name in names])

    def less_lines(self, when: str, *names: str) -> Remedy:
        rest = self.only_lines(when, (name for name in self.lines if name not in names))
        return replace(rest, guesses_lines=not self.lines_are_named and len(rest.options["columns"]) > 1)

    def with_guessed_lines(self) -> "LossTable":
        """As if the user had only ruled out the other columns."""
        return replace(self, vouched={c.position for c in self.table.columns if c not in self.lines.values()})

    def only_rows(self, when: str, column: Column, *values: str) -> Remedy:
        """It narrows any condition that the column already has."""
        kept = [own for own in self.options.where or [] if column not in conditions_of(self.table, [own])]
        return remedy(when, where=[*kept, *(f"{self.table.name_of(column)}={value}" for value in values)])

    def take(self, rows: Indices) -> "LossTable":
        return self if len(rows) == len(self.table) else self._in(self.table.take(rows), rows)

    def without(self, rows: Sequence[int] | Indices, what: str, option: str | None = None) -> "LossTable":
        if not len(rows):
            return self
        return self._in(self.table.without(rows, what, option), np.delete(np.arange(len(self.table)), rows))

    def _in(self, table: Table, rows: Indices) -> "LossTable":
        return replace(
            self,
            table=table,
            keys=self.keys.within(table),
            roles={table.at(column.position): role for column, role in self.roles.items()},
            lines={name: table.at(column.position) for name, column in self.lines.items()},
            amounts={name: amounts[rows] for name, amounts in self.amounts.items()},
        )

    def without_lines(self, names: list[str]) -> "LossTable":
        if not names:
            return self
        lines = {name: column for name, column in self.lines.items() if name not in names}
        return replace(self, lines=lines, amounts={name: self.amounts[name] for name in lines})

    @cached_property
    def others(self) -> list[Column]:
        """The columns that are not lines."""
        return [
            c for c in self.table.columns if c not in self.lines.values() and self.roles[c] is not Role.EMPTY
        ]

    @cached_property
    def free_roles(self) -> dict[Column, Role]:
        """Of the columns that are neither keys, filters, nor lines that the user named."""
        taken = [*self.keys.columns, *conditions_of(self.table, self.options.where)]
        taken += self.lines.values() if self.lines_are_named else []
        return {column: role for column, role in self.roles.items() if column not in taken}

    @cached_property
    def total(self) -> Floats:
        return sum_of(self.amounts.values())

    @cached_property
    def copies(self) -> Indices:
        """The rows with a loss that repeat an earlier row exactly."""
        copies = repeats_of(joint(*map(codes_of, self.table.columns)))
        return copies[self.total[copies] > 0]

    @cached_property
    def by_column(self) -> dict[Column, Floats]:
        return {column: self.amounts[name] for name, column in self.lines.items()}

    @cached_property
    def sums(self) -> dict[str, list[str]]:
        """Each line that is the sum of others, with their names."""
        return find_sums(self.amounts)

    @cached_property
    def year(self) -> Column | None:
        """The column that `year` names, or else one that seems to give several rows to each year."""
        if self.keys.year:
            return self.keys.year
        named = self.year_columns
        for column in named:
            if column.filled.all() and 1 < count_distinct(codes_of(column)) < len(self.table):
                return column
        if (
            named
            or self.loss_date
            or any(may_number_years(own[:EXCERPT_ROWS]) for own in self.amounts.values())
        ):
            return None
        unknown = [column for column in self.others if self._has_unknown_name(column)]
        return next((column for column in unknown if may_number_years(own_numbers(column))), None)

    @cached_property
    def year_columns(self) -> list[Column]:
        """Those that hold years, by name or by cells such as 2031 and FY2031. Those of losses first."""
        found = [
            column
            for column in self.others
            if not names_other_years(column)
            and (
                names_years(column)
                or self.roles[column] is Role.YEAR
                or (all(map(YEAR_LABEL.fullmatch, column.sample)) and not names_valuations(column))
            )
        ]
        return sorted(
            found, key=lambda own: any(_comes_after(own, c) or counts_within(own, c) for c in found)
        )

    @cached_property
    def loss_date(self) -> Column | None:
        """The likeliest column of the losses' dates."""
        if self.keys.year and is_dated(self.keys.year):
            return self.keys.year
        dates = [
            c for c in self.others if self.roles[c] is Role.DATE and c.varies and not names_valuations(c)
        ]
        whole_dates = [column for column in dates if is_dated(column)]
        return date_of_loss(whole_dates or [c for c in dates if re.fullmatch(r"\d{6}", c.sample[0])])

    def numbers_months(self, column: Column) -> bool:
        """By its name, or because its values follow the dates of loss several times a year."""
        if is_dated(column):
            return False
        if subject_of(column) in MONTHS_AND_QUARTERS and own_numbers(column).max() < 1000:
            return True
        if self.loss_date is None or column.text is not None:
            return False
        days, codes = days_of(self.loss_date), codes_of(column)
        is_brief = 366 < np.ptp(days) < LONGEST_QUARTER * count_distinct(codes)
        return bool(is_brief and (np.diff(days[np.lexsort((days, codes))]) >= 0).all())

    def _has_unknown_name(self, column: Column) -> bool:
        is_numeric = self.roles[column] in (Role.LOSS, Role.DOUBTFUL, Role.IDENTIFIER)
        known = role_by_name(column.name) not in (None, Role.DOUBTFUL) or has_word(column.name, LINES | RISKS)
        return is_numeric and not known and column not in self.keys.columns

    @cached_property
    def excerpt(self) -> "LossTable":
        """Whole years or claims from a long table: enough to show its structure at little cost."""
        size = len(self.table)
        if size <= 2 * EXCERPT_ROWS:
            return self
        key = self.keys.claim or self.year or self.keys.event
        if key is None:
            return self.take(np.arange(EXCERPT_ROWS))
        values = key.numbers if key.text is None and key.filled.all() else codes_of(key)
        assert values is not None
        glimpse = np.sort(values[:: size // EXCERPT_ROWS])
        # One year alone would show no pattern across years.
        last = max(glimpse[len(glimpse) * EXCERPT_ROWS // size], np.unique(glimpse)[:3].max())
        return self.take(np.flatnonzero(values <= last))


def _comes_after(column: Column, other: Column) -> bool:
    """As a year of valuation or report does: both start together, and it is never the earlier."""
    if column is other or column.numbers is None or other.numbers is None:
        return False
    lags = column.numbers - other.numbers
    return bool(1700 < column.numbers.min() == other.numbers.min() and lags.min() >= 0 and lags.any())


def counts_within(column: Column, years: Column) -> bool:
    """As a triangle's Period does: each year has several, and they are no more than the years."""
    if not has_word(column.name, PERIODS) or column is years or not own_numbers(column).max() < 1000:
        return False
    if not (role_by_name(years.name) is Role.YEAR or own_numbers(years).min() > 1700):
        return False
    own, year = codes_of(column), codes_of(years)
    return 1 < count_distinct(own) <= count_distinct(year) < count_distinct(joint(year, own))


def may_number_years(values: Floats) -> bool:
    """Whole numbers that repeat, and that either rise or evenly fill a range."""
    if len(values) < 6 or not are_whole(values) or not (values % 10).any():
        return False
    counted = values[values > 0]
    distinct = count_distinct(counted)
    if not 3 <= distinct <= 0.9 * len(counted):
        return False
    span = np.ptp(counted) + 1
    if (values[1:] >= values[:-1]).all():
        return bool(span <= 50 * distinct)
    is_even = abs(counted.mean() - (counted.min() + counted.max()) / 2) < 0.15 * span
    in_blocks = (np.diff(values) == 1).mean() > 0.6
    return bool(
        in_blocks or (distinct >= max(FEWEST_SHUFFLED_YEARS, span / 4) and is_even and counted.min() < span)
    )


def year_codes(column: Column) -> Indices:
    """Dates go by their calendar year."""
    if holds_dates(column):
        return number_codes(calendar_years(column))
    if is_dated(column) and np.isfinite(days := days_of(column)).all():
        return number_codes(year_and_part(days)[0])
    return codes_of(column)
