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
from cedant.datasets.cells.table import Column
from cedant.datasets.findings import Remedy, remedy
from cedant.datasets.meaning.catastrophes import recur_like_codes
from cedant.datasets.meaning.losses import LossTable, may_number_years, year_codes
from cedant.datasets.names import listed
from cedant.datasets.naming import lines_of_business, names_losses_so_far, role_by_name, words_of
from cedant.datasets.vocabulary import (
    ADDITIONS,
    BESIDE_A_TERM,
    NUMBERING,
    POLICY_TERMS,
    RISKS,
    ROLE_OF,
    SUSPECT_NAMES,
    THE_LOSS,
    Role,
)
from cedant.datasets.years.numbering import summing_by
from cedant.datasets.years.rates import drawing_from

NEVER_LOSSES = (Role.YEAR, Role.DATE, Role.IDENTIFIER, Role.WEIGHT, Role.FREQUENCY, Role.OTHER)
FEW_VALUES = 36
# Whole numbers that each come this often are codes, round or not.
CODE_ROWS = 5
# In fewer rows than this, one column bounds another by chance too often.
FEWEST_BOUND_ROWS = 6
GLIMPSE = 5_000
DAYS_IN_A_YEAR = 366
# The standard deviation of the logarithm. Premiums and exposures vary less.
STEADIEST_LINE, USUAL_LINE = 0.15, 0.5


def check_are_losses(losses: LossTable) -> None:
    table, is_guess = losses.table, not losses.lines_are_named and len(losses.lines) > 1
    for name, column in losses.lines.items():
        role, named = losses.roles[column], role_by_name(column.name)
        if role in NEVER_LOSSES:
            fact = f"{column.name!r} is a line, as asked, though it seems to hold {role.value}."
            if losses.as_given or named is None or may_be_a_line(losses, column):
                table.notes.append(fact)
            else:
                losses.doubt(name, "columns", fact, *_leaving_out(losses, name)[:1])
        if names_losses_so_far(name) and len(table) > FEWEST_BOUND_ROWS and _is_running(losses.amounts[name]):
            fact = f"Column {name!r} never falls, so it may be a running total of the rows."
            losses.doubt(name, "columns", f"{fact} If so, give each row's own loss.")
        if not is_guess or any(doubt.column == name for doubt in table.doubts):
            continue
        words = words_of(name)
        suspected = (kind for kind, names in SUSPECT_NAMES.items() if names.search(" ".join(words)))
        if kind := next(suspected, None):
            fact = f"Column {name!r} seems to hold {kind}, but was added to the losses as a line."
            losses.doubt(name, "columns", fact, *_leaving_out(losses, name))
        elif _numbers_risks(losses, name):
            fact = (
                f"Column {name!r} is named like a reference and holds whole numbers, but was read as a line."
            )
            losses.doubt(name, "columns", fact, *_leaving_out(losses, name))
        elif not lines_of_business(name) and (
            not {"loss", "losses"} & set(words) or fill_their_range(losses.amounts[name][:GLIMPSE])
        ):
            _check_values(losses, name, is_named=named is Role.LOSS)
    if is_guess:
        _check_beside_the_loss(losses)


def _leaving_out(losses: LossTable, name: str) -> list[Remedy]:
    if len(losses.lines) == 1:
        return []
    return [
        losses.less_lines("if it holds no losses", name),
        losses.only_lines("if it is a line", losses.lines),
    ]


def _numbers_risks(losses: LossTable, name: str) -> bool:
    """Risk may be a line beside Cat: with zeros or decimals, or among years whose amounts are all whole."""
    words, own = words_of(name), losses.amounts[name][:GLIMPSE]
    if len(words) != 1 or words[0] not in RISKS or not own.all() or not are_whole(own):
        return False
    return losses.kind in ("event", "claim") or not are_whole(losses.total[:GLIMPSE])


def _is_running(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).all() and np.ptp(values) > 0)


def _check_values(losses: LossTable, name: str, *, is_named: bool) -> None:
    others = {line: amounts[:GLIMPSE] for line, amounts in losses.amounts.items()}
    own = others.pop(name)
    beside_ragged = any(map(_are_ragged, others.values()))
    is_dwarfed = 3 * own.max() < max(amounts.max() for amounts in others.values())
    option, remedies = "columns", _leaving_out(losses, name)
    if beside_ragged and _are_terms(own):
        fact = "holds only a few round values, like a deductible, a limit or a code"
    elif beside_ragged and _are_round_and_above(own, list(others.values())):
        fact = "holds round amounts above every row's loss, like a sum insured"
    elif _is_one_figure_a_year(losses, name):
        fact = "is the same in all the rows of a year, like that year's premium or total"
    elif is_named:
        return
    elif is_dwarfed and _rises_through_each_year(own, losses):
        fact, option = "rises through each year, like a day", "time"
        remedies.insert(0, remedy("if it is one", time=name))
    elif (
        (beside_ragged or is_dwarfed)
        and may_number_years(own)
        and not all(map(may_number_years, others.values()))
    ):
        fact = "holds whole numbers that repeat, like years or codes"
        if not losses.keys.year:
            option, remedies = "year", [*summing_by(losses.table, losses.lines[name]), *remedies]
    else:
        return
    losses.doubt(name, option, f"Column {name!r} {fact}, but was read as a line.", *remedies)


def _check_beside_the_loss(losses: LossTable) -> None:
    """Lines are named for their business. What stands beside a plain "Loss" is more often something else."""
    plain = [name for name in losses.lines if set(words_of(name)) <= THE_LOSS and not re.search(r"\d", name)]
    plain = [name for name in plain if words_of(name)]
    if not plain and losses.keys.claim and not any(map(lines_of_business, losses.lines)):
        plain = [max(losses.lines, key=lambda name: losses.amounts[name].sum())]
    doubted = {name for doubt in losses.table.doubts for name in (doubt.column, doubt.other_column)}
    for loss in plain[:1]:
        for name, amounts in losses.amounts.items():
            if {name, loss} & doubted or name == loss:
                continue
            if lines_of_business(name):
                _check_codes(losses, name, loss)
            elif not ADDITIONS & set(words_of(name)) and (
                sign := _unlike_a_line(amounts, losses.amounts[loss])
            ):
                fact = f"Column {name!r} {sign.format(repr(loss))}. Both were read as lines."
                losses.doubt(name, "columns", fact, *_leaving_out(losses, name), other=loss)


def _check_codes(losses: LossTable, name: str, loss: str) -> None:
    """With no dates to show it, Flood may still hold the codes of floods."""
    own, plain = (losses.amounts[line][:GLIMPSE] for line in (name, loss))
    if losses.kind in ("event", "claim") and recur_like_codes(own) and not recur_like_codes(plain):
        fact = f"Column {name!r} repeats a few whole numbers, like codes, but was read as a line."
        as_events = [] if losses.keys.event else [remedy("if they mark events", event=name)]
        losses.doubt(name, "columns", fact, *as_events, *_leaving_out(losses, name), other=loss)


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


def _is_one_figure_a_year(losses: LossTable, name: str) -> bool:
    excerpt = losses.excerpt
    if excerpt.year is None:
        return False
    stated = excerpt.amounts[name] > 0
    if not stated.any():
        return False
    year = year_codes(excerpt.year)[stated]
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
    are_codes = are_whole(values) and CODE_ROWS * distinct <= len(positive)
    return distinct == 1 or (are_few and (are_codes or bool(is_round(positive).all())))


def check_left_out(losses: LossTable) -> None:
    """A column of numbers that one word of its name kept out, where another word would make it a line."""
    if losses.lines_are_named:
        return
    # Beside FL and TX, SD is South Dakota. Beside PL and GL, CV is commercial vehicles.
    are_initials = len(losses.lines) > 1 and all(re.fullmatch("[A-Z]{2,3}", name) for name in losses.lines)
    for column, role in losses.free_roles.items():
        if role not in (*NEVER_LOSSES, Role.CODE) or column.position in losses.vouched:
            continue
        if are_initials and column.name in ("SD", "STD", "CV"):
            fact = (
                f"Column {column.name!r} was left out as a statistic, but is named like "
                f"{listed(losses.lines, most=3)}."
            )
        elif losses.keys.role_of(column) not in ("sd", "exposure") and may_be_a_line(losses, column):
            fact = (
                f"Column {column.name!r} was left out as {role.value}, but its name and values may be a "
                "line's."
            )
        else:
            continue
        lines = [*map(losses.table.name_of, losses.lines.values()), losses.table.name_of(column)]
        as_line = remedy("if it is a line", columns=lines)
        losses.doubt(column.name, "columns", fact, as_line, losses.only_lines("if not", losses.lines))


def may_be_a_line(losses: LossTable, column: Column) -> bool:
    """Its name has words of both kinds, and it varies as losses do."""
    others = {name: line for name, line in losses.lines.items() if line is not column}
    business, words = lines_of_business(column.name), words_of(column.name)
    among_lines = all(map(lines_of_business, others))
    own_words = set(words) - POLICY_TERMS - ROLE_OF.keys() - BESIDE_A_TERM
    # Beside Motor, Motor Premium is no line. High Limit Motor and Premium Finance end in no term, and may be.
    ends_in_no_term = own_words and (words[-1] in own_words | business) and losses.kind in ("year", "total")
    # So may Travel Time, whose last word only the size of its numbers can belie.
    is_belied = own_words and losses.roles[column] in (Role.DATE, Role.DOUBTFUL) and not ends_in_no_term
    is_belied = is_belied and any(map(lines_of_business, others)) and losses.kind in ("year", "total")
    if business:
        is_likely = not any(business <= lines_of_business(name) for name in others)
    else:
        is_likely = bool(among_lines and own_words and POLICY_TERMS & set(words))
    if NUMBERING & set(words) or not (is_likely or ends_in_no_term or is_belied):
        return False
    rows = np.arange(min(len(losses.table), GLIMPSE))
    own = own_numbers(column.take(rows))
    if not np.isfinite(own).all() or not _are_ragged(own):
        return False
    total = np.nansum([own_numbers(line.take(rows)) for line in others.values()] or [own], axis=0)
    least = (0.03 if is_belied and not is_likely else 1e-3) * total.max()
    is_apart = own.max() < least or (not among_lines and (own >= total).all())
    is_steady = np.log(own[own > 0]).std() < (STEADIEST_LINE if is_likely else USUAL_LINE)
    return not (is_apart or is_steady or _is_running(own))


def check_unused_weights(losses: LossTable) -> None:
    options = losses.options
    if not losses.lines_are_named or losses.keys.weight or options.draw_years:
        return
    for column in (
        column for column in losses.others if losses.roles[column] is Role.WEIGHT and column.varies
    ):
        weights, name = own_numbers(column), losses.table.name_of(column)
        if losses.keys.year:
            weights = weights[np.unique(codes_of(losses.keys.year), return_index=True)[1]]
        fact = f"Column {column.name!r} looks like probabilities, but was not used."
        if weights.min() >= 0 and weights.sum() <= 1.001:
            losses.doubt(column.name, "weight", fact, remedy("to use them", weight=name))
        elif weights.min() >= 0 and weights.max() < 1 and not options.years:
            rates = drawing_from(column, "if they are events' annual rates", weight=name)
            losses.doubt(column.name, "draw_years", fact, rates)


def check_unused_spreads(losses: LossTable) -> None:
    others = [column for column in losses.others if column not in losses.keys.columns]
    unknown = [c.name for c in others if losses.roles[c] is Role.LOSS and role_by_name(c.name) is None]
    if unknown and not losses.keys.sds:
        losses.doubt(
            unknown[0],
            "draw_years",
            f"`draw_years` gave each event its mean, and left out {listed(unknown)}. If they are standard "
            "deviations and an exposure, call them SD and Exposure, or give them those roles in a plan.",
        )
