"""Rows that give a loss again: copies, later valuations of a claim, and other samples of a year."""

import numpy as np

from cedant.datasets.cells.codes import codes_of, count_distinct, joint, number_codes, repeats_of
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.rounding import is_round
from cedant.datasets.cells.table import Column, row_list
from cedant.datasets.cells.vocabulary import Role
from cedant.datasets.meaning.keys import SAMPLES, SCENARIOS, names_other_years, names_years, subject_of
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.valuations import ClaimRows, dates_valuations, is_risk, lists_payments, record_of
from cedant.datasets.options import ReadOptions, unreadable


def check_repeats(losses: LossTable, options: ReadOptions) -> None:
    if options.repeats == "keep":
        return
    excerpt = losses.excerpt
    copies = repeats_of(joint(*map(codes_of, excerpt.table.columns)))
    copies = copies[excerpt.total[copies] > 0]
    if len(copies) and (key := _key_that_forbids(excerpt, copies, options)):
        losses.table.doubt(
            key.name,
            "repeats",
            f"Whole rows repeat, with the same {key.name!r} ({row_list(excerpt.table.rows[copies])}), and "
            "each was counted. To count each once, say `repeats=drop`.",
        )
    _check_claims(excerpt.without(copies), whole=excerpt is losses)


def _key_that_forbids(losses: LossTable, copies: np.ndarray, options: ReadOptions) -> Column | None:
    """Two claims may well be for one round amount, and one event may strike twice in a year."""
    keys = losses.keys
    if record := record_of(losses):
        return record if record.filled[copies].any() and not lists_payments(losses) else None
    has_rates = options.draw_years and not options.years
    if keys.event and (has_rates or any(column.varies for column in keys.time)):
        return keys.event
    dates = (column for column in losses.others if losses.roles[column] is Role.DATE)
    risk = next((column for column in losses.others if is_risk(column, losses)), None)
    key = keys.event or risk or losses.year or next(dates, None)
    if key is None or not key.varies:
        return None
    # Where amounts seldom recur except in whole rows, chance is no explanation.
    exact = losses.total > 0
    if risk is None:
        exact[exact] = ~is_round(losses.total[exact])
    recurring = np.count_nonzero(exact) - count_distinct(losses.total[exact])
    return key if np.count_nonzero(exact[copies]) >= max(2, 0.8 * recurring) else None


def _check_claims(losses: LossTable, *, whole: bool) -> None:
    """`whole` says that the table is no excerpt."""
    claims = ClaimRows.of(losses)
    if claims is None or not claims.repeat:
        return
    if claims.valuation:
        _doubt_valuations(losses, claims, claims.valuation, whole=whole)
        return
    parts = [codes_of(part) for part in losses.keys.parts if part is not claims.column]
    event = [codes_of(losses.keys.event)] if losses.keys.event else []
    again = repeats_of(joint(claims.codes, *parts, *event))
    is_telling = len(again) > (0 if losses.keys.claim else 0.1 * len(claims.codes))
    flagged = any(doubt.option == "where" for doubt in losses.table.doubts)
    if is_telling and claims.column is record_of(losses) and not lists_payments(losses) and not flagged:
        losses.table.doubt(
            claims.column.name,
            "repeats",
            f"Claims repeat in {claims.column.name!r} ({row_list(losses.table.rows[again])}), and all their "
            "rows were counted. That is right for payments and wrong for valuations. Keep one row of each "
            "with `where`, or say what they are with `repeats`.",
        )


def _doubt_valuations(losses: LossTable, claims: ClaimRows, valuation: Column, *, whole: bool) -> None:
    when = claims.valued_at()
    if claims.column is not record_of(losses):
        # Without claim numbers, only a triangle shows it: each valuation once, and shared among years.
        cells = joint(claims.codes, codes_of(valuation), *map(codes_of, losses.keys.parts))
        if len(repeats_of(cells)) or count_distinct(number_codes(when)) > 0.7 * len(when):
            return
    option, advice = "repeats", "Keep one valuation with `where`, or each claim's latest with `repeats`."
    if dates_valuations(valuation) and not np.isnan(when).any():
        latest = claims.latest_rows()
        advice = "If each row is the amount so far, say `repeats=latest`."
        if whole and np.ptp(when[latest]) == 0:
            option = "where"
            advice = (
                f"If each row is the amount so far, say `where={valuation.name}={valuation.cell(latest[0])}`."
            )
    losses.table.doubt(
        valuation.name,
        option,
        f"Claims repeat: one {claims.column.name!r} has rows at several values of {valuation.name!r}, and "
        f"all were counted. {advice}",
        claims.column.name,
    )


def check_reversals(losses: LossTable, options: ReadOptions) -> None:
    """Among a claim's payments, a negative one gives back part of an earlier one."""
    if options.negatives != "zero" or (claim := losses.keys.claim) is None:
        return
    codes = codes_of(claim)
    for name, column in losses.lines.items():
        negative = own_numbers(column) < 0
        if np.isin(codes[negative], codes[losses.amounts[name] > 0]).any():
            losses.table.doubt(
                name,
                "negatives",
                f"`negatives` dropped amounts in {name!r} that would have lowered other rows of the same "
                f"{claim.name!r}, so those claims are overstated. Sum each claim's rows in the file.",
            )


def check_samples(losses: LossTable, options: ReadOptions) -> None:
    """A second key of years, such as a trial beside a year, makes several scenarios of one."""
    excerpt = losses.excerpt
    if (year := excerpt.keys.year) is None:
        return
    if (
        year is excerpt.keys.event
        or subject_of(year) in ("event", "claim", "policy")
        or names_other_years(year)
    ):
        message = f"`year` names {year.name!r}, which seems not to hold the years of the losses."
        losses.table.doubt(year.name, "year", message)
    years = codes_of(year)
    for column in excerpt.others:
        subject = subject_of(column)
        is_sample = subject in SAMPLES or (subject in SCENARIOS and names_years(column))
        is_period = subject_of(year) in SCENARIOS and names_years(column)
        if column in excerpt.keys.columns or not (is_sample or is_period):
            continue
        codes = codes_of(column)
        pairs = count_distinct(joint(years, codes))
        counts_rows = count_distinct(codes) == len(codes) and subject not in SAMPLES
        if pairs == count_distinct(years) or counts_rows:
            continue
        fact = f"Column {column.name!r} suggests several samples of each year, which summing adds up."
        if not is_sample:
            fact = (
                f"Column {column.name!r} suggests several years in each {year.name!r}, which summing adds up."
            )
        message = f"{fact} Give each pair of {year.name!r} and {column.name!r} its own number, for `year`."
        if subject in SAMPLES and not options.columns:
            raise unreadable(message, "year")
        losses.table.doubt(column.name, "year", message)
