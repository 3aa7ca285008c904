"""Event loss tables (ELTs): a row for each event that may happen, with its annual rate."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from cedant.arrays import Floats
from cedant.datasets.cells.codes import codes_of, count_distinct, joint, number_codes, repeats_of
from cedant.datasets.cells.numbers import NumberReader, own_numbers
from cedant.datasets.cells.table import Column, Table, row_list
from cedant.datasets.findings import Remedy, remedy, unreadable
from cedant.datasets.meaning.keys import RowKeys, phrase_of
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.names import listed
from cedant.datasets.naming import role_by_name, words_of
from cedant.datasets.options import ReadLimits, ReadOptions
from cedant.datasets.vocabulary import EXPOSURES, OF_ANY_LOSS, RETURN_PERIOD, Role
from cedant.datasets.years.drawing import EventSeverity, draw_years
from cedant.datasets.years.occurrences import Groups, LossRows, find_occurrences
from cedant.datasets.years.times import Timing
from cedant.scenarios.sample import Sample

DRAWN_EVENTS, DRAWN_YEARS = 2_000_000, 100_000


def drawing_from(rate: Column, when: str = "to draw years from it", **options: Any) -> Remedy:
    """With as many years as are quick to draw."""
    years = min(DRAWN_YEARS, DRAWN_EVENTS / max(np.nansum(own_numbers(rate)), 1))
    return remedy(when, draw_years=10 ** max(int(np.log10(years)), 2), rows=None, **options)


@dataclass(frozen=True)
class Uncertainty:
    """The columns that spread one column of losses about its means."""

    sds: list[Column]
    exposure: Column | None

    @classmethod
    def of(cls, loss: Column, losses: LossTable) -> "Uncertainty":
        """Unless the loss is alone in its table, only columns that share its name are its own."""
        rivals = [c for c, role in losses.roles.items() if role is Role.LOSS and role_by_name(c.name) is role]
        alone, sds = len({*rivals, *losses.lines.values()}) == 1, losses.keys.sds
        ranked = [c for pattern in EXPOSURES for c in losses.keys.exposures if pattern.search(phrase_of(c))]
        exposures = ranked + losses.keys.exposures
        own_sds = _sharing_name(loss, sds) or (sds if alone else [])
        if (sds and not own_sds) or len(own_sds) > 2:
            raise unreadable(
                f"It is unclear which of {listed(column.name for column in sds)} belong to {loss.name!r}. "
                "Keep one column of losses with its own standard deviations, and name it in `columns`.",
                "columns",
            )
        own_exposures = _sharing_name(loss, exposures) or (exposures if alone else [])
        return cls(own_sds, own_exposures[0] if own_exposures and own_sds else None)


def _sharing_name(loss: Column, columns: list[Column]) -> list[Column]:
    def marks(column: Column) -> set[str]:
        return {*words_of(column.name), *re.findall(r"\d+", column.name)}

    own = marks(loss) - OF_ANY_LOSS
    return [column for column in columns if own and own <= marks(column)]


def draw_from_rates(losses: LossTable, rows: LossRows, limits: ReadLimits) -> Sample:
    """The rates are in `keys.weight`."""
    table, keys, options = losses.table, losses.keys, losses.options
    uncertainties = [Uncertainty.of(column, losses) for column in losses.lines.values()]
    assert keys.weight is not None and options.draw_years is not None
    limits.check_losses(max(options.draw_years, len(table)), len(rows.names))
    spreads = [column for own in uncertainties for column in [*own.sds, own.exposure] if column]
    witnesses = [column for column in table.columns if role_by_name(column.name) is Role.LOSS]
    reader = NumberReader(table, [keys.weight, *spreads], witnesses, options)
    if RETURN_PERIOD.search(phrase_of(keys.weight)):
        fact = f"Column {keys.weight.name!r} holds return periods, not annual rates"
        raise unreadable(f"{fact}. If each is one event's own, give 1 / that as its rate.", "weight")
    rates = reader.weights(keys.weight, "rate")
    table.notes.append(f"Each row is an event, with the annual rate in {keys.weight.name!r}.")
    _check_one_rate_each(losses, rates)
    occurrences = find_occurrences(keys, number_codes(rates), Timing())
    group = None if occurrences is None else occurrences.of_row
    _check_listed_once(table, keys, rates, occurrences, options)
    rates = rates if occurrences is None else rates[occurrences.first_rows]

    def by_event(amounts: list[Floats]) -> dict[str, Floats]:
        return rows.with_amounts(amounts).summed(group, len(rates))

    nothing = np.zeros(len(table))
    means = by_event(rows.amounts)
    sds = by_event([sum(map(reader.losses, own.sds), nothing) for own in uncertainties])
    exposures = by_event([reader.losses(own.exposure) if own.exposure else nothing for own in uncertainties])
    of_line = uncertainties if rows.line is None else uncertainties * len(rows.names)
    lines = {
        name: EventSeverity(
            means[name], sds[name] if own.sds else None, exposures[name] if own.exposure else None
        )
        for name, own in zip(rows.names, of_line, strict=True)
    }
    for (name, severity), own in zip(lines.items(), of_line, strict=True):
        numbers = table.rows if occurrences is None else table.rows[occurrences.first_rows]
        _describe(table, name, own, numbers[severity.admits_no_beta()])
    if len(lines) > 1 and spreads:
        table.notes.append("An event hits its lines together, and each line's loss in it is drawn apart.")
    return draw_years(rates, lines, options, limits, table.notes)


def _check_one_rate_each(losses: LossTable, rates: Floats) -> None:
    table, keys = losses.table, losses.keys
    assert keys.weight is not None
    if keys.line and not keys.event:
        fact = "One event on several lines is one occurrence, and no column is known to identify it."
        others = [table.name_of(column) for column in losses.others if column not in keys.columns]
        named = (remedy(f"if {name!r} does", event=name) for name in others)
        raise unreadable(fact + " Add one, and name it in `event`." * (not others), "event", *named)
    if keys.event:
        event = joint(*(codes_of(column) for column in (keys.event, keys.model) if column))
        if count_distinct(joint(event, number_codes(rates))) > count_distinct(event):
            table.doubt(
                keys.event.name,
                "where",
                f"Some events in {keys.event.name!r} have several rates in {keys.weight.name!r}, and each "
                "rate was drawn as another event. A table that holds several views needs `where`.",
            )


def _check_listed_once(
    table: Table, keys: RowKeys, rates: Floats, occurrences: Groups | None, options: ReadOptions
) -> None:
    """An event that comes again on the same line is a part of itself, or a second view, but no new event."""
    if keys.event is None or options.repeats == "keep":
        return
    if any(doubt.option in ("repeats", "where") for doubt in table.doubts):
        return
    rows = np.flatnonzero(keys.event.filled) if occurrences is None else occurrences.first_rows
    rows = rows[keys.event.filled[rows]]
    event = joint(number_codes(rates), *(codes_of(column) for column in (keys.event, keys.model) if column))
    if len(again := rows[repeats_of(event[rows])]):
        table.doubt(
            keys.event.name,
            "line",
            f"Events repeat in {keys.event.name!r} ({row_list(table.rows[again])}), and each row was drawn "
            "as another event. Parts of one event need `line`, and several views of it `where`.",
            remedy("if each row is an event of its own", repeats="keep"),
        )


def _describe(table: Table, line: str, own: Uncertainty, too_wide: np.ndarray) -> None:
    if not own.sds:
        table.notes.append("No standard deviation was found, so an event's loss is always its mean.")
        return
    sd = " + ".join(repr(column.name) for column in own.sds)
    if own.exposure is None:
        table.notes.append(
            f"No exposure was found, so an event's loss is gamma, with its mean and the sd {sd}."
        )
        return
    table.notes.append(f"An event's loss is {own.exposure.name!r} x a beta, with its mean and the sd {sd}.")
    if len(too_wide):
        table.doubt(
            own.sds[0].name,
            "draw_years",
            f"The sd {sd} of {line!r} is too wide for any loss between 0 and {own.exposure.name!r} in "
            f"{len(too_wide):,} of the rows ({row_list(too_wide)}). `draw_years` kept each mean, with the "
            "widest spread that fits. Check those rows.",
        )
