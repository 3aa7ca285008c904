"""Rows that give a loss again: copies, later valuations of a claim, and other samples of a year."""

import numpy as np
from scipy.special import pdtrc

from cedant.arrays import Indices
from cedant.datasets.cells.codes import codes_of, count_distinct, dense, joint, repeats_of
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.rounding import COINCIDENCE, is_round, rounding_unit
from cedant.datasets.cells.table import Column, row_list
from cedant.datasets.findings import remedy, unreadable
from cedant.datasets.meaning.keys import names_years, subject_of
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.valuations import (
    ClaimRows,
    are_movements,
    dates_valuations,
    is_risk,
    lists_payments,
    names_movements,
    record_of,
)
from cedant.datasets.vocabulary import SAMPLES, SCENARIOS, Role

# Amounts up to this many steps of their rounding apart show how often two would tie by chance.
NEAR_STEPS = 3
MOST_GROUPS = 300


def check_copies(losses: LossTable) -> None:
    if losses.options.repeats == "keep" or not losses.others:
        return
    excerpt = losses.excerpt
    copies = excerpt.copies
    if len(copies) and (key := _key_that_forbids(excerpt, copies)):
        rows = row_list(excerpt.table.rows[copies])
        losses.doubt(
            key.name,
            "repeats",
            f"Whole rows repeat, with the same {key.name!r} ({rows}), and each was counted.",
            remedy("if they are copies", repeats="drop"),
            remedy("if each is a loss of its own", repeats="keep"),
        )


def _key_that_forbids(losses: LossTable, copies: Indices) -> Column | None:
    """Two claims may well be for one round amount, and one event may strike twice in a year."""
    keys = losses.keys
    if record := record_of(losses):
        return record if record.filled[copies].any() and not lists_payments(losses) else None
    if keys.event and (losses.kind == "rated_event" or any(column.varies for column in keys.time)):
        return keys.event
    dates = (column for column in losses.others if losses.roles[column] is Role.DATE)
    risk = next((column for column in losses.others if is_risk(column, losses)), None)
    key = keys.event or risk or losses.year or next(dates, None)
    if key is None or not key.varies:
        return None
    # Where amounts seldom recur except in whole rows, a standard amount is no explanation.
    exact = losses.total > 0
    if risk is None:
        exact[exact] = ~is_round(losses.total[exact])
    recurring = np.count_nonzero(exact) - count_distinct(losses.total[exact])
    count = int(np.count_nonzero(exact[copies]))
    return (
        key
        if count >= max(2, 0.8 * recurring) and pdtrc(count - 1, _chance_ties(losses)) < COINCIDENCE
        else None
    )


def _chance_ties(losses: LossTable) -> float:
    """Rounded amounts tie about as often as they fall one step apart, among rows that are otherwise alike."""
    labels = [codes_of(column) for column in losses.others if losses.roles[column] is not Role.LOSS]
    group = dense(joint(*labels)) if labels else np.zeros(len(losses.table), np.intp)
    shared = np.flatnonzero(np.bincount(group) > 2)
    near = 0
    for code in shared[:MOST_GROUPS]:
        amounts, counts = np.unique(losses.total[group == code], return_counts=True)
        gaps = np.diff(amounts)
        # Amounts that were rounded and then indexed keep their steps, at another size.
        steps = gaps[gaps < 12 * gaps.min(initial=np.inf)] / gaps.min(initial=np.inf)
        is_lattice = len(steps) >= 3 and np.abs(steps - steps.round()).max() < 0.1
        reach = (NEAR_STEPS + 0.5) * (gaps.min() if is_lattice else rounding_unit(amounts))
        below = np.append(0, np.cumsum(counts))
        near += int(counts @ (below[:-1] - below[np.searchsorted(amounts, amounts - reach)]))
    return near / (2 * NEAR_STEPS) * max(len(shared) / MOST_GROUPS, 1)


def check_valuations(losses: LossTable) -> None:
    if losses.options.repeats == "keep" or not losses.others:
        return
    excerpt = losses.excerpt
    distinct = excerpt.take(np.delete(np.arange(len(excerpt.table)), excerpt.copies))
    claims = ClaimRows.of(distinct)
    if claims is None or not claims.repeat:
        return
    if any(own.check == "year_column" and own.column == claims.column.name for own in losses.table.doubts):
        return  # The latest rows of the wrong years would be no remedy.
    if claims.valuation:
        _doubt_valuations(distinct, claims, claims.valuation, whole=excerpt is losses)
        return
    keys = distinct.keys
    others = [codes_of(key) for key in [*keys.splits, keys.event] if key and key is not claims.column]
    again = repeats_of(joint(claims.codes, *others))
    is_telling = len(again) > (0 if keys.claim else 0.1 * len(claims.codes))
    flagged = any(doubt.option == "where" for doubt in losses.table.doubts)
    if is_telling and claims.column is record_of(distinct) and not lists_payments(losses) and not flagged:
        losses.doubt(
            claims.column.name,
            "repeats",
            f"Claims repeat in {claims.column.name!r} ({row_list(distinct.table.rows[again])}), and "
            "all their "
            "rows were counted. If they are valuations, keep only the last in the file.",
            remedy("if they are payments", repeats="keep"),
        )


def _doubt_valuations(losses: LossTable, claims: ClaimRows, valuation: Column, *, whole: bool) -> None:
    when, is_named = claims.valued_at(), dates_valuations(valuation)
    is_known = not np.isnan(when).any()
    rise, move = is_known and claims.rise(losses.total), is_known and are_movements(losses, claims)
    # Claims are valued together, on a few dates, and paid each on its own.
    are_shared = count_distinct(codes_of(valuation)) <= 0.7 * len(when)
    # Without claim numbers, only a triangle shows it, or totals that grow from one valuation to the next.
    if claims.column is not record_of(losses) and not (rise or (claims.are_cells and are_shared)):
        return
    if move and (names_movements(losses) or not (is_named or are_shared)):
        return
    option, so_far = "repeats", remedy("if each row is the amount so far", repeats="latest")
    if is_known and whole and is_named and not move and np.ptp(when[latest := claims.latest_rows()]) == 0:
        option, so_far = "where", losses.only_rows(so_far.when, valuation, valuation.cell(latest[0]))
    add_up = remedy("if they add up", repeats="keep")
    remedies = [so_far, add_up] if is_named or 3 * count_distinct(when) <= len(when) else [add_up, so_far]
    remedies = [so_far] if rise else [add_up] if move else remedies
    fact = f"Claims repeat: one {claims.column.name!r} has rows at several values of {valuation.name!r}"
    losses.doubt(
        valuation.name, option, f"{fact}, and all were counted.", *remedies, other=claims.column.name
    )


def check_reversals(losses: LossTable) -> None:
    """Among a claim's payments, a negative one gives back part of an earlier one."""
    if losses.options.negatives != "zero" or (claim := losses.keys.claim) is None:
        return
    codes = codes_of(claim)
    for name, column in losses.lines.items():
        negative = own_numbers(column) < 0
        if np.isin(codes[negative], codes[losses.amounts[name] > 0]).any():
            losses.doubt(
                name,
                "negatives",
                f"`negatives` dropped amounts in {name!r} that would have lowered other rows of the same "
                f"{claim.name!r}, so those claims are overstated. Sum each claim's rows in the file.",
            )


def check_samples(losses: LossTable) -> None:
    """A second key of years, such as a trial beside a year, makes several scenarios of one."""
    excerpt = losses.excerpt
    if (year := excerpt.keys.year) is None:
        return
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
        if subject in SAMPLES and not losses.lines_are_named:
            raise unreadable(message, "year")
        losses.doubt(column.name, "year", message)
