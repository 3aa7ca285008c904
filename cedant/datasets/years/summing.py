"""Rows summed into years, with their events kept."""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import count_distinct, joint, levels_of
from cedant.datasets.cells.table import Table
from cedant.datasets.meaning.keys import RowKeys
from cedant.datasets.options import CELLS_PER_LOSS, ReadLimits, ReadOptions, TooLarge
from cedant.datasets.years.claims import find_claims, per_risk_caveat
from cedant.datasets.years.occurrences import LossRows, events_of, find_occurrences
from cedant.datasets.years.times import read_timing
from cedant.scenarios.sample import Sample

# Annual totals by line leave few pairs of a year and a line without a row.
FULL_GRID = 0.75


def sum_by_year(
    table: Table,
    rows: LossRows,
    keys: RowKeys,
    year: Indices,
    years: int,
    weights: Floats | None,
    options: ReadOptions,
    limits: ReadLimits,
) -> Sample:
    """`year` is each row's, from 0, and `weights` are by year."""
    limits.check_losses(years, len(rows.names))
    totals = rows.summed(year, years)
    seen = int(np.count_nonzero(np.bincount(year, minlength=years)))
    table.notes.append(
        f"Summed {len(table):,} rows into {seen:,} years, and added {years - seen:,} years with no loss."
    )
    are_totals = _are_annual_totals(rows, keys, year, seen, years, options)
    if are_totals and options.draw_years and keys.year and seen == len(year) < years:
        fact = f"No value of {keys.year.name!r} has two rows, and each row was drawn as one claim or event."
        table.doubt(
            keys.year.name, "draw_years", f"{fact} If they are annual totals, leave `draw_years` out."
        )
    elif are_totals:
        table.notes.append("The rows are annual totals, not events, so only annual covers can apply.")
        return Sample(totals, weights)
    timing = read_timing(table, keys.time, year, asked=bool(options.time))
    occurrences = find_occurrences(keys, year, timing)
    count = len(year) if occurrences is None else len(occurrences.first_rows)
    claims = find_claims(keys, occurrences)
    kept, unit = (len(claims.first_rows), "claims") if claims else (count, "events")
    if kept * len(rows.names) > (most := CELLS_PER_LOSS * limits.max_cells):
        raise TooLarge(f"{kept:,} {unit} by {len(rows.names):,} lines is over the limit of {most:,} cells.")
    named = keys.event or keys.claim
    merged = f" Rows of one occurrence in {named.name!r} became one." if named and occurrences else ""
    table.notes.append(f"Kept {count:,} events.{merged}")
    if claims:
        table.notes.append(f"The events' {kept:,} claims stay apart, for per-risk cover.")
    events = events_of(rows, year, years, timing, occurrences, claims)
    return Sample(totals, weights, events=events, per_risk_caveat=per_risk_caveat(keys))


def _are_annual_totals(
    rows: LossRows, keys: RowKeys, year: Indices, seen: int, years: int, options: ReadOptions
) -> bool:
    """Whether no column names an event, and each year has one row, or one for each line."""
    if keys.event or keys.claim or options.time:
        return False
    # A date in each of some years is a short list of events; in every year, it is the year's end.
    dated = bool(keys.time)
    if seen == len(year):
        return not dated or seen == years
    if rows.line is not None:
        once_each = count_distinct(joint(year, rows.line)) == len(year)
        return once_each and (not dated or len(year) == years * len(rows.names))
    labels = [levels_of(part)[0] for part in keys.parts if part.varies and _is_category(part.sample)]
    for label in [*labels, joint(*labels)] if len(labels) > 1 else labels:
        is_full = len(year) >= (1 if dated else FULL_GRID) * seen * count_distinct(label)
        if is_full and count_distinct(joint(year, label)) == len(year):
            return True
    return False


def _is_category(sample: list[str]) -> bool:
    return 2 * len(set(sample)) <= len(sample) + 2
