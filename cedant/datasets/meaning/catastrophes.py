"""Codes that gather claims into events, known by how close together those claims fall."""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import codes_of
from cedant.datasets.cells.dates import days_of
from cedant.datasets.cells.rounding import COINCIDENCE
from cedant.datasets.cells.table import Column, Mask
from cedant.datasets.meaning.keys import lacks_name

# Hours clauses run to three weeks, and a wildfire or a flood may last somewhat longer.
LONGEST_EVENT_DAYS = 62
GLIMPSE = 20_000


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


def gathers_claims(column: Column, date: Column) -> bool:
    """Whether a column marks some claims as one event's, and leaves the rest blank or under one code."""
    rows = np.arange(min(len(column.filled), GLIMPSE))
    column, days = column.take(rows), days_of(date.take(rows))
    coded = ~lacks_name(column, among_claims=True)
    spells = Spells.of(codes_of(column), days, coded)
    brief = spells.days <= LONGEST_EVENT_DAYS
    if not brief.any() or brief.mean() < 0.5 or spells.rows[brief].sum() == len(rows):
        return False
    if np.count_nonzero(~brief) > 1 or (coded.all() and brief.all()):
        return False
    # n dates at random fall within a part p of the whole period with probability under n p^(n - 1).
    part, counts = (spells.days[brief] + 1) / (np.nanmax(days) - np.nanmin(days) + 1), spells.rows[brief]
    return bool(np.minimum(np.log(counts) + (counts - 1) * np.log(part), 0).sum() < np.log(COINCIDENCE))
