"""The first half of a plan: each column's role, and from that and the options, what a row is."""

from dataclasses import replace

from cedant.datasets.cells.dates import is_dated
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.meaning.catastrophes import GLIMPSE, gathers_claims, has_filler, recur_like_codes
from cedant.datasets.meaning.filters import conditions_of
from cedant.datasets.meaning.keys import (
    RowKeys,
    find_time,
    names_events,
    names_exposure,
    names_spread,
    names_years,
)
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.roles import find_rate, guess_roles
from cedant.datasets.meaning.stated import Stated, saved_plan
from cedant.datasets.naming import has_word, lines_of_business, role_by_name
from cedant.datasets.options import ReadOptions
from cedant.datasets.plan import RowKind
from cedant.datasets.vocabulary import CATASTROPHES, OF_ONE_CLAIM, RISKS, Role

BY_YEAR: tuple[RowKind, ...] = ("total", "event", "claim")


def infer_columns(table: Table, options: ReadOptions) -> LossTable:
    """Only what the user has not stated is inferred. A poor guess is left for the checks to find."""
    guesses, plan = guess_roles(table), saved_plan(options)
    roles = {column: guess.role for column, guess in guesses.items()}
    stated = Stated.of(table, options, plan, roles)
    planned = plan.rows if plan and plan.rows in _possible_kinds(options, stated.keys) else None
    # A column that was of no use to one kind of row may be a key of another.
    free = {
        column: role
        for column, role in roles.items()
        if column.position not in stated.reasons
        or (stated.ignored.get(column) is False and planned in (None, "year"))
    }
    reasons = {
        c.position: f"it holds {guess.role.value}, by its {guess.told_by}" for c, guess in guesses.items()
    }
    reasons |= {at: why for at, why in stated.reasons.items() if table.at(at) not in free}
    keys = _infer_keys(stated.keys, free, options, reasons)
    roles |= dict.fromkeys([*keys.sds, *keys.exposures], Role.OTHER)
    spoken_for = [*keys.columns, *stated.ignored, *conditions_of(table, options.where)]
    guessed = [column for column in free if roles[column] is Role.LOSS and column not in spoken_for]
    lines = stated.lines or {table.name_of(column): column for column in guessed}
    unnamed = {column.position for column in guessed} if stated.lines else set()
    reasons |= dict.fromkeys(unnamed, "not among the losses that were named")
    vouched = stated.vouched | (unnamed if options.columns else set())
    losses = LossTable(table, options, keys, roles, lines, "year", "", reasons, vouched)
    kind, why = (planned, "as the plan says") if planned and planned != "valuation" else _kind(losses)
    if options.rows and options.rows != "valuation":
        kind, why = options.rows, "stated in `rows`"
    return replace(losses, kind=kind, kind_reason=why)


def _possible_kinds(options: ReadOptions, keys: RowKeys) -> list[RowKind]:
    kinds: list[RowKind] = ["valuation"] if options.repeats == "latest" else []
    if options.years:
        return [*kinds, *BY_YEAR[bool(keys.event or keys.claim) :]]
    return [*kinds, "rated_event" if options.draw_years else "year"]


def _infer_keys(
    keys: RowKeys, free: dict[Column, Role], options: ReadOptions, reasons: dict[int, str]
) -> RowKeys:
    keys = keys.completed({column: role for column, role in free.items() if role is not Role.LOSS})
    free = {column: role for column, role in free.items() if column not in keys.columns}
    if options.years:
        undated = [column for column, role in free.items() if role is not Role.LOSS]
        keys = replace(keys, time=keys.time or find_time(undated, keys.year))
        if not keys.event and (code := _event_code(keys, free)):
            reasons[code.position] = "claims that share a value of it fall within days of each other"
            keys = replace(keys, event=code, parts=[part for part in keys.parts if part is not code])
    elif options.draw_years:
        rate = keys.weight or (None if any(map(names_years, free)) else find_rate(free))
        sds = [column for column in free if names_spread(column)]
        exposures = [column for column in free if names_exposure(column) and column not in sds]
        keys = replace(keys, weight=rate, sds=keys.sds or sds, exposures=keys.exposures or exposures)
    return keys


def _event_code(keys: RowKeys, free: dict[Column, Role]) -> Column | None:
    if len(keys.time) != 1 or not is_dated(keys.time[0]):
        return None
    codes = (
        column
        for column, role in free.items()
        if role not in (Role.DATE, Role.EMPTY) and not has_word(column.name, RISKS)
        if len(set(column.sample)) < len(column.sample) and not _is_named_line(column, role)
    )
    return next((column for column in codes if gathers_claims(column, keys.time[0])), None)


def _is_named_line(column: Column, role: Role) -> bool:
    """Flood may head the losses of floods, or their codes."""
    if role is not Role.LOSS or role_by_name(column.name) is not Role.LOSS:
        return False
    return not (lines_of_business(column.name) and recur_like_codes(own_numbers(column)[:GLIMPSE]))


def _kind(losses: LossTable) -> tuple[RowKind, str]:
    """Rows of events may yet prove to be annual totals, once any totals of them have been left out."""
    keys, options = losses.keys, losses.options
    if not options.years:
        if options.draw_years:
            return "rated_event", "`draw_years` is given without `years`"
        return "year", "neither `years` nor `draw_years` is given"
    if keys.claim:
        return "claim", f"{keys.claim.name!r} identifies claims"
    if keys.event is None:
        are_claims = losses.loss_date or any(
            has_word(column.name, OF_ONE_CLAIM) for column in losses.table.columns
        )
        return "claim" if are_claims else "event", "a year has several rows, and no column groups them"
    # A model's table gives every row an event. A listing of claims marks only the catastrophes.
    marks_some = bool(keys.lacks_event(among_claims=False).any())
    by_name, by_date = has_word(keys.event.name, CATASTROPHES), bool(keys.year and is_dated(keys.year))
    by_days = not names_events(keys.event, by_line=True) and keys.event.position not in losses.vouched
    by_days = by_days or bool(
        losses.loss_date and gathers_claims(keys.event, losses.loss_date, is_named=True)
    )
    if (
        by_days
        or keys.no_event
        or has_filler(keys.event)
        or (by_name and (marks_some or losses.loss_date))
        or (by_date and marks_some)
    ):
        return "claim", f"{keys.event.name!r} marks the claims of catastrophes"
    return "event", f"{keys.event.name!r} identifies events"
