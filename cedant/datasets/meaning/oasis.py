"""Oasis ORD period loss tables: by sample (SPLT) and by moment (MPLT)."""

import re

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.numbers import NumberReader, own_numbers
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.dataset import Dataset
from cedant.datasets.meaning.years import YEARS_NEEDED, year_weights
from cedant.datasets.names import listed
from cedant.datasets.options import ReadLimits, ReadOptions, unreadable

SPLT = {"period", "sampleid", "loss"}
MPLT = {"period", "sampletype", "meanloss"}
# Curves, averages and event tables have no years to sum.
OTHER_TABLES = [
    {"epcalc", "eptype"},
    {"summaryid", "sampletype"},
    {"summaryid", "sampleid"},
    {"summaryid", "quantile"},
]
ANALYTICAL_MEAN = -1
ANALYTICAL_TYPE, SAMPLED_TYPE = 1, 2


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def is_oasis(table: Table) -> bool:
    keys = {_key(column.name) for column in table.columns}
    return any(marks <= keys for marks in (SPLT, MPLT, *OTHER_TABLES))


def read_oasis(table: Table, options: ReadOptions, limits: ReadLimits) -> Dataset:
    """A scenario is a (period, sample) pair, period by period. Each SummaryId is a line."""
    columns = {_key(column.name): column for column in table.columns}
    by_sample = columns.keys() >= SPLT
    if not (by_sample or columns.keys() >= MPLT):
        raise unreadable(
            "This Oasis table holds curves, averages or events, not each period's losses. "
            "Send the sample or moment period loss table (SPLT or MPLT)."
        )
    loss = columns["loss" if by_sample else "meanloss"]
    weight = columns.get("periodweight")
    _check_options(table, options, by_sample)
    assert options.years is not None
    period = _counted(table, columns["period"], options.years, "years") - 1
    if by_sample:
        used, sample, samples = _samples(table, columns["sampleid"], options.samples)
    else:
        used, sample, samples = _one_moment(table, columns["sampletype"]), np.zeros(len(table), np.intp), 1
    summary = _whole(table, columns["summaryid"]) if "summaryid" in columns else np.ones(len(table), np.intp)
    summaries = _chosen_summaries(np.unique(summary), options.columns, loss)
    scenarios = options.years * samples
    limits.check_losses(scenarios, len(summaries))

    weights = None
    if weight:
        stated = NumberReader(table, [weight], [loss], options).weights(weight)
        weights = year_weights(table, weight, stated, period, options.years)
    rows = table.without(np.flatnonzero(~used))
    loss = rows.columns[table.columns.index(loss)]
    amounts = NumberReader(rows, [loss], [weight] if weight else [], options).losses(loss)
    scenario, summary = (period * samples + sample)[used], summary[used]
    lines: dict[str, Floats] = {}
    for name, number in summaries.items():
        own = summary == number
        lines[name] = np.bincount(scenario[own], amounts[own], minlength=scenarios).astype(np.float64)
    seen = len(np.unique(scenario))
    table.notes.append(
        f"Summed {loss.name!r} over the events of each of {options.years:,} periods"
        f"{f' x {samples:,} samples' if samples > 1 else ''}; the {scenarios - seen:,} scenarios with no "
        "row are zero. Each SummaryId is a line, and the other columns were left out. "
        "Cover applies to each year's total."
    )
    return Dataset(lines, None if weights is None else np.repeat(weights, samples), table.notes)


def _check_options(table: Table, options: ReadOptions, by_sample: bool) -> None:
    table.notes.append(f"This is an Oasis {'sample' if by_sample else 'moment'} period loss table.")
    if options.years is None:
        also = (
            " Say also how many samples were drawn, in `samples`."
            if by_sample and not options.samples
            else ""
        )
        raise unreadable(f"This is an Oasis period loss table. {YEARS_NEEDED}{also}", "years")
    for option, given, known in (
        ("year", options.year, "Period"),
        ("weight", options.weight, "PeriodWeight"),
    ):
        if given and _key(table.find(given, option).name) not in (_key(known), option):
            raise unreadable(
                f"In an Oasis table the {option} is always {known}. Leave `{option}` out.", option
            )
    if options.samples and not by_sample:
        table.notes.append("`samples` was not used: this table holds only means.")


def _whole(table: Table, column: Column) -> Indices:
    values = own_numbers(column)
    bad = ~(np.abs(values) < 2**53) | (values != np.floor(values))
    if bad.any():
        row = int(bad.argmax())
        raise unreadable(f"{table.place(column, row)} is {column.cell(row)[:40]!r}, not a whole number.")
    return values.astype(np.intp)


def _counted(table: Table, column: Column, count: int, option: str) -> Indices:
    values = _whole(table, column)
    if values.max() > count:
        raise unreadable(f"`{option}` is {count:,}, but {column.name!r} goes up to {values.max():,}.", option)
    if option == "years" and values.min() < 1:
        raise unreadable(f"{table.place(column, int(values.argmin()))} is below 1, where periods start.")
    return values


def _samples(table: Table, column: Column, samples: int | None) -> tuple[np.ndarray, Indices, int]:
    """The rows to use, each row's sample from 0, and how many samples there are."""
    ids = _whole(table, column)
    if ids.max() < 1 and (ids == ANALYTICAL_MEAN).any() and not samples:
        table.notes.append("There are no samples, so the analytical means (SampleId -1) were used.")
        return ids == ANALYTICAL_MEAN, np.zeros(len(ids), np.intp), 1
    if ids.max() < 1:
        raise unreadable(
            "The table has no samples. To use its analytical means, leave `samples` out.", "samples"
        )
    if samples is None:
        raise unreadable(
            "This is an Oasis sample period loss table. Say how many samples were drawn in `samples`: those "
            f"with no loss have no row, so the file can't tell. The largest SampleId is {ids.max():,}.",
            "samples",
        )
    if statistics := np.count_nonzero(ids < 1):
        table.notes.append(
            f"Left out {statistics:,} rows with a SampleId below 1: statistics such as the analytical mean."
        )
    if samples > ids.max():
        table.notes.append(
            f"Check `samples`: it is {samples:,}, but no SampleId is above {ids.max():,}, so the later "
            "samples count as having no loss in any period."
        )
    return ids >= 1, _counted(table, column, samples, "samples") - 1, samples


def _one_moment(table: Table, column: Column) -> np.ndarray:
    types = _whole(table, column)
    sampled = bool((types == SAMPLED_TYPE).any())
    used = types == (SAMPLED_TYPE if sampled else ANALYTICAL_TYPE)
    if not used.any():
        raise unreadable("SampleType is neither 1 (analytical) nor 2 (the sample mean) in any row.")
    table.notes.append(
        f"Used the {'sample means (SampleType 2)' if sampled else 'analytical means (SampleType 1)'}"
        f"{'' if used.all() else ' alone, so that no loss counts twice'}. Means hide the spread of each "
        "event's loss, so the tail is thinner than the sample table's."
    )
    return used


def _chosen_summaries(numbers: Indices, wanted: list[str] | None, loss: Column) -> dict[str, int]:
    names = {f"summary_{number}": int(number) for number in numbers}
    if not wanted or [_key(name) for name in wanted] == [_key(loss.name)]:
        return names
    chosen: dict[str, int] = {}
    for name in wanted:
        number = names.get("summary_" + re.sub(r"^summary(?:id)?", "", _key(name)))
        if number is None or number in chosen.values():
            raise unreadable(
                f"`columns` names {name!r}. Name each of {listed(names)} at most once.", "columns"
            )
        chosen[f"summary_{number}"] = number
    return chosen
