"""From cells to numbers, under one decimal convention for the whole file."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cedant.arrays import Floats
from cedant.datasets.cells.spellings import (
    AFTER,
    AMBIGUOUS,
    BEFORE,
    CURRENCY,
    DASH,
    FIGURE,
    GROUPERS,
    MINUS,
    UNCALCULATED,
    UNSURE_ZERO,
    Kind,
    is_spoilt_number,
    kind_of,
    proven_mark,
)
from cedant.datasets.cells.table import Column, Mask, Table, as_mask, matching, row_list
from cedant.datasets.findings import remedy, unreadable
from cedant.datasets.naming import lines_of_business, role_by_name
from cedant.datasets.options import ReadOptions
from cedant.datasets.vocabulary import Role
from cedant.schema import LARGEST_AMOUNT

MARKS = {".": "decimal point", ",": "decimal comma"}
OTHER_MARK = {".": ",", ",": "."}
RECALCULATE = "Open the workbook in a spreadsheet program, calculate it and save it."
BLANKS_ARE_ZERO = remedy("if a blank means no loss", blanks="zero")
SHORT_COLUMN = 10_000
ANY_FIGURE = f"{FIGURE['.']}|{FIGURE[',']}"


@dataclass(eq=False)
class Written:
    """The numbers that a column holds as text."""

    column: Column
    text: pa.Array

    @cached_property
    def bare(self) -> Mask:
        return matching(self.text, f"(?:{ANY_FIGURE})?")

    @cached_property
    def figures(self) -> pa.Array:
        """Without sign or currency, and empty where the cell is no number."""
        if self.bare.all():
            return self.text
        valid = matching(self.text, f"{BEFORE}(?:{ANY_FIGURE}){AFTER}")
        figures = pc.replace_substring_regex(self.text, f"^(?:{CURRENCY}|[^0-9.,])+|[^0-9]+$", "")
        return pc.if_else(valid, figures, "")

    @cached_property
    def fits(self) -> dict[str, Mask]:
        return {mark: matching(self.figures, pattern) for mark, pattern in FIGURE.items()}

    def proof_of(self, mark: str) -> int | None:
        """The first row that can only have been written with this decimal mark."""
        return _first(self.fits[mark] & ~self.fits[OTHER_MARK[mark]])

    def values(self, mark: str) -> Floats:
        """NaN where the cell is no number under this mark."""
        figures = pc.if_else(self.fits[mark], self.figures, None)
        if pc.any(pc.match_substring_regex(figures, f"[{GROUPERS}]")).as_py():
            figures = pc.replace_substring_regex(figures, f"[{GROUPERS}]", "")
        figures = pc.replace_substring(figures, OTHER_MARK[mark], "")
        figures = pc.replace_substring(figures, ",", ".") if mark == "," else figures
        values = figures.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
        if not self.bare.all():
            # In "100,-" the dash stands for no cents.
            values[matching(self.text, f"[^0-9]*[{MINUS}(].*|.*[^.,][-)][^0-9]*")] *= -1
        return values

    def currencies(self) -> list[str]:
        if self.bare.all():
            return []
        found = pc.extract_regex(
            self.text.filter(~self.bare & (self.fits["."] | self.fits[","])), f"(?P<sign>{CURRENCY})"
        )
        return pc.unique(pc.struct_field(found, "sign").drop_null()).to_pylist()


class NumberReader:
    """Reads `columns` of a table. The `witnesses`, its other numeric columns, may settle the decimal mark."""

    def __init__(
        self, table: Table, columns: list[Column], witnesses: Iterable[Column], options: ReadOptions
    ) -> None:
        self.table, self.options, self.columns = table, options, columns
        self.written = {column: Written(column, column.text) for column in columns if column.text is not None}
        known = options.decimal or self._proven_mark()
        self.mark = known or self._implied_mark(witnesses)
        if known or self.mark == ",":
            table.notes.append(f"Numbers were read with a {MARKS[self.mark]}.")

    def values(self, column: Column) -> Floats:
        """NaN where a cell is blank or no number."""
        if column.text is None:
            assert column.numbers is not None
            return column.numbers
        values = (self.written.get(column) or Written(column, column.text)).values(self.mark)
        return (
            values if column.numbers is None else np.where(np.isnan(column.numbers), values, column.numbers)
        )

    def weights(self, column: Column, what: str = "weight") -> Floats:
        if column.text is not None and matching(column.text, ".*%").all():
            percent = Column(column.position, column.heading, text=pc.utf8_rtrim(column.text, "% \u00a0"))
            mark = next(filter(None, map(proven_mark, percent.sample)), self.mark)
            values = Written(percent, percent.text).values(mark) / 100
        else:
            values = self.values(column)
        if (row := _first(~((values >= 0) & (values <= LARGEST_AMOUNT)))) is not None:
            raise unreadable(
                f"{self._fault(column, row, values[row])}, and a {what} is a number from 0.", "weight"
            )
        return values

    def losses(self, column: Column) -> Floats:
        values = self.values(column)
        self._check_currency(column)
        self._check_formulas(column)
        if not (values.min() >= 0 and values.max() <= LARGEST_AMOUNT):
            values = self._mended(column, values.copy())
        return values + 0.0 if np.signbit(values).any() else values

    def _mended(self, column: Column, values: Floats) -> Floats:
        blank = ~column.filled
        if column.text is not None:
            dashes = matching(column.text, DASH)
            # A dash beside a currency sign is how the accounting format shows zero.
            nil = dashes & as_mask(pc.match_substring_regex(column.text, CURRENCY))
            self._zero(column, values, nil, "accounting dash")
            blank |= dashes & ~nil
        if self.options.blanks == "zero":
            self._zero(column, values, blank, "blank")
        if self.options.negatives == "zero":
            self._zero(column, values, np.isfinite(values) & (values < 0), "negative")
        row = _first(~((values >= 0) & (values <= LARGEST_AMOUNT)))
        if row is None:
            return values
        fault = self._fault(column, row, values[row])
        others = [
            self.table.name_of(c) for c in self.columns if c is not column and c.name != self.options.weight
        ]
        # A line with a fault must be corrected. Only a column that may be no line can be left out.
        may_go = others and role_by_name(column.name) is not Role.LOSS and not lines_of_business(column.name)
        without = [remedy(f"if {column.name!r} holds no losses", columns=others)] if may_go else []
        fault += ". Only columns of losses belong in `columns`" * (not without)
        if blank[row]:
            raise unreadable(f"{fault}.", "blanks", BLANKS_ARE_ZERO, *without)
        if -np.inf < values[row] < 0:
            as_zero = remedy("if a negative amount counts as no loss", negatives="zero")
            raise unreadable(f"{fault}.", "negatives", as_zero, *without)
        if np.isnan(values[row]) and proven_mark(column.cell(row)):
            other = remedy(f"if the file has a {MARKS[OTHER_MARK[self.mark]]}", decimal=OTHER_MARK[self.mark])
            raise unreadable(f"{self._fault(column, row)} with a {MARKS[self.mark]}.", "decimal", other)
        number = int(self.table.rows[row])
        names = [remedy(f"if row {number} has the column names", header=number)] * self._may_be_header(row)
        raise unreadable(f"{fault}. If it is a loss, correct the file.", "columns", *names, *without)

    def _may_be_header(self, row: int) -> bool:
        cells = [cell for cell in self.table.cells(row) if cell]
        worded = all(kind_of(cell) is Kind.TEXT and not is_spoilt_number(cell) for cell in cells)
        return worded and not self.table.typed and row < 50

    def _zero(self, column: Column, values: Floats, cells: Mask, what: str) -> None:
        if cells.any():
            values[cells] = 0.0
            rows = row_list(self.table.rows[cells])
            self.table.notes.append(f"In {column.name!r}, each {what} cell was read as 0: {rows}.")

    def _fault(self, column: Column, row: int, value: float = np.nan) -> str:
        place, cell = self.table.place(column, row), column.cell(row)
        if not cell:
            return f"{place} is {'missing' if self.table.typed else 'blank'}"
        why = "negative" if value < 0 else "too large" if value > 0 else "not a number"
        return f"{place} is {cell[:40]!r}, which is {why}"

    def _check_formulas(self, column: Column) -> None:
        if column.text is None or column.numbers is None:
            return
        refuse_uncalculated(self.table, column)
        if (row := _first(as_mask(pc.equal(column.text, UNSURE_ZERO)))) is not None:
            self.table.doubt(
                column.name,
                "columns",
                f"{self.table.place(column, row)} is a formula whose stored result is 0, in a workbook that "
                f"asks to be calculated afresh. {RECALCULATE}",
            )

    def _check_currency(self, column: Column) -> None:
        signs = self.written[column].currencies() if column in self.written else []
        same = {"€": "EUR", "£": "GBP", "US$": "$", "USD": "$"}
        if len({same.get(sign, sign).rstrip(".") for sign in signs}) > 1:
            raise unreadable(
                f"Column {column.name!r} mixes currencies ({', '.join(signs[:5])}). Convert them to one, "
                "or leave it out of `columns`.",
                "columns",
            )
        if signs:
            self.table.notes.append(f"{column.name!r} is in {signs[0]}. Nothing was converted.")

    def _proven_mark(self) -> str | None:
        proofs = {}
        for mark in MARKS:
            for column, written in self.written.items():
                if (row := written.proof_of(mark)) is not None:
                    proofs[mark] = f"{self.table.place(column, row)} is {column.cell(row)!r}"
                    break
        if self.table.decimal and proofs:
            proofs.setdefault(self.table.decimal, f"Other cells have a {MARKS[self.table.decimal]}")
        if len(proofs) > 1:
            raise unreadable(
                f"The file mixes decimal points and decimal commas. {proofs['.']}. {proofs[',']}. "
                "Make them agree; `decimal` says which is meant.",
                "decimal",
            )
        return next(iter(proofs), self.table.decimal)

    def _implied_mark(self, witnesses: Iterable[Column]) -> str:
        """No loss proves a mark, which matters only if one is written like 1,234 or 1.234."""
        doubts = [
            (column, row)
            for pattern in (AMBIGUOUS.replace("[.,]", ","), AMBIGUOUS)
            for column, written in self.written.items()
            if (row := _first(matching(written.figures, pattern))) is not None
        ]
        if not doubts:
            return "."
        column, row = doubts[0]
        cell, figure = column.cell(row), self.written[column].figures[row].as_py()
        marks = {proven_mark(text) for other in witnesses if other.numbers is None for text in other.sample}
        if len(marks := marks - {None}) == 1:
            return str(marks.pop())
        decimals, thousands = figure.replace(",", "."), figure.replace(",", "").replace(".", "")
        if self.table.delimiter == "," and "." in figure and not any(map(_may_group, self.written.values())):
            self.table.notes.append(
                f"As commas part the cells, {cell!r} was read as {decimals}, not {thousands}."
            )
            return "."
        mark = "," if "," in figure else "."
        raise unreadable(
            f"{self.table.place(column, row)} is {cell!r}, and nothing in the file tells whether that is "
            f"{decimals} or {thousands}.",
            "decimal",
            remedy(f"if it is {decimals}", decimal=mark),
            remedy(f"if it is {thousands}", decimal=OTHER_MARK[mark]),
        )


def refuse_uncalculated(table: Table, column: Column) -> None:
    if column.text is not None and (row := _first(as_mask(pc.equal(column.text, UNCALCULATED)))) is not None:
        raise unreadable(f"{table.place(column, row)} is a formula that was never calculated. {RECALCULATE}")


def _may_group(written: Written) -> bool:
    """Whether 1.234 stands beside a currency, or among whole numbers as if it were one of them."""
    doubts = matching(written.figures, AMBIGUOUS)
    if (doubts & ~written.bare).any():
        return True
    return bool(doubts.sum() >= 4 and matching(written.figures, "[0-9]+").any())


def own_numbers(column: Column) -> Floats:
    """A column's numbers under whichever mark reads more of them: for judging a column, not for losses."""
    if column.text is None:
        assert column.numbers is not None
        return column.numbers
    if column.judged is not None:
        return column.judged.copy()
    written = Written(column, column.text)
    values = written.values(max(MARKS, key=lambda mark: np.count_nonzero(written.fits[mark])))
    values = values if column.numbers is None else np.where(np.isnan(column.numbers), values, column.numbers)
    column.judged = values.copy() if len(values) <= SHORT_COLUMN else None
    return values


def _first(flags: Mask) -> int | None:
    return int(flags.argmax()) if flags.any() else None
