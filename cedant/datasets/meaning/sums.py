"""Columns that are the sum of other columns, allowing for the file's rounding."""

from typing import Any

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.rounding import RELATIVE_ERROR, SAMPLED_ROWS, rounding_unit
from cedant.datasets.naming import has_word, names_a_total
from cedant.datasets.vocabulary import WHOLE_LOSS

# Among more lines than this, only the largest few are tried as totals.
MANY_LINES = 200
FEWEST_IN_A_BALANCE, MOST_IN_A_BALANCE = 4, 12


def find_sums(lines: dict[str, Floats]) -> dict[str, list[str]]:
    """Each line that is the sum of others, with their names. A few rows may be off, as in real files."""
    if len(lines) < 2:
        return {}
    names = list(lines)
    sample = sample_of(list(lines.values()))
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
        # Where all the candidates together fall short, so does any choice among them.
        most = sample[:, candidates].sum(axis=1)
        is_short = total - most > unit * (len(candidates) + 1) / 2 + RELATIVE_ERROR * total
        if 10 * np.count_nonzero(is_short) > np.count_nonzero(total + most):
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


def sampled_rows(lines: list[Floats]) -> Indices:
    """Rows from all along the table, and each line's largest, so that a rare loss is among them."""
    size = len(lines[0])
    return np.union1d(np.arange(0, size, size // SAMPLED_ROWS + 1), [line.argmax() for line in lines])


def sample_of(lines: list[Floats]) -> Floats:
    rows = sampled_rows(lines)
    return np.column_stack([line[rows] for line in lines])


def _fitted_parts(sample: Floats, total: Floats, candidates: list[Any]) -> list[list[Any]]:
    """For a subtotal, and for a total beside subtotals: least squares, then the largest parts that fit."""
    scale = np.maximum(total, total.mean())[:, None]
    shares = np.linalg.lstsq(sample[:, candidates] / scale, total / scale[:, 0], rcond=None)[0]
    by_fit = [k for k, share in zip(candidates, shares, strict=True) if share > 0.5]
    by_size, left, sizes = [], total * (1 + 1e-3), sample.sum(axis=0)
    for k in sorted(candidates, key=lambda k: -sizes[k]):
        if np.count_nonzero(sample[:, k] <= left) / len(total) >= 0.9:
            by_size.append(k)
            left = left - sample[:, k]
    return [by_fit, sorted(by_size)]


def find_balance(lines: dict[str, Floats]) -> tuple[str, list[str], list[str]] | None:
    """A line that is some lines less others, as incurred is paid and reserve less recoveries."""
    if not FEWEST_IN_A_BALANCE <= len(lines) <= MOST_IN_A_BALANCE:
        return None
    names, sample = np.array(list(lines)), sample_of(list(lines.values()))
    unit = max(rounding_unit(column) for column in sample.T)
    sample = sample[sample.any(axis=1)]
    scaled = sample / sample.sum(axis=1, keepdims=True)
    for at in np.argsort(-sample.sum(axis=0)) if len(sample) >= FEWEST_IN_A_BALANCE else ():
        rest = np.delete(np.arange(len(names)), at)
        signs = np.linalg.lstsq(scaled[:, rest], scaled[:, at], rcond=None)[0].round()
        if np.abs(signs).max() != 1 or signs.min() == 0 or np.count_nonzero(signs) < FEWEST_IN_A_BALANCE - 1:
            continue
        allowed = unit * len(names) / 2 + RELATIVE_ERROR * sample[:, at]
        close = np.abs(sample[:, at] - sample[:, rest] @ signs) <= allowed
        # A part that is lost in the rounding proves nothing.
        if close.mean() >= 0.9 and sample[:, rest[signs != 0]].sum(axis=0).min() > 2 * allowed.sum():
            return str(names[at]), names[rest[signs > 0]].tolist(), names[rest[signs < 0]].tolist()
    return None


def is_whole_loss(name: str) -> bool:
    return not names_a_total(name) and has_word(name, WHOLE_LOSS)
