"""The rows that `where` and `repeats` keep."""

from collections import defaultdict

import numpy as np
import pyarrow as pa

from cedant.datasets.cells.codes import codes_of, count_distinct, joint, levels_of, repeats_of
from cedant.datasets.cells.dates import days_of, holds_dates
from cedant.datasets.cells.spellings import Kind, kind_of
from cedant.datasets.cells.table import Column, Mask, Table, row_list
from cedant.datasets.meaning.keys import names_claims, names_other_years, names_valuations, names_years
from cedant.datasets.names import folded, listed
from cedant.datasets.options import ReadOptions, unreadable

GLIMPSE = 100_000


def conditions_of(table: Table, where: list[str] | None) -> dict[Column, list[str]]:
    """The values that each column may have."""
    names = {folded(name) for column in table.columns for name in (column.name, column.alias)}
    wanted = defaultdict(list)
    for condition in where or []:
        signs = [at for at, letter in enumerate(condition) if letter == "="]
        if not signs:
            raise unreadable(f"`where` is {condition!r}, but must be written COLUMN=VALUE.", "where")
        # A name or a value may have an equals sign of its own.
        at = next((at for at in signs if folded(condition[:at]) in names), signs[0])
        wanted[table.find(condition[:at], "where")].append(condition[at + 1 :].strip())
    return wanted


def rows_where(table: Table, options: ReadOptions) -> Table:
    conditions = conditions_of(table, options.where)
    if not conditions:
        return table
    kept, others = np.ones(len(table), dtype=bool), []
    for column, values in conditions.items():
        matches = np.logical_or.reduce([_matches(column, value) for value in values])
        if names_valuations(column) or holds_dates(column):
            _check_no_claim_is_lost(table, column, matches)
        if not matches.all():
            others.append(f"Left out those in which {column.name!r} is {_labels_in(column, ~matches)}.")
        kept &= matches
    if not kept.any():
        raise unreadable("No row meets all the conditions in `where`.", "where")
    if not options.years and not options.draw_years and not any(map(names_years, conditions)):
        _check_no_year_is_lost(table, kept)
    stated = " and ".join(
        f"{c.name!r} is {' or '.join(map(repr, values))}" for c, values in conditions.items()
    )
    count = f"{np.count_nonzero(kept):,} of {len(table):,}"
    table.notes.append(" ".join([f"Kept the {count} rows in which {stated}.", *others]))
    return table.take(np.flatnonzero(kept))


def _matches(column: Column, value: str) -> Mask:
    matches = column.equals(value)
    if kind_of(value) is Kind.DATE:
        matches |= days_of(column) == days_of(Column.of_text(0, "", pa.array([value])))[0]
    if not matches.any():
        held = _labels_in(column, ~matches)
        raise unreadable(f"No row has {value!r} in {column.name!r}, which holds {held}.", "where")
    return matches


def _labels_in(column: Column, rows: Mask) -> str:
    return listed(levels_of(column.take(np.flatnonzero(rows)[:GLIMPSE]))[1])


def _keys_lost(column: Column, kept: Mask) -> int:
    """How many of its values have no row left. A column that never repeats keys nothing, so loses none."""
    keys = codes_of(column)
    distinct = count_distinct(keys)
    return 0 if distinct == len(keys) else distinct - count_distinct(keys[kept])


def _check_no_claim_is_lost(table: Table, valuation: Column, kept: Mask) -> None:
    claim = next(filter(names_claims, table.columns), None)
    if claim is not None and (lost := _keys_lost(claim, kept)):
        table.doubt(
            valuation.name,
            "repeats",
            f"{lost:,} of the claims in {claim.name!r} have no row at the {valuation.name!r} in `where`, so "
            "they were left out. For every claim at its last valuation, say `repeats=latest` instead.",
        )


def _check_no_year_is_lost(table: Table, kept: Mask) -> None:
    year = next((c for c in table.columns if names_years(c) and not names_other_years(c)), None)
    if year is not None and (lost := _keys_lost(year, kept)):
        table.doubt(
            year.name,
            "year",
            f"`where` left no row for {lost:,} of the values of {year.name!r}, which inflates every figure. "
            f"To count them as years with no loss, say `year={year.name}` and `years`.",
        )


def without_copies(table: Table) -> Table:
    copies = repeats_of(joint(*map(codes_of, table.columns)))
    if len(copies):
        table.notes.append(f"Left out {row_list(table.rows[copies])}: exact copies of earlier rows.")
    return table.without(copies)
