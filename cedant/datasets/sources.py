"""Whatever a Python program holds its losses in, as a file that the reader takes."""

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import IO, Any, Literal, TypedDict, Unpack

import numpy as np

from cedant.datasets import Dataset, ReadOptions, read_dataset
from cedant.datasets.findings import unreadable
from cedant.datasets.plan import Plan, RowKind
from cedant.request.hashing import numbers_sha256


class FileOptions(TypedDict, total=False):
    """ReadOptions as keyword arguments."""

    plan: Plan | Mapping[str, Any] | str | None
    rows: RowKind | None
    expect_total: float | None
    columns: Sequence[str] | str | None
    weight: str | None
    year: str | None
    years: int | None
    year_starts: str | None
    samples: int | None
    line: str | None
    where: Sequence[str] | str | None
    event: str | None
    no_event: Sequence[str | int] | str | int | None
    claim: str | None
    time: str | None
    repeats: Literal["keep", "drop", "latest"] | None
    draw_years: int | None
    seed: int | None
    strict: bool | None
    sheet: str | int | None
    decimal: str | None
    header: int | None
    blanks: Literal["refuse", "zero"] | None
    negatives: Literal["refuse", "zero"] | None
    totals: Literal["auto", "keep"] | None
    delimiter: str | None
    encoding: str | None


def read_losses(source: Any, **options: Unpack[FileOptions]) -> Dataset:
    """Read losses in this process, exactly as the service reads an upload.

    `source` is a path, bytes, a binary file, a pandas or polars frame, a dict of arrays or an array.
    Read the dataset's `notes` for what was left out, and its `doubts` for what may have been misread.
    """
    file, settings = open_source(source, options)
    with file:
        dataset = read_dataset(file.read(), settings)
    is_file = isinstance(source, str | os.PathLike | bytes | bytearray | memoryview) or hasattr(
        source, "read"
    )
    if not (is_file and dataset.read_from):  # A frame has no bytes that its owner could hash again.
        return replace(dataset, read_from=None)
    numbers = {"numbers_sha256": numbers_sha256(dataset.losses)}
    return replace(dataset, read_from=dataset.read_from.model_copy(update=numbers))


def open_source(source: Any, options: FileOptions) -> tuple[IO[bytes], ReadOptions]:
    """The caller closes the file."""
    settings = ReadOptions.checked(dict(options))
    if isinstance(source, str | os.PathLike):
        return open(source, "rb"), settings
    if hasattr(source, "read"):
        text = source.read()
        source = text.encode() if isinstance(text, str) else text
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source), settings
    columns = _columns(source)
    keyed_by = ("line", "where", "event", "claim", "time", "draw_years", "plan")
    has_keys = any(getattr(settings, key) for key in keyed_by)
    if not hasattr(source, "columns") and not has_keys:
        # Arrays were put together on purpose, so none is left out and no row is taken for a total.
        lines = [name for name, _ in columns if name not in (settings.year, settings.weight)]
        settings = settings.model_copy(update={"columns": settings.columns or lines, "totals": "keep"})
    return _as_arrow(columns), settings


def _columns(source: Any) -> list[tuple[str, Any]]:
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        frame = source.reset_index(allow_duplicates=True) if any(source.index.names) else source
        return [(str(name), values) for name, values in frame.items()]
    if hasattr(source, "columns"):
        return [(name, source[name]) for name in getattr(source, "column_names", source.columns)]
    if isinstance(source, Mapping):
        return [(str(name), values) for name, values in source.items()]
    try:
        array = source if isinstance(source, np.ma.MaskedArray) else np.asarray(source)
    except ValueError:
        raise unreadable("The rows are of unequal length.") from None
    if array.ndim == 1 and array.dtype.names:
        return [(name, array[name]) for name in array.dtype.names]
    if array.ndim == 1:
        return [(str(getattr(source, "name", None) or "loss"), array)]
    if array.ndim == 2:
        return [(f"column_{at + 1}", array[:, at]) for at in range(array.shape[1])]
    raise unreadable(
        "Give a path, bytes, a frame, a dict of arrays, or an array with a row for each scenario."
    )


def _as_arrow(columns: list[tuple[str, Any]]) -> IO[bytes]:
    import pyarrow as pa

    arrays = []
    for name, values in columns:
        if np.ndim(values) != 1:
            raise unreadable(f"{name!r} must be a flat list of numbers, one for each scenario.")
        try:
            arrays.append(values.to_arrow() if hasattr(values, "to_arrow") else pa.array(values))
        except (pa.ArrowException, OverflowError):
            # Numbers among text: the reader names the cell that is wrong.
            arrays.append(pa.array([None if value is None else str(value) for value in values]))
    if len({len(array) for array in arrays}) > 1:
        lengths = ", ".join(f"{name!r} has {len(values):,}" for name, values in columns[:10])
        raise unreadable(f"Lines must be of equal length: {lengths}.")
    table = pa.table(arrays, names=[name for name, _ in columns])
    file = io.BytesIO()
    with pa.ipc.new_stream(file, table.schema) as writer:
        writer.write_table(table)
    file.seek(0)
    return file
