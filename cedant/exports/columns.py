"""A shown table as a spreadsheet's columns: one number or text to a cell, and a format for each number."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median_high

from cedant.figures import SMALLEST_IN_FULL
from cedant.presentation.blocks import Row, ShownTable
from cedant.presentation.cells import (
    Change,
    Drawing,
    Exact,
    Extent,
    Figure,
    Gap,
    Interval,
    Money,
    Period,
    Value,
)

MOST_DECIMALS = 10


@dataclass(frozen=True)
class ExportColumn:
    heading: str
    values: Sequence[str | Figure]

    @property
    def has_figures(self) -> bool:
        return any(isinstance(value, Figure) and value for value in self.values)


def parts(heading: str, value: Value) -> dict[str, str | Figure]:
    """A value by the headings of its cells. A layer and an interval take two."""
    match value:
        case Extent(limit, attachment):
            prefix = "" if heading == "Layer" else f"{heading}: "
            top = "Unlimited" if limit is None else Money(limit)
            return {f"{prefix}Limit": top, f"{prefix}Attachment": Money(attachment)}
        case Interval(ends, kind):
            return {f"{heading}, from": kind(ends[0]), f"{heading}, to": kind(ends[1])} if ends else {}
        case Drawing():
            return {}
    return {heading: value} if value else {}


def columns_of(table: ShownTable) -> Iterator[ExportColumn]:
    for heading in table.headings:
        split = [parts(heading, row[heading].value) for row in table.rows]
        names = dict.fromkeys(name for one in split for name in one)
        for name in sorted(names, key=lambda name: name != heading):
            yield ExportColumn(name, [one.get(name, "") for one in split])


def remarks(row: Row, headings: Sequence[str]) -> str:
    """A row's badges and notes, which would turn a figure into text if they stood in its cell."""
    said = []
    for heading in headings:
        cell = row[heading]
        if words := "; ".join(filter(None, [cell.badge.text if cell.badge else None, cell.note])):
            is_of_the_row = heading == headings[0] or not cell.value
            said.append(words if is_of_the_row else f"{heading}: {words}")
    return ". ".join(one.rstrip(".") for one in said)


def number_formats(values: Sequence[str | Figure]) -> list[str]:
    """Amounts in a column share their decimals, as do percentages, unless that would hide one of them."""
    figures = [value for value in values if isinstance(value, Figure) and _size(value)]
    amounts = [one for one in figures if not _is_percentage(one)]
    usual = 0
    if amounts:
        middle = median_high(map(_size, amounts))
        usual = min(_decimals_for(middle, 4), max(_decimals_used(_size(one)) for one in amounts))
    return [_number_format(value, usual) if isinstance(value, Figure) else "General" for value in values]


def _number_format(figure: Figure, usual: int) -> str:
    size = _size(figure)
    if isinstance(figure, Exact):
        return "#,##0" if size % 1 == 0 else "General"
    if isinstance(figure, Period):
        return '"1 in "#,##0'
    if 0 < size < SMALLEST_IN_FULL and not _is_percentage(figure):
        return "0.000E+00"
    if not _is_percentage(figure):
        own = min(_decimals_for(size, 3), _decimals_used(size))
        return "#,##0" + _point(max(usual, own))
    # As many decimals as keep it apart from 0% and from 100%.
    distances = (round(100 * distance, MOST_DECIMALS - 2) for distance in (size, abs(1 - size)))
    least = _decimals_for(round(100 * size, MOST_DECIMALS - 2), 2) if isinstance(figure, Gap) else 2
    written = "0" + _point(max(least, *(_decimals_for(one, 1) for one in distances))) + "%"
    return f"+{written};-{written};{written}" if isinstance(figure, Change) else written


def _is_percentage(figure: Figure) -> bool:
    return str(figure).endswith("%")


def _size(figure: Figure) -> float:
    return abs(figure.value) if figure.value and math.isfinite(figure.value) else 0.0


def _decimals_for(size: float, digits: int) -> int:
    """How many decimals show that many significant digits."""
    return min(max(digits - 1 - math.floor(math.log10(size)), 0), MOST_DECIMALS) if size else 0


def _decimals_used(size: float) -> int:
    return len(f"{size:.{MOST_DECIMALS}f}".rstrip("0").partition(".")[2])


def _point(decimals: int) -> str:
    return "." + "0" * decimals if decimals else ""
