"""Rows that were taken for years, but may be events, events with rates, or points on a curve."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from cedant.arrays import Floats
from cedant.datasets.cells.codes import ALL_ROWS, are_whole, count_distinct
from cedant.datasets.cells.dates import calendar_years, days_of, holds_dates, year_and_part
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.spellings import Kind, kind_of
from cedant.datasets.cells.table import Column
from cedant.datasets.checks.needs import by_year_remedies, listing_remedy
from cedant.datasets.findings import remedy, unreadable
from cedant.datasets.meaning.keys import names_rates, names_spread, names_years
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.roles import find_rate
from cedant.datasets.meaning.valuations import is_risk
from cedant.datasets.naming import has_word, lines_of_business, role_by_name, words_of
from cedant.datasets.vocabulary import LEVEL_LABEL, OF_ONE_CLAIM, ONLY_RATE, WEIGHT_WORDS, Role
from cedant.datasets.years.rates import drawing_from
from cedant.figures import plain

RETURN_PERIODS = np.array(
    [1, 2, 3, 4, 5, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 250, 300, 400, 500, 750, 1e3, 1500, 2e3]
)
RETURN_PERIODS = np.append(RETURN_PERIODS, [2500, 5e3, 1e4, 2e4, 25e3, 5e4, 1e5, 1e6])
LONGEST_CURVE = 100_000
SEVERAL_IN_A_YEAR = "has several rows in one year, so they may be claims or events"


def check_curve(losses: LossTable) -> None:
    """On an exceedance curve the losses rise with the return period."""
    table, keys, options = losses.table, losses.keys, losses.options
    if len(table) > LONGEST_CURVE or keys.event:
        return
    lines = [c for c, role in losses.roles.items() if role is Role.LOSS or c in losses.lines.values()]
    for column, role in losses.roles.items():
        if losses.lines_are_named and column in losses.lines.values():
            continue
        named = role_by_name(column.name)
        if named is Role.LOSS or names_rates(column) or WEIGHT_WORDS & set(words_of(column.name)):
            continue
        if (options.years and column is not keys.year) or (levels := _levels(column, role)) is None:
            continue
        by_name = role is Role.FREQUENCY
        # The mean and other statistics may stand among the points, with 0 or no number for their level.
        points = levels > 0 if np.mean(levels > 0) > (0.5 if by_name else 0.75) else ALL_ROWS
        has_gaps, levels = np.isnan(levels).any(), levels[points]
        are_usual = _are_return_periods(levels)
        are_fractions = levels.min() >= 0 and levels.max() <= 1 and not _add_up_to_one(levels)
        if _rank_every_year(levels) or not (by_name or are_fractions or are_usual):
            continue
        others = [own_numbers(line)[points] for line in lines if line is not column]
        rises = _move_with(levels, others, fewest=3 if by_name else 5, stacked=are_usual)
        fact = f"Column {column.name!r} looks like probabilities or return periods"
        instead = "Send the year loss table or event table behind it."
        if rises and (by_name or (are_usual and not options.draw_years)):
            raise unreadable(f"{fact}, so the rows are points on a curve, not years. {instead}")
        if (rises and len(table) > 6) or (by_name and (are_usual or has_gaps)):
            table.doubt(column.name, "columns", f"{fact}, so the rows may be points on a curve. {instead}")


def _levels(column: Column, role: Role) -> Floats | None:
    """A column's numbers, also from a short list of labels such as "99.5%", "1 in 200" or "200 yr"."""
    if column.text is not None and len(column.sample) == len(column.filled):
        labelled = [LEVEL_LABEL.fullmatch(cell) for cell in column.sample]
        numbers = [found[1] for found in labelled if found and kind_of(found[0]) is Kind.TEXT]
        if len(numbers) == len(labelled):
            levels = own_numbers(Column.of_text(column.position, column.heading, pa.array(numbers)))
            if _are_return_periods(levels):
                return levels
    figures = (Role.LOSS, Role.FREQUENCY, Role.WEIGHT, Role.DOUBTFUL, Role.YEAR)
    return own_numbers(column) if role in figures else None


def _add_up_to_one(values: Floats) -> bool:
    return bool(abs(values.sum() - 1) < 1e-3)


def _rank_every_year(levels: Floats) -> bool:
    """A sorted year loss table may give each year its return period, at evenly spaced probabilities."""
    if len(levels) < 20 or not levels.min() > 0:
        return False
    probabilities = np.sort(levels if levels.max() <= 1 else 1 / levels)
    return bool(
        np.abs(probabilities - np.arange(1, len(levels) + 1) / len(levels)).max() < 1.5 / len(levels) + 0.005
    )


def _are_return_periods(levels: Floats) -> bool:
    """Such as 10, 50, 100 and 250; or 0.1, 0.02, 0.01 and 0.004; or 0.9, 0.98, 0.99 and 0.996."""
    if not levels.min() > 0:
        return False
    with np.errstate(divide="ignore"):
        readings = [levels, 1 / levels, 1 / (1 - levels), 100 / levels, 100 / (100 - levels)]
    for periods in readings if count_distinct(levels) <= len(RETURN_PERIODS) else ():
        usual = np.isclose(np.unique(periods)[:, None], RETURN_PERIODS, rtol=2e-3).any(axis=1)
        if usual.mean() >= 0.8 and periods.max() >= 99 and periods.max() >= 10 * periods.min() > 0:
            return True
    return False


def _move_with(levels: Floats, lines: list[Floats], fewest: int, *, stacked: bool) -> bool:
    """With `stacked`, several curves may follow one another, each with a row at every level."""
    if not lines or not np.isfinite(levels).all() or min(map(count_distinct, lines)) < fewest:
        return False
    counts = np.unique(levels, return_counts=True)[1]
    if counts.max() > 1 and not (stacked and np.ptp(counts) == 0 and len(counts) >= fewest):
        return False
    order = np.argsort(levels, kind="stable")
    steps = np.diff(np.sort([line[order].reshape(len(counts), -1) for line in lines]), axis=1)
    return bool((steps >= 0).all() or (steps <= 0).all())


def check_rates(losses: LossTable) -> None:
    """Rates are no weights: events strike together."""
    table, keys, roles = losses.table, losses.keys, losses.free_roles
    spread = next((column for column in roles if names_spread(column)), None)
    rate = keys.weight or find_rate(roles)
    if rate is None:
        if keys.event and spread and not any(names_years(c) or roles[c] is Role.DATE for c in roles):
            raise unreadable(
                f"Column {keys.event.name!r} numbers events and {spread.name!r} spreads their losses, so "
                "this is an event table with no years and no rates. Send the table of years, or add rates."
            )
        return
    rates = own_numbers(rate)
    by_name, role = names_rates(rate), roles.get(rate)
    drawing = drawing_from(
        rate, "if the rows are events", **({} if by_name else {"weight": table.name_of(rate)})
    )
    if any(map(names_years, roles)) or are_whole(rates):
        return
    if not np.isfinite(rates).all() or role is Role.OTHER:
        # Rates above 1, or in percent, are more often a price or an exchange rate.
        if set(words_of(rate.name)) <= ONLY_RATE and rate.varies and not keys.weight:
            fact = f"Column {rate.name!r} may hold annual rates, but each row was read as a year."
            table.doubt(rate.name, "draw_years", fact, drawing)
        return
    if _add_up_to_one(rates) and (keys.weight or not by_name):
        return
    fact = f"Column {rate.name!r} looks like annual rates, which add up to {plain(rates.sum(), 6)}"
    words = set(words_of(rate.name))
    like_probabilities = (keys.weight or (role is Role.WEIGHT and rate.varies)) and not WEIGHT_WORDS & words
    if ((keys.event or spread) and (by_name or like_probabilities)) or (keys.weight and "rate" in words):
        raise unreadable(
            f"{fact}, so the rows are events, not years.",
            "draw_years",
            replace(drawing, when="to draw years from them"),
        )
    if keys.weight:
        may_be_rates = rates.max() < 1 and not WEIGHT_WORDS & words
    else:
        amounts = [own_numbers(c)[:1000] for c in roles if roles[c] is Role.LOSS and c is not rate]
        is_tiny = any(np.nanmax(own, initial=0) > 1000 * rates.max() for own in amounts)
        may_be_rates = role is Role.LOSS and is_tiny and not lines_of_business(rate.name)
    if by_name or may_be_rates or (keys.event and (rate.varies or keys.weight)):
        message = f"{fact}, so the rows may be events, but each was read as a year."
        table.doubt(rate.name, "draw_years", message, drawing)


def check_rows_are_years(losses: LossTable) -> None:
    if losses.options.rows == "year":
        return
    if found := _sign_of_other_rows(losses):
        column, sign = found
        others = by_year_remedies(losses) or [listing_remedy(losses)]
        # Where a year repeats, the rows are surely no years.
        repeats = losses.year or sign.endswith(SEVERAL_IN_A_YEAR)
        as_years = [] if repeats else [remedy("if each row is a year, and none is missing", rows="year")]
        losses.doubt(column.name, "year", f"Each row was read as a year, but {sign}.", *others, *as_years)


def _sign_of_other_rows(losses: LossTable) -> tuple[Column, str] | None:
    keys = losses.keys
    if year := losses.year:
        return year, f"{year.name!r} repeats, so the rows may be events or parts"
    numbered = [column for column in losses.year_columns if column.varies]
    for column in numbered:
        if 2 * np.count_nonzero(~column.filled) >= column.filled.sum() and column.filled[0]:
            return column, f"{column.name!r} is blank in many, as under merged cells. Fill it in"
        if absent := _absent_years(own_numbers(column), losses):
            return (
                column,
                f"{column.name!r} skips {absent:,} values. If those had no loss, every figure is inflated",
            )
    if numbered or any(doubt.option in ("year", "draw_years") for doubt in losses.table.doubts):
        return None
    if date := losses.loss_date:
        sign = _not_yearly(date, losses)
        if sign or not keys.event:
            return (date, sign) if sign else None
    if keys.weight and _are_probabilities(keys.weight):
        return None
    if keys.event:
        return keys.event, f"{keys.event.name!r} numbers events"
    if reference := keys.claim or next((column for column in losses.others if is_risk(column, losses)), None):
        return reference, f"{reference.name!r} numbers claims or policies"
    line = next(iter(losses.lines.values()))
    if len(losses.lines) == 1 and has_word(line.name, OF_ONE_CLAIM) and not losses.as_given:
        return line, f"{line.name!r} is named like the amount of one claim"
    return None


def _are_probabilities(weight: Column) -> bool:
    return _add_up_to_one(own_numbers(weight))


def _absent_years(labels: Floats, losses: LossTable) -> int:
    """A table that lists years with no loss has left none out, and weights speak for themselves."""
    if not are_whole(labels) or (losses.keys.weight and _are_probabilities(losses.keys.weight)):
        return 0
    absent = int(np.ptp(labels)) + 1 - count_distinct(labels)
    if not 0 < absent <= 100 * len(labels) or not losses.total.all():
        return 0
    return 0 if len(labels) > 3 and np.ptp(np.diff(np.sort(labels))) == 0 else absent


def _not_yearly(date: Column, losses: LossTable) -> str | None:
    days = days_of(date)
    days = days[~np.isnan(days)]
    if len(days) == len(losses.table):
        years = year_and_part(days)[0]
    elif holds_dates(date):
        years = calendar_years(date)
    elif ((months := own_numbers(date)) // 10**5 >= 1).all() and (months < 10**6).all():  # 203101
        years = months // 100
    else:
        return None
    years = years[~np.isnan(years)]
    if count_distinct(years) < len(years):
        return f"{date.name!r} {SEVERAL_IN_A_YEAR}"
    if len(years) and (absent := _absent_years(years, losses)):
        return f"{date.name!r} skips {absent:,} years, which may have had no loss"
    return None
