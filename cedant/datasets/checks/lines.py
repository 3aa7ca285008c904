"""Columns that were taken for lines, but may count a loss again."""

import numpy as np

from cedant.datasets.checks.relations import Overlap, Pair, named_parts, related_pairs
from cedant.datasets.findings import Remedy, unreadable
from cedant.datasets.meaning.losses import LossTable, year_codes
from cedant.datasets.meaning.sums import find_balance, is_whole_loss, sampled_rows
from cedant.datasets.names import listed
from cedant.datasets.naming import is_summary_label, names_a_total, role_by_name, words_of
from cedant.datasets.vocabulary import Role

MOST_DOUBTS = 10


def check_sums(losses: LossTable) -> None:
    """Of the sums that are still lines: those that the user stated, and a whole loss beside its parts."""
    for name, parts in losses.sums.items():
        choices = [
            losses.less_lines(f"to count {name!r} alone", *parts),
            losses.less_lines("to count its parts", name),
        ]
        fact = f"Column {name!r} is the sum of {listed(parts)}"
        _refuse_unless_named(losses, name, None, fact, *(choices if is_whole_loss(name) else choices[::-1]))
    amounts = losses.amounts
    totals = [name for name in amounts if names_a_total(name) and name not in losses.sums]
    rest = [other for other in amounts if other not in totals]
    for name in totals:
        covers = all((amounts[other] <= amounts[name]).mean() >= 0.9 for other in rest)
        if rest and (covers or is_summary_label(name)):
            fact = (
                f"Column {name!r} is named like a total, but it is not the sum of {listed(rest)}, and "
                "may hold them"
            )
            alone = losses.only_lines("if it holds every loss", [name])
            _refuse_unless_named(losses, name, None, fact, alone, losses.only_lines("if the others do", rest))
        elif rest or len(words_of(name)) == 1:
            losses.table.notes.append(f"{name!r} is counted as a line, though it is named like a total.")


def check_parts(losses: LossTable) -> None:
    pairs = list(named_parts(losses.amounts))
    wholes = losses.less_lines("for the whole of each loss", *(pair.smaller for pair in pairs))
    for pair in pairs:
        part = losses.less_lines(
            f"for {pair.smaller!r}", *(own.larger for own in pairs if own.larger != pair.smaller)
        )
        fact = f"Column {pair.smaller!r} seems to be a part of {pair.larger!r}"
        _refuse_unless_named(losses, pair.smaller, pair.larger, fact, wholes, part)


def check_overlaps(losses: LossTable) -> None:
    if len(losses.lines) < 2:
        return
    if balance := find_balance(losses.amounts):
        whole, added, taken = balance
        fact = f"Column {whole!r} is {' + '.join(map(repr, added))} - {' - '.join(map(repr, taken))}"
        _refuse_unless_named(
            losses, whole, None, fact, losses.less_lines("to count it alone", *added, *taken)
        )
    known = [{doubt.column, doubt.other_column} for doubt in losses.table.doubts]
    pairs = [pair for pair in _related_lines(losses) if {pair.larger, pair.smaller} not in known]
    for pair in pairs[:MOST_DOUBTS]:
        fact = f"Column {pair.larger!r} {pair.overlap.value} {pair.smaller!r}"
        choices = one_of_two(losses, pair.smaller, pair.larger)
        if pair.overlap is not Overlap.BOUND:
            _counted_twice(losses, pair.larger, pair.smaller, fact, *choices)
        elif losses.lines_are_named:
            losses.table.notes.append(f"{fact}. Both are lines, as asked.")
        else:
            fact += (
                ", so it may be an exposure, or the same loss before some deduction. Both were read as lines."
            )
            both = losses.only_lines("if both are", losses.lines)
            losses.doubt(pair.larger, "columns", fact, *choices, both, other=pair.smaller)


def one_of_two(losses: LossTable, first: str, second: str) -> list[Remedy]:
    """One whose name says that it holds losses comes first."""
    if role_by_name(second) is Role.LOSS and role_by_name(first) is not Role.LOSS:
        first, second = second, first
    return [losses.less_lines(f"if the loss is {a!r}", b) for a, b in ((first, second), (second, first))]


def _related_lines(losses: LossTable) -> list[Pair]:
    source = losses.excerpt if losses.year else losses
    rows = sampled_rows(list(source.amounts.values()))
    year = None
    if source.year:
        # Neighbours are of one year, where rows from all along the table might never be.
        rows = np.union1d(rows, np.arange(len(rows)))
        year = year_codes(source.year)[rows]
    pairs = related_pairs({name: amounts[rows] for name, amounts in source.amounts.items()}, year)
    return [
        pair
        for pair in pairs
        if pair.overlap is not Overlap.BOUND
        or (losses.amounts[pair.larger] >= losses.amounts[pair.smaller]).all()
    ]


def _refuse_unless_named(
    losses: LossTable, name: str, other: str | None, fact: str, *remedies: Remedy
) -> None:
    if not losses.lines_are_named:
        raise unreadable(f"{fact}, so those losses would count twice.", "columns", *remedies)
    _counted_twice(losses, name, other, fact, *remedies)


def _counted_twice(losses: LossTable, name: str, other: str | None, fact: str, *remedies: Remedy) -> None:
    if losses.as_given:
        losses.table.notes.append(f"{fact}, so those losses may count twice. All are lines, as asked.")
    else:
        losses.doubt(name, "columns", f"{fact}, so those losses may count twice.", *remedies, other=other)
