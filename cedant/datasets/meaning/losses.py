"""A table whose columns have been told apart: its lines, its keys, and the rest."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices, sum_of
from cedant.datasets.cells.codes import are_whole, codes_of, count_distinct, number_codes
from cedant.datasets.cells.dates import calendar_years, holds_dates
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.cells.vocabulary import Role, role_by_name, words_of
from cedant.datasets.meaning.keys import (
    LINES,
    RISKS,
    RowKeys,
    names_other_years,
    names_valuations,
    names_years,
)

EXCERPT_ROWS = 50_000
YEAR_LABEL = re.compile(r"(?i)(?:[acfptu]w?y|y|yoa|year)[ _-]?\d{2,4}")
# Fewer different numbers than this, in no order, are more likely categories than years.
FEWEST_SHUFFLED_YEARS = 10


@dataclass(frozen=True, eq=False)
class LossTable:
    table: Table
    keys: RowKeys
    roles: dict[Column, Role]
    lines: dict[str, Column]
    amounts: dict[str, Floats]

    def take(self, rows: Indices) -> "LossTable":
        if len(rows) == len(self.table):
            return self
        table = self.table.take(rows)
        return LossTable(
            table,
            self.keys.within(table),
            {table.at(column.position): role for column, role in self.roles.items()},
            {name: table.at(column.position) for name, column in self.lines.items()},
            {name: amounts[rows] for name, amounts in self.amounts.items()},
        )

    def without(self, rows: list[int] | Indices) -> "LossTable":
        return self.take(np.delete(np.arange(len(self.table)), rows)) if len(rows) else self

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
    def total(self) -> Floats:
        return sum_of(self.amounts.values())

    @cached_property
    def year(self) -> Column | None:
        """The column that `year` names, or else one that seems to give several rows to each year."""
        if self.keys.year:
            return self.keys.year
        named = self.year_columns
        for column in named:
            if column.filled.all() and 1 < count_distinct(codes_of(column)) < len(self.table):
                return column
        if named or any(may_number_years(amounts[:EXCERPT_ROWS]) for amounts in self.amounts.values()):
            return None
        unknown = [column for column in self.others if self._has_unknown_name(column)]
        return next((column for column in unknown if may_number_years(own_numbers(column))), None)

    @cached_property
    def year_columns(self) -> list[Column]:
        """Those that hold years, by their names or by cells such as 2031 and FY2031."""
        return [
            column
            for column in self.others
            if not names_other_years(column)
            and (
                names_years(column)
                or self.roles[column] is Role.YEAR
                or (all(map(YEAR_LABEL.fullmatch, column.sample)) and not names_valuations(column))
            )
        ]

    def _has_unknown_name(self, column: Column) -> bool:
        is_numeric = self.roles[column] in (Role.LOSS, Role.DOUBTFUL, Role.IDENTIFIER)
        known = role_by_name(column.name) not in (None, Role.DOUBTFUL) or (LINES | RISKS) & {
            *words_of(column.name)
        }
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


def year_codes(losses: LossTable) -> Indices:
    """Dates go by their calendar year."""
    assert losses.year is not None
    return number_codes(calendar_years(losses.year)) if holds_dates(losses.year) else codes_of(losses.year)
