"""A file's cells, by column, before anything is known of what they mean."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.spellings import SPACES, Kind, kind_of
from cedant.datasets.dataset import YearLabels
from cedant.datasets.findings import Objection, Remedy, unreadable
from cedant.datasets.names import folded, listed, tidy

Mask = NDArray[np.bool_]
SAMPLED_CELLS = 500
# More different cells than this are references that a program wrote, so only their case may differ.
MOST_TYPED_LABELS = 5_000


@dataclass(eq=False)
class Column:
    """A cell is in `numbers` if the file stored it as one, and otherwise in `text`. Either may be absent."""

    position: int
    heading: str
    numbers: Floats | None = None
    text: pa.Array | None = None
    days: dict[bool, Floats] = field(default_factory=dict, init=False, repr=False)
    """What `days_of` has found, since dates are slow to read and many checks need them."""
    judged: Floats | None = field(default=None, init=False, repr=False)
    """What `own_numbers` has found in a short column, where compiling its patterns is most of the work."""

    @classmethod
    def of_text(cls, position: int, heading: str, text: pa.Array | pa.ChunkedArray) -> "Column":
        text = text.cast(pa.large_string())
        whole = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
        return cls(position, heading, text=pc.utf8_trim(whole.fill_null(""), SPACES))

    @classmethod
    def of_labels(cls, position: int, heading: str, cells: pa.ChunkedArray) -> "Column":
        """From text that is already encoded, so that each different cell is trimmed only once."""
        whole = cells.combine_chunks()
        trimmed = cls.of_text(position, heading, whole.dictionary).encoded
        indices = whole.indices
        if len(trimmed.dictionary) < len(trimmed):
            indices = trimmed.indices.take(indices)
        column = cls(position, heading, text=trimmed.dictionary.take(indices))
        column.encoded = pa.DictionaryArray.from_arrays(indices, trimmed.dictionary, safe=False)
        return column

    @property
    def alias(self) -> str:
        return f"column_{self.position + 1}"

    @cached_property
    def name(self) -> str:
        return tidy(self.heading) or self.alias

    @cached_property
    def filled(self) -> Mask:
        if self.text is None:
            assert self.numbers is not None
            return ~np.isnan(self.numbers)
        written = as_mask(pc.not_equal(self.text, ""))
        return written if self.numbers is None else written | ~np.isnan(self.numbers)

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all along the column."""
        rows = range(len(self.filled)) if self.filled.all() else np.flatnonzero(self.filled)
        rows = rows[:: len(rows) // SAMPLED_CELLS + 1]
        if self.numbers is None and self.text is not None:
            return self.text.take(np.asarray(rows, np.intp)).to_pylist()
        return [self.cell(int(row)) for row in rows]

    @cached_property
    def kinds(self) -> Counter[Kind]:
        """Of the sampled cells."""
        return Counter(self.kind_of_cell[cell] for cell in self.sample)

    @cached_property
    def kind_of_cell(self) -> dict[str, Kind]:
        """For each different one in the sample."""
        return {cell: kind_of(cell) for cell in set(self.sample)}

    @cached_property
    def encoded(self) -> pa.DictionaryArray:
        """The text with each different cell once, which is far less to search in a column of labels."""
        return pc.dictionary_encode(self.text)

    @cached_property
    def labels(self) -> pa.Array:
        """Each cell of `encoded`, as it is compared."""
        return comparable(self.encoded.dictionary)

    @cached_property
    def label_codes(self) -> NDArray[np.int32]:
        """Each row's label, numbered in order of first appearance."""
        alike, cells = pc.dictionary_encode(self.labels), self.encoded.indices
        return (cells if len(alike.dictionary) == len(alike) else alike.indices.take(cells)).to_numpy()

    @cached_property
    def varies(self) -> bool:
        """Whether the sampled cells differ."""
        return len(set(self.sample)) > 1

    def cell(self, row: int) -> str:
        if self.numbers is not None and not np.isnan(self.numbers[row]):
            return spelled(float(self.numbers[row]))
        return "" if self.text is None else self.text[int(row)].as_py()

    def equals(self, value: str) -> Mask:
        """Whatever the case, and however a number is written. A date equals its midnight."""
        found = np.zeros(len(self.filled), dtype=bool) if value else ~self.filled
        number = re.fullmatch(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", value)
        if number and self.numbers is not None:
            found |= self.numbers == float(value.replace(",", "."))
        if value and self.text is not None:
            tail = r"(?:[.,]0+)?" if value.isdigit() else r"(?:[ T]00:00(?::00)?(?:\.0+)?Z?)?"
            words = comparable(pa.array([value]))[0].as_py().split()
            pattern = r"[\s\x{a0}]+".join(map(re.escape, words))
            found |= matching(self.labels, f"(?i){pattern}{tail}\\.?")[self.encoded.indices.to_numpy()]
        return found

    def take(self, rows: Indices) -> "Column":
        if len(rows) == len(self.filled) <= SAMPLED_CELLS and (rows == np.arange(len(rows))).all():
            return self
        numbers = None if self.numbers is None else self.numbers[rows]
        return Column(
            self.position, self.heading, numbers, None if self.text is None else self.text.take(rows)
        )


@dataclass(eq=False)
class Table:
    columns: list[Column]
    rows: Indices
    """Each row's number in the file, as a spreadsheet would show it."""
    notes: list[str] = field(default_factory=list)
    named: bool = True
    """Whether the file names its columns."""
    typed: bool = False
    """Parquet and Arrow: there are no titles, empty rows or cell addresses."""
    delimiter: str | None = None
    decimal: str | None = None
    """The mark with which `numbers` were read from text."""
    doubts: list[Objection] = field(default_factory=list)
    cuts: list["Cut"] = field(default_factory=list)
    year_labels: list[YearLabels] = field(default_factory=list)
    """At most one. It is a list so that tables cut from this one share it."""

    def __len__(self) -> int:
        return len(self.rows)

    def doubt(self, column: str, option: str, fact: str, *remedies: Remedy, other: str | None = None) -> None:
        self.doubts.append(Objection(fact, option, remedies, column, other))

    def afresh(self) -> "Table":
        """The same cells, for another reading that leaves this one's notes and doubts alone."""
        return replace(self, notes=[*self.notes], doubts=[*self.doubts], cuts=[], year_labels=[])

    def take(self, rows: Indices) -> "Table":
        """These rows, in order. The new table shares this one's notes and doubts."""
        if len(rows) == len(self):
            return self
        return replace(self, columns=[column.take(rows) for column in self.columns], rows=self.rows[rows])

    def without(self, rows: Sequence[int] | Indices, what: str, option: str | None = None) -> "Table":
        """The only way to leave rows out of a reading, so that the plan accounts for every one."""
        if not len(rows):
            return self
        dropped = np.asarray(rows, dtype=np.intp)
        self.cuts.append(Cut(what, option, self, dropped))
        return self.take(np.delete(np.arange(len(self)), dropped))

    def name_of(self, column: Column) -> str:
        """As an option can name it."""
        return column.alias if len(self._by_name[folded(column.name)]) > 1 else column.name

    @cached_property
    def _by_name(self) -> dict[str, list[Column]]:
        found = defaultdict(list)
        for column in self.columns:
            found[folded(column.name)].append(column)
        return found

    def at(self, position: int) -> Column:
        """Dropping rows makes new columns, which keep their places in the file."""
        return next(column for column in self.columns if column.position == position)

    def first_filled(self) -> Column:
        """The column that holds the rows' labels, if they have any."""
        return next(column for column in self.columns if column.filled.any())

    def cells(self, row: int) -> list[str]:
        return [column.cell(row) for column in self.columns]

    def place(self, column: Column, row: int) -> str:
        """Such as: Cell B7 (row 7, column 'Motor')."""
        number = self.rows[row]
        if self.typed:
            return f"Row {number} of column {column.name!r}"
        return f"Cell {letters(column.position)}{number} (row {number}, column {column.name!r})"

    def find(self, name: str, option: str) -> Column:
        """The column that an option names: exactly, or else loosely, or else as column_N."""
        found = (
            [column for column in self.columns if column.heading == name]
            or self._by_name[folded(name)]
            or [column for column in self.columns if column.alias == folded(name)]
        )
        if not found:
            names = listed(column.name for column in self.columns)
            raise unreadable(f"`{option}` names {name!r}, but the columns are {names}.", option)
        if len(found) > 1:
            raise duplicate_headers(found, option)
        return found[0]


@dataclass(frozen=True)
class Cut:
    """Rows that were left out. Their amount is known only once the lines are."""

    what: str
    option: str | None
    table: Table
    rows: Indices


def comparable(cells: pa.Array) -> pa.Array:
    """A label is the same whatever its case, spacing or Unicode form, and with or without a full stop."""
    if len(cells) > MOST_TYPED_LABELS:
        return pc.utf8_lower(cells)
    plain = (" ".join(unicodedata.normalize("NFKC", cell).lower().split()) for cell in cells.to_pylist())
    return pa.array([cell.removesuffix(".") or cell for cell in plain], pa.large_string())


def duplicate_headers(columns: list[Column], option: str, *remedies: Remedy) -> Exception:
    return unreadable(
        f"There are duplicate headers: {len(columns)} columns are called {columns[0].name!r}. Rename them, "
        f"or pick by position in `{option}`: {listed(column.alias for column in columns)}.",
        option,
        *remedies,
    )


def spelled(number: float) -> str:
    return str(int(number)) if number.is_integer() and abs(number) < 1e16 else repr(number)


def letters(position: int) -> str:
    """A, B, ..., Z, AA."""
    return (letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def as_mask(flags: pa.Array) -> Mask:
    return flags.to_numpy(zero_copy_only=False)


def matching(text: pa.Array, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(text, f"^(?:{pattern})$"))


def row_list(numbers: Iterable[int] | Indices, most: int = 6) -> str:
    """Such as: rows 3, 8 and 2 more."""
    found = numbers if isinstance(numbers, np.ndarray) else np.fromiter(numbers, dtype=np.intp)
    more = f" and {len(found) - most:,} more" if len(found) > most else ""
    return ("row " if len(found) == 1 else "rows ") + ", ".join(map(str, found[:most])) + more
