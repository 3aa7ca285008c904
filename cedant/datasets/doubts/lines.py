"""Columns that were taken for lines, but may count a loss again or be no loss at all."""

import numpy as np

from cedant.arrays import Floats
from cedant.datasets.cells.codes import codes_of, count_distinct
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.vocabulary import (
    Role,
    is_summary_label,
    lines_of_business,
    names_a_total,
    role_by_name,
    word_set,
    words_of,
)
from cedant.datasets.doubts.relations import Overlap, Pair, is_round, named_parts, related_pairs
from cedant.datasets.meaning.losses import LossTable, may_number_years, year_codes
from cedant.datasets.meaning.sums import WHOLE_LOSS, find_balance, find_sums, sampled_rows
from cedant.datasets.names import listed
from cedant.datasets.options import ReadOptions, unreadable

MOST_DOUBTS = 10
NEVER_LOSSES = (Role.YEAR, Role.DATE, Role.IDENTIFIER, Role.WEIGHT, Role.FREQUENCY, Role.OTHER)
RECOVERIES = word_set("recovery recoveries recovered salvage subrogation regress recours")
FEW_VALUES = 36
GLIMPSE = 5_000
DAYS_IN_A_YEAR = 366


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


def check_are_losses(losses: LossTable, options: ReadOptions) -> None:
    table = losses.table
    for name, column in losses.lines.items():
        role, named = losses.roles[column], role_by_name(column.name)
        if role in NEVER_LOSSES:
            fact = f"{column.name!r} is a line, as asked, though it seems to hold {role.value}."
            if options.as_given or named is None:
                table.notes.append(fact)
            else:
                table.doubt(name, "columns", f"{fact} Check `columns`.")
        if options.columns or len(losses.lines) < 2:
            continue
        if RECOVERIES & set(words_of(name)) and "net" not in words_of(name):
            fact = f"Column {name!r} seems to hold recoveries, but was added to the losses as a line."
            table.doubt(name, "columns", f"{fact} Name only the losses in `columns`.")
        elif not lines_of_business(name) and not {"loss", "losses"} & set(words_of(name)):
            _check_values(losses, name, is_named=named is Role.LOSS)


def _check_values(losses: LossTable, name: str, *, is_named: bool) -> None:
    others = {line: amounts[:GLIMPSE] for line, amounts in losses.amounts.items()}
    own = others.pop(name)
    beside_ragged = any(map(_are_ragged, others.values()))
    is_dwarfed = 3 * own.max() < max(amounts.max() for amounts in others.values())
    option, advice = "columns", "Name the losses in `columns`"
    if beside_ragged and _are_terms(own):
        fact = "holds only a few round values, like a deductible or a limit"
    elif is_named:
        return
    elif is_dwarfed and _rises_through_each_year(own, losses):
        fact, option, advice = (
            "rises through each year, like a day",
            "time",
            "If it is one, name it in `time`",
        )
    elif (
        (beside_ragged or is_dwarfed)
        and may_number_years(own)
        and not all(map(may_number_years, others.values()))
    ):
        fact = "holds whole numbers that repeat, like years or codes"
        if not losses.keys.year:
            option, advice = "year", f"{advice}; if it numbers the years, name it in `year`"
    else:
        return
    losses.table.doubt(name, option, f"Column {name!r} {fact}, but was read as a line. {advice}.")


def _rises_through_each_year(values: Floats, losses: LossTable) -> bool:
    if not losses.keys.year or values.max() > DAYS_IN_A_YEAR + 1:
        return False
    year = codes_of(losses.keys.year.take(np.arange(len(values))))
    steps = np.diff(values)[np.diff(year) == 0]
    return bool(np.count_nonzero(steps) >= 3 and (steps >= 0).all())


def _are_ragged(amounts: Floats) -> bool:
    """Real losses seldom come to round figures."""
    positive = amounts[amounts > 0]
    return len(positive) > 0 and bool(is_round(positive).mean() < 0.5)


def _are_terms(values: Floats) -> bool:
    positive = values[values > 0]
    if len(positive) < max(4, len(values) / 2):
        return False
    distinct = count_distinct(positive)
    are_few = distinct <= min(FEW_VALUES, len(positive) - 1)
    return distinct == 1 or (are_few and bool(is_round(positive).all()))


def check_unused_weights(losses: LossTable, options: ReadOptions) -> None:
    for column in losses.others if options.columns and not options.weight and not options.draw_years else ():
        if losses.roles[column] is Role.WEIGHT and column.varies:
            weights = own_numbers(column)
            if losses.keys.year:
                weights = weights[np.unique(codes_of(losses.keys.year), return_index=True)[1]]
            if weights.min() >= 0 and weights.sum() <= 1.001:
                fact = f"Column {column.name!r} looks like probabilities, but was not used."
                losses.table.doubt(column.name, "weight", f"{fact} To use them, say `weight={column.name}`.")
