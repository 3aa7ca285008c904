"""Results on their way out, a chunk of the store at a time, so that the API never holds one whole."""

import io
import secrets
from collections.abc import Iterator
from itertools import islice
from typing import Any

import orjson
import pyarrow as pa
import pyarrow.parquet

from cedant.exports import csv_chunks, rows_table
from cedant.result import Result
from worker.store.blobs import StoredVector, map_vectors

CELLS_PER_SLICE = 2_000_000
VECTOR_FIELDS = ("ceded", "ceded_to", "losses")


def drop_vectors(outcome: dict[str, Any], keep_filled: bool) -> None:
    """A line's vector fields are left out, never null."""
    results = [outcome, outcome.get("optimum", {}), *outcome.get("points", [])]
    for result in [*results, *outcome.get("contracts", {}).values()]:
        for line in result.get("lines", {}).values():
            for field in VECTOR_FIELDS:
                if not (keep_filled and line.get(field)):
                    line.pop(field, None)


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
        for number in range(vector.chunks):
            numbers = orjson.dumps(vector.chunk(number), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
            yield numbers + (b"]" if number == vector.chunks - 1 else b",")
    yield last


def tables(result: dict[str, Any], losses: dict[str, Any]) -> Iterator[pa.Table]:
    """The table of vectors, in slices of rows."""
    document = [result, losses]
    vectors = vectors_in(document)
    first, step = vectors[0], max(1, CELLS_PER_SLICE // len(vectors))
    for number in range(first.chunks):
        chunks = {vector: vector.chunk(number) for vector in vectors}
        for start in range(0, len(chunks[first]), step):
            cut = {vector: chunk[start : start + step] for vector, chunk in chunks.items()}
            result_rows, given = map_vectors(document, cut.__getitem__)
            first_row = number * first.chunk_rows + start
            yield rows_table(Result.model_validate(result_rows), given["lines"], given["weights"], first_row)


def csv_pieces(slices: Iterator[pa.Table]) -> Iterator[bytes]:
    for number, table in enumerate(slices):
        yield from islice(csv_chunks(table), 1 if number else 0, None)  # The first chunk is the heading.


def parquet_pieces(slices: Iterator[pa.Table]) -> Iterator[bytes]:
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
