"""Telling a file's format from its first bytes."""

import mmap

from cedant.datasets.cells.table import Table
from cedant.datasets.containers.columnar import ARROW_FILE, ARROW_STREAM, PARQUET, read_arrow, read_parquet
from cedant.datasets.containers.compression import GZIP, ZIP, gunzip, unzip
from cedant.datasets.containers.delimited import read_delimited
from cedant.datasets.containers.encodings import Content
from cedant.datasets.containers.workbooks import read_workbook
from cedant.datasets.findings import unreadable
from cedant.datasets.options import ReadLimits, ReadOptions

REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx without a password",
    b"%PDF-": "a PDF. Send the table as CSV or xlsx",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Send it plain or gzipped",
    b"\xfd7zXZ": "compressed with xz. Send it plain or gzipped",
    b"BZh91AY": "compressed with bzip2. Send it plain or gzipped",
    b"7z\xbc\xaf": "a 7-Zip archive. Send the file plain or gzipped",
    GZIP: "compressed several times over. Send it plain or gzipped once",
}


def read_table(file: bytes | memoryview, options: ReadOptions, limits: ReadLimits) -> Table:
    limits.check_bytes(len(file))
    data = _content(file)
    notes = []
    if data[:2] == GZIP:
        data = gunzip(data[:], limits)
        notes.append("Inflated a gzip file.")
    if data[:4] == ZIP:
        parts = unzip(data[:], limits, _is_content)
        if any(name.lower().endswith("workbook.xml") for name in parts):
            table = read_workbook(parts, options, limits)
            table.notes[:0] = notes
            return table
        if len(parts) != 1:
            raise unreadable(
                "This is a zip of several files, or a spreadsheet of another kind than xlsx. "
                "Send one table, as CSV or xlsx."
            )
        name, data = parts.popitem()
        if data.startswith(ZIP):
            raise unreadable("This is a workbook inside a zip file. Send the workbook itself.")
        notes.append(f"Unzipped {name[:60]!r}.")
    table = _flat_table(data, options, limits)
    table.notes[:0] = notes
    if options.sheet:
        table.notes.append("`sheet` was not used: this is not a workbook.")
    return table


def _content(file: bytes | memoryview) -> Content:
    if isinstance(file, memoryview) and isinstance(file.obj, mmap.mmap) and len(file.obj) == file.nbytes:
        return file.obj
    return bytes(file)


def _is_content(name: str) -> bool:
    return not name.endswith("/") and not name.startswith(("__MACOSX/", "xl/media/", "xl/pivotCache/"))


def _flat_table(data: Content, options: ReadOptions, limits: ReadLimits) -> Table:
    opening = data[: 2**16]
    for start, what in REFUSED.items():
        if opening.startswith(start):
            raise unreadable(f"This file is {what}.")
    if opening.startswith(PARQUET) and b"\0" in opening:  # A text file could start with a column PAR1.
        return read_parquet(data[:], limits)
    if opening.startswith((ARROW_FILE + b"\0", ARROW_STREAM)):
        return read_arrow(data[:], limits)
    return read_delimited(data, options, limits)
