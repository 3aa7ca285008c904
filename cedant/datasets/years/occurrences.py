"""Rows of losses, and the occurrences that they make up."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
import pyarrow as pa

from cedant.arrays import Floats, Indices, sum_of
from cedant.datasets.cells.codes import codes_of, joint, levels_of
from cedant.datasets.cells.table import Column, Mask, Table
from cedant.datasets.findings import unreadable
from cedant.datasets.meaning.keys import RowKeys, lacks_name
from cedant.datasets.names import tidy
from cedant.datasets.options import MOST_COLUMNS, TooLarge
from cedant.datasets.years.times import Timing
from cedant.scenarios.claims import Claims
from cedant.scenarios.events import Events

BLOCK_ROWS = 2**15


@dataclass(frozen=True)
class LossRows:
    """A wide table has a column of amounts for each line. A long one has one, and each row's line."""

    names: list[str]
    amounts: list[Floats]
    line: Indices | None = None

    @classmethod
    def of(cls, table: Table, amounts: dict[str, Floats], line: Column | None) -> "LossRows":
        if line is None:
            return cls(list(amounts), list(amounts.values()))
        if not line.filled.all():
            place = table.place(line, int(line.filled.argmin()))
            raise unreadable(f"{place} is blank, and every row needs its line.", "line")
        codes, labels = levels_of(line)
        if len(labels) > MOST_COLUMNS:
            raise TooLarge(f"{line.name!r} names {len(labels):,} lines, over the limit of {MOST_COLUMNS:,}.")
        # Labels that differ only in their spacing are one line.
        spelled = [tidy(label) or line.name for label in labels]
        number = {name: at for at, name in enumerate(dict.fromkeys(spelled))}
        if len(number) < len(labels):
            codes = np.array([number[name] for name in spelled])[codes]
        return cls(list(number), list(amounts.values()), codes)

    def with_amounts(self, amounts: list[Floats]) -> "LossRows":
        return replace(self, amounts=amounts)

    def rows_of_lines(self, most: int) -> dict[str, Indices]:
        """The rows of each line that has no more than `most`."""
        if self.line is None:
            few = zip(self.names, self.amounts, strict=True)
            return {name: np.flatnonzero(own) for name, own in few if np.count_nonzero(own) <= most}
        few_rows = np.flatnonzero(np.bincount(self.line) <= most)
        return {self.names[at]: np.flatnonzero(self.line == at) for at in few_rows}

    def without_lines(self, names: list[str]) -> tuple[Indices, "LossRows"]:
        """The rows that the other lines need, and their amounts in those."""
        is_kept = np.array([name not in names for name in self.names])
        others = [name for name in self.names if name not in names]
        if self.line is None:
            amounts = [own for own, kept in zip(self.amounts, is_kept, strict=True) if kept]
            rows = np.flatnonzero(sum_of(amounts))
            return rows, LossRows(others, [own[rows] for own in amounts])
        rows = np.flatnonzero(is_kept[self.line])
        return rows, LossRows(others, [self.amounts[0][rows]], (np.cumsum(is_kept) - 1)[self.line[rows]])

    def summed(self, group: Indices | None, size: int) -> dict[str, Floats]:
        """Each line's total in each of `size` groups. None makes each row a group."""
        if self.line is None:
            totals = [own if group is None else np.bincount(group, own, size) for own in self.amounts]
        else:
            cells, group = np.zeros(len(self.names) * size), np.arange(size) if group is None else group
            for start in range(0, len(group), BLOCK_ROWS):
                rows = slice(start, start + BLOCK_ROWS)
                np.add.at(cells, self.line[rows] * size + group[rows], self.amounts[0][rows])
            totals = list(cells.reshape(-1, size))
        return {
            name: own.astype(np.float64, copy=False) for name, own in zip(self.names, totals, strict=True)
        }


@dataclass(frozen=True)
class Groups:
    """Rows gathered into occurrences, or into claims."""

    of_row: Indices
    first_rows: Indices


def find_occurrences(
    keys: RowKeys, year: Indices, timing: Timing, *, of_claims: bool = False
) -> Groups | None:
    """Rows of one event and time that differ in a part are one. None if every row is its own.

    They are numbered in the order of their first rows.
    """
    named = keys.event or keys.claim
    of_claims = of_claims or keys.claim is not None
    parts = [part for part in keys.splits if part is not named and (part.varies or part is keys.line)]
    if named is None or (keys.event and not parts and not of_claims):
        return None
    if of_claims:
        # The claims of one storm have many dates, and a claim is one occurrence however many rows it has.
        timing, parts = Timing(), []
    model = [keys.model] if keys.event and keys.model and keys.model.varies else []
    unnamed = keys.lacks_event(among_claims=of_claims) if keys.event else lacks_name(named, among_claims=True)
    of_row = np.empty(len(year), np.intp)

    def number(rows: slice) -> Indices:
        """Numbers these rows' occurrences from 0, and returns their first rows."""
        key = joint(year[rows], _identities(keys, unnamed[rows], rows), *timing.codes(rows))
        key = joint(key, *(codes_of(column, rows) for column in model))
        if parts:
            leaders = _leaders_of_parts(key, joint(*(codes_of(part, rows) for part in parts)))
        else:
            leaders = _leaders(key, np.argsort(key, kind="stable"))
        leads = leaders == np.arange(len(leaders))
        of_row[rows] = (np.cumsum(leads) - 1)[leaders]
        return np.flatnonzero(leads) + rows.start

    blocks = _blocks_of_years(year)
    with ThreadPoolExecutor(pa.cpu_count()) as threads:
        # The first block alone, so that no two threads fill a column's caches.
        first_rows = [number(blocks[0]), *threads.map(number, blocks[1:])]
    *starts, count = accumulate(map(len, first_rows), initial=0)
    if count == len(year):
        return None
    for rows, start in zip(blocks, starts, strict=True):
        of_row[rows] += start
    return Groups(of_row, np.concatenate(first_rows))


def _blocks_of_years(year: Indices) -> list[slice]:
    """No occurrence spans two years, so a table in order of year can be sorted in pieces that fit a cache."""
    is_sorted = (year[1:] >= year[:-1]).all()
    starts = np.unique(np.searchsorted(year, year[::BLOCK_ROWS])).tolist() if is_sorted else [0]
    return [slice(start, stop) for start, stop in pairwise([*starts, len(year)])]


def _leaders_of_parts(key: Indices, part: Indices) -> Indices:
    """A key's rows are one occurrence, but where a part comes again, so has the event."""
    both = joint(key, part)
    order = np.argsort(both, kind="stable")
    again = np.append(False, np.diff(both[order]) == 0)
    if not again.any():
        return _leaders(key, order)
    leaders = _leaders(key, order[~again])
    places = np.flatnonzero(again)
    run_starts = np.append(True, np.diff(places) > 1)
    turn = places - np.maximum.accumulate(np.where(run_starts, places, 0))
    rows = np.sort(order[places])
    later = joint(key[order[places]], turn)[np.argsort(order[places])]
    leaders[rows] = rows[_leaders(later, np.argsort(later, kind="stable"))]
    return leaders


def _leaders(key: Indices, order: Indices) -> Indices:
    """For the rows in `order`, which sorts them by key, the first row with the same key."""
    starts = np.flatnonzero(np.append(True, np.diff(key[order]) != 0))
    leaders = np.empty(len(key), np.intp)
    leaders[order] = np.repeat(np.minimum.reduceat(order, starts), np.diff(starts, append=len(order)))
    return leaders


def _identities(keys: RowKeys, unnamed: Mask, rows: slice) -> Indices:
    """A row with no event goes by its claim, and one with neither stands alone."""
    named = list(filter(None, [keys.event, keys.claim]))
    codes = codes_of(named[0], rows)
    if not unnamed.any():
        return codes
    others = np.arange(len(codes))
    if len(named) > 1:
        others = np.where(named[1].filled[rows], codes_of(named[1], rows) + len(codes), others)
    return np.where(unnamed, others + codes.max() + 1, codes)


def events_of(
    rows: LossRows,
    year: Indices,
    years: int,
    timing: Timing,
    occurrences: Groups | None,
    claims: Groups | None,
) -> Events:
    """An occurrence has the time of its earliest row."""
    time, order, kept = timing.time, timing.order, None
    if occurrences is None:
        lines = rows.summed(None, len(year))
    else:
        year = year[occurrences.first_rows]
        lines = rows.summed(occurrences.of_row, len(year))
        time, order = (None if when is None else _earliest(when, occurrences) for when in (time, order))
        if claims:
            event = occurrences.of_row[claims.first_rows]
            kept = Claims(event, rows.summed(claims.of_row, len(event)))
    if order is not None and not _is_in_order(year, order):
        ranked = np.lexsort((order, year))
        year, lines = year[ranked], {name: losses[ranked] for name, losses in lines.items()}
        kept = kept and kept.of_events(ranked)
    return Events(years, year, lines, time, kept)


def _earliest(when: Floats, occurrences: Groups) -> Floats:
    earliest = when[occurrences.first_rows]
    np.minimum.at(earliest, occurrences.of_row, when)
    return earliest


def _is_in_order(year: Indices, order: Floats) -> bool:
    return bool(((year[1:] > year[:-1]) | ((year[1:] == year[:-1]) & (order[1:] >= order[:-1]))).all())
