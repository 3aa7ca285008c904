"""What a summary is made of. A paragraph is a plain string, and an empty block is not shown."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from cedant.figures import counted
from cedant.presentation.cells import Badge, Cell, Drawing, Value

MOST_ROWS = 200


class Note(str):
    """Small print on how to read a table. A brief summary leaves it out."""


@dataclass(frozen=True)
class Row:
    """Cells by their column's heading. A `minor` row details the one above, and a `rough` one is unsure."""

    cells: Mapping[str, Value | Cell]
    style: Literal["", "strong", "total", "minor", "rough"] = ""

    def __getitem__(self, heading: str) -> Cell:
        found = self.cells.get(heading, "")
        return found if isinstance(found, Cell) else Cell(found)


@dataclass(frozen=True)
class ShownTable:
    """Columns come in the order in which rows first name them, and one with nothing in it is left out."""

    title: str
    rows: Sequence[Row]
    left_out: int = 0

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def headings(self) -> list[str]:
        named = dict.fromkeys(heading for row in self.rows for heading in row.cells)
        return [heading for heading in named if any(row[heading] for row in self.rows)]

    @property
    def remark(self) -> str:
        return f"The JSON result has {counted(self.left_out, 'more row')}." if self.left_out else ""

    def holds(self, heading: str, kind: type[str | Drawing]) -> bool:
        return all(isinstance(row[heading].value, kind) for row in self.rows if row[heading])

    def cut(self, most: int) -> Self:
        rows = [row for at, row in enumerate(self.rows) if at < most or row.style == "total"]
        return replace(self, rows=rows, left_out=self.left_out + len(self.rows) - len(rows))


@dataclass(frozen=True)
class Facts:
    labelled: Mapping[str, Value]

    def __bool__(self) -> bool:
        return any(self.labelled.values())


@dataclass(frozen=True)
class Chart:
    """The report's own. `label` says what it shows to those who can't see it."""

    svg: str | None
    label: str
    caption: str

    def __bool__(self) -> bool:
        return bool(self.svg)


@dataclass(frozen=True)
class SideBySide:
    """In two columns, where there is room."""

    blocks: Sequence[Chart | ShownTable]

    def __bool__(self) -> bool:
        return any(self.blocks)


Block = str | ShownTable | Facts | Chart | SideBySide


@dataclass(frozen=True)
class Section:
    """With no title, it continues the one before. `key` is how the report finds a place for its charts.

    `sheet` names its sheet in the workbook. With none, it goes with what it continues, or on the summary's.
    """

    title: str
    blocks: Sequence[Block]
    key: str = ""
    is_detail: bool = False
    is_subsection: bool = False
    sheet: str = ""

    def __bool__(self) -> bool:
        return any(self.blocks)


@dataclass(frozen=True)
class Alert:
    """What qualifies the badge, and so stands beside it on every surface."""

    badge: Badge
    text: str


@dataclass(frozen=True)
class Summary:
    subject: str
    headline: str
    lead: str = ""
    badge: Badge | None = None
    figures: Mapping[str, Value] = field(default_factory=dict)
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()
    alert: Alert | None = None

    def brief(self, most_rows: int) -> Self:
        """For a screen: without details and small print, and with short tables."""

        def shortened(section: Section) -> Section:
            kept = [] if section.is_detail else [one for one in section.blocks if not isinstance(one, Note)]
            return replace(
                section, blocks=[b.cut(most_rows) if isinstance(b, ShownTable) else b for b in kept]
            )

        return replace(self, sections=[shortened(section) for section in self.sections])

    def adding(self, after: Mapping[str, Sequence[Section]]) -> Self:
        """With more sections after those that have these keys, and no higher. "top" puts them first."""
        sections = list(self.sections)
        for key, more in after.items():
            at = ["top", *(section.key for section in sections)].index(key)
            is_within = at > 0 and sections[at - 1].is_subsection
            sections[at:at] = [replace(one, is_subsection=True) if is_within else one for one in more]
        return replace(self, sections=sections)


def table(title: str, rows: Iterable[Row], most: int = MOST_ROWS) -> ShownTable:
    return ShownTable(title, list(rows)).cut(most)


def sentences(*parts: object) -> str:
    """A paragraph of the parts that are text, so that `condition and "A sentence."` may be one."""
    return " ".join(part for part in parts if part and isinstance(part, str))


def note(*parts: object) -> Note:
    return Note(sentences(*parts))
