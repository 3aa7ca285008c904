"""xlsx workbooks, through calamine."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cedant.datasets.cells.numbers import RECALCULATE
from cedant.datasets.cells.spellings import UNCALCULATED, UNSURE_ZERO
from cedant.datasets.cells.table import Column, Table, letters, spelled
from cedant.datasets.findings import NoRows, remedy, unreadable
from cedant.datasets.layout.header import HEAD_CELLS, HEAD_ROWS, TableStart, find_start
from cedant.datasets.names import folded, listed
from cedant.datasets.options import ReadLimits, ReadOptions
from cedant.errors import InvalidRequest

BATCH_CELLS = 200_000
_CELL = rb"<(?:\w+:)?c\s"
ERROR_TYPE = re.compile(rb"(" + _CELL + rb"[^>]*?\bt=[\"'])e(?=[\"'])")
_FORMULA = rb"<c ([^>]*(?<!/))>\s*<f\b[^>]*?(?:/>|>[^<]*</f>)\s*"
NO_RESULT = re.compile(_FORMULA + rb"(?:<v ?/>|<v></v>)?\s*</c>")
ZERO_RESULT = re.compile(_FORMULA + rb"<v>0</v>\s*</c>")
OTHER_RESULT = re.compile(_FORMULA + rb"<v>(?!0?<)")
# A program that can't calculate stores 0 for each formula, and asks the spreadsheet to do the work.
LEFT_TO_CALCULATE = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
FILLED_CELL = re.compile(_CELL + rb"(?:[^>]*?\s)?r=[\"']([A-Za-z]+)(\d+)[\"'][^>]*(?<!/)>")
HIDDEN = re.compile(rb'<(?:row|col) [^>]*hidden="(?:1|true)"')


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: CalamineSheet

    def rows(self) -> Iterator[list[Any]]:
        """From cell A1. calamine gives the empty rows above the first cell, but not the columns before it."""
        if self.cells.start is None:
            return iter(())
        margin = [""] * self.cells.start[1]
        return (margin + row for row in self.cells.iter_rows())

    def table_start(self, header: int | None) -> TableStart | None:
        count = max(min(HEAD_ROWS, HEAD_CELLS // max(self.cells.width, 1)), 20) + (header or 0)
        top = self.cells.start[0] if self.cells.start else 0
        return find_start([list(map(_as_text, row)) for row in islice(self.rows(), top + count)], header)

    def without_numbers(self, detail: str, option: str | None = None) -> InvalidRequest:
        """The refusal of a sheet that holds no table."""
        head = list(islice(self.rows(), HEAD_ROWS))
        for number, row in enumerate(head, start=1):
            if UNCALCULATED in row:
                cell = f"Cell {letters(row.index(UNCALCULATED))}{number} of sheet {self.name!r}"
                return unreadable(f"{cell} is a formula that was never calculated. {RECALCULATE}")
        return NoRows(detail, [_as_text(cell) for row in head[:1] for cell in row], option)

    def has_data(self) -> bool:
        try:
            return self.table_start(None) is not None
        except InvalidRequest:
            return True


def read_workbook(parts: dict[str, bytes], options: ReadOptions, limits: ReadLimits) -> Table:
    """`parts` are the workbook's unzipped files."""
    try:
        with CalamineWorkbook.from_filelike(_repacked(parts, limits)) as workbook:
            sheet, notes = _choose_sheet(workbook, options.sheet)
    except (CalamineError, OSError) as error:
        raise unreadable(f"The workbook is damaged: {str(error)[:100]}") from None
    top = sheet.table_start(options.header)
    if top is None or sheet.cells.end is None or sheet.cells.end[0] < top.rows_above:
        raise sheet.without_numbers(f"Sheet {sheet.name!r} has no rows of numbers.", "sheet")
    if any(b"hidden=" in part and HIDDEN.search(part) for part in parts.values()):
        notes.append("The workbook has hidden or filtered rows or columns. They are read like the rest.")
    columns = _columns(sheet, top)
    rows = np.arange(len(columns[0].filled)) + top.rows_above + 1
    return Table(columns, rows, notes + top.notes, named=top.headings is not None)


def _repacked(parts: dict[str, bytes], limits: ReadLimits) -> io.BytesIO:
    """calamine then sees only what has been measured."""
    packed = io.BytesIO()
    stale = any(
        name.lower().endswith("workbook.xml") and LEFT_TO_CALCULATE.search(parts[name]) for name in parts
    )
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            if b"sheetData" in part:
                part = _with_errors_as_text(part, stale=stale)
                _check_extent(part, limits)
            archive.writestr(name, part)
    packed.seek(0)
    return packed


def _with_errors_as_text(sheet: bytes, *, stale: bool) -> bytes:
    """calamine shows #N/A, and a formula that was never calculated, as an empty cell."""

    def marked(cell: re.Match[bytes], text: str) -> bytes:
        if b't="str"' in cell[1] or b't="b"' in cell[1]:
            return cell[0]
        place = re.search(rb'\br="\w+"', cell[1])
        return b'<c %s t="str"><v>%s</v></c>' % (place[0] if place else b"", text.encode())

    if b'"e"' in sheet or b"'e'" in sheet:
        sheet = ERROR_TYPE.sub(rb"\1str", sheet)
    if b"<f" not in sheet:
        return sheet
    if stale:
        # Where the writer gave some results, a 0 may be one of them.
        zero = UNSURE_ZERO if OTHER_RESULT.search(sheet) else UNCALCULATED
        sheet = ZERO_RESULT.sub(lambda cell: marked(cell, zero), sheet)
    return NO_RESULT.sub(lambda cell: marked(cell, UNCALCULATED), sheet)


def _check_extent(sheet: bytes, limits: ReadLimits) -> None:
    """calamine lays a sheet out in full, so one stray cell far away would take all the memory."""
    columns: set[bytes] = set()
    height = 0
    for cell in FILLED_CELL.finditer(sheet):
        columns.add(cell[1])
        height = max(height, int(cell[2][:12]))
    width = max((_column_number(letters) for letters in columns), default=0)
    limits.check_table(height, width)
    if height * width > 10 * len(sheet) + 2**21:
        raise unreadable(
            f"A sheet is nearly empty, yet reaches row {height:,} and column {width:,}. Clear stray cells."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[:8].upper()[::-1]))


def _choose_sheet(workbook: CalamineWorkbook, wanted: str | None) -> tuple[Sheet, list[str]]:
    listing = [entry for entry in workbook.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = [entry.name for entry in listing]

    def load(name: str) -> Sheet:
        return Sheet(name, workbook.get_sheet_by_name(name))

    if wanted is not None:
        found = [name for name in names if folded(name) == folded(wanted)]
        found = found or [name for number, name in enumerate(names, start=1) if str(number) == wanted]
        if not found:
            raise unreadable(f"There is no sheet {wanted!r}. The sheets are {listed(names)}.", "sheet")
        sheet = load(wanted if wanted in found else found[0])
    else:
        filled = []
        for name in names:
            if (candidate := load(name)).has_data():
                sheet = candidate
                filled.append(name)
        if not filled:
            detail = "No sheet of the workbook has rows of numbers."
            raise load(names[0]).without_numbers(detail) if names else unreadable(detail)
        if len(filled) > 1:
            hidden = [e.name for e in listing if e.visible != SheetVisibleEnum.Visible and e.name in filled]
            aside = f" ({listed(hidden)} hidden)" if hidden else ""
            choices = (remedy(f"if the losses are on {name!r}", sheet=name) for name in filled)
            raise unreadable(f"Several sheets have data: {listed(filled)}{aside}.", "sheet", *choices)
    others = [name for name in names if name != sheet.name]
    left = f" Other sheets were left out: {listed(others)}." if others else ""
    return sheet, [f"Read sheet {sheet.name!r} of an xlsx workbook.{left}"]


def _columns(sheet: Sheet, top: TableStart) -> list[Column]:
    rows = islice(sheet.rows(), top.rows_above, None)
    batches = []
    while batch := list(islice(rows, BATCH_CELLS // sheet.cells.width + 1)):
        batches.append([_split(cells) for cells in zip(*batch, strict=True)])
    columns = []
    for at, pieces in enumerate(zip(*batches, strict=True)):
        heading = top.headings[at] if top.headings else ""
        column = Column(at, heading)
        if any(text is not None for _, text in pieces):
            texts = [
                pa.nulls(len(cells), pa.large_string()) if text is None else text for cells, text in pieces
            ]
            column = Column.of_text(at, heading, pa.chunked_array(texts))
        column.numbers = np.concatenate([numbers for numbers, _ in pieces])
        columns.append(column)
    return columns


def _split(cells: tuple[Any, ...]) -> tuple[np.ndarray, pa.Array | None]:
    """The cells that are numbers, and the rest as text."""
    if set(map(type, cells)) <= {float, int}:
        return np.array(cells, dtype=np.float64), None
    numbers = np.array([cell if type(cell) in (float, int) else np.nan for cell in cells], dtype=np.float64)
    return numbers, pa.array(
        ["" if type(cell) in (float, int) else str(cell) for cell in cells], pa.large_string()
    )


def _as_text(cell: Any) -> str:
    return spelled(cell) if isinstance(cell, float) else str(cell)
