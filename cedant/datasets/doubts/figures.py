"""Columns that were taken for lines, but may be exposures, premiums, terms or measurements."""

import re

import numpy as np

from cedant.arrays import Floats
from cedant.datasets.cells.codes import (
    are_whole,
    codes_of,
    count_distinct,
    fill_their_range,
    joint,
    number_codes,
)
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.rounding import is_round
from cedant.datasets.cells.vocabulary import Role, lines_of_business, role_by_name, word_set, words_of
from cedant.datasets.meaning.losses import LossTable, may_number_years, year_codes
from cedant.datasets.names import listed
from cedant.datasets.options import ReadOptions

NEVER_LOSSES = (Role.YEAR, Role.DATE, Role.IDENTIFIER, Role.WEIGHT, Role.FREQUENCY, Role.OTHER)
# Names that a line might have too, so their columns are doubted and not left out.
SUSPECT_NAMES = {
    "recoveries": re.compile(r"^(?!.*\bnet\b).*\b(?:recover(?:y|ies|ed)|salvage|subro\w*|regress|recours)\b"),
    "premiums": re.compile(r"^(?:gross |net )?(?:earned|written|income|reinstatements?|rip|wp)$"),
    "exposures": re.compile(
        r"\b(?:pml|eml|mpl|max(?:imum)? loss|at risk|replacement cost|(?:insured|face|cover) amount"
        r"|capitaux|sigma)\b|^(?:exp|si|capital)$"
    ),
}
# A name made only of these is the row's whole loss, and not one line among several.
THE_LOSS = word_set("""
    loss losses claim claims amount amt cost damage incurred ultimate gross mean event annual
    schaden schadenhohe betrag aufwand montant cout charge perte importe schade
""")
# Amounts that come on top of a loss.
ADDITIONS = word_set("other others expense expenses alae ulae lae dcc fee fees legal defence defense costs")
ADDITIONS |= word_set("medical adjustment adjusting interest kosten frais")
FEW_VALUES = 36
# In fewer rows than this, one column bounds another by chance too often.
FEWEST_BOUND_ROWS = 6
GLIMPSE = 5_000
DAYS_IN_A_YEAR = 366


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
        is_doubted = any(doubt.column == name for doubt in table.doubts)
        if options.columns or len(losses.lines) < 2 or is_doubted:
            continue
        words = words_of(name)
        suspected = (kind for kind, names in SUSPECT_NAMES.items() if names.search(" ".join(words)))
        if kind := next(suspected, None):
            fact = f"Column {name!r} seems to hold {kind}, but was added to the losses as a line."
            table.doubt(name, "columns", f"{fact} Name only the losses in `columns`.")
        elif not lines_of_business(name) and not {"loss", "losses"} & set(words):
            _check_values(losses, name, is_named=named is Role.LOSS)
    if not options.columns and len(losses.lines) > 1:
        _check_beside_the_loss(losses)
        _check_abbreviations(losses)


def _check_values(losses: LossTable, name: str, *, is_named: bool) -> None:
    others = {line: amounts[:GLIMPSE] for line, amounts in losses.amounts.items()}
    own = others.pop(name)
    beside_ragged = any(map(_are_ragged, others.values()))
    is_dwarfed = 3 * own.max() < max(amounts.max() for amounts in others.values())
    option, advice = "columns", "Name the losses in `columns`"
    if beside_ragged and _are_terms(own):
        fact = "holds only a few round values, like a deductible or a limit"
    elif beside_ragged and _are_round_and_above(own, list(others.values())):
        fact = "holds round amounts above every row's loss, like a sum insured"
    elif _is_one_figure_a_year(losses, name):
        fact = "is the same in all the rows of a year, like that year's premium or total"
    elif is_named:
        return
    elif is_dwarfed and _rises_through_each_year(own, losses):
        fact, option = "rises through each year, like a day", "time"
        advice = "If it is one, name it in `time`"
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


def _check_beside_the_loss(losses: LossTable) -> None:
    """Lines are named for their business. What stands beside a plain "Loss" is more often something else."""
    plain = [name for name in losses.lines if set(words_of(name)) <= THE_LOSS and not re.search(r"\d", name)]
    plain = [name for name in plain if words_of(name)]
    if not plain and losses.keys.claim and not any(map(lines_of_business, losses.lines)):
        plain = [max(losses.lines, key=lambda name: losses.amounts[name].sum())]
    doubted = {name for doubt in losses.table.doubts for name in (doubt.column, doubt.other_column)}
    for loss in plain[:1]:
        for name, amounts in losses.amounts.items():
            if {name, loss} & doubted or name == loss or lines_of_business(name):
                continue
            if not ADDITIONS & set(words_of(name)) and (
                sign := _unlike_a_line(amounts, losses.amounts[loss])
            ):
                advice = "Both were read as lines. Name only the losses in `columns`, and each once."
                losses.table.doubt(
                    name, "columns", f"Column {name!r} {sign.format(repr(loss))}. {advice}", loss
                )


def _unlike_a_line(own: Floats, loss: Floats) -> str | None:
    stated = (own > 0) & (loss > 0)
    if stated.sum() < 3:
        return None
    if fill_their_range(own[:GLIMPSE]) and not fill_their_range(loss[:GLIMPSE]):
        return "runs through whole numbers beside {}, so it may number the rows or their claims"
    ties = np.unique(own[stated & (own == loss)])
    enough = stated.sum() >= FEWEST_BOUND_ROWS or 1 < len(ties) < stated.sum()
    if (own >= loss).all() and (enough or (own >= 5 * loss).all()):
        return "is never less than {}, so it may be an exposure, or the same loss before some deduction"
    if (own <= loss).all() and (enough or count_distinct((loss - own)[stated].round(2)) == 1):
        return "is never more than {}, so it may be a part of it, or no loss at all"
    own, loss = own[:GLIMPSE], loss[:GLIMPSE]
    if not enough or not own.all():
        return None
    if own.max() < 1e-2 * np.median(loss[loss > 0] if loss.any() else loss):
        return "is tiny beside {}, so it may be a measurement or a factor"
    if are_whole(own) and not are_whole(loss) and (own % 10).any():
        return "holds whole numbers where {} has decimals, so it may be a reference or a count"
    if loss.all() and 4 * np.diff(np.log(own)).std() < np.diff(np.log(loss)).std():
        return "is far steadier than {}, so it may be a premium or an exposure"
    return None


def _check_abbreviations(losses: LossTable) -> None:
    """Beside FL and TX, SD is South Dakota. Beside PL and GL, CV is commercial vehicles."""
    if not all(re.fullmatch("[A-Z]{2,3}", name) for name in losses.lines):
        return
    for column in losses.others:
        if column.name in ("SD", "STD", "CV") and losses.roles[column] is Role.OTHER:
            alike = listed(losses.lines, most=3)
            fact = f"Column {column.name!r} was left out as a statistic, but is named like {alike}."
            losses.table.doubt(column.name, "columns", f"{fact} Name all the lines in `columns`.")


def _is_one_figure_a_year(losses: LossTable, name: str) -> bool:
    excerpt = losses.excerpt
    if excerpt.year is None:
        return False
    stated = excerpt.amounts[name] > 0
    if not stated.any():
        return False
    year = year_codes(excerpt)[stated]
    pairs = {
        line: count_distinct(joint(year, number_codes(amounts[stated])))
        for line, amounts in excerpt.amounts.items()
    }
    return pairs[name] == count_distinct(year) <= max(pairs.values()) - 2


def _are_round_and_above(own: Floats, others: list[Floats]) -> bool:
    are_round = len(own) >= 4 and own.all() and not (own % 100).any()
    return bool(are_round and any(other.any() and (own >= other).all() for other in others))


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
            if weights.min() >= 0 and (weights.sum() <= 1.001 or (weights.max() < 1 and not options.years)):
                fact = f"Column {column.name!r} looks like probabilities, but was not used."
                option, advice = "weight", f"To use them, say `weight={column.name}`."
                if weights.sum() > 1.001:
                    option, advice = "draw_years", "If they are events' annual rates, say `draw_years`."
                losses.table.doubt(column.name, option, f"{fact} {advice}")
