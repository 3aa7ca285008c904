"""Tables as CSV, Parquet or xlsx, written so that a spreadsheet never takes a name for a formula."""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from typing import IO, Any

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from cedant.errors import CedantError

CELLS_PER_CHUNK = 200_000
XLSX_ROWS, XLSX_COLUMNS = 1_048_576, 16_384
# Where the list separator is a semicolon, a spreadsheet starts a new cell at one, even inside quotes.
FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@])')


def csv_chunks(table: pa.Table) -> Iterator[bytes]:
    """UTF-8, with every digit that is needed to read the same numbers back."""
    yield (",".join(map(_heading, table.column_names)) + "\n").encode()
    options = pyarrow.csv.WriteOptions(include_header=False)
    for at, field in enumerate(table.schema):
        if field.type == pa.string():
            texts = [text and _inert(text) for text in table.column(at).to_pylist()]
            table = table.set_column(at, field, pa.array(texts, pa.string()))
    for batch in table.to_batches(max_chunksize=max(1, CELLS_PER_CHUNK // table.num_columns)):
        sink = pa.BufferOutputStream()
        pyarrow.csv.write_csv(batch, sink, options)
        yield sink.getvalue().to_pybytes()


def _heading(name: str) -> str:
    return name if re.fullmatch(r"[\w .-]*", name) else '"' + _inert(name).replace('"', '""') + '"'


def _inert(text: str) -> str:
    return FORMULA.sub(r"\1'", text)


def write_csv(table: pa.Table, file: IO[bytes]) -> None:
    file.writelines(csv_chunks(table))


def write_parquet(table: pa.Table, file: IO[bytes]) -> None:
    pyarrow.parquet.write_table(table, file, use_dictionary=False)


def read_parquet(parquet: bytes) -> pa.Table:
    return pyarrow.parquet.ParquetFile(pa.BufferReader(parquet)).read()


def open_workbook(file: IO[bytes], **options: bool) -> Any:
    import xlsxwriter

    return xlsxwriter.Workbook(file, options)


def write_text(sheet: Any, row: int, column: int, text: str, looks: Any = None) -> None:
    """Never as a formula, a number or a link."""
    if not text:
        sheet.write_blank(row, column, None, looks)
    elif text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own XML.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [looks]))
    else:
        sheet.write_string(row, column, text, looks)


def write_xlsx(sheets: Mapping[str, pa.Table], file: IO[bytes]) -> None:
    """Plain tables of any length, a row at a time."""
    for table in sheets.values():
        if table.num_rows >= XLSX_ROWS or table.num_columns > XLSX_COLUMNS:
            raise CedantError(
                f"A sheet holds {XLSX_ROWS - 1:,} rows by {XLSX_COLUMNS:,} columns, and this table takes "
                f"{table.num_rows:,} by {table.num_columns:,}. Write CSV or Parquet."
            )
    with open_workbook(file, constant_memory=True, use_zip64=True) as workbook:
        bold = workbook.add_format({"bold": True})
        for title, table in sheets.items():
            _fill(workbook.add_worksheet(title), table, bold)


def _fill(sheet: Any, table: pa.Table, heading_format: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(table.column_names):
        sheet.set_column(column, column, min(max(len(name) + 2, 14), 50))
        write_text(sheet, 0, column, name, heading_format)
    writers = [
        partial(write_text, sheet) if kind == pa.string() else sheet.write_number
        for kind in table.schema.types
    ]
    batches = table.to_batches(max_chunksize=max(1, CELLS_PER_CHUNK // table.num_columns))
    rows = (row for batch in batches for row in zip(*(c.to_pylist() for c in batch.columns), strict=True))
    for row, values in enumerate(rows, start=1):
        for column, value in enumerate(values):
            if value is not None:
                writers[column](row, column, value)
