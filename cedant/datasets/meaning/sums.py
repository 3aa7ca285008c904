"""Columns that are the sum of other columns, allowing for the file's rounding."""

from typing import Any

import numpy as np

from cedant.arrays import Floats
from cedant.datasets.cells.rounding import RELATIVE_ERROR, SAMPLED_ROWS, rounding_unit
from cedant.datasets.cells.vocabulary import is_summary_label, names_a_total, words_of
from cedant.datasets.names import listed
from cedant.datasets.options import unreadable

# Among more lines than this, only the largest few are tried as totals.
MANY_LINES = 200
# Gross is net plus ceded, and incurred is paid plus outstanding: here the parts are seldom the lines.
WHOLE_LOSS = {"gross", "incurred", "ultimate"}


def find_sums(lines: dict[str, Floats]) -> dict[str, list[str]]:
    """Each line that is the sum of others, with their names. A few rows may be off, as in real files."""
    if len(lines) < 2:
        return {}
    names = list(lines)
    sample = _sample(list(lines.values()))
    unit = max(rounding_unit(column) for column in sample.T)
    found: dict[str, list[str]] = {}
    sizes = sample.sum(axis=0)
    for at in np.argsort(-sizes, kind="stable")[: None if len(lines) <= MANY_LINES else 3]:
        total = sample[:, at]
        under = (sample <= total[:, None] * (1 + RELATIVE_ERROR) + unit).mean(axis=0) >= 0.9
        candidates = [
            k for k in np.flatnonzero(under & sample.any(axis=0)) if k != at and names[k] not in found
        ]
        fewest = 1 if names_a_total(names[at]) else 2
        if len(candidates) < fewest or np.count_nonzero(total) < fewest:
            continue
        for parts in (candidates, *_fitted_parts(sample, total, candidates)):
            summed = sample[:, parts].sum(axis=1)
            close = np.abs(total - summed) <= unit * (len(parts) + 1) / 2 + RELATIVE_ERROR * total
            rows = (total > 0) | (summed > 0)
            # A part that is lost in the rounding proves nothing: the rest may just be a copy.
            smallest = sizes[at] if fewest == 1 else sizes[parts].min(initial=sizes[at])
            tight = np.abs(total - summed)[close].sum() <= min(0.01 * sizes[at], smallest / 2)
            if len(parts) >= fewest and close[rows].mean() >= 0.9 and tight:
                found[names[at]] = [names[k] for k in parts]
                break
    return found


def _sample(lines: list[Floats]) -> Floats:
    """Rows from all along the table, and each line's largest, so that a rare loss is among them."""
    size = len(lines[0])
    rows = np.union1d(np.arange(0, size, size // SAMPLED_ROWS + 1), [line.argmax() for line in lines])
    return np.column_stack([line[rows] for line in lines])


def _fitted_parts(sample: Floats, total: Floats, candidates: list[Any]) -> list[list[Any]]:
    """For a subtotal, and for a total beside subtotals: least squares, then the largest parts that fit."""
    scale = np.maximum(total, total.mean())[:, None]
    shares = np.linalg.lstsq(sample[:, candidates] / scale, total / scale[:, 0], rcond=None)[0]
    by_fit = [k for k, share in zip(candidates, shares, strict=True) if share > 0.5]
    by_size, left = [], total
    for k in sorted(candidates, key=lambda k: -sample[:, k].sum()):
        if (sample[:, k] <= left + 1e-3 * total).mean() >= 0.9:
            by_size.append(k)
            left = left - sample[:, k]
    return [by_fit, sorted(by_size)]


def without_sums(lines: dict[str, Floats], chosen: bool, notes: list[str]) -> dict[str, Floats]:
    """`chosen` lines were named by the user, so they stay, with a warning."""
    sums = find_sums(lines)
    for name, parts in sums.items():
        fact = f"the sum of {listed(parts)}"
        if not chosen and not names_a_total(name) and WHOLE_LOSS & set(words_of(name)):
            raise unreadable(
                f"Column {name!r} is {fact}. Name either it or its parts in `columns`.", "columns"
            )
        notes.append(
            f"{name!r} is a line, as asked, but it is {fact}, so those losses count twice."
            if chosen
            else f"Left out {name!r}, a total: it is {fact}."
        )
    kept = {name: losses for name, losses in lines.items() if chosen or name not in sums}
    totals = [name for name in kept if names_a_total(name) and name not in sums]
    for name in totals:
        rest = [other for other in kept if other not in totals]
        covers = all((kept[other] <= kept[name]).mean() >= 0.9 for other in rest)
        if rest and not chosen and (covers or is_summary_label(name)):
            raise unreadable(
                f"Column {name!r} is named like a total, but it is not the sum of {listed(rest)}. "
                "Name the loss columns in `columns`.",
                "columns",
            )
        if rest or len(words_of(name)) == 1:
            notes.append(f"{name!r} is counted as a line, though it is named like a total.")
    return kept
