"""Whole numbers that stand for cells, equal where the cells are equal, by which rows are grouped."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cedant.arrays import CHUNK, Floats, Indices
from cedant.datasets.cells.table import Column

ALL_ROWS = slice(None)
LARGEST_CODE = 2**62
# Whole numbers that lie closer together than this are their own codes, which saves a sort.
WIDEST_RANGE = 2**32


def are_whole(values: Floats) -> bool:
    chunks = (values[start : start + CHUNK] for start in range(0, len(values), CHUNK))
    return all((chunk == np.floor(chunk)).all() and np.abs(chunk).max() < 2**53 for chunk in chunks)


def codes_of(column: Column, rows: slice = ALL_ROWS) -> Indices:
    """From 0, perhaps with gaps, and comparable only within `rows`. Labels spelled alike have one code."""
    if column.text is None:
        assert column.numbers is not None
        return number_codes(column.numbers[rows])
    codes = column.label_codes[rows].astype(np.intp)
    return codes if column.numbers is None else joint(codes, number_codes(column.numbers[rows]))


def number_codes(values: Floats) -> Indices:
    if are_whole(values) and np.ptp(values) < WIDEST_RANGE:
        codes = values.astype(np.intp)
        codes -= codes.min()
        return codes
    return dense(values)


def dense(values: Floats | Indices) -> Indices:
    """Each value's rank among the different values."""
    return np.unique(values, return_inverse=True)[1]


def joint(first: Indices, *others: Indices) -> Indices:
    """Equal where all the codes are equal, and ordered by the first, then the second, and so on."""
    for other in others:
        if (int(first.max()) + 1) * (int(other.max()) + 1) >= LARGEST_CODE:
            first, other = dense(first), dense(other)
        first = first * (other.max() + 1)
        first += other
    return first


def count_distinct(codes: Floats | Indices) -> int:
    if not len(codes):
        return 0
    if codes.dtype.kind == "i" and 0 <= codes.min() <= codes.max() <= 2 * len(codes):  # Saves a sort.
        return int(np.count_nonzero(np.bincount(codes.astype(np.intp, copy=False))))
    return int(np.count_nonzero(np.diff(np.sort(codes)))) + 1


def fill_their_range(values: Floats) -> bool:
    """Whole numbers with no gap between the least and the greatest, as when things are numbered."""
    return len(values) > 0 and are_whole(values) and 3 <= count_distinct(values) == np.ptp(values) + 1


def repeats_of(codes: Indices) -> Indices:
    """The rows whose code an earlier row has."""
    order = np.argsort(codes, kind="stable")
    return np.sort(order[1:][np.diff(codes[order]) == 0])


def levels_of(column: Column) -> tuple[Indices, list[str]]:
    """Codes without gaps, in order of first appearance, and how each was first spelled."""
    if column.numbers is None:
        cells = column.encoded.dictionary
        first = np.unique(pc.dictionary_encode(column.labels).indices, return_index=True)[1]
        return codes_of(column), cells.take(first).to_pylist()
    numbered = pc.dictionary_encode(pa.array(codes_of(column)))
    codes = numbered.indices.to_numpy().astype(np.intp)
    first_rows = np.searchsorted(np.maximum.accumulate(codes), np.arange(len(numbered.dictionary)))
    return codes, [column.cell(row) for row in first_rows]
