"""The rows that `where` and `repeats` keep."""

from collections import defaultdict

import numpy as np
import pyarrow as pa

from cedant.datasets.cells.codes import codes_of, joint, levels_of, repeats_of
from cedant.datasets.cells.dates import days_of
from cedant.datasets.cells.spellings import Kind, kind_of
from cedant.datasets.cells.table import Column, Mask, Table, row_list
from cedant.datasets.findings import unreadable
from cedant.datasets.names import folded, listed
from cedant.datasets.options import ReadOptions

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
        if not matches.all():
            others.append(f"Left out those in which {column.name!r} is {_labels_in(column, ~matches)}.")
        kept &= matches
    if not kept.any():
        raise unreadable("No row meets all the conditions in `where`.", "where")
    stated = " and ".join(
        f"{c.name!r} is {' or '.join(map(repr, values))}" for c, values in conditions.items()
    )
    count = f"{np.count_nonzero(kept):,} of {len(table):,}"
    table.notes.append(" ".join([f"Kept the {count} rows in which {stated}.", *others]))
    return table.without(np.flatnonzero(~kept), f"Kept the rows in which {stated}", "where")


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


def without_copies(table: Table) -> Table:
    copies = repeats_of(joint(*map(codes_of, table.columns)))
    if len(copies):
        table.notes.append(f"Left out {row_list(table.rows[copies])}: exact copies of earlier rows.")
    return table.without(copies, "Left out exact copies of earlier rows", "repeats")
