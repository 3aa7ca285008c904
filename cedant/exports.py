"""A result's vectors as a table, and that table as CSV, Parquet or xlsx.

Every heading starts with a word of ours, so a spreadsheet never takes a line's name for a formula.
"""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from cedant.arrays import Floats
from cedant.errors import CedantError
from cedant.request import Request
from cedant.request.losses import InlineLosses
from cedant.result import Result
from cedant.result.vectors import vector_columns

CELLS_PER_CHUNK = 200_000
XLSX_ROWS, XLSX_COLUMNS = 1_048_576, 16_384
# Where the list separator is a semicolon, a spreadsheet starts a new cell at one, even inside quotes.
FORMULA_AFTER_SEMICOLON = re.compile(r';(?=[\s"]*[=+\-@])')


def vector_table(request: Request, result: Result) -> pa.Table:
    """One row per scenario, in input order: its number, any weight, and each line's vectors."""
    given = request.problem.losses
    inline = given if isinstance(given, InlineLosses) else None
    columns: dict[str, Floats | np.ndarray] = {"scenario": np.arange(1, result.scenarios + 1)}
    if inline and inline.weights is not None:
        columns["weight"] = inline.weights
    return pa.table(columns | vector_columns(result, inline.lines if inline else {}))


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
