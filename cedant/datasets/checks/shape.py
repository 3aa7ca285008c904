"""Tables that lie the wrong way, or hold rows and currencies that don't belong together."""

import re
from contextlib import suppress
from itertools import takewhile

import numpy as np

from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.spellings import CURRENCY, Kind, kind_of
from cedant.datasets.cells.table import row_list
from cedant.datasets.findings import Refused, remedy, unreadable
from cedant.datasets.layout.header import names_or_losses
from cedant.datasets.layout.margins import COUNT_EVERY_ROW, totals_rows
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.splits import total_label
from cedant.datasets.meaning.valuations import RARE, SHARP_DROP
from cedant.datasets.names import listed
from cedant.datasets.naming import has_word
from cedant.datasets.vocabulary import CURRENCY_COLUMNS, Role

FEWEST_AGES, LONGEST_TRIANGLE = 4, 2_000


def check_shape(losses: LossTable) -> None:
    table, lines = losses.table, list(losses.lines.values())
    first = table.first_filled()
    if first in lines:
        return
    kinds = [first.kind_of_cell[cell] for cell in first.sample]
    worded_start = kind_of(first.cell(0)) is Kind.TEXT and set(kinds[1:]) in ({Kind.NUMBER}, {Kind.DATE})
    if worded_start and not table.named and losses.options.header is None:
        raise names_or_losses(table.rows[0], f"starts with {first.cell(0)[:40]!r}, unlike the rest")
    years_across = len(lines) > 2 and all(re.fullmatch(r"(19|20)\d\d", column.name) for column in lines)
    if (
        years_across
        and not losses.lines_are_named
        and not any(re.search(r"\d", cell) for cell in first.sample)
    ):
        raise unreadable(
            f"The columns are years and the rows are named ({listed(first.sample, most=3)}), so the table "
            "seems to lie on its side. Put each line in a column and each year in a row.",
            "columns",
            losses.only_lines("if that is so already", losses.lines),
        )


def check_ages_across(losses: LossTable) -> None:
    """A development triangle has a column for each age, each a row shorter than the last, and no smaller."""
    if not FEWEST_AGES <= len(losses.table) <= LONGEST_TRIANGLE:
        return
    named = losses.lines_are_named
    columns = [c for c, role in losses.roles.items() if role in (Role.LOSS, Role.DOUBTFUL)]
    amounts = {c: np.nan_to_num(own_numbers(c)) for c in (losses.lines.values() if named else columns)}
    by_length = {np.count_nonzero(own): column for column, own in amounts.items() if own.any()}
    lengths = sorted(by_length, reverse=True)
    if len(lengths) < FEWEST_AGES or np.ptp(np.diff(lengths[-FEWEST_AGES:])) > 0:
        return
    ages = [by_length[length] for length in lengths]
    cells = np.column_stack([amounts[column] for column in ages])
    before, after = cells[:, :-1][cells[:, 1:] > 0], cells[:, 1:][cells[:, 1:] > 0]
    if before.all() and (after < SHARP_DROP * before).mean() < RARE:
        fact = (
            f"{listed((column.name for column in ages), most=3)} form a triangle of amounts so far, so "
            "adding them counts each loss several times. Give each year's latest amount in one column."
        )
        if not named:
            raise unreadable(fact, "columns")
        losses.doubt(ages[0].name, "columns", fact)


def check_labels(losses: LossTable) -> None:
    """Rows such as "Prior" or "Plan" at either end of a column of years, dates or numbers."""
    table = losses.table
    first = table.first_filled()
    if first in losses.lines.values() or first.text is None or losses.options.totals == "keep":
        return
    figures = first.kinds[Kind.NUMBER] + first.kinds[Kind.DATE]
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
            raise unreadable(f"{doubt} Delete what is below the empty row.", "totals", COUNT_EVERY_ROW)
        # `totals_rows` has already spoken of a lone last row.
        if odd != [len(table) - 1]:
            table.doubt(
                first.name,
                "totals",
                f"{doubt} Each is counted: delete any that is no scenario.",
                COUNT_EVERY_ROW,
            )


def check_counted_totals(losses: LossTable) -> None:
    """`totals=keep` settles the rows that only look like totals, but not those that add up."""
    if losses.options.totals != "keep":
        return
    left_out = remedy("to leave them out", totals=None)
    if found := total_label(losses):
        losses.doubt(
            found[0].name, "totals", f"Counted twice, because of `totals`, the {found[2]}.", left_out
        )
    with suppress(Refused):
        if rows := totals_rows(losses.table.afresh(), losses.by_column):
            counted = f"Counted {row_list(losses.table.rows[rows])} because of `totals`"
            first = losses.table.first_filled().name
            losses.doubt(first, "totals", f"{counted}, though other rows add up to the same.", left_out)


def check_currencies(losses: LossTable) -> None:
    """A currency in a line's name says that it has been converted."""
    if all(re.search(f"(?<![A-Z]){CURRENCY}(?![A-Za-z])", column.name) for column in losses.lines.values()):
        return
    for column in (column for column in losses.table.columns if has_word(column.name, CURRENCY_COLUMNS)):
        currencies = sorted({cell.upper() for cell in column.sample if re.fullmatch(CURRENCY, cell.upper())})
        if len(currencies) > 1:
            fact = f"Column {column.name!r} holds several currencies ({listed(currencies, most=5)})."
            if not losses.lines_are_named:
                converted = losses.only_lines("if they are in one already", losses.lines)
                raise unreadable(f"{fact} Convert the losses to one.", "columns", converted)
            one = (losses.only_rows(f"to keep the rows in {own}", column, own) for own in currencies)
            losses.doubt(column.name, "where", f"{fact} Nothing was converted.", *one)
