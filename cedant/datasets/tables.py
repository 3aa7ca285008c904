"""Reading a table of no fixed layout: what each column is, what each row is, and then the years."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cedant.datasets.cells.codes import codes_of
from cedant.datasets.cells.numbers import NumberReader
from cedant.datasets.cells.table import Column, Table, row_list
from cedant.datasets.cells.vocabulary import Role, role_by_name
from cedant.datasets.doubts import figures, labels, lines, repeats, scenarios, shape
from cedant.datasets.layout.margins import totals_rows
from cedant.datasets.layout.statistics import statistics_rows
from cedant.datasets.meaning.filters import conditions_of
from cedant.datasets.meaning.keys import RowKeys, names_years
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.roles import choose_lines, find_roles, named_columns
from cedant.datasets.meaning.valuations import at_latest_valuation
from cedant.datasets.names import listed
from cedant.datasets.options import ReadLimits, ReadOptions, unreadable
from cedant.datasets.years.claims import find_claims, per_risk_caveat
from cedant.datasets.years.drawing import redraw_years
from cedant.datasets.years.numbering import YEARS_NEEDED, label_rows_as_years, year_of_each_row, year_weights
from cedant.datasets.years.occurrences import LossRows, events_of, find_occurrences
from cedant.datasets.years.rates import (
    Uncertainty,
    draw_from_rates,
    find_rate,
    names_exposure,
    names_spread,
)
from cedant.datasets.years.summing import sum_by_year
from cedant.datasets.years.times import Timing, find_time
from cedant.errors import InvalidRequest
from cedant.scenarios.sample import Sample


def read_any_table(table: Table, options: ReadOptions, limits: ReadLimits) -> Sample:
    losses, numbers = _tell_columns_apart(table, options, limits)
    losses = _without_totals(losses, options)
    if options.repeats == "latest":
        losses = at_latest_valuation(losses)
    losses = lines.without_sums(losses, options)
    _look_for_doubts(losses, options)
    numbers.table = losses.table
    rows = LossRows.of(losses.table, losses.amounts, losses.keys.line)
    if options.draw_years and not options.years:
        return draw_from_rates(losses.table, rows, losses.keys, _uncertainties(losses), options, limits)
    if options.draw_years:
        return redraw_years(_listing(losses, rows, numbers, options, limits), options, limits, table.notes)
    if options.years:
        return _by_year(losses, rows, numbers, options, limits)
    if losses.year_columns:
        label_rows_as_years(losses.table, losses.year_columns[0])
    if (weight := losses.keys.weight) is None:
        return Sample(losses.amounts)
    table.notes.append(f"Each scenario is weighted by {weight.name!r}.")
    return Sample(losses.amounts, numbers.weights(weight))


def _tell_columns_apart(
    table: Table, options: ReadOptions, limits: ReadLimits
) -> tuple[LossTable, NumberReader]:
    roles, keys = find_roles(table), RowKeys.named(table, options)
    asked = list(named_columns(table, options.columns).values())
    unasked = {column: role for column, role in roles.items() if column not in asked}
    _check_options(options, unasked)
    keys = keys.completed({column: role for column, role in unasked.items() if role is not Role.LOSS})
    free = {column: role for column, role in unasked.items() if column not in keys.columns}
    if options.years and not keys.time:
        keys = replace(
            keys, time=find_time([c for c, role in free.items() if role is not Role.LOSS], keys.year)
        )
    if not options.as_given:
        scenarios.check_curve(table, keys, unasked, options)
    if options.draw_years and not options.years:
        keys = replace(keys, weight=keys.weight or _rate_among(free))
        roles |= {column: Role.OTHER for column in free if names_spread(column) or names_exposure(column)}
    elif options.draw_years and not keys.year:
        _refuse_rates_in_a_listing(keys, free)
    elif not options.years and not options.as_given:
        scenarios.check_rates(table, keys, free)

    spoken_for = [
        *keys.columns,
        *(column for column in conditions_of(table, options.where) if column not in asked),
    ]
    candidates = {column: role for column, role in roles.items() if column not in spoken_for}
    chosen = choose_lines(table, candidates, options)
    if keys.line and len(chosen) > 1:
        names = listed(chosen)
        raise unreadable(f"`line` splits one column of losses. Name one of {names} in `columns`.", "columns")
    limits.check_losses(options.years or len(table), len(chosen))
    witnesses = [
        column for column, role in candidates.items() if role in (Role.LOSS, Role.WEIGHT, Role.OTHER)
    ]
    numbers = NumberReader(table, [*chosen.values(), *filter(None, [keys.weight])], witnesses, options)
    amounts = {name: numbers.losses(column) for name, column in chosen.items()}
    if not options.years and not options.draw_years:
        candidates |= {column: roles[column] for column in (keys.event, keys.claim) if column}
    table.notes.extend(_left_out(candidates, list(chosen.values()), options))
    shape.check_shape(table, list(chosen.values()), options)
    shape.check_currencies(table, list(chosen.values()), bool(options.columns))
    return LossTable(table, keys, roles, chosen, amounts), numbers


def _check_options(options: ReadOptions, roles: dict[Column, Role]) -> None:
    if options.samples:
        raise unreadable(
            "`samples` is for an Oasis sample period loss table, and this file lacks the columns of one "
            "(Period, SampleId, Loss).",
            "samples",
        )
    if options.year and not options.years:
        raise unreadable(YEARS_NEEDED, "years")
    needing = [option for option in ("years", "line", "event", "claim", "time") if getattr(options, option)]
    if needing and not options.year and not options.draw_years:
        likely = listed(
            c.name for c, role in roles.items() if role in (Role.YEAR, Role.DATE) or names_years(c)
        )
        advice = f", such as {likely}" if likely else ""
        raise unreadable(f"`{needing[0]}` needs `year`, the column to sum by{advice}.", "year")


def _rate_among(roles: dict[Column, Role]) -> Column:
    if not any(map(names_years, roles)) and (rate := find_rate(roles)):
        return rate
    raise unreadable(
        "`draw_years` needs each event's annual rate. For an event loss table, name the column of rates in "
        "`weight`. For a listing of claims or events, say how many years it covers in `years`.",
        "draw_years",
    )


def _refuse_rates_in_a_listing(keys: RowKeys, roles: dict[Column, Role]) -> None:
    fact = "With `years`, each event has the rate 1 / `years`"
    if keys.weight:
        raise unreadable(f"{fact}. Leave `weight` or `years` out.", "weight")
    rate = find_rate(roles)
    if rate and roles[rate] in (Role.FREQUENCY, Role.WEIGHT) and not any(map(names_years, roles)):
        raise unreadable(f"{fact}, but {rate.name!r} gives each its own. Leave `years` out.", "years")


def _left_out(roles: dict[Column, Role], chosen: list[Column], options: ReadOptions) -> list[str]:
    groups = defaultdict(list)
    for column, role in roles.items():
        if column not in chosen and (column.heading or role is not Role.EMPTY):
            unasked = options.columns and role in (Role.LOSS, Role.DOUBTFUL)
            groups["not named in `columns`" if unasked else role.value].append(column.name)
    return [f"Left out {listed(names, most=50)}: {reason}." for reason, names in groups.items()]


def _without_totals(losses: LossTable, options: ReadOptions) -> LossTable:
    def by_column(losses: LossTable) -> dict[Column, np.ndarray]:
        return {column: losses.amounts[name] for name, column in losses.lines.items()}

    losses = labels.without_total_labels(losses, options)
    if options.totals == "auto":
        for find_rows in (statistics_rows, totals_rows):
            losses = losses.without(find_rows(losses.table, by_column(losses)))
    elif not options.as_given:
        # The user has settled the rows that only look like totals, but not those that add up.
        with suppress(InvalidRequest):
            if rows := totals_rows(replace(losses.table, notes=[], doubts=[]), by_column(losses)):
                found = row_list(losses.table.rows[rows])
                message = f"Counted {found} because of `totals`, though other rows add up to the same."
                losses.table.doubt(losses.table.first_filled().name, "totals", message)
    shape.check_labels(losses.table, list(losses.lines.values()), options)
    return losses


def _look_for_doubts(losses: LossTable, options: ReadOptions) -> None:
    lines.check_overlaps(losses, options)
    figures.check_are_losses(losses, options)
    if not losses.others:
        return
    figures.check_unused_weights(losses, options)
    if not options.years and not options.draw_years:
        scenarios.check_rows_are_years(losses)
    repeats.check_samples(losses, options)
    labels.check_catalogues(losses)
    labels.check_splits(losses)
    labels.check_shared_events(losses)
    repeats.check_repeats(losses, options)
    repeats.check_reversals(losses, options)


def _by_year(
    losses: LossTable, rows: LossRows, numbers: NumberReader, options: ReadOptions, limits: ReadLimits
) -> Sample:
    table, keys, years = losses.table, losses.keys, options.years
    assert keys.year is not None and years is not None
    year = year_of_each_row(table, keys.year, years)
    table.notes.append(f"Each row's year is from {keys.year.name!r}.")
    weights = None
    if keys.weight:
        weights = year_weights(table, keys.weight, numbers.weights(keys.weight), year, years)
    return sum_by_year(table, rows, keys, year, years, weights, options, limits)


def _listing(
    losses: LossTable, rows: LossRows, numbers: NumberReader, options: ReadOptions, limits: ReadLimits
) -> Sample:
    """Claims or events to draw from. Which year each fell in matters little, so `year` may be left out."""
    if losses.keys.year:
        return _by_year(losses, rows, numbers, options, limits)
    assert options.years is not None
    limits.check_losses(max(options.years, len(losses.table)), len(rows.names))
    year = np.zeros(len(losses.table), np.intp)
    apart = codes_of(losses.year) if losses.year else year
    occurrences = find_occurrences(losses.keys, apart, Timing())
    events = events_of(
        rows, year, options.years, Timing(), occurrences, find_claims(losses.keys, occurrences)
    )
    return replace(Sample.of_events(events), per_risk_caveat=per_risk_caveat(losses.keys))


def _uncertainties(losses: LossTable) -> list[Uncertainty]:
    rivals = [column for column in losses.table.columns if role_by_name(column.name) is Role.LOSS]
    rivals = [column for column in rivals if losses.roles[column] is Role.LOSS]
    alone = len({*rivals, *losses.lines.values()}) == 1
    others = [column for column in losses.others if column not in losses.keys.columns]
    found = [Uncertainty.of(column, others, alone=alone) for column in losses.lines.values()]
    unknown = [c.name for c in others if losses.roles[c] is Role.LOSS and role_by_name(c.name) is None]
    if unknown and not any(own.sds for own in found):
        losses.table.doubt(
            unknown[0],
            "draw_years",
            f"`draw_years` gave each event its mean, and left out {listed(unknown)}. If they are standard "
            "deviations and an exposure, call them SD (or StdDevI and StdDevC) and Exposure.",
        )
    return found
