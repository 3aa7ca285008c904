"""The columns that say which loss a row is: its year, its event or claim, and the part of it."""

import re
from dataclasses import dataclass, field, fields, replace

from cedant.datasets.cells.dates import holds_dates
from cedant.datasets.cells.spellings import Kind, kind_of
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.cells.vocabulary import Role, role_by_name, word_set, words_of
from cedant.datasets.options import ReadOptions, unreadable

NUMBERING = word_set("id identifier uid no nr num number numero nummer code key ref reference index idx #")
SCENARIOS = word_set("scenario scen szenario escenario sim simulation trial iteration iter path run")
SAMPLES = word_set("sample sidx replicate replication realisation realization rlz draw")
EVENTS = word_set("event evt ev occurrence occ ereignis evenement evento storm hurricane catastrophe")
CLAIMS = word_set("claim clm loss case file incident accident schaden schade sinistre siniestro dossier")
# What an occurrence's loss is divided among.
LINES = word_set("line lob class peril region state country zone county segment portfolio layer coverage")
LINES |= word_set("cover business sparte branche territory entity unit division summary book")
RISKS = word_set("policy pol policen location loc account risk contract site asset treaty vertrag")
OTHER_YEARS = word_set("dev development lag valuation eval evaluation birth built construction vehicle")
VALUATION = re.compile(
    r"\b(?:e?val(?:uation|ued)?|as ?(?:at|of)|dev|development|lag|maturity|snapshot|stichtag|bewertungs?"
    r"|stand|extract|reporting|calendar)\b"
)


@dataclass(frozen=True)
class RowKeys:
    year: Column | None = None
    weight: Column | None = None
    line: Column | None = None
    event: Column | None = None
    claim: Column | None = None
    time: list[Column] = field(default_factory=list)
    """One column, or a month and a day and perhaps an hour and a minute."""
    parts: list[Column] = field(default_factory=list)
    """Rows of one event that differ in any of these are shares of one occurrence."""
    model: Column | None = None
    """Events of two models may have one number."""

    @classmethod
    def named(cls, table: Table, options: ReadOptions) -> "RowKeys":
        """Only what the options name."""
        names = options.model_dump(include={"year", "weight", "line", "event", "claim", "time"})
        found = {option: table.find(name, option) for option, name in names.items() if name}
        for option in found.keys() & {"line", "event", "claim"}:
            if found[option] in (column for other, column in found.items() if other != option):
                raise unreadable(
                    f"{found[option].name!r} can't be both the {option} and another key.", option
                )
        time = [found.pop("time")] if "time" in found else []
        return cls(time=time, parts=[], **found)

    @property
    def columns(self) -> list[Column]:
        """Those that can't be lines."""
        return [*filter(None, [self.year, self.weight, self.line, self.event, self.claim]), *self.time]

    def within(self, table: Table) -> "RowKeys":
        """The same keys in a table that has lost some rows."""

        def moved(held: Column | list[Column] | None) -> object:
            if isinstance(held, list):
                return [table.at(column.position) for column in held]
            return held and table.at(held.position)

        return RowKeys(**{key.name: moved(getattr(self, key.name)) for key in fields(self)})  # type: ignore[arg-type]

    def completed(self, roles: dict[Column, Role]) -> "RowKeys":
        """With the keys that names and cells give away, among columns that are not lines."""
        free = [column for column in roles if column not in self.columns and column.filled.any()]
        labels = [column for column in free if roles[column] in (Role.IDENTIFIER, Role.TEXT)]
        events = [column for column in labels if names_events(column, by_line=self.line is not None)]
        # An identifier is a better key than a name.
        event = self.event or min(events, key=lambda column: not is_numbered(column), default=None)
        claim = self.claim or next((column for column in labels if names_claims(column)), None)
        parts = [
            column
            for column in free
            if column not in events
            and roles[column] in (Role.IDENTIFIER, Role.TEXT, Role.CODE)
            and (is_worded(column) or (LINES | RISKS) & set(words_of(column.name)))
        ]
        model = next((column for column in free if subject_of(column) == "model"), None)
        parts = [*filter(None, [self.line, claim]), *(column for column in parts if column is not model)]
        return replace(self, event=event, claim=claim, parts=parts, model=model)


def subject_of(column: Column) -> str:
    """What a column counts or names: "event" for "Loss event ID"."""
    words = [word for word in words_of(column.name) if word not in NUMBERING and word != "name"]
    return words[-1] if words else ""


def is_numbered(column: Column) -> bool:
    return bool(NUMBERING & set(words_of(column.name)))


def names_years(column: Column) -> bool:
    """Such as Year, YearID or Trial."""
    by_name = role_by_name(column.name)
    of_years = role_by_name(subject_of(column)) is Role.YEAR or subject_of(column) in SCENARIOS | SAMPLES
    return by_name is Role.YEAR or (of_years and by_name in (Role.IDENTIFIER, Role.DOUBTFUL))


def names_other_years(column: Column) -> bool:
    """Years in which no loss happened, such as those of a claim's development or a house's building."""
    return not OTHER_YEARS.isdisjoint(words_of(column.name))


def names_events(column: Column, *, by_line: bool = False) -> bool:
    """A column called Event that holds Fire and Theft gives kinds of event, unless lines share them."""
    if is_numbered(column):
        return subject_of(column) in {*EVENTS, "cat"}
    return subject_of(column) in EVENTS and (by_line or not is_worded(column))


def names_valuations(column: Column) -> bool:
    by_name = VALUATION.search(" ".join(words_of(column.name))) is not None
    return by_name and not is_worded(column) and role_by_name(column.name) not in (Role.LOSS, Role.OTHER)


def names_claims(column: Column) -> bool:
    is_coded = column.text is not None and not is_worded(column)
    return (
        subject_of(column) in CLAIMS
        and "code" not in words_of(column.name)
        and (is_numbered(column) or is_coded)
    )


def is_worded(column: Column) -> bool:
    """Whether the cells are words, and not numbers, dates or references such as C-1042."""
    if column.text is None or holds_dates(column):
        return False
    words = sum(kind_of(cell) is Kind.TEXT and not re.search(r"\d", cell) for cell in column.sample)
    return 2 * words > len(column.sample)
