"""Rows that are not scenarios: empty ones, footnotes, and totals."""

import re

import numpy as np
import pyarrow.compute as pc

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.rounding import SAMPLED_ROWS, add_up, rounding_unit
from cedant.datasets.cells.spellings import DASH, Kind, is_spoilt_number, kind_of
from cedant.datasets.cells.table import Column, Table, as_mask, row_list
from cedant.datasets.findings import remedy, unreadable
from cedant.datasets.naming import is_remark, is_summary_label, role_by_name
from cedant.datasets.options import ReadOptions
from cedant.datasets.vocabulary import ALSO_NAMES, TOTAL_LABEL, Role

LONGEST_FOOTER = 30
MOST_SUBTOTALS = 20_000
COUNT_EVERY_ROW = remedy("if every row holds losses of its own", totals="keep")


def without_empty_rows(table: Table, options: ReadOptions) -> Table:
    if table.typed:
        return table
    if any(column.filled.all() for column in table.columns):
        return table
    filled = np.logical_or.reduce([column.filled for column in table.columns])
    if filled.all():
        return table
    if not filled.any():
        raise unreadable("There are no rows below the column names.")
    empty = np.flatnonzero(~filled)
    inside = empty < len(filled) - filled[::-1].argmax()
    # In a single column, a blank cell and an empty row are the same thing.
    single = sum(column.filled.any() for column in table.columns) == 1
    if single and options.blanks == "zero":
        return table.without(empty[~inside], "Left out empty rows")
    if inside.any():
        advice = " With `blanks=zero`, each would be a scenario with no loss." if single else ""
        table.notes.append(f"Skipped empty {row_list(table.rows[empty[inside]])}.{advice}")
    return table.without(empty, "Left out empty rows")


def without_units_row(table: Table, options: ReadOptions) -> Table:
    """A first row of dashes says "no unit" if it lacks the year or label that every scenario has."""
    cells = table.cells(0)
    if (
        table.typed
        or not table.named
        or len(table) < 2
        or not all(re.fullmatch(f"(?:{DASH})?", c) for c in cells)
    ):
        return table
    for column in table.columns:
        is_key = role_by_name(column.name) in (Role.YEAR, Role.DATE, Role.IDENTIFIER)
        is_key = is_key or kind_of(column.cell(1)) in (Kind.TEXT, Kind.DATE) or not column.filled[0]
        if is_key and column.filled[1:].all() and not column.equals("-")[1:].any():
            table.notes.append(f"Row {table.rows[0]}, of dashes, was skipped as part of the header.")
            return table.without([0], "Left out a row of units")
    dashed = next(column for column in table.columns if column.filled[0])
    if options.blanks == "zero" and not any(
        column.equals(dashed.cell(0))[1:].any() for column in table.columns
    ):
        table.doubt(
            dashed.name,
            "blanks",
            f"Row {table.rows[0]} has the table's only dashes, so it may be a row of units, but `blanks` "
            "made it a scenario with no loss. Delete the row, or write zeros in it.",
        )
    return table


def without_footer(table: Table, options: ReadOptions) -> Table:
    """Drops the closing rows that are labelled as totals or statistics, or that are remarks."""
    end = len(table)
    notes = []
    while end > max(1, len(table) - LONGEST_FOOTER):
        cells = [cell for cell in table.cells(end - 1) if cell]
        above = [cell for cell in table.cells(end - 2) if cell]
        labels = [cell for cell in cells if kind_of(cell) is Kind.TEXT]
        if options.totals == "auto" and labels and _is_summary(table, end - 1, labels[0]):
            notes.append(f"Left out row {table.rows[end - 1]}, a totals or summary row ({labels[0][:40]!r}).")
        elif (
            options.totals == "auto"
            and end > 2
            and len(above) == 1
            and is_summary_label(above[0])
            and not labels
        ):
            notes.append(f"Left out row {table.rows[end - 1]}, the totals under the label {above[0]!r}.")
        elif labels and not table.typed and _is_footnote(table, end - 1, cells, labels):
            notes.append(
                f"Left out row {table.rows[end - 1]}, a remark below the table ({labels[0][:40]!r})."
            )
        else:
            break
        end -= 1
    table.notes.extend(reversed(notes))
    return table.without(range(end, len(table)), "Left out totals and remarks below the table")


def is_common_name(label: str, column: Column) -> bool:
    """In one row N is a count, and in many it says no."""
    return label.lower() in ALSO_NAMES and column.sample.count(label) > 1


def _is_summary(table: Table, row: int, label: str) -> bool:
    if not (is_summary_label(label) or re.fullmatch(r"(?i)(total|sum):? [^a-z]*\d", label)):
        return False
    column = next(column for column in table.columns if column.cell(row) == label)
    if kind_of(column.cell(0)) is not Kind.TEXT:
        return not is_common_name(label, column)
    # Among names, the word may be one more of them: a storm called Max, or a claim that is a total loss.
    if np.count_nonzero(as_mask(pc.equal(column.text, label))) > 1 or any(
        table.cells(row)[: column.position]
    ):
        return False
    return label.lower() not in ALSO_NAMES or any(map(is_summary_label, table.cells(row - 1)))


def _is_footnote(table: Table, row: int, cells: list[str], labels: list[str]) -> bool:
    if cells[0] == labels[0] and is_remark(labels[0]):
        column = next(column for column in table.columns if column.cell(row) == labels[0])
        among_names = kind_of(column.cell(0)) is Kind.TEXT and not _is_set_apart(table, row)
        return len(cells) == len(labels) or not among_names
    if len(cells) > len(labels) or any(map(is_spoilt_number, labels)):
        return False
    # Words alone may be a row whose losses are missing, unless they are set apart or are a sentence.
    words = len(" ".join(labels).split())
    return words > 6 or (
        words > 1 and len(labels) == 1 and (_is_set_apart(table, row) or _is_astray(table, row))
    )


def _is_astray(table: Table, row: int) -> bool:
    """A sentence in a column of figures."""
    column = next(column for column in table.columns if column.filled[row])
    return kind_of(column.cell(0)) is not Kind.TEXT and len(column.cell(row).split()) > 3


def _is_set_apart(table: Table, row: int) -> bool:
    """Whether an empty row lies between this one and the last row with a number."""
    while row > 0 and table.rows[row] == table.rows[row - 1] + 1:
        row -= 1
        if any(kind_of(cell) is Kind.NUMBER for cell in table.cells(row)):
            return False
    return row > 0


def totals_rows(table: Table, lines: dict[Column, Floats]) -> list[int]:
    """Rows that add up others: labelled subtotals anywhere, and an unlabelled first or last row."""
    others = [column for column in table.columns if column not in lines and column.filled.any()]
    losses = list(lines.values())
    found = _subtotals(table, others, losses)
    if found:
        table.notes.append(f"Left out {row_list(table.rows[found])}: totals of other rows.")
        losses = [np.delete(line, found) for line in losses]
    remaining = np.delete(np.arange(len(table)), found) if found else range(len(table))
    for end in (-1, 0):
        if len(remaining) > 2 and _is_unlabelled_total(table, others, losses, int(remaining[end]), end):
            return [*found, int(remaining[end])]
    return found


def _subtotals(table: Table, others: list[Column], losses: list[Floats]) -> list[int]:
    labelled: dict[int, Column] = {}
    for column in others:
        # Where `where` has kept only the totals, they are the scenarios.
        if column.text is not None and len(rows := _labelled_totals(column)) < len(table):
            labelled |= dict.fromkeys(rows[:MOST_SUBTOTALS].tolist(), column)
    if not labelled:
        return []
    plain = np.ones(len(table), dtype=bool)
    plain[list(labelled)] = False
    running = np.array([np.concatenate([[0], np.cumsum(line * plain)]) for line in losses])
    units = np.array([rounding_unit(line) for line in losses])
    bounds = [-1, *sorted(labelled), len(table)]
    found, kept = [], []
    for before, row, after in zip(bounds, bounds[1:], bounds[2:], strict=False):
        stated = np.array([line[row] for line in losses])
        spans = [(before + 1, row), (0, row), (row, after), (0, len(table))]
        if any(add_up(stated, running[:, b] - running[:, a], units, b - a).all() for a, b in spans if b > a):
            found.append(row)
        elif is_summary_label(label := labelled[row].cell(row)) and "loss" not in label.lower():
            raise unreadable(
                f"{table.place(labelled[row], row)} is {label!r}, but its row is not the sum of the others. "
                "If it is a total, delete it.",
                "totals",
                COUNT_EVERY_ROW,
            )
        else:
            kept.append(row)
    if kept:
        table.notes.append(
            f"Counted {row_list(table.rows[kept])}: labelled as a total, but no sum of other rows."
        )
    return found


def _labelled_totals(column: Column) -> Indices:
    if len(set(column.sample)) == len(column.sample):
        return np.flatnonzero(as_mask(pc.match_substring_regex(column.text, TOTAL_LABEL)))
    totals = as_mask(pc.match_substring_regex(column.encoded.dictionary, TOTAL_LABEL))
    return np.flatnonzero(totals[column.encoded.indices.to_numpy()] if totals.any() else [])


def _lacks_key(column: Column, row: int) -> bool:
    """Whether this row has a blank or a word where the others have a year, a date or an identifier."""
    if not column.filled[row]:
        return np.count_nonzero(column.filled) == len(column.filled) - 1
    cell = column.cell(row)
    if kind_of(cell) is not Kind.TEXT or column.sample == [cell]:
        return False
    return all(kind_of(other) in (Kind.NUMBER, Kind.DATE) for other in column.sample if other != cell) and (
        column.sample.count(cell) <= 1
    )


def _is_unlabelled_total(
    table: Table, others: list[Column], losses: list[Floats], row: int, end: int
) -> bool:
    rests = [line[:-1] if end else line[1:] for line in losses]
    # One line is enough to raise the question: a formula may have missed the others' last rows.
    sums = [
        line[end] > rest[:SAMPLED_ROWS].sum() / 2  # A glance that spares most tables the full sum.
        and bool(add_up(line[end], rest.sum(), rounding_unit(line), len(rest)))
        for line, rest in zip(losses, rests, strict=True)
    ]
    unmarked = any(_lacks_key(column, row) for column in others)
    if not any(sums):
        if unmarked and end and all(line[end] > rest.max() for line, rest in zip(losses, rests, strict=True)):
            raise unreadable(
                f"Row {table.rows[row]} has an odd label or none, and the largest losses, like a totals "
                "row, but is not the sum of the rows above. If it is a total, delete it.",
                "totals",
                COUNT_EVERY_ROW,
            )
        if unmarked and end:
            table.doubt(
                next(column.name for column in others if _lacks_key(column, row)),
                "totals",
                f"Row {table.rows[row]} is counted as a scenario, though it is labelled unlike the rest. "
                "If it is none, delete it.",
                COUNT_EVERY_ROW,
            )
        return False
    terms = max(np.count_nonzero(rest) for rest, adds in zip(rests, sums, strict=True) if adds)
    if terms < 2 and not unmarked:
        return False
    everywhere = all(adds or not line.any() for adds, line in zip(sums, losses, strict=True))
    apart = bool(end) and table.rows[row] > table.rows[row - 1] + 1
    # Three small rows add up by chance often enough: 100, 200, 300.
    convincing = unmarked or apart or terms >= (5 if others or not end else 3)
    if everywhere and convincing:
        table.notes.append(
            f"Left out row {table.rows[row]}, a totals row: it is the sum of the other rows. "
            "`totals=keep` would count it."
        )
    elif everywhere or terms >= 5:
        remark = (
            f"Row {table.rows[row]} is counted as a scenario, though it equals the sum of the other rows"
            f"{'' if everywhere else ' in some lines'}. If it is a totals row, label it Total or delete it."
        )
        if terms >= 5:
            table.doubt(table.first_filled().name, "totals", remark)
        else:
            table.notes.append(remark)
    return everywhere and bool(convincing)
