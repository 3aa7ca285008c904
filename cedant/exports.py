"""A result's vectors as a table, and that table as CSV, Parquet or xlsx.

Every heading starts with a word of ours, so a spreadsheet never takes a line's name for a formula.
"""

import json
import re
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from cedant.arrays import Floats
from cedant.errors import CedantError
from cedant.request import Request, parse_request
from cedant.request.losses import DatasetLosses, is_drawn, sources_of, stated_weights
from cedant.result import Result
from cedant.scenarios.sources import sample_of

PLACE = b"cedant.vector"
CELLS_PER_CHUNK = 200_000
XLSX_ROWS, XLSX_COLUMNS = 1_048_576, 16_384
# Where the list separator is a semicolon, a spreadsheet starts a new cell at one, even inside quotes.
FORMULA_AFTER_SEMICOLON = re.compile(r';(?=[\s"]*[=+\-@])')


def vector_table(request: Request, result: Result) -> pa.Table:
    """One row per scenario, in input order: its number, any weight, and each line's vectors."""
    given = request.problem.losses
    if is_drawn(given) or any(isinstance(source, DatasetLosses) for _, source in sources_of(given)):
        return rows_table(result, {}, stated_weights(given))
    sample = sample_of(given)
    return rows_table(result, sample.lines, sample.weights)


def rows_table(
    result: Result, lines: Mapping[str, Floats], weights: Floats | None, first_row: int = 0
) -> pa.Table:
    """The same for vectors that may be a slice of the scenarios, from `first_row` on."""
    if not result.lines or any(line.ceded is None for line in result.lines.values()):
        why = "the problem is infeasible" if result.status == "infeasible" else "they were left out"
        raise CedantError(f"This result has no vectors: {why}.")
    fields: dict[str, pa.Field] = {}
    vectors = []
    for heading, vector, place in _columns(result, lines, weights):
        while heading in fields:  # A line may itself be called "a_to_b".
            heading += "_"
        fields[heading] = pa.field(
            heading, pa.float64(), metadata={PLACE: json.dumps(place)} if place else None
        )
        vectors.append(vector)
    numbers = np.arange(len(vectors[0])) + first_row + 1
    return pa.table([numbers, *vectors], schema=pa.schema([("scenario", pa.int64()), *fields.values()]))


def _columns(
    result: Result, lines: Mapping[str, Floats], weights: Floats | None
) -> Iterator[tuple[str, Floats, list[str]]]:
    """Each column's heading and values, and its place under the result's `lines` if it has one."""
    if weights is not None:
        yield "weight", weights, []
    for name, line in result.lines.items():
        assert line.ceded is not None
        gross = lines.get(name, line.losses)
        if gross is not None:
            yield f"loss_{name}", gross, [] if line.losses is None else [name, "losses"]
        yield f"ceded_{name}", line.ceded, [name, "ceded"]
        if gross is not None:
            yield f"retained_{name}", gross - line.ceded, []
        for entity, ceded in (line.ceded_to or {}).items():
            yield f"ceded_{name}_to_{entity}", ceded, [name, "ceded_to", entity]


def restore_vectors(result: Result, parquet: bytes) -> None:
    """Puts the vectors of a Parquet export back into a result that came without them."""
    file = pyarrow.parquet.ParquetFile(pa.BufferReader(parquet))
    for field in file.schema_arrow:
        if PLACE in (field.metadata or {}):
            name, kind, *entity = json.loads(field.metadata[PLACE])
            line, vector = result.lines[name], np.array(file.read([field.name])[field.name])
            if entity:
                line.ceded_to = {**(line.ceded_to or {}), entity[0]: vector}
            elif kind == "ceded":
                line.ceded = vector
            else:
                line.losses = vector


def to_frame(
    result: Result, request: Request | Mapping[str, Any] | None = None, *, polars: bool = False
) -> Any:
    """The vectors as a pandas frame, or a polars one. With the request, it has the losses beside them."""
    if not isinstance(result, Result):
        raise CedantError("A study has no vectors. Solve the problem without `study` to get them.")
    table = rows_table(result, {}, None) if request is None else vector_table(parse_request(request), result)
    return as_frame(table, polars)


def as_frame(table: pa.Table, polars: bool) -> Any:
    try:
        return import_module("polars").from_arrow(table) if polars else table.to_pandas()
    except ImportError:
        raise CedantError(f"Install {'polars' if polars else 'pandas'} to get a frame.") from None


def csv_chunks(table: pa.Table) -> Iterator[bytes]:
    """UTF-8, with every digit that is needed to read the same numbers back."""
    yield (",".join(map(_heading, table.column_names)) + "\n").encode()
    options = pyarrow.csv.WriteOptions(include_header=False)
    for batch in table.to_batches(max_chunksize=max(1, CELLS_PER_CHUNK // table.num_columns)):
        sink = pa.BufferOutputStream()
        pyarrow.csv.write_csv(batch, sink, options)
        yield sink.getvalue().to_pybytes()


def write_csv(table: pa.Table, file: IO[bytes]) -> None:
    file.writelines(csv_chunks(table))


def write_parquet(table: pa.Table, file: IO[bytes]) -> None:
    pyarrow.parquet.write_table(table, file, use_dictionary=False)


def read_parquet(parquet: bytes) -> pa.Table:
    return pyarrow.parquet.ParquetFile(pa.BufferReader(parquet)).read()


def write_xlsx(table: pa.Table, file: IO[bytes]) -> None:
    import xlsxwriter

    if table.num_rows >= XLSX_ROWS or table.num_columns > XLSX_COLUMNS:
        raise CedantError(
            f"A sheet holds {XLSX_ROWS - 1:,} rows by {XLSX_COLUMNS:,} columns, and the vectors take "
            f"{table.num_rows:,} by {table.num_columns:,}. Write CSV or Parquet."
        )
    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as workbook:
        sheet = workbook.add_worksheet("Ceded")
        bold = workbook.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, name in enumerate(table.column_names):
            sheet.set_column(column, column, min(max(len(name) + 2, 14), 50))
            sheet.write_string(0, column, name, bold)
        for row, values in enumerate(zip(*(c.to_numpy() for c in table.columns), strict=True), start=1):
            for column, value in enumerate(values):
                sheet.write_number(row, column, value)


def _heading(name: str) -> str:
    if re.fullmatch(r"[\w .-]*", name):
        return name
    return '"' + FORMULA_AFTER_SEMICOLON.sub(";'", name).replace('"', '""') + '"'
