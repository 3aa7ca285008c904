"""The columns that say which loss a row is: its year, its event or claim, and the part of it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import numpy as np

from cedant.datasets.cells.dates import holds_dates, is_dated
from cedant.datasets.cells.spellings import Kind
from cedant.datasets.cells.table import Column, Mask, Table
from cedant.datasets.findings import unreadable
from cedant.datasets.names import listed
from cedant.datasets.naming import has_word, role_by_name, words_of
from cedant.datasets.plan import ColumnRole
from cedant.datasets.vocabulary import (
    CALENDAR,
    CATASTROPHES,
    CLAIMS,
    DAYS,
    EVENTS,
    EXPOSURES,
    LINES,
    LINKS,
    NO_EVENT,
    NOT_OF_EVENTS,
    NUMBERING,
    OF_SOMETHING_ELSE,
    OF_THE_LOSS,
    OTHER_YEARS,
    RATE,
    RISKS,
    SAMPLES,
    SCENARIOS,
    SD,
    SEQUENCES,
    VALUATION,
    Role,
)

SINGLE_KEYS: tuple[ColumnRole, ...] = ("year", "weight", "line", "event", "claim", "valuation", "model")
REPEATED_KEYS: dict[ColumnRole, str] = {"time": "time", "part": "parts", "sd": "sds", "exposure": "exposures"}


@dataclass(frozen=True)
class RowKeys:
    year: Column | None = None
    weight: Column | None = None
    """Each year's probability, or each event's rate."""
    line: Column | None = None
    event: Column | None = None
    claim: Column | None = None
    valuation: Column | None = None
    model: Column | None = None
    """Events of two models may have one number."""
    time: list[Column] = field(default_factory=list)
    """One column, or a month and a day and perhaps an hour and a minute."""
    parts: list[Column] = field(default_factory=list)
    """Rows of one event that differ in any of these are shares of one occurrence."""
    sds: list[Column] = field(default_factory=list)
    exposures: list[Column] = field(default_factory=list)
    no_event: tuple[str, ...] = ()
    """Codes in `event` that stand for none."""

    @classmethod
    def of(cls, stated: Iterable[tuple[Column, ColumnRole]], no_event: Iterable[str] = ()) -> "RowKeys":
        by_role: dict[str, list[Column]] = defaultdict(list)
        for column, role in stated:
            by_role["weight" if role == "rate" else role].append(column)
        keys: dict[str, Any] = {name: by_role[role] for role, name in REPEATED_KEYS.items()}
        for role in SINGLE_KEYS:
            if len(by_role[role]) > 1:
                names = listed(column.name for column in by_role[role])
                raise unreadable(f"The plan makes each of {names} the {role}, and only one can be.", "plan")
            keys[role] = next(iter(by_role[role]), None)
        return cls(**keys, no_event=tuple(no_event))

    @property
    def columns(self) -> list[Column]:
        """Those that can't be lines."""
        return [*filter(None, [self.year, self.weight, self.line, self.event, self.claim]), *self.time]

    @property
    def splits(self) -> list[Column]:
        """All that tells the rows of one event apart."""
        return list(dict.fromkeys([*filter(None, [self.line, self.claim]), *self.parts]))

    def role_of(self, column: Column) -> ColumnRole | None:
        single = (role for role in SINGLE_KEYS if getattr(self, role) is column)
        repeated = (role for role, name in REPEATED_KEYS.items() if column in getattr(self, name))
        return next(single, None) or next(repeated, None)

    def within(self, table: Table) -> "RowKeys":
        """The same keys in a table that has lost some rows."""
        moved: dict[str, Any] = {
            role: table.at(key.position) for role in SINGLE_KEYS if (key := getattr(self, role))
        }
        moved |= {
            name: [table.at(c.position) for c in getattr(self, name)] for name in REPEATED_KEYS.values()
        }
        return replace(self, **moved)

    def completed(self, roles: dict[Column, Role]) -> "RowKeys":
        """With the keys that names and cells give away, among columns that are not lines."""
        free = [column for column in roles if column not in self.columns and column.filled.any()]
        labels = [column for column in free if roles[column] in (Role.IDENTIFIER, Role.TEXT)]
        events = [column for column in labels if names_events(column, by_line=self.line is not None)]
        # An identifier is a better key than a name.
        event = self.event or min(events, key=lambda column: not is_numbered(column), default=None)
        claims = (c for c in labels if names_claims(c, is_reference=roles[c] is Role.IDENTIFIER))
        claim = self.claim or next(claims, None)
        model = self.model or next((column for column in free if subject_of(column) == "model"), None)
        parts = [
            column
            for column in free
            if column not in (*events, claim, model)
            and roles[column] in (Role.IDENTIFIER, Role.TEXT, Role.CODE)
            and (is_worded(column) or has_word(column.name, LINES | RISKS))
        ]
        return replace(self, event=event, claim=claim, parts=[*self.parts, *parts], model=model)

    def lacks_event(self, *, among_claims: bool) -> Mask:
        assert self.event is not None
        return np.logical_or.reduce(
            [lacks_name(self.event, among_claims=among_claims), *map(self.event.equals, self.no_event)]
        )


def lacks_name(column: Column, *, among_claims: bool) -> Mask:
    """Models number events from 0, but in a claims listing 0 means no catastrophe."""
    words = NO_EVENT if among_claims else NO_EVENT - {"0"}
    kinds = column.kind_of_cell.items()
    fillers = [cell for cell, kind in kinds if kind is Kind.MISSING or cell.lower() in words]
    lacking = ~column.filled
    for filler in fillers:
        lacking |= column.equals(filler)
    return lacking


def subject_of(column: Column) -> str:
    """What a column counts or names: "event" for "Loss event ID", and "cause" for "Cause of loss"."""
    words = [word for word in words_of(column.name) if word not in NUMBERING and word != "name"]
    words = list(takewhile(lambda word: word not in LINKS, words)) or words
    return words[-1] if words else ""


def is_numbered(column: Column) -> bool:
    return has_word(column.name, NUMBERING)


def names_years(column: Column) -> bool:
    """Such as Year, YearID or Trial."""
    by_name = role_by_name(column.name)
    of_years = role_by_name(subject_of(column)) is Role.YEAR or subject_of(column) in SCENARIOS | SAMPLES
    return by_name is Role.YEAR or (of_years and by_name in (Role.IDENTIFIER, Role.DOUBTFUL))


def names_other_years(column: Column) -> bool:
    """Years in which no loss happened, such as those of a claim's development or a house's building."""
    return has_word(column.name, OTHER_YEARS)


def names_events(column: Column, *, by_line: bool = False) -> bool:
    """A column called Event that holds Fire and Theft gives kinds of event, unless lines share them."""
    if is_numbered(column):
        return subject_of(column) in EVENTS | CATASTROPHES
    # One word may fill most rows, among the codes of events.
    is_coded = not is_worded(column) or not is_worded(column, list(column.kind_of_cell))
    if subject_of(column) in EVENTS:
        return by_line or is_coded
    return subject_of(column) in CATASTROPHES and is_coded


def names_valuations(column: Column) -> bool:
    by_name = VALUATION.search(phrase_of(column)) is not None
    return by_name and not is_worded(column) and role_by_name(column.name) not in (Role.LOSS, Role.OTHER)


def names_claims(column: Column, *, is_reference: bool = False) -> bool:
    is_coded = (is_reference or column.text is not None) and not is_worded(column)
    return (
        subject_of(column) in CLAIMS
        and "code" not in words_of(column.name)
        and (is_numbered(column) or is_coded)
    )


def is_worded(column: Column, cells: list[str] | None = None) -> bool:
    """Whether the sampled cells are words, and not numbers, dates or references such as C-1042."""
    if column.text is None or holds_dates(column):
        return False
    cells = cells or column.sample
    words = sum(column.kind_of_cell[cell] is Kind.TEXT and not re.search(r"\d", cell) for cell in cells)
    return 2 * words > len(cells)


def date_of_loss(dates: list[Column]) -> Column | None:
    """The likeliest of several columns of dates."""

    def distance(column: Column) -> tuple[bool, int]:
        words = words_of(column.name)
        ranks = (rank for rank, word in enumerate(OF_THE_LOSS) if word in words)
        return not OF_SOMETHING_ELSE.isdisjoint(words), next(ranks, len(OF_THE_LOSS))

    return min(dates, key=distance, default=None)


def phrase_of(column: Column) -> str:
    return " ".join(words_of(column.name))


def names_rates(column: Column) -> bool:
    named = RATE.search(phrase_of(column)) and not NOT_OF_EVENTS.search(phrase_of(column))
    return bool(named) and role_by_name(column.name) in (Role.FREQUENCY, None)


def names_spread(column: Column) -> bool:
    return SD.search(phrase_of(column)) is not None


def names_exposure(column: Column) -> bool:
    return any(pattern.search(phrase_of(column)) for pattern in EXPOSURES)


def find_time(columns: list[Column], year: Column | None) -> list[Column]:
    """Among columns that are neither lines nor other keys, those that time the events."""
    usable = [
        column
        for column in columns
        if column.filled.any()
        and not names_valuations(column)
        and not OF_SOMETHING_ELSE & set(words_of(column.name))
    ]
    if year and is_dated(year):
        return [year]
    undated = [column for column in usable if not is_dated(column)]
    calendar = [next((c for c in undated if subject_of(c) in words), None) for words in CALENDAR]
    if calendar[0] and calendar[1]:
        return list(filter(None, calendar if calendar[2] else calendar[:2]))
    if date := date_of_loss([column for column in usable if column not in undated and column.varies]):
        return [date]
    counted = (
        column
        for words in (DAYS, SEQUENCES, CALENDAR[0])
        for column in undated
        if subject_of(column) in words and role_by_name(column.name) is not Role.LOSS
    )
    return list(filter(None, [next(counted, None)]))
