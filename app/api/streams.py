"""Results on their way out, a chunk of the store at a time, so that the API never holds one whole."""

import io
import secrets
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple, cast

import orjson
import pyarrow as pa
import pyarrow.parquet

from cedant.exports import csv_chunks, rows_table
from cedant.result.studies import parse_outcome
from worker.store.parcels import CHUNK_ROWS, StoredVector, map_vectors

# How many numbers a download reads from the store at a time, and how many it turns into a table.
CELLS_PER_READ, CELLS_PER_SLICE = 2_000_000, 500_000
VECTOR_FIELDS = (
    "ceded",
    "ceded_to",
    "losses",
    "recoveries",
    "reinstatement_premiums",
    "adjustments",
    "by_year",
)


class StoredTable(NamedTuple):
    """What `cedant.exports.rows_table` takes, with every vector still in the store."""

    result: dict[str, Any]
    lines: dict[str, StoredVector]
    weights: StoredVector | None


def without_empty_vectors(outcome: dict[str, Any]) -> dict[str, Any]:
    """Fields that hold vectors are left out, never null."""
    results = [outcome, outcome.get("optimum", {}), *outcome.get("points", [])]
    for result in [*results, *outcome.get("contracts", {}).values()]:
        layers = [layer for tower in (result.get("towers") or {}).values() for layer in tower["layers"]]
        for part in [
            result,
            *result.get("lines", {}).values(),
            *(result.get("covers") or {}).values(),
            *layers,
        ]:
            for field in VECTOR_FIELDS:
                if not vectors_in(part.get(field)):
                    part.pop(field, None)
    return outcome


def vectors_in(document: Any) -> list[StoredVector]:
    """In the order in which they appear."""
    found: list[StoredVector] = []
    map_vectors(document, found.append)
    return found


def json_pieces(document: Any) -> Iterator[bytes]:
    marker = secrets.token_hex(16)
    *texts, last = orjson.dumps(map_vectors(document, lambda _: marker)).split(f'"{marker}"'.encode())
    for text, vector in zip(texts, vectors_in(document), strict=True):
        yield text + b"["
        for start in range(0, vector.rows, CHUNK_ROWS):
            numbers = orjson.dumps(vector.read(start, start + CHUNK_ROWS), option=orjson.OPT_SERIALIZE_NUMPY)
            yield (b"," if start else b"") + numbers[1:-1]
        yield b"]"
    yield last


def _slices(table: StoredTable) -> Iterator[pa.Table]:
    """The table of vectors, some rows at a time."""
    document = list(table)
    vectors = vectors_in(document)
    rows_per_read = min(CHUNK_ROWS, max(1, CELLS_PER_READ // len(vectors)))
    rows_per_slice = max(1, CELLS_PER_SLICE // len(vectors))
    for first_read in range(0, vectors[0].rows, rows_per_read):
        rows = {vector: vector.read(first_read, first_read + rows_per_read) for vector in vectors}
        for start in range(0, len(rows[vectors[0]]), rows_per_slice):
            cut = {vector: read[start : start + rows_per_slice] for vector, read in rows.items()}
            result, lines, weights = map_vectors(document, cut.__getitem__)
            yield rows_table(cast(Any, parse_outcome(result)), lines, weights, first_read + start)


def csv_pieces(stored: StoredTable) -> Iterator[bytes]:
    for number, table in enumerate(_slices(stored)):
        yield from islice(csv_chunks(table), 1 if number else 0, None)  # The first chunk is the heading.


def parquet_pieces(stored: StoredTable) -> Iterator[bytes]:
    slices = _slices(stored)
    sink, table = io.BytesIO(), next(slices)
    with pyarrow.parquet.ParquetWriter(sink, table.schema, use_dictionary=False) as writer:
        while table is not None:
            writer.write_table(table)
            yield from _emptied(sink)
            table = next(slices, None)
    yield from _emptied(sink)


def _emptied(sink: io.BytesIO) -> Iterator[bytes]:
    sink.seek(0)
    while piece := sink.read(2**20):
        yield piece
    sink.seek(0)
    sink.truncate()
