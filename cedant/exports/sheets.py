"""Sections as formatted sheets: the spreadsheet's counterpart of the HTML template."""

import io
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from cedant.exports.columns import ExportColumn, columns_of, number_formats, parts, remarks
from cedant.exports.files import open_workbook, write_text
from cedant.presentation.blocks import Facts, Note, Section, ShownTable
from cedant.presentation.cells import Figure, Period

INK, GREY, PALE, BLUE = "#1c2733", "#56626e", "#d5dbe1", "#17608f"
# Widths are in letters, and heights in points.
LEAST_WIDTH, MOST_WIDTH, NOTES_WIDTH = 11, 38, 42
LEAST_SHEET, MOST_UPRIGHT, MOST_ON_A_PAGE = 96, 135, 240
FONT_SIZE, LINE_HEIGHT, MOST_HEIGHT = 10, 1.32, 409
LONGEST_NAME, MOST_FROZEN_ROWS, A4 = 31, 7, 9

Style = dict[str, Any]
BASE: Style = {"font_name": "Arial", "font_size": FONT_SIZE, "font_color": INK, "valign": "top"}
BOLD: Style = {"bold": True}
TITLE: Style = BOLD | {"font_size": 15, "font_color": BLUE}
HEADING: Style = BOLD | {"font_size": 12, "font_color": BLUE}
SMALL: Style = {"font_size": 9, "font_color": GREY, "bold": False}
COLUMN_HEADING: Style = BOLD | {"font_color": "#ffffff", "bg_color": BLUE, "valign": "bottom"}
INDENTED: Style = {"align": "left", "indent": 1}
RULED: Style = {"bottom": 1, "bottom_color": PALE}
ROWS: dict[str, Style] = {
    "strong": BOLD,
    "total": BOLD | {"bg_color": "#eef1f4"},
    "minor": {"font_color": GREY},
    "rough": {"italic": True},
}


def write_sheets(sheets: Mapping[str, Sequence[Section]], title: str, identity: str) -> bytes:
    """An xlsx file of paragraphs, facts and tables. Each sheet is headed by `title` and `identity`."""
    file = io.BytesIO()
    with open_workbook(file, in_memory=True) as workbook:
        for name, sections in zip(sheet_names(sheets), sheets.values(), strict=True):
            _Sheet(workbook, name, sections).write(f"{name}: {title}", identity)
    return file.getvalue()


def sheet_names(wanted: Iterable[str]) -> list[str]:
    """Names that Excel takes: short, with none of its signs, distinct in any case, and not "History"."""
    taken = {"history": ""}
    for name in wanted:
        name = stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name)[:LONGEST_NAME].strip() or "Sheet"
        number = 1
        while name.lower() in taken:
            number += 1
            name = f"{stem[: LONGEST_NAME - len(str(number)) - 1]} {number}"
        taken[name.lower()] = name
    return list(taken.values())[1:]


def _width(column: ExportColumn, most: int) -> int:
    """Text wraps, but a number that doesn't fit is shown as ###."""
    needs = [LEAST_WIDTH, min(max(map(len, column.heading.split()), default=0) + 3, MOST_WIDTH)]
    needs.append(min(len(column.heading) // 3 + 4, MOST_WIDTH))
    for value, written in zip(column.values, number_formats(column.values), strict=True):
        if isinstance(value, str):
            needs.append(min(len(value) + 3, most))
        else:
            whole = abs(value.value or 0) * (100 if "%" in written else 1)
            after = len(written.split(";")[0].partition(".")[2]) + 5 * isinstance(value, Period)
            needs.append(len(f"{whole:,.0f}") + after + 4)
    return max(needs)


def _fact_columns(facts: Facts) -> list[ExportColumn]:
    split = {
        name: one for label, value in facts.labelled.items() for name, one in parts(label, value).items()
    }
    return [ExportColumn("", list(split)), ExportColumn("", list(split.values()))]


def _widths(sections: Sequence[Section]) -> list[int]:
    """The tables of a sheet share its columns. A last one takes notes, and leaves room for sentences."""
    widths, last = [LEAST_WIDTH] * 2, 0
    for block in (block for section in sections for block in section.blocks):
        columns = []
        if isinstance(block, ShownTable):
            columns, headings = list(columns_of(block)), block.headings
            last = max(last, *(min(len(remarks(row, headings)), NOTES_WIDTH) for row in block.rows))
        elif isinstance(block, Facts):
            labels, values = _fact_columns(block)
            columns = [labels, *(ExportColumn("", [one]) for one in values.values if isinstance(one, Figure))]
        most = 2 * MOST_WIDTH if isinstance(block, ShownTable) and len(columns) <= 2 else MOST_WIDTH
        for at, column in enumerate(columns):
            at = min(at, 1) if isinstance(block, Facts) else at
            widths += [LEAST_WIDTH] * (at + 1 - len(widths))
            widths[at] = max(widths[at], _width(column, most))
    return [*widths, max(last and last + 2, LEAST_SHEET - sum(widths), 1)]


class _Sheet:
    """Writes from the top down. Rows get their heights here, as Excel fits none to a merged cell."""

    def __init__(self, workbook: Any, name: str, sections: Sequence[Section]) -> None:
        self.sheet, self.sections, self.widths = workbook.add_worksheet(name), sections, _widths(sections)
        self.format = cache(lambda *style: workbook.add_format(dict(style)))
        self.row, self.height, self.last = 0, 0.0, len(self.widths) - 1
        self.heading_rows: list[int] = []

    def write(self, title: str, identity: str) -> None:
        self._paragraph(title, TITLE)
        self._paragraph(identity, SMALL)
        self._gap()
        for section in self.sections:
            if section.title:
                self._paragraph(section.title, BOLD | {"font_size": 11} if section.is_subsection else HEADING)
            tables = [block for block in section.blocks if isinstance(block, ShownTable)]
            for block in section.blocks:
                if isinstance(block, ShownTable):
                    if block.title not in ("", section.title) and (len(tables) > 1 or not section.title):
                        self._paragraph(block.title, BOLD)
                    self._table(block)
                elif isinstance(block, Facts):
                    self._facts(block)
                elif isinstance(block, str):
                    self._paragraph(block, SMALL if isinstance(block, Note) else {})
                self._gap(5)
            self._gap()
        self._set_up()

    def _set_up(self) -> None:
        sheet, width = self.sheet, sum(self.widths)
        for at, letters in enumerate(self.widths):
            sheet.set_column(at, at, letters)
        # A table's headings stay in view only where no other table would scroll under them.
        if len(self.heading_rows) == 1 and (row := self.heading_rows[0]) < MOST_FROZEN_ROWS:
            sheet.freeze_panes(row + 1, 0)
            sheet.repeat_rows(row)
        else:
            sheet.freeze_panes(2, 0)
        sheet.hide_gridlines(2)
        sheet.set_paper(A4)
        if width > MOST_UPRIGHT:
            sheet.set_landscape()
        sheet.fit_to_pages(math.ceil(width / MOST_ON_A_PAGE), 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&8Cedant: &A&R&8Page &P of &N")

    def _paragraph(self, text: str, style: Style) -> None:
        """No wider than can be read without scrolling."""
        ends = (at for at in range(self.last) if sum(self.widths[: at + 1]) >= LEAST_SHEET)
        self._put(0, text, style, until=next(ends, self.last))
        self._end_row()

    def _facts(self, facts: Facts) -> None:
        labels, values = _fact_columns(facts)
        for label, value in zip(labels.values, values.values, strict=True):
            self._put(0, label, {"font_color": GREY})
            if isinstance(value, Figure):
                self._put(1, value, BOLD | {"num_format": number_formats([value])[0], "align": "left"})
            else:
                self._put(1, value, {}, until=self.last)
            self._end_row()

    def _table(self, table: ShownTable) -> None:
        columns, headings = list(columns_of(table)), table.headings
        notes = [remarks(row, headings) for row in table.rows]
        formats = [number_formats(column.values) for column in columns]
        sides: list[Style] = [
            {"align": "right"} if at and column.has_figures else {"align": "left", "indent": min(at, 1)}
            for at, column in enumerate(columns)
        ]
        self.heading_rows.append(self.row)
        for at, column in enumerate(columns):
            self._put(at, column.heading, COLUMN_HEADING | sides[at])
        if any(notes):
            self._put(len(columns), "Notes", COLUMN_HEADING | INDENTED, until=self.last)
        self._end_row()
        for number, row in enumerate(table.rows):
            style = RULED | ROWS.get(row.style, BOLD if row[headings[0]].is_strong else {})
            for at, column in enumerate(columns):
                indent = {"indent": 1} if row.style == "minor" and not at else {}
                own = sides[at] | indent | {"num_format": formats[at][number]}
                self._put(at, column.values[number], style | own)
            if any(notes):
                self._put(len(columns), notes[number], style | SMALL | INDENTED, until=self.last)
            self._end_row()
        if table.remark:
            self._paragraph(table.remark, SMALL)

    def _put(self, at: int, value: str | Figure, style: Style, until: int = 0) -> None:
        style = BASE | style
        if isinstance(value, Figure) and value.value is not None and math.isfinite(value.value):
            self.sheet.write_number(self.row, at, value.value, self.format(*style.items()))
            self.height = max(self.height, style["font_size"] * LINE_HEIGHT)
            return
        # The prefix keeps "007" text even after the cell is edited.
        text, until = str(value), max(at, until)
        looks = self.format(*(style | {"text_wrap": True, "quote_prefix": bool(text)}).items())
        if until > at:
            self.sheet.merge_range(self.row, at, self.row, until, "", looks)
        write_text(self.sheet, self.row, at, text, looks)
        room = sum(self.widths[at : until + 1]) - 2 * style.get("indent", 0)
        letters = int(room * FONT_SIZE / style["font_size"] * (1.0 if style.get("bold") else 1.1))
        lines = sum(len(textwrap.wrap(line, max(letters, 1))) or 1 for line in text.split("\n"))
        self.height = max(self.height, lines * style["font_size"] * LINE_HEIGHT)

    def _end_row(self) -> None:
        self._gap(min(self.height + 3, MOST_HEIGHT))

    def _gap(self, height: float = 9) -> None:
        self.sheet.set_row(self.row, height)
        self.row, self.height = self.row + 1, 0.0
