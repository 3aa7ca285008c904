"""Whether the years are the file's own: their column, their number, and what `where` left of them."""

from dataclasses import replace

import numpy as np

from cedant.datasets.cells.codes import codes_of, count_distinct, dense, joint
from cedant.datasets.cells.dates import days_of, holds_dates, is_dated, year_and_part
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.table import Column
from cedant.datasets.findings import Remedy, remedy, unreadable
from cedant.datasets.meaning.filters import conditions_of
from cedant.datasets.meaning.keys import (
    names_claims,
    names_other_years,
    names_valuations,
    names_years,
    subject_of,
)
from cedant.datasets.meaning.losses import LossTable, counts_within, year_codes
from cedant.datasets.meaning.valuations import times_of_valuation
from cedant.datasets.vocabulary import SEVERAL_YEARS, Role
from cedant.datasets.years.numbering import lacks_months, summing_by, treaty_start

FEWEST_DIAGONALS = 3


def check_year_labels(losses: LossTable) -> None:
    for column in [losses.keys.year] if losses.keys.year else losses.year_columns or losses.others[:1]:
        if column.text is not None and (label := next(filter(_spans_years, column.sample), None)):
            fact = (
                f"{column.name!r} has the label {label!r}, which stands for several years but was read "
                "as one."
            )
            losses.doubt(column.name, "year", f"{fact} Give each year its own rows, or delete those.")


def _spans_years(label: str) -> bool:
    """2019/20 is one treaty year, and 2009-12 a month."""
    if (found := SEVERAL_YEARS.fullmatch(label)) is None or found["first"] is None:
        return found is not None
    first, last = int(found["first"]), int(found["last"])
    return last > 12 and 1 < (last - first) % 100 < 50


def check_year_column(losses: LossTable) -> None:
    if (year := losses.keys.year) is None:
        return
    is_other = subject_of(year) in ("event", "claim", "policy") or names_other_years(year)
    is_other = is_other or any(counts_within(year, column) for column in losses.year_columns)
    is_diagonal = _are_diagonals(losses.excerpt)
    if year is losses.keys.event or is_other or is_diagonal or losses.numbers_months(year):
        others = replace(losses, keys=replace(losses.keys, year=None))
        columns = [c for c in (*others.year_columns, others.loss_date) if c and c is not year]
        remedies = summing_by(losses.table, columns[0]) if columns else []
        fact = f"`year` names {year.name!r}, which seems not to hold the years of the losses."
        if is_diagonal:
            fact += " They are a triangle's calendar years, and a column of the years of origin is needed."
        losses.doubt(year.name, "year", fact, *remedies)


def _are_diagonals(losses: LossTable) -> bool:
    """A triangle's first calendar year has one origin or age, its second two, and so on."""
    year, cuts = losses.keys.year, losses.table.cuts
    if year is None or losses.keys.claim or losses.keys.event:
        return False
    # `repeats=latest` has by now left one age of each year.
    table = next((cut.table for cut in cuts if cut.option == "repeats"), losses.table)
    for column in losses.others:
        is_named = losses.roles[column] is Role.YEAR or names_valuations(column)
        if column is year or not (is_named or losses.roles[column] in (Role.CODE, Role.DOUBTFUL)):
            continue
        years = dense(year_codes(table.at(year.position)))
        cells = joint(years, codes_of(table.at(column.position)))
        _, firsts, rows = np.unique(cells, return_index=True, return_counts=True)
        widths = np.bincount(years[firsts])
        is_stair = np.array_equal(widths[: widths.max()], np.arange(widths.max()) + 1)
        if is_stair and widths.max() >= FEWEST_DIAGONALS + (not is_named) and rows.max() <= 2 * rows.min():
            return True
    return False


def check_span(losses: LossTable) -> None:
    table, options, date = losses.table, losses.options, losses.excerpt.loss_date
    assert options.years is not None
    if losses.keys.year is None:
        _check_listing(losses, options.years)
    elif losses.keys.year is losses.loss_date and date and not options.year_starts:
        days = days_of(losses.keys.year, months=True)
        if np.isnan(days).any() or not lacks_months(days):
            return
        first, last = np.floor([days.min(), days.max()]).astype("datetime64[D]")
        fact = (
            f"{date.name!r} runs from {first} to {last}, so a part of a calendar year was counted as a "
            "whole one."
        )
        treaty = summing_by(table, losses.keys.year) if treaty_start(days) else []
        if treaty or np.ptp(year_and_part(days)[0]) < options.years:
            whole = remedy("if the other months had no loss", year_starts="01-01")
            losses.doubt(
                date.name, "year_starts", f"{fact} That understates every figure.", *treaty or [whole]
            )


def _check_listing(losses: LossTable, years: int) -> None:
    """With no `year`, nothing else would notice that a listing covers more years than were stated."""
    for column in filter(None, [next(iter(losses.year_columns), None) or losses.loss_date]):
        if is_dated(column) and np.isfinite(days := days_of(column, months=True)).all():
            span = int(np.ptp(days) / 365.25) + 1
        elif column.filled.all():
            span = count_distinct(year_codes(column))
            numbers = own_numbers(column)
            span = int(np.ptp(numbers)) + 1 if 1700 < numbers.min() <= numbers.max() < 2200 else span
        else:
            return
        if span > years:
            fact = (
                f"`years` is {years:,}, but {column.name!r} covers {span:,} years, so every rate is too high."
            )
            is_calendar = is_dated(column) or own_numbers(column).min() > 1700
            counted = Remedy("to count them all", {"years": span}, {} if is_calendar else {"years": span})
            raise unreadable(fact, "years", counted)


def check_filters(losses: LossTable) -> None:
    """`where` may take away whole claims or years, where it was meant to take some of the rows of each."""
    cut = next((cut for cut in losses.table.cuts if cut.option == "where"), None)
    if cut is None:
        return
    whole, options = cut.table, losses.options
    conditions = conditions_of(whole, options.where)

    def values_left(column: Column) -> tuple[int, int]:
        codes = year_codes(column)
        return count_distinct(np.delete(codes, cut.rows)), count_distinct(codes)

    claim = next(filter(names_claims, whole.columns), None)
    for valuation in (c for c in conditions if names_valuations(c) or (claim and holds_dates(c))):
        left, claims = values_left(claim) if claim else (0, 0)
        when = times_of_valuation(valuation)
        if claim and left < claims < len(whole):
            fact = f"{claims - left:,} of the claims in {claim.name!r} have no row at the {valuation.name!r}"
            fact += " in `where`, so they were left out."
        elif options.plan and when[cut.rows].max() > np.delete(when, cut.rows).max():
            fact = f"The file has a later {valuation.name!r} than the one in the plan's `where`."
        else:
            continue
        others = [own for own in options.where or [] if valuation not in conditions_of(whole, [own])]
        latest = remedy("for every claim at its last valuation", where=others or None, repeats="latest")
        losses.doubt(valuation.name, "repeats", fact, latest)
    years = (column for column in whole.columns if names_years(column) and not names_other_years(column))
    year = whole.at(losses.keys.year.position) if losses.keys.year else next(years, None)
    if year is None or losses.kind == "rated_event":
        return
    left, before = values_left(year)
    if year in conditions and options.years and left < min(before, options.years):
        fact = (
            f"`where` keeps {left:,} of the years in {year.name!r}, but `years` is {options.years:,}, "
            "so the rest"
        )
        chosen = remedy("if only the chosen years count", years=left)
        losses.doubt(year.name, "years", f"{fact} were counted as years with no loss.", chosen)
    elif losses.kind == "year" and not any(map(names_years, conditions)) and left < before < len(whole):
        fact = (
            f"`where` left no row for {before - left:,} of the values of {year.name!r}, which inflates "
            "every figure."
        )
        losses.doubt(year.name, "year", fact, *summing_by(whole, year))
