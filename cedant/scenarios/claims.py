"""The claims that make up occurrences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from cedant.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Claims:
    """Row c of every array is one claim. Each occurrence has at least one, and its claims stand together."""

    event: Indices  # The occurrence's row. It never falls.
    lines: dict[str, Floats]

    @classmethod
    def grouped(cls, event: Indices, lines: dict[str, Floats]) -> Self:
        """From claims in any order."""
        if (event[1:] >= event[:-1]).all():
            return cls(event, lines)
        order = np.argsort(event, kind="stable")
        return cls(event[order], {name: losses[order] for name, losses in lines.items()})

    def of_events(self, rows: Indices) -> Self:
        """The claims of these occurrences, which are renumbered in the order given, and may repeat."""
        starts, stops = np.searchsorted(self.event, rows), np.searchsorted(self.event, rows, side="right")
        picked = ranges(starts, stops - starts)
        lines = {name: losses[picked] for name, losses in self.lines.items()}
        return type(self)(np.repeat(np.arange(len(rows)), stops - starts), lines)


def number_occurrences(year: Indices, number: np.ndarray) -> tuple[Indices, Indices]:
    """Each row's occurrence, and each occurrence's first row. They are counted in order of those."""
    is_new = np.append(True, (year[1:] != year[:-1]) | (number[1:] != number[:-1]))[: len(year)]
    firsts = np.flatnonzero(is_new)
    rises, years_pass = np.diff(number[firsts]) > 0, np.diff(year[firsts])
    if rises.all() or ((years_pass > 0) | ((years_pass == 0) & rises)).all():
        return np.cumsum(is_new) - 1, firsts
    order = np.lexsort((number, year))
    starts = np.flatnonzero(np.append(True, (np.diff(year[order]) != 0) | (np.diff(number[order]) != 0)))
    first_row = np.empty(len(year), dtype=np.intp)
    first_row[order] = np.repeat(order[starts], np.diff(starts, append=len(year)))
    is_first = first_row == np.arange(len(year))
    return (np.cumsum(is_first) - 1)[first_row], np.flatnonzero(is_first)


def ranges(starts: Indices, counts: Indices) -> Indices:
    """So many consecutive numbers from each start, end to end."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def stacked(tables: Sequence[dict[str, Floats]]) -> dict[str, Floats]:
    """Tables with different lines, one under another. A line has no loss in the other tables' rows."""
    sizes = [len(next(iter(lines.values()))) for lines in tables]
    ends = np.cumsum(sizes)
    return {
        name: np.pad(losses, (end - size, ends[-1] - end))
        for lines, size, end in zip(tables, sizes, ends, strict=True)
        for name, losses in lines.items()
    }
