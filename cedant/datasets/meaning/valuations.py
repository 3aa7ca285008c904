"""Listings that give each claim several times, as it stood on several dates."""

import re
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import codes_of, count_distinct, dense, joint
from cedant.datasets.cells.dates import days_of, holds_dates
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.table import Column
from cedant.datasets.cells.vocabulary import Role, role_by_name, word_set, words_of
from cedant.datasets.meaning.keys import (
    EVENTS,
    LINES,
    RISKS,
    SAMPLES,
    is_worded,
    names_valuations,
    names_years,
)
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.options import unreadable

NOT_OF_A_CLAIM = LINES | RISKS | SAMPLES | EVENTS
NOT_OF_A_CLAIM |= word_set("seq sequence order rank zip zipcode postcode plz model rup code type set")
YEAR_END = re.compile(r"(?i)(?:\d{4}.12.31|31.(?:12|de[cz]).|12.31.)")
PAYMENTS = {"payment", "paid", "transaction", "txn", "movement", "booking", "posting"}


def record_of(losses: LossTable) -> Column | None:
    """The column that identifies a claim: by its name, or as a reference that takes many values."""
    if losses.keys.claim:
        return losses.keys.claim
    for column in losses.others:
        role = losses.roles[column]
        is_reference = role in (Role.IDENTIFIER, Role.DOUBTFUL) or (
            role is Role.TEXT and not is_worded(column)
        )
        is_key = column in losses.keys.columns or column is losses.year or names_years(column)
        is_other = NOT_OF_A_CLAIM & set(words_of(column.name)) or names_valuations(column)
        is_varied = len(set(column.sample)) >= max(3, len(column.sample) / 12)
        if is_reference and is_varied and column.filled.all() and not is_key and not is_other:
            return column
    return None


def is_risk(column: Column, losses: LossTable) -> bool:
    """Such as a policy number, which several claims may share."""
    return losses.roles[column] is Role.IDENTIFIER and not RISKS.isdisjoint(words_of(column.name))


def dates_valuations(column: Column) -> bool:
    """By its name, or because every date is the close of a year."""
    if not column.varies or names_valuations(column):
        return column.varies
    return holds_dates(column) and all(map(YEAR_END.match, column.sample))


def lists_payments(losses: LossTable) -> bool:
    """Payments on one claim add up, where valuations don't."""
    keys = [column for column in losses.others if losses.roles[column] in (Role.DATE, Role.IDENTIFIER)]
    return any(PAYMENTS & set(words_of(column.name)) for column in keys)


@dataclass(frozen=True)
class ClaimRows:
    """Which rows are of one claim. In a development triangle, a whole year stands for the claim."""

    column: Column
    codes: Indices
    valuation: Column | None

    @classmethod
    def of(cls, losses: LossTable) -> "ClaimRows | None":
        record, year = record_of(losses), losses.year
        named = [column for column in losses.others if dates_valuations(column)]
        if record is None:
            named = [column for column in named if column is not year]
        risk = next((column for column in losses.others if is_risk(column, losses)), None)
        column = record or (losses.keys.event or risk or year if named else None)
        if column is None:
            return None
        # Claims may be numbered afresh each year.
        restarts = year and not names_valuations(year) and not holds_dates(year)
        keys = [column, year if restarts else None, losses.keys.line]
        codes = dense(joint(*map(codes_of, filter(None, keys))))
        if not column.filled.all():
            codes = dense(np.where(column.filled, codes, -1 - np.arange(len(codes))))
        dates = [c for c in losses.others if losses.roles[c] in (Role.DATE, Role.YEAR) and c not in keys]
        candidates = named + ([] if record is None or lists_payments(losses) else dates)
        splitting = (c for c in candidates if count_distinct(joint(codes, codes_of(c))) > codes.max() + 1)
        return cls(column, codes, next(splitting, None))

    @property
    def repeat(self) -> bool:
        return bool(self.codes.max() + 1 < len(self.codes))

    def valued_at(self) -> Floats:
        assert self.valuation is not None
        is_text = holds_dates(self.valuation) and role_by_name(self.valuation.name) is not Role.YEAR
        return days_of(self.valuation) if is_text else own_numbers(self.valuation)

    def latest_rows(self) -> Indices:
        when = self.valued_at()
        last = np.full(self.codes.max() + 1, -np.inf)
        np.maximum.at(last, self.codes, when)
        return np.flatnonzero(when == last[self.codes])


def at_latest_valuation(losses: LossTable) -> LossTable:
    table, claims = losses.table, ClaimRows.of(losses)
    if claims and not claims.repeat:
        return losses
    if claims is None or claims.valuation is None:
        raise unreadable(
            "`repeats=latest` needs a column that identifies each claim, such as 'Claim no', and one that "
            "dates each valuation, such as 'Valuation date'. Give them such names.",
            "repeats",
        )
    if (unknown := np.isnan(claims.valued_at())).any():
        row = int(unknown.argmax())
        fault = f"{table.place(claims.valuation, row)} is {claims.valuation.cell(row)[:40]!r}"
        raise unreadable(f"{fault}, which is no sure date. Write dates like 2031-12-31.", "repeats")
    kept = claims.latest_rows()
    table.notes.append(
        f"Kept the {len(kept):,} of {len(table):,} rows that have the last {claims.valuation.name!r} of "
        f"their {claims.column.name!r}."
    )
    return losses.take(kept)
