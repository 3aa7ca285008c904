"""Rows summed into years, with their events kept."""

from dataclasses import dataclass, replace

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.account import Account, total_of
from cedant.datasets.meaning.keys import RowKeys
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.rows import is_one_total_a_year
from cedant.datasets.names import listed
from cedant.datasets.options import CELLS_PER_LOSS, ReadLimits, TooLarge
from cedant.datasets.years.claims import find_claims, per_risk_caveat
from cedant.datasets.years.occurrences import LossRows, events_of, find_occurrences
from cedant.datasets.years.times import Timing, read_timing
from cedant.scenarios.sample import Sample


@dataclass(frozen=True)
class Years:
    of_row: Indices
    """From 0."""
    count: int
    weights: Floats | None = None


def sum_by_year(
    losses: LossTable, rows: LossRows, years: Years, limits: ReadLimits, account: Account
) -> Sample:
    notes = losses.table.notes
    limits.check_losses(years.count, len(rows.names))
    sample = Sample(rows.summed(years.of_row, years.count), years.weights)
    seen = int(np.count_nonzero(np.bincount(years.of_row, minlength=years.count)))
    empty = years.count - seen
    if losses.keys.year:
        notes.append(
            f"Summed {len(losses.table):,} rows into {seen:,} years, and added {empty:,} years with no loss."
        )
    annual = rows.names if losses.kind == "total" else annual_lines(losses.keys, rows, years)
    if annual == rows.names:
        notes.append("The rows are annual totals, not events, so only annual covers can apply.")
    else:
        keys, table, year = losses.keys, losses.table, years.of_row
        if annual:
            notes.append(f"With one row a year and no event, {listed(annual)} has annual totals only.")
            kept, rows = rows.without_lines(annual)
            table, year = table.take(kept), year[kept]
            keys = keys.within(table)
        timing = read_timing(table, keys.time if keys.year else [], year, losses.options)
        sample = _with_events(sample, replace(losses, table=table, keys=keys), rows, year, timing, limits)
        assert sample.events is not None
        amount = total_of(sample.events.lines) + total_of({name: sample.lines[name] for name in annual})
        account.add("Merged the rows of each event", account.rows - len(year) + sample.events.size, amount)
    if losses.keys.year:
        account.add("Summed each year's rows", seen, total_of(sample.lines))
        account.add("Added years with no loss", years.count, account.amount, "years")
    return sample


def annual_lines(keys: RowKeys, rows: LossRows, years: Years) -> list[str]:
    """Those that have totals only, among the events of others."""
    few = rows.rows_of_lines(years.count) if len(rows.names) > 1 else {}
    annual = [name for name, own in few.items() if is_one_total_a_year(keys, own, years.of_row, years.count)]
    return annual if annual and len(annual) < len(rows.names) and len(rows.without_lines(annual)[0]) else []


def _with_events(
    sample: Sample, losses: LossTable, rows: LossRows, year: Indices, timing: Timing, limits: ReadLimits
) -> Sample:
    keys, of_claims = losses.keys, losses.kind == "claim"
    occurrences = find_occurrences(keys, year, timing, of_claims=of_claims)
    count = len(year) if occurrences is None else len(occurrences.first_rows)
    claims = find_claims(keys, occurrences, of_claims=of_claims)
    kept, unit = (len(claims.first_rows), "claims") if claims else (count, "events")
    if kept * len(rows.names) > (most := CELLS_PER_LOSS * limits.max_cells):
        raise TooLarge(f"{kept:,} {unit} by {len(rows.names):,} lines is over the limit of {most:,} cells.")
    named = keys.event or keys.claim
    merged = f" Rows of one occurrence in {named.name!r} became one." if named and occurrences else ""
    losses.table.notes.append(f"Kept {count:,} events.{merged}")
    if claims:
        losses.table.notes.append(f"The events' {kept:,} claims stay apart, for per-risk cover.")
    events = events_of(rows, year, sample.size, timing, occurrences, claims)
    return replace(sample, events=events, per_risk_caveat=per_risk_caveat(keys, of_claims=of_claims))
