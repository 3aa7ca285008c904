"""From a file's bytes to a dataset."""

from collections import defaultdict

import numpy as np

from cedant.arrays import Floats
from cedant.datasets.cells.numbers import NumberReader
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.cells.vocabulary import Role, words_of
from cedant.datasets.containers.formats import read_table
from cedant.datasets.dataset import Dataset
from cedant.datasets.layout.margins import totals_rows, without_empty_rows, without_footer
from cedant.datasets.layout.statistics import statistics_rows
from cedant.datasets.meaning.checks import check_bases, check_currencies, check_labels, check_shape
from cedant.datasets.meaning.oasis import is_oasis, read_oasis
from cedant.datasets.meaning.roles import choose_lines, find_roles
from cedant.datasets.meaning.sums import without_sums
from cedant.datasets.meaning.years import YEARS_NEEDED, hints_of_events, year_of_each_row, year_weights
from cedant.datasets.names import listed
from cedant.datasets.options import ReadLimits, ReadOptions, unreadable


def read(data: bytes | memoryview, options: ReadOptions, limits: ReadLimits) -> Dataset:
    table = read_table(data, options, limits)
    table = without_footer(without_empty_rows(table, options), options)
    dataset = read_oasis(table, options, limits) if is_oasis(table) else _read_lines(table, options, limits)
    if dataset.weights is not None and not dataset.weights.any():
        raise unreadable("All the weights are zero; at least one must be positive.", "weight")
    return Dataset(dataset.lines, dataset.weights, list(dict.fromkeys(dataset.notes)))


def _read_lines(table: Table, options: ReadOptions, limits: ReadLimits) -> Dataset:
    year = table.find(options.year, "year") if options.year else None
    weight = table.find(options.weight, "weight") if options.weight else None
    roles = {column: role for column, role in find_roles(table).items() if column not in (year, weight)}
    _check_year_options(options, roles, table.notes)
    chosen = choose_lines(table, roles, options)
    limits.check_losses(options.years or len(table), len(chosen))

    witnesses = [column for column, role in roles.items() if role in (Role.LOSS, Role.WEIGHT, Role.OTHER)]
    reader = NumberReader(table, [*chosen.values(), *filter(None, [weight])], witnesses, options)
    lines = {name: reader.losses(column) for name, column in chosen.items()}
    table.notes.extend(_left_out(roles, list(chosen.values()), bool(options.columns)))
    check_shape(table, list(chosen.values()), options)
    check_currencies(table, list(chosen.values()), bool(options.columns))
    for find_rows in () if options.totals == "keep" else (statistics_rows, totals_rows):
        if rows := find_rows(table, {table.at(chosen[name].position): lines[name] for name in lines}):
            lines = {name: np.delete(losses, rows) for name, losses in lines.items()}
            table = table.without(rows)
    check_labels(table, [table.at(column.position) for column in chosen.values()], options)
    lines = without_sums(lines, bool(options.columns), table.notes)
    check_bases(lines, bool(options.columns), table.notes)

    reader.table = table
    weight = weight and table.at(weight.position)
    weights = reader.weights(weight) if weight else None
    if year:
        assert options.years is not None
        return _by_year(table, lines, table.at(year.position), options.years, weight, weights)
    if weight:
        table.notes.append(f"Each scenario is weighted by {weight.name!r}.")
    table.notes.extend(hints_of_events({table.at(column.position): role for column, role in roles.items()}))
    return Dataset(lines, weights, table.notes)


def _check_year_options(options: ReadOptions, roles: dict[Column, Role], notes: list[str]) -> None:
    if options.samples:
        raise unreadable(
            "`samples` is for an Oasis sample period loss table, and this file lacks the columns of one "
            "(Period, SampleId, Loss).",
            "samples",
        )
    if options.year and not options.years:
        raise unreadable(YEARS_NEEDED, "years")
    if options.years and not options.year:
        likely = listed(column.name for column, role in roles.items() if role in (Role.YEAR, Role.DATE))
        advice = f", such as {likely}" if likely else ""
        raise unreadable(f"`years` needs `year`, the column to sum by{advice}.", "year")
    for column in roles if options.year else ():
        # Oasis's older period loss table has each loss as an analytical mean (type 1) and a sampled one (2).
        both_means = column.name == "type" and options.year == "period_no"
        if (both_means or {"sample", "sidx"} & set(words_of(column.name)[:1])) and len(
            set(column.sample)
        ) > 1:
            doubt = f"Column {column.name!r} suggests several samples of each year, which summing adds up."
            if not options.columns:
                advice = "Number each year and sample apart, or name the losses in `columns` to sum anyway."
                raise unreadable(f"{doubt} {advice}", "year")
            notes.append(doubt)


def _left_out(roles: dict[Column, Role], lines: list[Column], by_request: bool) -> list[str]:
    groups = defaultdict(list)
    for column, role in roles.items():
        if column not in lines and (column.heading or role is not Role.EMPTY):
            unasked = by_request and role in (Role.LOSS, Role.DOUBTFUL)
            groups["not named in `columns`" if unasked else role.value].append(column.name)
    return [f"Left out {listed(names, most=50)}: {reason}." for reason, names in groups.items()]


def _by_year(
    table: Table,
    lines: dict[str, Floats],
    year: Column,
    years: int,
    weight: Column | None,
    weights: Floats | None,
) -> Dataset:
    index = year_of_each_row(table, year, years)
    seen = len(np.unique(index))
    table.notes.append(
        f"Summed {len(table):,} rows by {year.name!r} into {seen:,} years, and added {years - seen:,} "
        "years with no loss. Cover applies to each year's total, not to each event."
    )
    if weight and weights is not None:
        weights = year_weights(table, weight, weights, index, years)
    totals = {
        name: np.bincount(index, losses, minlength=years).astype(np.float64) for name, losses in lines.items()
    }
    return Dataset(totals, weights, table.notes)
