"""Which columns are lines. A name and the values under it are weighed together, and doubt is refused."""

import re
from collections import Counter

import numpy as np

from cedant.arrays import Floats
from cedant.datasets.cells.codes import count_distinct, fill_their_range
from cedant.datasets.cells.numbers import own_numbers, refuse_uncalculated
from cedant.datasets.cells.rounding import is_round
from cedant.datasets.cells.spellings import Kind, is_spoilt_number, kind_of
from cedant.datasets.cells.table import SAMPLED_CELLS, Column, Table, duplicate_headers
from cedant.datasets.cells.vocabulary import (
    WHOLE_NUMBERS,
    Role,
    is_quantile_label,
    names_a_total,
    role_by_name,
    word_set,
    words_of,
)
from cedant.datasets.meaning.keys import CLAIMS, EVENTS, RISKS
from cedant.datasets.names import folded, tidy
from cedant.datasets.options import ReadOptions, unreadable

# Fewer values than this can fall into any pattern by chance.
ENOUGH = 8
NUMBERED = EVENTS | CLAIMS | RISKS | {"cat", "police"}
TERMS = word_set("excess xs franchise franquicia selbstbeteiligung sb")
INDEX_NAME = re.compile(r"|unnamed: \d+|level_\d|\.\.\.1")


def find_roles(table: Table) -> dict[Column, Role]:
    roles = {column: _role_by_cells(column) for column in table.columns}
    numeric = [column for column, role in roles.items() if role is None]
    values = {column: _glimpse(column) for column in numeric}
    largest = max((found.max(initial=0) for found in values.values()), default=0)
    found = {}
    for column, role in roles.items():
        others = [values[other] for other in numeric if other is not column]
        found[column] = role or _role_by_values(table, column, values[column], others, largest)
    return found


def choose_lines(table: Table, roles: dict[Column, Role], options: ReadOptions) -> dict[str, Column]:
    """By name: the user's spelling if they gave one. `roles` leaves out the keys."""
    if options.columns:
        named = named_columns(table, options.columns)
        if taken := [column.name for column in named.values() if column not in roles]:
            raise unreadable(f"{taken[0]!r} can't be both a line and a key, such as the year.", "columns")
        return named
    for column, role in roles.items():
        if role_by_name(column.name) in (None, Role.LOSS, Role.DOUBTFUL) and not names_a_total(column.name):
            refuse_uncalculated(table, column)
        _refuse_if_unclear(column, role, roles, options)
    lines = [column for column, role in roles.items() if role is Role.LOSS]
    if not lines:
        held = "; ".join(f"{column.name!r} holds {role.value}" for column, role in list(roles.items())[:12])
        raise unreadable(f"No column looks like losses: {held}. Name the losses in `columns`.", "columns")
    for name, count in Counter(folded(column.name) for column in lines).items():
        if count > 1:
            raise duplicate_headers([column for column in lines if folded(column.name) == name], "columns")
    if len(lines) > max(12, 3 * len(table)) and not table.typed:
        raise unreadable(
            f"There are {len(lines)} columns of numbers and only {len(table)} rows. Put each line in a "
            "column and each scenario in a row; if that is so already, name the lines in `columns`.",
            "columns",
        )
    return {column.name: column for column in lines}


def named_columns(table: Table, names: list[str] | None) -> dict[str, Column]:
    """The columns in `columns`."""
    names = names or []
    lines: dict[str, Column] = {}
    if len(names) == 1 and folded(names[0]) not in [folded(column.name) for column in table.columns]:
        names = names[0].split(",")
    for name in names:
        column = table.find(name, "columns")
        if column in lines.values():
            raise unreadable(f"`columns` names {column.name!r} twice.", "columns")
        lines[name if name == column.heading else tidy(name)] = column
    return lines


def _refuse_if_unclear(column: Column, role: Role, roles: dict[Column, Role], options: ReadOptions) -> None:
    # Among several columns of amounts, one may be an exposure or the same loss again.
    amounts = [other.name for other in roles if roles[other] is Role.LOSS]
    is_sure = len(amounts) == 1 and role_by_name(amounts[0]) is Role.LOSS
    choose = "the loss columns in `columns`" + (f" (probably {amounts[0]!r})." if is_sure else ".")
    if role is Role.WEIGHT and not options.weight and column.varies:
        raise unreadable(
            f"Column {column.name!r} looks like the scenarios' weights. To use them, say "
            f"`weight={column.name}`. To make the scenarios equally likely, name {choose}",
            "weight",
        )
    if role is Role.FREQUENCY and not options.years:
        raise unreadable(
            f"Column {column.name!r} looks like {role.value}, so the rows may be events or points on a "
            "curve. For events with annual rates, say `draw_years`. If the rows are equally likely "
            f"scenarios, name {choose}",
            "columns",
        )
    if role is Role.DOUBTFUL:
        raise unreadable(f"Column {column.name!r} holds {role.value}. Name {choose}", "columns")


def _role_by_cells(column: Column) -> Role | None:
    """None for a column of numbers, even a spoilt one: that must be refused, not dropped."""
    if not column.filled.any():
        return Role.EMPTY
    if column.text is None:
        return None
    named = role_by_name(column.name)
    kinds = Counter(map(kind_of, column.sample))
    words = [cell for cell in column.sample if kind_of(cell) is Kind.TEXT]
    if kinds[Kind.DATE] > kinds[Kind.NUMBER] and kinds[Kind.DATE] >= len(words):
        # A spreadsheet turns a pasted 1.12 into a date.
        return None if named is Role.LOSS and kinds[Kind.NUMBER] else Role.DATE
    if len(words) > kinds[Kind.NUMBER] and _are_points_on_a_curve(column, named, words):
        return Role.FREQUENCY
    if named not in (None, Role.LOSS, Role.DOUBTFUL) and words:
        return named if named in (Role.WEIGHT, Role.YEAR, Role.DATE, Role.IDENTIFIER) else Role.TEXT
    if named is Role.TEXT and not kinds[Kind.NUMBER]:  # NA is North America too.
        return Role.TEXT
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


def _role_by_values(
    table: Table, column: Column, values: Floats, others: list[Floats], largest: float
) -> Role:
    unnamed = INDEX_NAME.fullmatch(folded(column.heading)) is not None
    named = None if unnamed else role_by_name(column.name)
    whole = len(values) > 0 and bool((values == np.round(values)).all())
    if whole and others and (told := _reference_or_term(column, values, largest)):
        return told
    if named is Role.LOSS:
        return Role.LOSS
    is_one_reference = whole and not column.varies and re.fullmatch(r"[A-Z]{3,}ID", column.name)  # ANLSID
    if column.heading.startswith("__index_level_") or (is_one_reference and values.any()):
        return Role.IDENTIFIER
    if named is Role.FREQUENCY and "rate" in words_of(column.name) and values.max(initial=0) > 1:
        return Role.OTHER
    if len(values) and (
        (named in WHOLE_NUMBERS and not whole) or (named is Role.DATE and not _dated(values))
    ):
        return Role.DOUBTFUL
    if named is Role.DOUBTFUL and not whole:
        return Role.LOSS
    if named and named is not Role.DOUBTFUL:
        return Role.IDENTIFIER if named is Role.TEXT else named
    if whole and (pattern := _pattern(column, values, others, unnamed and table.named)):
        return pattern
    if named or (unnamed and table.named):
        return Role.DOUBTFUL
    if others and len(values) >= 3 and _look_like_chances(column, values) and largest > 1:
        return Role.WEIGHT
    if others and whole and len(values) >= ENOUGH and _look_like_serials(values):
        return Role.DOUBTFUL
    # Categories or counts, beside real amounts.
    apart = 20 if folded(column.name) in ("claims", "events", "policies", "n") else 1000
    if whole and len(values) >= 3 and 0 < apart * values.max() < largest:
        return Role.DOUBTFUL
    return Role.LOSS


def _reference_or_term(column: Column, values: Floats, largest: float) -> Role | None:
    """Storm and Excess may be lines. Neither the name nor these whole numbers would be proof alone."""
    words = words_of(column.name)
    if len(words) != 1 or re.search(r"\d", column.name) or role_by_name(column.name) is not None:
        return None
    if words[0] in TERMS and is_round(values[values > 0]).all() and count_distinct(values) < len(values):
        return Role.OTHER
    is_numbering = fill_their_range(values) and largest > values.max()
    if words[0] in NUMBERED and (is_numbering or (len(values) >= ENOUGH and _are_clustered(values))):
        return Role.IDENTIFIER
    return Role.IDENTIFIER if words == ["model"] and values.max() < 1000 and not column.varies else None


def _pattern(column: Column, values: Floats, others: list[Floats], blank_heading: bool) -> Role | None:
    """What whole numbers are when they count rows, or are all years, dates or padded with zeros."""
    if any(re.fullmatch(r"0\d+", cell) for cell in column.sample):
        return Role.IDENTIFIER if others else Role.DOUBTFUL
    if not others:
        return None
    if len(values) >= 3 and values.min() >= 1850 and values.max() <= 2110 and (values % 50).any():
        ordered = (np.diff(values) >= 0).all() or (np.diff(values) <= 0).all()
        return Role.YEAR if ordered or len(values) >= ENOUGH else Role.DOUBTFUL
    year, month, day = values // 10_000, values // 100 % 100, values % 100
    if ((year >= 1850) & (year <= 2110) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all():
        return Role.DATE
    if blank_heading and column.position == 0 and len(np.unique(values)) == len(values):
        return Role.IDENTIFIER
    if _counts(values) and not all(map(_counts, others)):
        if len(values) >= ENOUGH:
            return Role.IDENTIFIER
        if len(values) >= 4 and not column.heading and column.position == 0:
            return Role.DOUBTFUL
    return None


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
