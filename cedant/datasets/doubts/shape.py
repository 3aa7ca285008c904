"""Tables that lie the wrong way, or hold rows and currencies that don't belong together."""

import re
from itertools import takewhile

from cedant.datasets.cells.spellings import CURRENCY, Kind, kind_of
from cedant.datasets.cells.table import Column, Table, row_list
from cedant.datasets.cells.vocabulary import words_of
from cedant.datasets.names import listed
from cedant.datasets.options import ReadOptions, unreadable


def check_shape(table: Table, lines: list[Column], options: ReadOptions) -> None:
    first = table.first_filled()
    if first in lines:
        return
    kinds = [kind_of(cell) for cell in first.sample]
    worded_start = kind_of(first.cell(0)) is Kind.TEXT and set(kinds[1:]) in ({Kind.NUMBER}, {Kind.DATE})
    if worded_start and not table.named and options.header is None:
        raise unreadable(
            f"Row {table.rows[0]} starts with {first.cell(0)[:40]!r}, unlike the rest, so it may be column "
            f"names or losses. Say `header={table.rows[0]}` for names, or `header=0` for losses.",
            "header",
        )
    years_across = len(lines) > 2 and all(re.fullmatch(r"(19|20)\d\d", column.name) for column in lines)
    if years_across and not options.columns and not any(re.search(r"\d", cell) for cell in first.sample):
        raise unreadable(
            f"The columns are years and the rows are named ({listed(first.sample, most=3)}), so the table "
            "seems to lie on its side. Put each line in a column and each year in a row; if that is so "
            "already, name the lines in `columns`.",
            "columns",
        )


def check_labels(table: Table, lines: list[Column], options: ReadOptions) -> None:
    """Rows such as "Prior" or "Plan" at either end of a column of years, dates or numbers."""
    first = table.first_filled()
    if first in lines or first.text is None or options.totals == "keep":
        return
    figures = sum(kind_of(cell) in (Kind.NUMBER, Kind.DATE) for cell in first.sample)
    if 4 * figures < 3 * len(first.sample):
        return
    for rows in (range(len(table)), range(len(table))[::-1]):
        odd = sorted(takewhile(lambda row: kind_of(first.cell(row)) is Kind.TEXT, rows))
        if not odd:
            continue
        doubt = (
            f"The label of {row_list(table.rows[odd])} ({listed(map(first.cell, odd), most=3)}) is "
            f"unlike the rest of {first.name!r}."
        )
        if odd[0] > 0 and table.rows[odd[0]] > table.rows[odd[0] - 1] + 1:
            advice = "Delete what is below the empty row, or say `totals=keep` if it holds scenarios."
            raise unreadable(f"{doubt} {advice}", "totals")
        # `totals_rows` has already spoken of a lone last row.
        if odd != [len(table) - 1]:
            table.doubt(
                first.name, "totals", f"{doubt} Each is counted: delete it, or confirm it with `totals`."
            )


def check_currencies(table: Table, lines: list[Column], chosen: bool) -> None:
    """A currency in a line's name says that it has been converted."""
    if all(re.search(f"(?<![A-Z]){CURRENCY}(?![A-Za-z])", column.name) for column in lines):
        return
    for column in table.columns:
        if not {"currency", "ccy", "wahrung", "devise", "moneda", "valuta"} & set(words_of(column.name)):
            continue
        currencies = sorted({cell.upper() for cell in column.sample if re.fullmatch(CURRENCY, cell.upper())})
        if len(currencies) > 1:
            doubt = f"Column {column.name!r} holds several currencies ({listed(currencies, most=5)})."
            if not chosen:
                advice = "Convert the losses to one; if they are in one already, name them in `columns`."
                raise unreadable(f"{doubt} {advice}", "columns")
            table.doubt(column.name, "where", f"{doubt} Nothing was converted. Keep one with `where`.")
