"""Codes that gather claims into events, known by how close together those claims fall."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import are_whole, codes_of, joint, number_codes
from cedant.datasets.cells.dates import days_of, year_and_part
from cedant.datasets.cells.rounding import COINCIDENCE, is_round
from cedant.datasets.cells.table import Column, Mask
from cedant.datasets.meaning.keys import lacks_name

# Hours clauses run to three weeks, and a wildfire or a flood may last somewhat longer.
USUAL_EVENT_DAYS, LONGEST_EVENT_DAYS = 21, 62
YEAR_DAYS = 365
GLIMPSE = 20_000
FEWEST_CODES = 3


@dataclass(frozen=True)
class Spells:
    """For each code that several rows share."""

    first_rows: Indices
    rows: Indices
    days: Floats
    """From the first loss to the last."""

    @classmethod
    def of(cls, codes: Indices, days: Floats, coded: Mask) -> "Spells":
        at = np.flatnonzero(coded & ~np.isnan(days))
        at = at[np.lexsort((days[at], codes[at]))]
        starts = np.flatnonzero(np.diff(codes[at], prepend=-1))
        counts = np.diff(starts, append=len(at))
        first, last = at[starts[counts > 1]], at[(starts + counts - 1)[counts > 1]]
        return cls(first, counts[counts > 1], days[last] - days[first])


def has_filler(column: Column) -> bool:
    """Whether one code stands in far more rows than any event does."""
    counts = [count for _, count in Counter(column.sample).most_common(FEWEST_CODES)]
    return len(counts) == FEWEST_CODES and counts[0] >= max(len(column.sample) / 4, 4 * counts[1], 10)


def recur_like_codes(values: Floats) -> bool:
    """Most of the different numbers come several times. Amounts tie so only if they are round or small."""
    codes, counts = np.unique(values[values > 0], return_counts=True)
    shared = codes[counts > 1]
    is_usual = len(shared) >= max(FEWEST_CODES, len(codes) / 2)
    return is_usual and are_whole(codes) and bool(is_round(shared).mean() < 0.5)


def gathers_claims(column: Column, date: Column, *, is_named: bool = False) -> bool:
    """Whether a column marks some claims as one event's, and leaves the rest blank or under one code.

    One that is named for events may mark every claim, if those of an event differ in date.
    """
    rows = np.arange(min(len(column.filled), GLIMPSE))
    column, days = column.take(rows), days_of(date)[rows]
    if np.isnan(days).all():
        return False
    codes, coded = codes_of(column), ~lacks_name(column, among_claims=True)
    # Codes may start afresh each year.
    yearly = joint(codes, number_codes(year_and_part(np.nan_to_num(days))[0]))
    spells = Spells.of(yearly, days, coded)
    if spells.days.max(initial=0) > YEAR_DAYS / 2:
        coded = coded & (codes != codes[spells.first_rows[spells.days.argmax()]])
        spells = Spells.of(yearly, days, coded)
    if not len(spells.days) or (coded.all() and not (is_named and spells.days.any())):
        return False
    if np.median(spells.days) > USUAL_EVENT_DAYS or (spells.days > LONGEST_EVENT_DAYS).mean() > 0.2:
        return False
    # n dates at random fall within a part p of a year with probability under n p^(n - 1).
    logs = np.log(spells.rows) + (spells.rows - 1) * np.log((spells.days + 1) / YEAR_DAYS)
    return bool(chdtrc(2 * len(logs), -2 * np.minimum(logs, 0).sum()) < COINCIDENCE)  # Fisher's method.
