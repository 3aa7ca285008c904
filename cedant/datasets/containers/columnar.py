"""Parquet and Arrow, whose columns come typed."""

import struct
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from cedant.datasets.cells.table import Column, Table
from cedant.datasets.findings import NoRows, unreadable
from cedant.datasets.options import ReadLimits

PARQUET, ARROW_FILE, ARROW_STREAM = b"PAR1", b"ARROW1", b"\xff\xff\xff\xff"
END_OF_STREAM = ARROW_STREAM + bytes(4)
DAMAGE = (pa.ArrowException, OSError, EOFError, struct.error, UnicodeError, IndexError)
# Labels are only looked at, never kept, and a dictionary could repeat a huge one in every row.
LONGEST_LABEL = 64


def read_parquet(data: bytes, limits: ReadLimits) -> Table:
    try:
        metadata = pyarrow.parquet.read_metadata(pa.BufferReader(data))
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
        limits.check_table(metadata.num_rows, metadata.num_columns)
        limits.check_bytes(sum(max(chunk.total_uncompressed_size, 8 * chunk.num_values) for chunk in chunks))
        labels = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data), metadata=metadata, read_dictionary=labels)
        return _table(file.read(), "Parquet")
    except DAMAGE:
        raise unreadable("The Parquet file is damaged or cut short.") from None


def read_arrow(data: bytes, limits: ReadLimits) -> Table:
    try:
        source = pa.py_buffer(data)
        # A stream that stops between two batches would otherwise just have fewer rows.
        if data.startswith(ARROW_STREAM) and not data.endswith(END_OF_STREAM):
            raise EOFError
        reader = pa.ipc.open_file(source) if data.startswith(ARROW_FILE) else pa.ipc.open_stream(source)
        limits.check_bytes(sum(_inflated_size(message) for message in _messages(source)))
        table = reader.read_all()
        limits.check_table(table.num_rows, table.num_columns)
        table.validate(full=True)
        return _table(table, "Arrow")
    except DAMAGE:
        raise unreadable("The Arrow file is damaged or cut short.") from None


def _table(table: pa.Table, described: str) -> Table:
    if table.num_rows == 0 or table.num_columns == 0:
        raise NoRows(f"The {described} file has no rows.", table.column_names)
    columns = [_column(at, name, table.column(at)) for at, name in enumerate(table.column_names)]
    return Table(columns, np.arange(1, table.num_rows + 1), [f"Read as {described}."], typed=True)


def _column(position: int, heading: str, cells: pa.ChunkedArray) -> Column:
    if pa.types.is_dictionary(cells.type):
        cells = pa.chunked_array([_clipped(chunk.dictionary).take(chunk.indices) for chunk in cells.chunks])
    kind = cells.type
    if pa.types.is_decimal(kind):
        cells = cells.cast(pa.string())  # The direct cast is not correctly rounded.
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return Column(position, heading, numbers=cells.cast(pa.float64(), safe=False).to_numpy())
    if pa.types.is_duration(kind) or pa.types.is_nested(kind):
        cells = pa.repeat("other", len(cells))
    try:
        return Column.of_text(position, heading, cells)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return Column.of_text(position, heading, pa.repeat("other", len(cells)))


def _clipped(values: pa.Array) -> pa.Array:
    values = values.cast(pa.large_string()) if pa.types.is_string_view(values.type) else values
    if pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
        too_long = pc.greater(pc.binary_length(values), LONGEST_LABEL)
        return pc.if_else(too_long, pa.scalar("a long text", values.type), values)
    return pa.repeat("other", len(values)) if "binary" in str(values.type) else values


class _Flatbuffer:
    """Just enough of Arrow's metadata format to learn sizes, which pyarrow tells only after inflating."""

    def __init__(self, data: memoryview, pointer: int = 0) -> None:
        self.data = data
        self.start = pointer + struct.unpack_from("<I", data, pointer)[0]

    def field(self, index: int) -> int | None:
        fields = self.start - struct.unpack_from("<i", self.data, self.start)[0]
        if 4 + 2 * index >= struct.unpack_from("<H", self.data, fields)[0]:
            return None
        offset = struct.unpack_from("<H", self.data, fields + 4 + 2 * index)[0]
        return self.start + offset if offset else None

    def child(self, index: int) -> "_Flatbuffer":
        return _Flatbuffer(self.data, self.field(index) or 0)

    def offsets_and_lengths(self, index: int, stride: int) -> Iterator[tuple[int, int]]:
        if self.field(index) is not None:
            start = self.child(index).start
            for item in range(struct.unpack_from("<I", self.data, start)[0]):
                yield struct.unpack_from("<qi", self.data, start + 4 + stride * item)


def _messages(source: pa.Buffer) -> Iterator[pa.Message]:
    data = memoryview(source).cast("B")
    if data[: len(ARROW_FILE)] != ARROW_FILE:
        yield from pa.ipc.MessageReader.open_stream(source)
        return
    footer = _Flatbuffer(data[-10 - struct.unpack("<i", data[-10:-6])[0] : -10])
    for blocks in (2, 3):  # Dictionaries, then record batches.
        for offset, _ in footer.offsets_and_lengths(blocks, stride=24):
            yield pa.ipc.read_message(source[offset:])


def _inflated_size(message: pa.Message) -> int:
    if message.type not in ("record batch", "dictionary"):
        return 0
    batch = _Flatbuffer(memoryview(message.metadata)).child(2)
    batch = batch.child(1) if message.type == "dictionary" else batch
    if batch.field(3) is None:  # Not compressed.
        return message.body.size
    # Each compressed buffer starts with its size once inflated.
    buffers = batch.offsets_and_lengths(2, stride=16)
    return sum(max(struct.unpack_from("<q", message.body, at)[0], length) for at, length in buffers if length)
