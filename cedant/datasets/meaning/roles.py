"""What each column holds. A name and the values under it are weighed together."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats
from cedant.datasets.cells.codes import count_distinct, fill_their_range
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.rounding import is_round
from cedant.datasets.cells.spellings import Kind, is_spoilt_number
from cedant.datasets.cells.table import SAMPLED_CELLS, Column, Table
from cedant.datasets.meaning.catastrophes import has_filler
from cedant.datasets.meaning.keys import names_rates
from cedant.datasets.names import folded
from cedant.datasets.naming import has_word, is_quantile_label, names_losses_so_far, role_by_name, words_of
from cedant.datasets.vocabulary import COUNTED, INDEX_NAME, LINES, NUMBERED, TERMS, WHOLE_NUMBERS, Role

# Fewer values than this can fall into any pattern by chance.
ENOUGH = 8


class Guess(NamedTuple):
    role: Role
    told_by: str


@dataclass(frozen=True)
class NumberColumn:
    """All that is known of a column of numbers."""

    column: Column
    values: Floats
    others: list[Floats]
    """The table's other columns of numbers."""
    largest: float
    lacks_heading: bool
    """Where the other columns have theirs."""
    named: Role | None

    @cached_property
    def whole(self) -> bool:
        return len(self.values) > 0 and bool((self.values == np.round(self.values)).all())


def guess_roles(table: Table) -> dict[Column, Guess]:
    by_cells = {column: _role_by_cells(column) for column in table.columns}
    values = {column: _glimpse(column) for column, role in by_cells.items() if role is None}
    largest = max((found.max(initial=0) for found in values.values()), default=0)
    guesses = {}
    for column, role in by_cells.items():
        if role:
            guesses[column] = Guess(role, "cells")
            continue
        unnamed = INDEX_NAME.fullmatch(folded(column.heading)) is not None
        others = [own for other, own in values.items() if other is not column]
        named = None if unnamed else role_by_name(column.name)
        figures = NumberColumn(column, values[column], others, largest, unnamed and table.named, named)
        found = (Guess(role, told_by) for told_by, rule in RULES if (role := rule(figures)))
        guesses[column] = next(found, Guess(Role.LOSS, "values"))
    lines = [column for column, guess in guesses.items() if guess.role is Role.LOSS]
    if not any(role_by_name(column.name) for column in lines):
        so_far = (column for column in values if names_losses_so_far(column.name, is_alone=not lines))
        guesses |= dict.fromkeys(so_far, Guess(Role.LOSS, "name"))
    return guesses


def _role_by_cells(column: Column) -> Role | None:
    """None for a column of numbers, even a spoilt one: that must be refused, not dropped."""
    if not column.filled.any():
        return Role.EMPTY
    if column.text is None:
        return None
    named = role_by_name(column.name)
    kinds = column.kinds
    words = [cell for cell in column.sample if column.kind_of_cell[cell] is Kind.TEXT]
    if kinds[Kind.DATE] > kinds[Kind.NUMBER] and kinds[Kind.DATE] >= len(words):
        days = sum(kind is Kind.DATE and len(c) > len("2031-12") for c, kind in column.kind_of_cell.items())
        if days <= 1 and (
            named is Role.IDENTIFIER or (named not in (Role.DATE, Role.YEAR) and has_filler(column))
        ):
            return Role.IDENTIFIER  # A year and a serial number, or codes beside a filler such as 9999-99.
        # A spreadsheet turns a pasted 1.12 into a date.
        return None if named is Role.LOSS and kinds[Kind.NUMBER] else Role.DATE
    if len(words) > kinds[Kind.NUMBER] and _are_points_on_a_curve(column, named, words):
        return Role.FREQUENCY
    if named not in (None, Role.LOSS, Role.DOUBTFUL) and words:
        return named if named in (Role.WEIGHT, Role.YEAR, Role.DATE, Role.IDENTIFIER) else Role.TEXT
    if named is Role.TEXT and not kinds[Kind.NUMBER]:  # NA is North America too.
        return Role.TEXT
    is_one_word = len(set(words)) == 1 and len(words) > kinds[Kind.NUMBER] >= 2 * len(set(column.sample)) - 2
    if is_one_word and named is not Role.LOSS and has_word(column.name, NUMBERED):
        return Role.TEXT  # The numbers of a few events, and a word for the rest.
    if words and all(cell.endswith("%") for cell in words) and not kinds[Kind.NUMBER]:
        return Role.OTHER
    figures = kinds[Kind.NUMBER] + sum(map(is_spoilt_number, words))
    if named is Role.LOSS and (figures or not words):
        return None
    if not figures:
        return Role.TEXT if words else Role.EMPTY if set(column.sample) <= {"-"} else Role.DOUBTFUL
    return None if 5 * figures >= len(words) else Role.TEXT


def _are_points_on_a_curve(column: Column, named: Role | None, words: list[str]) -> bool:
    """Bare percentages need a name such as "Percentile" too: most are ratios."""
    telling_name = named is Role.FREQUENCY and "rate" not in words_of(column.name)
    return all(is_quantile_label(cell) and (telling_name or not cell.endswith("%")) for cell in words)


def _glimpse(column: Column) -> Floats:
    """The numbers at the top of a column and all along it, in order."""
    size = len(column.filled)
    rows = np.union1d(np.arange(min(size, SAMPLED_CELLS)), np.arange(0, size, size // SAMPLED_CELLS + 1))
    values = own_numbers(column.take(rows))
    return values[np.isfinite(values)]


def _reference_or_term(figures: NumberColumn) -> Role | None:
    """Storm and Excess may be lines. Neither the name nor these whole numbers would be proof alone."""
    column, values, words = figures.column, figures.values, words_of(figures.column.name)
    if (
        not figures.whole
        or not figures.others
        or len(words) != 1
        or figures.named
        or re.search(r"\d", column.name)
    ):
        return None
    if words[0] in TERMS and is_round(values[values > 0]).all() and count_distinct(values) < len(values):
        return Role.OTHER
    are_codes = values.all() and 4 * count_distinct(values) <= len(values)
    if words[0] in LINES | NUMBERED and are_codes and (values % 10).any():
        return Role.IDENTIFIER
    is_numbering = fill_their_range(values) and figures.largest > values.max()
    if words[0] in NUMBERED and (is_numbering or (len(values) >= ENOUGH and _are_clustered(values))):
        return Role.IDENTIFIER
    return Role.IDENTIFIER if words == ["model"] and values.max() < 1000 and not column.varies else None


def _written_by_a_program(figures: NumberColumn) -> Role | None:
    """A frame's index, or one reference for the whole table, such as ANLSID."""
    column = figures.column
    is_reference = figures.whole and not column.varies and re.fullmatch(r"[A-Z]{3,}ID", column.name)
    is_index = column.heading.startswith("__index_level_")
    return Role.IDENTIFIER if is_index or (is_reference and figures.values.any()) else None


def _against_its_name(figures: NumberColumn) -> Role | None:
    named, values = figures.named, figures.values
    if named is Role.FREQUENCY and "rate" in words_of(figures.column.name) and values.max(initial=0) > 1:
        return Role.OTHER
    is_amiss = (named in WHOLE_NUMBERS and not figures.whole) or (named is Role.DATE and not _dated(values))
    if len(values) and is_amiss:
        return Role.DOUBTFUL
    return Role.LOSS if named is Role.DOUBTFUL and not figures.whole else None


def _as_named(figures: NumberColumn) -> Role | None:
    named = figures.named
    return None if named is Role.DOUBTFUL else Role.IDENTIFIER if named is Role.TEXT else named


def _numbering(figures: NumberColumn) -> Role | None:
    """What whole numbers are when they count rows, or are all years, dates or padded with zeros."""
    column, values, others = figures.column, figures.values, figures.others
    if figures.whole and any(re.fullmatch(r"0\d+", cell) for cell in column.sample):
        return Role.IDENTIFIER if others else Role.DOUBTFUL
    if not figures.whole or not others:
        return None
    if len(values) >= 3 and values.min() >= 1850 and values.max() <= 2110 and (values % 50).any():
        ordered = (np.diff(values) >= 0).all() or (np.diff(values) <= 0).all()
        return Role.YEAR if ordered or len(values) >= ENOUGH else Role.DOUBTFUL
    year, month, day = values // 10_000, values // 100 % 100, values % 100
    if ((year >= 1850) & (year <= 2110) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all():
        return Role.DATE
    if figures.lacks_heading and column.position == 0 and len(np.unique(values)) == len(values):
        return Role.IDENTIFIER
    if _counts(values) and not all(map(_counts, others)):
        if len(values) >= ENOUGH:
            return Role.IDENTIFIER
        if len(values) >= 4 and not column.heading and column.position == 0:
            return Role.DOUBTFUL
    return None


def _unlike_amounts(figures: NumberColumn) -> Role | None:
    column, values, largest = figures.column, figures.values, figures.largest
    if figures.others and len(values) >= 3 and _look_like_chances(column, values) and largest > 1:
        return Role.WEIGHT
    if not figures.whole:
        return None
    are_serials = figures.others and len(values) >= ENOUGH and _look_like_serials(values)
    # Categories or counts, beside real amounts.
    apart = 20 if folded(column.name) in COUNTED else 1000
    return Role.DOUBTFUL if are_serials or (len(values) >= 3 and 0 < apart * values.max() < largest) else None


# The first rule that speaks decides, and the plan says what told it. Numbers that none knows are losses.
RULES: list[tuple[str, Callable[[NumberColumn], Role | None]]] = [
    ("name and values", _reference_or_term),
    ("name", lambda figures: Role.LOSS if figures.named is Role.LOSS else None),
    ("name", _written_by_a_program),
    ("name and values", _against_its_name),
    ("name", _as_named),
    ("values", _numbering),
    ("name", lambda figures: Role.DOUBTFUL if figures.named or figures.lacks_heading else None),
    ("values", _unlike_amounts),
]


def _dated(values: Floats) -> bool:
    """Months, years or 20240131; or a spreadsheet's count of days, with a fraction for the time."""
    return bool(
        (values == np.round(values)).all() or ((values < 1) | ((values > 10_000) & (values < 80_000))).all()
    )


def _counts(values: Floats) -> bool:
    return bool((np.diff(values[:SAMPLED_CELLS]) == 1).all())


def _look_like_chances(column: Column, values: Floats) -> bool:
    return bool(values.min() > 0 and values.max() < 1 and abs(np.nansum(own_numbers(column)) - 1) < 1e-4)


def _look_like_serials(values: Floats) -> bool:
    """Serial numbers and spreadsheet dates, which cluster or rise."""
    steps = np.diff(values)
    if not (values % 10).any() or np.count_nonzero(steps) < ENOUGH - 1:
        return False
    return _are_clustered(values) or bool(values.min() > 0 and (steps >= 0).all() and np.median(steps) <= 1)


def _are_clustered(values: Floats) -> bool:
    return bool(values.min() > 10_000 and np.ptp(values) < 0.2 * values.max() and (values % 10).any())


def find_rate(roles: dict[Column, Role]) -> Column | None:
    """By its name, or as the only column of fractions beside amounts."""
    numeric = [column for column, role in roles.items() if role not in (Role.DATE, Role.EMPTY)]
    if named := [column for column in numeric if names_rates(column)]:
        return named[0] if len(named) == 1 else None
    unknown = [
        column for column in numeric if role_by_name(column.name) in (None, Role.WEIGHT, Role.DOUBTFUL)
    ]
    fractions = [column for column in unknown if _holds_fractions(column)]
    amounts = [column for column in numeric if roles[column] is Role.LOSS and not _holds_fractions(column)]
    return fractions[0] if len(fractions) == 1 and amounts else None


def _holds_fractions(column: Column) -> bool:
    values = own_numbers(column)
    return bool(values.min() >= 0 and 0 < values.max() < 1 and np.count_nonzero(values) > 0.9 * len(values))
