"""CSV and TSV. Arrow reads a regular file; Python's slower reader takes ragged rows and odd quoting."""

import csv
import io
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import compress, islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from cedant.datasets.cells.numbers import BLANKS_ARE_ZERO
from cedant.datasets.cells.spellings import PLAIN, SPACES, Kind, kind_of, proven_mark
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.containers.dialect import DESCRIPTIONS, find_delimiter, records
from cedant.datasets.containers.encodings import Content, as_utf8
from cedant.datasets.findings import NoRows, unreadable
from cedant.datasets.layout.header import HEAD_CELLS, HEAD_ROWS, TableStart, find_start
from cedant.datasets.naming import role_by_name
from cedant.datasets.options import ReadLimits, ReadOptions, TooLarge
from cedant.datasets.vocabulary import WHOLE_NUMBERS, Role

LONGEST_LINE = 2**17
BATCH_CELLS = 200_000
NO_NUMBERS = "The file has no rows of numbers. Put each line's losses in a column, one row for each scenario."


def read_delimited(data: Content, options: ReadOptions, limits: ReadLimits) -> Table:
    data, encoding = as_utf8(data, options.encoding)
    data = data[:-1] if data[-1:] == b"\x1a" else data  # DOS's end of file.
    _refuse_nul(data)
    lines = _head(data, options)
    try:
        delimiter = find_delimiter(lines, options)
        head = list(records(lines, delimiter))
        if lines[0].lstrip('"').lower().startswith("sep="):
            head[0] = []
        top = find_start(head, options.header)
        body = [row for row in head[top.rows_above :] if row] if top else []
        if top is None or not body:
            raise NoRows(NO_NUMBERS, re.split("[,;\t|]", "".join(lines).strip()))
        headings = _headings(top, body, delimiter)
        _check_size(data, len(headings), limits)
        mark = options.decimal or _mark_in(body, headings)
        columns = None
        if delimiter != " " and not any(f'{delimiter} "' in line for line in lines):
            offset = _offset(lines, delimiter, top.rows_above)
            # Until a mark is proven, Arrow must not meet a point: it would take 1.234 for a decimal.
            plain = _plain_columns(body, mark or ".") if mark or data.find(b".", offset) < 0 else set()
            columns = _by_arrow(data, offset, delimiter, headings, plain, _label_columns(body), mark)
        notes = [f"Read as text {DESCRIPTIONS[delimiter]}, in {encoding}.", *top.notes]
        columns = columns or _by_python(data, delimiter, top.rows_above, headings, notes)
    except csv.Error as error:
        raise unreadable(f"A quotation mark is left open, or a cell is far too long: {error}.") from None
    if len(columns) == 1 and options.blanks == "refuse" and not columns[0].filled.all():
        _refuse_quoted_blank(data, top.rows_above)
    rows = np.arange(len(columns[0].filled)) + top.rows_above + 1
    by_mark = mark if any(column.numbers is not None for column in columns) else None
    return Table(columns, rows, notes, top.headings is not None, delimiter=delimiter, decimal=by_mark)


def _refuse_nul(data: Content) -> None:
    if (at := data.find(b"\0")) >= 0:
        before = data[:at]
        row = max(before.count(b"\n"), before.count(b"\r")) + 1
        start = max(before.rfind(b"\n"), before.rfind(b"\r")) + 1
        character = len(before[start:].decode(errors="replace")) + 1
        raise unreadable(
            f"Row {row} has a NUL byte at character {character}, so the file is not text, or is damaged "
            "there. Send CSV, TSV, xlsx, Parquet or Arrow."
        )


def _refuse_quoted_blank(data: Content, start: int) -> None:
    """In one column, "" is how a writer tells a missing value from an empty row."""
    for number, line in enumerate(_lines(data) if data.find(b'""') >= 0 else (), start=1):
        if number > start and line.strip() == '""':
            raise unreadable(f"Cell A{number} (row {number}) is blank.", "blanks", BLANKS_ARE_ZERO)


def _lines(data: Content) -> Iterator[str]:
    text = io.TextIOWrapper(pa.BufferReader(data), encoding="utf-8", newline="")
    while line := text.readline(LONGEST_LINE):
        if len(line) == LONGEST_LINE:
            raise TooLarge(
                f"A row is over {LONGEST_LINE:,} characters long. Put each scenario in its own row."
            )
        yield line


def _head(data: Content, options: ReadOptions) -> list[str]:
    lines: list[str] = []
    size = 0
    for line in islice(_lines(data), HEAD_ROWS + min(options.header or 0, HEAD_CELLS)):
        lines.append(line)
        size += len(line)
        if size > 10 * HEAD_CELLS and len(lines) > 10 + (options.header or 0):
            break
    opening = "".join(lines).lstrip(SPACES)
    if not opening:
        raise unreadable("The file is empty." if size == len(data) else NO_NUMBERS)
    if re.match(r'\{\s*"|\[\s*[\[{\d]|<(?:\?xml|!doctype|html|table)', opening, re.IGNORECASE):
        raise unreadable("This is JSON, XML or HTML, not a table. Send CSV, TSV, xlsx, Parquet or Arrow.")
    return lines


def _headings(top: TableStart, body: list[list[str]], delimiter: str) -> list[str]:
    if top.headings is None:
        widths = [len(row) for row in body]
        return [""] * max(set(widths), key=lambda width: (widths.count(width), width))
    if delimiter == " " and len(top.headings) > (width := max(map(len, body))):
        raise unreadable(
            f"The header has {len(top.headings)} words over {width} columns that are parted by spaces, so "
            "the names can't be matched to them. Quote the names that have spaces, or save the file as CSV.",
            "header",
        )
    # R's write.table leaves out the heading of its row numbers.
    numbered = all(len(row) == len(top.headings) + 1 and row[0] == str(n) for n, row in enumerate(body, 1))
    shifted = numbered and delimiter != "," and any(row[-1].strip() for row in body)
    return ["", *top.headings] if shifted else top.headings


def _check_size(data: Content, width: int, limits: ReadLimits) -> None:
    codes = np.frombuffer(data, dtype=np.uint8)
    ends = [ord(end) for end in "\n\r" if data.find(end.encode()) >= 0]
    blocks = [codes[at : at + 2**18] for at in range(0, len(codes), 2**18)]
    counts = [sum(int(np.count_nonzero(block == end)) for block in blocks) for end in ends]
    limits.check_table(max(counts, default=1), width)


def _mark_in(body: list[list[str]], headings: list[str]) -> str | None:
    """A version 1.2 or a date 1.12 proves nothing."""
    amounts = [role_by_name(heading) not in (*WHOLE_NUMBERS, Role.DATE) for heading in headings]
    cells = [cell.strip() for row in body[:50] for cell in compress(row, amounts)]
    marks = {proven_mark(cell) for cell in cells if _is_plain(cell, ".,")} - {None}
    return marks.pop() if len(marks) == 1 else None


def _is_plain(cell: str, marks: str) -> bool:
    return any(re.fullmatch(PLAIN[mark], cell.strip()) for mark in marks)


def _plain_columns(body: list[list[str]], mark: str) -> set[int]:
    """The columns that Arrow can convert as it reads."""
    columns = enumerate(zip_longest(*body, fillvalue=""))
    return {at for at, cells in columns if all(_is_plain(cell, mark) for cell in cells if cell)}


def _label_columns(body: list[list[str]]) -> set[int]:
    """The columns with so few different cells that Arrow had best keep each once."""
    columns = enumerate(zip_longest(*body, fillvalue=""))
    return {at for at, cells in columns if 10 * len(set(cells)) <= len(cells)}


def _offset(lines: list[str], delimiter: str, rows: int) -> int:
    """The byte at which the data start. A title or a heading may take several lines."""
    remaining = iter(lines)
    for _ in islice(records(remaining, delimiter), rows):
        pass
    return len("".join(lines).encode()) - len("".join(remaining).encode())


def _by_arrow(
    data: Content,
    offset: int,
    delimiter: str,
    headings: list[str],
    plain: set[int],
    labels: set[int],
    mark: str | None,
) -> list[Column] | None:
    """None where the rows are irregular."""
    keys = [str(at) for at in range(len(headings))]
    quoted = data.find(b'"', offset) >= 0
    for numeric in [plain, set()] if plain else [plain]:
        types = dict.fromkeys(keys, pa.large_string())
        types |= {str(at): pa.dictionary(pa.int32(), pa.large_string()) for at in labels - plain}
        types |= {str(at): pa.float64() for at in numeric}
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(data)[offset:]),
                pyarrow.csv.ReadOptions(column_names=keys),
                pyarrow.csv.ParseOptions(
                    delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=types,
                    null_values=[""],
                    decimal_point=mark or ".",
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            continue
        # An open quotation mark swallows the rows after it.
        texts = [_different_cells(cells) for cells in table.columns if quoted and cells.type != pa.float64()]
        if any(pc.any(pc.match_substring_regex(text, "[\r\n]")).as_py() for text in texts):
            return None
        # Each column's chunks are let go as it is joined, so that the next can use their memory.
        waiting = dict(enumerate(table.columns))
        del table, texts
        with ThreadPoolExecutor(pa.cpu_count()) as threads:
            columns = list(threads.map(partial(_column, waiting), range(len(headings)), headings))
        if None not in columns:
            return list(filter(None, columns))
    return None


def _different_cells(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Each at least once."""
    if not pa.types.is_dictionary(cells.type):
        return cells
    return pa.chunked_array([chunk.dictionary for chunk in cells.chunks])


def _column(waiting: dict[int, pa.ChunkedArray], position: int, heading: str) -> Column | None:
    """None for numbers among which a NaN was written out: that is no blank."""
    cells = waiting.pop(position)
    if pa.types.is_dictionary(cells.type):
        return Column.of_labels(position, heading, cells)
    if pa.types.is_large_string(cells.type):
        return Column.of_text(position, heading, cells)
    column = Column(position, heading, numbers=cells.to_numpy().astype(np.float64, copy=False))
    return None if len(cells) - np.count_nonzero(column.filled) > cells.null_count else column


def _by_python(
    data: Content, delimiter: str, start: int, headings: list[str], notes: list[str]
) -> list[Column]:
    width = len(headings)
    chunks: list[list[pa.Array]] = [[] for _ in headings]
    rows = islice(records(_lines(data), delimiter), start, None)
    number = start
    first_broken = None
    while batch := list(islice(rows, BATCH_CELLS // width + 1)):
        for row in batch:
            number += 1
            if len(row) > width:
                _trim(row, width, number, delimiter)
            if not first_broken and any(end in "".join(row) for end in "\r\n"):
                first_broken = number
            row += [""] * (width - len(row))
        for column, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            column.append(pa.array(cells, pa.large_string()))
    if first_broken:
        _check_quotes(data, delimiter, first_broken)
        notes.append(f"Quoted cells run over several lines, first in row {first_broken}; each is one cell.")
    return [Column.of_text(at, headings[at], pa.chunked_array(chunks[at])) for at in range(width)]


def _trim(row: list[str], width: int, number: int, delimiter: str) -> None:
    if not any(cell.strip(SPACES) for cell in row[width:]):
        del row[width:]
    elif not any(kind_of(cell.strip(SPACES)) is Kind.NUMBER for cell in row):
        row[:] = [delimiter.join(row)]  # A sentence below the table.
    else:
        advice = " If numbers contain commas, quote them or separate the cells with semicolons."
        raise unreadable(
            f"Row {number} has {len(row)} cells, but the table has {width} columns."
            f"{advice if delimiter == ',' else ''} If the wrong row was taken for the names, say `header`.",
            "header",
        )


def _check_quotes(data: Content, delimiter: str, row: int) -> None:
    try:
        for _ in records(_lines(data), delimiter, strict=True):
            pass
    except csv.Error:
        raise unreadable(f"A quotation mark in or after row {row} is never closed.") from None
