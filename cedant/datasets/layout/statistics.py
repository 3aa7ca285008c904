"""Blocks of statistics above or below the scenarios: means, percentiles and their like."""

import numpy as np

from cedant.arrays import Floats
from cedant.datasets.cells.rounding import add_up, rounding_unit
from cedant.datasets.cells.spellings import Kind, kind_of
from cedant.datasets.cells.table import Column, Table, row_list
from cedant.datasets.findings import unreadable
from cedant.datasets.layout.margins import COUNT_EVERY_ROW, is_common_name
from cedant.datasets.naming import is_quantile_label, is_summary_label

LONGEST_BLOCK = 30
# Fewer rows than this can have a sum or a mean below them by chance.
FEWEST_SCENARIOS = 5


def statistics_rows(table: Table, lines: dict[Column, Floats]) -> list[int]:
    first = table.first_filled()
    found = [] if first in lines else _labelled(first)
    found = found or _unlabelled(table, list(lines.values()))
    if found:
        table.notes.append(
            f"Left out {row_list(table.rows[found])}: totals or statistics of the other rows. "
            "`totals=keep` would count them."
        )
    return found


def _labelled(column: Column) -> list[int]:
    size = len(column.filled)
    found: list[int] = []
    for rows in (range(size), range(size - 1, -1, -1)):
        labels = [column.cell(row) for row in rows[:LONGEST_BLOCK]]
        known = [
            (is_summary_label(label) and not is_common_name(label, column)) or is_quantile_label(label)
            for label in labels
        ]
        if all(known) or not known[0]:
            continue
        count = known.index(False)
        # Among names, one such word may be another of them, and a column of ratios holds no labels.
        among_figures = kind_of(labels[count]) in (Kind.NUMBER, Kind.DATE)
        telling = 2 * count < size and (len(set(labels[:count])) > 1 or is_quantile_label(labels[0]))
        if (among_figures or telling) and not any(map(is_quantile_label, labels[count:])):
            found += rows[:count]
    return sorted(found)


def _unlabelled(table: Table, losses: list[Floats]) -> list[int]:
    """Two of three signs are needed: a row of sums, a row of means, and an empty row above them."""
    size = len(table)
    start = max(FEWEST_SCENARIOS, size - LONGEST_BLOCK)
    if start >= size:
        return []
    units = np.array([rounding_unit(line) for line in losses])
    tail = np.column_stack([line[start:] for line in losses])
    sums = np.array([line[:start].sum() for line in losses]) + tail.cumsum(axis=0) - tail
    for end, summed in enumerate(sums, start):
        below = tail[end - start :]
        has_sum = add_up(below, summed, units, end).all(axis=1).any()
        has_mean = add_up(below, summed / end, units, 1).all(axis=1).any()
        apart = table.rows[end] > table.rows[end - 1] + 1
        if sum(map(bool, (has_sum, has_mean, apart))) < 2 or not any(np.ptp(line[:end]) for line in losses):
            continue
        if has_sum and len(below) == 1:
            return []  # A plain totals row, which has its own rules.
        figures = np.array([_statistics(line[:end]) for line in losses]).T
        if all(add_up(row, figures, units, end).all(axis=1).any() for row in below):
            return list(range(end, size))
        if has_sum:
            raise unreadable(
                f"Among {row_list(table.rows[end:])} is the sum of the rows above, so they may be totals and "
                "statistics. Delete any that are.",
                "totals",
                COUNT_EVERY_ROW,
            )
    return []


def _statistics(line: Floats) -> list[float]:
    middle = [line.mean(), np.median(line)]
    return [line.sum(), *middle, line.min(), line.max(), line.std(), line.std(ddof=1), len(line)]
