"""Listings that give each claim several times, as it stood on several dates."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc
from scipy.special import bdtrc, fdtrc

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import codes_of, count_distinct, dense, joint
from cedant.datasets.cells.dates import days_of, holds_dates
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.rounding import COINCIDENCE, RELATIVE_ERROR, SUGGESTIVE
from cedant.datasets.cells.table import Column
from cedant.datasets.findings import remedy, unreadable
from cedant.datasets.meaning.keys import is_worded, names_valuations, names_years
from cedant.datasets.meaning.losses import EXCERPT_ROWS, LossTable
from cedant.datasets.naming import has_word, role_by_name, words_of
from cedant.datasets.vocabulary import (
    CUMULATIVE,
    HOLDERS,
    KINDS,
    MOVEMENTS,
    NOT_OF_A_CLAIM,
    PAYMENTS,
    RISKS,
    YEAR_END,
    Role,
)

MOST_AGES = 100
# An amount so far is seldom under three quarters of the one before.
SHARP_DROP, RARE = 0.75, 0.15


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
        is_candidate = is_reference and is_varied and column.filled.all() and not is_key and not is_other
        if is_candidate and _groups_like_amounts(column, losses):
            return column
    return None


def _groups_like_amounts(column: Column, losses: LossTable) -> bool:
    """One claim's rows are for similar amounts. Those of a month or a branch are no closer than any."""
    stated = np.flatnonzero(losses.total[:EXCERPT_ROWS] > 0)
    if len(stated) < 3:
        return False
    group, logs = dense(codes_of(column)[stated]), np.log(losses.total[stated])
    groups = int(group.max()) + 1
    within = np.sum((logs - (np.bincount(group, logs) / np.bincount(group))[group]) ** 2)
    if within <= RELATIVE_ERROR or groups == 1:
        return groups > 1
    between = np.sum((logs - logs.mean()) ** 2) - within
    ratio = (between / (groups - 1)) / (within / (len(logs) - groups))
    return bool(between > 2 * within and fdtrc(groups - 1, len(logs) - groups, ratio) < SUGGESTIVE)


def is_risk(column: Column, losses: LossTable) -> bool:
    """Such as a policy number, which several claims may share."""
    role = losses.roles[column]
    is_coded = role is Role.TEXT and not is_worded(column) and not has_word(column.name, KINDS)
    return (role is Role.IDENTIFIER or is_coded) and has_word(column.name, RISKS | HOLDERS)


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
    """Which rows are of one claim. In a development triangle, a year of one line or company stands for it."""

    column: Column
    codes: Indices
    valuation: Column | None
    labels: list[Column] = field(default_factory=list)
    """Those that tell one triangle from another."""

    @classmethod
    def of(cls, losses: LossTable) -> "ClaimRows | None":
        record, year, stated = record_of(losses), losses.year, losses.keys.valuation
        named = [stated] if stated else [column for column in losses.others if dates_valuations(column)]
        if record is None:
            named = [column for column in named if column is not year]
        risk = next((column for column in losses.others if is_risk(column, losses)), None)
        column = record or (losses.keys.event or risk if named else None) or year
        if column is None:
            return None
        # Claims may be numbered afresh each year.
        restarts = year and not names_valuations(year) and not holds_dates(year)
        keys = [column, year if restarts else None, losses.keys.line]
        codes = dense(joint(*map(codes_of, filter(None, keys))))
        if not column.filled.all():
            codes = dense(np.where(column.filled, codes, -1 - np.arange(len(codes))))
        if column is year:
            return _triangle(losses, year, codes, named)
        dates = [c for c in losses.others if losses.roles[c] in (Role.DATE, Role.YEAR) and c not in keys]
        candidates = named + ([] if record is None or lists_payments(losses) else dates)
        return cls(column, codes, next((c for c in candidates if _splits(codes, c)), None))

    @property
    def repeat(self) -> bool:
        return bool(self.codes.max() + 1 < len(self.codes))

    @property
    def are_cells(self) -> bool:
        """Whether each claim has each valuation only once."""
        return self.valuation is not None and _are_distinct(joint(self.codes, codes_of(self.valuation)))

    def valued_at(self) -> Floats:
        assert self.valuation is not None
        return times_of_valuation(self.valuation)

    def latest_rows(self) -> Indices:
        when = self.valued_at()
        last = np.full(self.codes.max() + 1, -np.inf)
        np.maximum.at(last, self.codes, when)
        return np.flatnonzero(when == last[self.codes])

    def steps(self, amounts: Floats) -> tuple[Floats, Floats]:
        """A claim's amount at each valuation but its last, and at the next."""
        cell = dense(joint(self.codes, dense(self.valued_at())))
        claim = np.empty(cell.max() + 1, np.intp)
        claim[cell] = self.codes
        totals, continues = np.bincount(cell, amounts), np.diff(claim) == 0
        return totals[:-1][continues], totals[1:][continues]

    def rise(self, amounts: Floats) -> bool:
        """More often than chance gives, as amounts so far do."""
        before, after = self.steps(amounts)
        rises, changes = np.count_nonzero(after > before), np.count_nonzero(after != before)
        return bool(rises and bdtrc(rises - 1, changes, 0.5) < COINCIDENCE)

    def drop(self, amounts: Floats) -> bool:
        """Sharply and often, as movements do. An incurred amount may well fall, but seldom by much."""
        before, after = self.steps(amounts)
        drops = np.count_nonzero(after < SHARP_DROP * before)
        return bool(drops > 2 * RARE * len(before) and bdtrc(drops - 1, len(before), RARE) < SUGGESTIVE)


def times_of_valuation(column: Column) -> Floats:
    """From dates, numbers, or labels such as "12 months" and "Dev 3"."""
    if holds_dates(column) and role_by_name(column.name) is not Role.YEAR:
        return days_of(column, months=True)
    if column.text is None or not np.isnan(numbers := own_numbers(column)).all():
        return own_numbers(column)
    digits = pc.struct_field(pc.extract_regex(column.text, r"^\D*(?P<number>\d+)\D*$"), "number")
    return np.fmin(numbers, digits.cast("float64").to_numpy(zero_copy_only=False))


def _splits(codes: Indices, column: Column) -> bool:
    return bool(count_distinct(joint(codes, codes_of(column))) > codes.max() + 1)


def _are_distinct(codes: Indices) -> bool:
    return count_distinct(codes) == len(codes)


def _triangle(losses: LossTable, year: Column, codes: Indices, named: list[Column]) -> ClaimRows | None:
    """Under a name that says nothing, a column of ages is known by the shape, and by amounts that grow."""
    keys = set(losses.keys.columns) - set(losses.keys.time)
    others = [c for c in losses.others if c not in keys and c is not year and c.varies]
    labels = [
        c for c in others if c not in named and not (losses.roles[c] is Role.LOSS and role_by_name(c.name))
    ]
    ages = [c for c in labels if not is_worded(c) and len(set(c.sample)) <= min(MOST_AGES, len(codes) / 2)]
    for valuation in (column for column in named or ages if _splits(codes, column)):
        found = _series(ClaimRows(year, codes, valuation), [c for c in labels if c is not valuation])
        if named:
            return found
        if not found.are_cells or np.isnan(found.valued_at()).any():
            continue
        latest = found.latest_rows()
        by_year = np.argsort(codes_of(year)[latest], kind="stable")
        is_shaped = (np.diff(found.valued_at()[latest][by_year]) <= 0).all()
        if is_shaped and found.rise(losses.total):
            return found
    return None


def _series(whole: ClaimRows, labels: list[Column]) -> ClaimRows:
    """Split by the labels with the fewest values that leave each valuation once. If none do, not at all."""
    assert whole.valuation is not None
    split, when = whole, codes_of(whole.valuation)
    for label in sorted(labels, key=lambda column: count_distinct(codes_of(column))):
        codes = dense(joint(split.codes, codes_of(label)))
        is_steady = 3 * (codes.max() + 1) <= 2 * len(codes)
        if is_steady and count_distinct(joint(codes, when)) > count_distinct(joint(split.codes, when)):
            split = replace(split, codes=codes, labels=[*split.labels, label])
    return split if split.are_cells else whole


def at_latest_valuation(losses: LossTable) -> LossTable:
    table, claims = losses.table, ClaimRows.of(losses)
    if claims and not claims.repeat:
        return losses
    if claims is None or claims.valuation is None:
        raise unreadable(
            "`repeats=latest` needs a column that identifies each claim, such as 'Claim no', and one that "
            "dates each valuation, such as 'Valuation date'. Give them such names, or those roles in a plan.",
            "repeats",
            remedy("if every row counts", repeats=None, rows=None),
        )
    valuation = claims.valuation
    if (unknown := np.isnan(claims.valued_at())).any():
        row = int(unknown.argmax())
        fault = f"{table.place(valuation, row)} is {valuation.cell(row)[:40]!r}"
        raise unreadable(f"{fault}, which is no sure date. Write dates like 2031-12-31.", "repeats")
    if are_movements(losses, claims):
        fact = f"Only the last {valuation.name!r} of each {claims.column.name!r} was kept, but the rows seem"
        add_up = remedy("if they add up", repeats="keep", rows=None)
        losses.doubt(valuation.name, "repeats", f"{fact} to be movements, and not amounts so far.", add_up)
    kept = claims.latest_rows()
    _doubt_stray_labels(losses, claims, kept)
    rule = f"rows that have the last {valuation.name!r} of their {claims.column.name!r}"
    table.notes.append(f"Kept the {len(kept):,} of {len(table):,} {rule}.")
    parts = list(dict.fromkeys([*losses.keys.parts, *claims.labels]))
    losses = replace(losses, keys=replace(losses.keys, valuation=valuation, parts=parts))
    return losses.without(np.delete(np.arange(len(table)), kept), f"Kept the {rule}", "repeats")


def _doubt_stray_labels(losses: LossTable, claims: ClaimRows, kept: Indices) -> None:
    """A blank or mistyped label parts a row from its series, whose later valuation then counts beside it."""
    year, when = dense(codes_of(claims.column)), claims.valued_at()
    last = np.full(year.max() + 1, -np.inf)
    np.maximum.at(last, year, when)
    for label in claims.labels:
        codes = dense(codes_of(label))
        is_odd = (np.bincount(codes)[codes] == 1) | ~label.filled
        if len(strays := kept[(is_odd & (when < last[year]))[kept]]):
            fact = f"{losses.table.place(label, strays[0])} is {label.cell(strays[0])[:40]!r}, unlike the"
            losses.doubt(label.name, "repeats", f"{fact} later valuations, so it was counted beside them.")


def are_movements(losses: LossTable, claims: ClaimRows) -> bool:
    if any(has_word(name, CUMULATIVE) for name in losses.lines) or claims.rise(losses.total):
        return False
    return names_movements(losses) or claims.drop(losses.total)


def names_movements(losses: LossTable) -> bool:
    return any(has_word(name, MOVEMENTS) for name in losses.lines)
