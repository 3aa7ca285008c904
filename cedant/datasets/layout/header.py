"""Where the header and the data begin, judged from the first rows of a text file or a sheet.

A row that might be data is never passed over as a title: it goes on to be read, and refused if it can't be.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from cedant.datasets.cells.spellings import SPACES, Kind, is_spoilt_number, is_unit, kind_of
from cedant.datasets.cells.table import row_list
from cedant.datasets.findings import Refused, remedy, unreadable
from cedant.datasets.names import folded
from cedant.datasets.naming import is_remark, is_summary_label, role_by_name
from cedant.datasets.vocabulary import Role

HEAD_ROWS = 200
HEAD_CELLS = 20_000


@dataclass(frozen=True)
class TableStart:
    headings: list[str] | None
    rows_above: int
    """How many rows come before the data."""
    notes: list[str] = field(default_factory=list)


class LeadingRow:
    def __init__(self, index: int, cells: list[str]) -> None:
        self.index = index
        self.cells = [cell.strip(SPACES) for cell in cells]
        self.kinds = {at: kind_of(cell) for at, cell in enumerate(self.cells) if cell}
        self.numbers = frozenset(at for at, kind in self.kinds.items() if kind is Kind.NUMBER)
        self.words = frozenset(at for at, kind in self.kinds.items() if kind is Kind.TEXT)

    @property
    def gaps(self) -> frozenset[int]:
        """Cells such as NA, which in a header is North America."""
        return frozenset(at for at, kind in self.kinds.items() if kind is Kind.MISSING)

    @cached_property
    def is_remark(self) -> bool:
        """Such as "Seed:, 42"."""
        first = min(self.kinds)
        return first in self.words and is_remark(self.cells[first])

    @property
    def is_units(self) -> bool:
        return not self.numbers and all(is_unit(self.cells[at]) for at in self.kinds)

    @property
    def is_rule(self) -> bool:
        return all(re.fullmatch(r":?[-=_]{3,}:?", self.cells[at]) for at in self.kinds)

    def whole_numbers(self) -> list[int]:
        """The row's numbers if all of them are plain and whole."""
        cells = [self.cells[at] for at in sorted(self.numbers)]
        return [int(cell) for cell in cells] if all(cell.isdigit() for cell in cells) else []


def find_start(head: list[list[str]], header: int | None) -> TableStart | None:
    """None where the rows hold no table of numbers. `header` is the option of that name."""
    rows = [row for index, cells in enumerate(head) if (row := LeadingRow(index, cells)).kinds]
    if header:
        named = next((row for row in rows if row.index == header - 1), None)
        if named is None:
            raise unreadable(f"`header` says row {header}, which is empty or past the end.", "header")
        return _below(named, rows)
    figures = [row for row in rows if row.numbers and not row.is_remark]
    if not figures:
        return None
    shapes = Counter((row.numbers, row.kinds.get(0)) for row in figures)
    shape = max(reversed(shapes), key=lambda shape: shapes[shape] * len(shape[0]))
    first = next(row for row in figures if (row.numbers, row.kinds.get(0)) == shape)
    above = [row for row in rows if row.index < first.index]
    if header is None and (named := _best_header(above, first) or _numbers_as_header(first, figures)):
        return _below(named, rows)
    return _without_header(above, first)


def _best_header(above: list[LeadingRow], first: LeadingRow) -> LeadingRow | None:
    best: LeadingRow | None = None
    for row in above:
        if best and _is_data(row, first) and first.numbers <= best.kinds.keys():
            break
        if _could_name(row, first) and (best is None or _is_better(row, best, first)):
            best = row
    return best


def _is_data(row: LeadingRow, first: LeadingRow) -> bool:
    """Data with a gap in it, and not a line about the table."""
    return not row.is_remark and not row.words & first.numbers and not (row.is_rule or row.is_units)


def _could_name(row: LeadingRow, first: LeadingRow) -> bool:
    if row.gaps & first.numbers and (row.numbers or row.words <= first.words):
        return False
    if row.numbers:
        # "Scenario, 1, 2, 3", "Date, 2023, 2024", and pandas's ", 0, 1".
        labelled = bool(row.words - first.words) or (0 not in row.kinds and 0 in first.kinds)
        whole = row.whole_numbers()
        counts = len(whole) > 1 and whole[0] in (0, 1) and _consecutive(whole)
        covers = first.numbers - {0} <= row.kinds.keys() and not row.is_remark
        return labelled and covers and (counts or _are_years(whole) or (whole == [0] and not row.words))
    if any(kind is Kind.DATE and first.kinds.get(at) is Kind.DATE for at, kind in row.kinds.items()):
        return False
    names = [row.cells[at] for at in first.numbers & row.kinds.keys()]
    if len(names) == 1 and is_spoilt_number(names[0]):
        return False
    lone_title = len(row.kinds) == 1 and len(first.numbers) > 1 and min(row.kinds) <= min(first.numbers)
    return bool(names) and not (lone_title and not _is_column_name(names[0]))


def _is_column_name(cell: str) -> bool:
    """Such as "Loss" or "Motor", where "Losses" and "Motor book" could be titles."""
    return role_by_name(cell) is Role.LOSS and " " not in cell and not re.search(r"(?i)[^s]s$", cell)


def _is_better(later: LeadingRow, earlier: LeadingRow, first: LeadingRow) -> bool:
    if later.is_units and not earlier.is_units and first.numbers <= earlier.kinds.keys():
        # Under a title, a lone "USD" is as good as a header: the line is then named after the title.
        return False
    more_names = len(later.kinds.keys() & first.kinds.keys()) - len(earlier.kinds.keys() & first.kinds.keys())
    if more_names or earlier.is_remark:
        return more_names >= 0 or (earlier.is_remark and first.numbers <= later.kinds.keys())
    if later.numbers or later.gaps or (_repeats(later) and not _repeats(earlier)):
        return False
    if len(first.numbers) == 1 and later.index == earlier.index + 1:
        # "Loss" over "abc" is a header over a bad cell, but "Fire losses" over "Motor" is a title.
        (at,) = first.numbers
        upper, lower = (row.cells[at] if at in row.kinds else "" for row in (earlier, later))
        is_header = _is_column_name(upper) or (len(first.kinds) > 1 and role_by_name(upper) is Role.LOSS)
        return not is_header or role_by_name(lower) is not None
    return True


def _repeats(row: LeadingRow) -> bool:
    return len({folded(row.cells[at]) for at in row.kinds}) < len(row.kinds)


def _numbers_as_header(first: LeadingRow, figures: list[LeadingRow]) -> LeadingRow | None:
    whole = first.whole_numbers()
    if len(whole) < 2 or not _consecutive(whole) or first is figures[-1]:
        return None
    if _are_years(whole):
        return first
    if whole[0] == 0 and (len(whole) > 2 or not figures[-1].whole_numbers()):
        raise names_or_losses(first.index + 1, "counts 0, 1, ...")
    return None


def names_or_losses(row: int, sign: str) -> Refused:
    return unreadable(
        f"Row {row} {sign}, so it may be column names or losses.",
        "header",
        remedy("if it has names", header=int(row)),
        remedy("if it has losses", header=0),
    )


def _consecutive(numbers: list[int]) -> bool:
    return all(later == earlier + 1 for earlier, later in pairwise(numbers))


def _are_years(numbers: list[int]) -> bool:
    return bool(numbers) and all(1950 <= number <= 2100 for number in numbers) and _consecutive(numbers)


def _below(named: LeadingRow, rows: list[LeadingRow]) -> TableStart:
    notes = _passed_over([row for row in rows if row.index < named.index])
    notes.append(f"The column names are in row {named.index + 1}.")
    start = named.index + 1
    for row in (row for row in rows if row.index > named.index):
        worded = len(row.words) == len(row.kinds)
        labels = worded and len(row.kinds) > 1 and all(role_by_name(row.cells[at]) for at in row.kinds)
        if not (row.is_rule or (row.is_units and row.words) or labels):
            break
        notes.append(
            f"Row {row.index + 1} ({_opening(row)}) was skipped as part of the header; nothing was rescaled."
        )
        start = row.index + 1
    # NumPy puts "# " before its header.
    return TableStart(
        [re.sub(r"(?i)^# (?!of|claims|events)", "", named.cells[0]), *named.cells[1:]], start, notes
    )


def _without_header(above: list[LeadingRow], first: LeadingRow) -> TableStart:
    def is_title(row: LeadingRow) -> bool:
        cells = [row.cells[at] for at in row.kinds]
        worded = len(row.words) == len(row.kinds) and not any(map(is_spoilt_number, cells))
        return row.is_remark or (worded and not is_summary_label(cells[-1]) and row.words != first.words)

    start = next((row.index for row in above if not is_title(row)), first.index)
    notes = _passed_over([row for row in above if row.index < start])
    notes.append("There is no header row, so the columns are called column_1, column_2 and so on.")
    return TableStart(None, start, notes)


def _passed_over(titles: list[LeadingRow]) -> list[str]:
    if not titles:
        return []
    return [f"Skipped {row_list(row.index + 1 for row in titles)} above the table ({_opening(titles[0])})."]


def _opening(row: LeadingRow) -> str:
    return repr(", ".join(row.cells[at] for at in row.kinds)[:60])
