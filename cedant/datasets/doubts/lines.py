"""Columns that were taken for lines, but may count a loss again."""

import numpy as np

from cedant.datasets.cells.vocabulary import (
    is_summary_label,
    names_a_total,
    words_of,
)
from cedant.datasets.doubts.relations import Overlap, Pair, named_parts, related_pairs
from cedant.datasets.meaning.losses import LossTable, year_codes
from cedant.datasets.meaning.sums import WHOLE_LOSS, find_balance, find_sums, sampled_rows
from cedant.datasets.names import listed
from cedant.datasets.options import ReadOptions, unreadable

MOST_DOUBTS = 10


def without_sums(losses: LossTable, options: ReadOptions) -> LossTable:
    """Lines that the user named stay, with a doubt."""
    sums = find_sums(losses.amounts)
    for name, parts in sums.items():
        fact = f"the sum of {listed(parts)}"
        if options.columns:
            _counted_twice(losses, options, name, None, f"{name!r} is {fact}")
        elif not names_a_total(name) and WHOLE_LOSS & set(words_of(name)):
            raise unreadable(
                f"Column {name!r} is {fact}. Name either it or its parts in `columns`.", "columns"
            )
        else:
            losses.table.notes.append(f"Left out {name!r}, a total: it is {fact}.")
    kept = losses if options.columns else losses.without_lines(list(sums))
    _check_named_totals(
        kept, [name for name in kept.lines if names_a_total(name) and name not in sums], options
    )
    return kept


def _check_named_totals(losses: LossTable, totals: list[str], options: ReadOptions) -> None:
    amounts = losses.amounts
    rest = [other for other in amounts if other not in totals]
    for name in totals:
        covers = all((amounts[other] <= amounts[name]).mean() >= 0.9 for other in rest)
        if rest and (covers or is_summary_label(name)):
            fact = f"Column {name!r} is named like a total, but it is not the sum of {listed(rest)}"
            if not options.columns:
                raise unreadable(f"{fact}. Name the loss columns in `columns`.", "columns")
            _counted_twice(losses, options, name, None, f"{fact}, and may hold them")
        elif rest or len(words_of(name)) == 1:
            losses.table.notes.append(f"{name!r} is counted as a line, though it is named like a total.")


def check_overlaps(losses: LossTable, options: ReadOptions) -> None:
    if len(losses.lines) < 2:
        return
    for pair in named_parts(losses.amounts):
        fact = f"Column {pair.smaller!r} seems to be a part of {pair.larger!r}"
        _refuse_unless_named(losses, options, pair.smaller, pair.larger, fact)
    if options.as_given:
        return
    if balance := find_balance(losses.amounts):
        whole, added, taken = balance
        fact = f"Column {whole!r} is {' + '.join(map(repr, added))} - {' - '.join(map(repr, taken))}"
        _refuse_unless_named(losses, options, whole, None, fact)
    known = [{doubt.column, doubt.other_column} for doubt in losses.table.doubts]
    pairs = [pair for pair in _related_lines(losses) if {pair.larger, pair.smaller} not in known]
    for pair in pairs[:MOST_DOUBTS]:
        fact = f"Column {pair.larger!r} {pair.overlap.value} {pair.smaller!r}"
        if pair.overlap is not Overlap.BOUND:
            _counted_twice(losses, options, pair.larger, pair.smaller, fact)
        elif options.columns:
            losses.table.notes.append(f"{fact}. Both are lines, as asked.")
        else:
            advice = "Both were read as lines. Name only the losses in `columns`, and each once."
            message = f"{fact}, so it may be an exposure, or the same loss before some deduction. {advice}"
            losses.table.doubt(pair.larger, "columns", message, pair.smaller)


def _related_lines(losses: LossTable) -> list[Pair]:
    source = losses.excerpt if losses.year else losses
    rows = sampled_rows(list(source.amounts.values()))
    year = None
    if source.year:
        # Neighbours are of one year, where rows from all along the table might never be.
        rows = np.union1d(rows, np.arange(len(rows)))
        year = year_codes(source)[rows]
    pairs = related_pairs({name: amounts[rows] for name, amounts in source.amounts.items()}, year)
    return [
        pair
        for pair in pairs
        if pair.overlap is not Overlap.BOUND
        or (losses.amounts[pair.larger] >= losses.amounts[pair.smaller]).all()
    ]


def _refuse_unless_named(
    losses: LossTable, options: ReadOptions, name: str, other: str | None, fact: str
) -> None:
    if not options.columns:
        advice = "Name the lines in `columns`, with each loss on one basis only."
        raise unreadable(f"{fact}, so those losses would count twice. {advice}", "columns")
    _counted_twice(losses, options, name, other, fact)


def _counted_twice(losses: LossTable, options: ReadOptions, name: str, other: str | None, fact: str) -> None:
    if options.as_given:
        losses.table.notes.append(f"{fact}, so those losses may count twice. All are lines, as asked.")
    else:
        message = f"{fact}, so those losses may count twice. Name each loss only once in `columns`."
        losses.table.doubt(name, "columns", message, other)
