"""The second half of a plan: the rows that count, their amounts, and which of them are annual totals."""

from dataclasses import replace

import numpy as np

from cedant.arrays import Indices
from cedant.datasets.cells.codes import codes_of, count_distinct, joint, levels_of
from cedant.datasets.cells.numbers import NumberReader
from cedant.datasets.layout.margins import totals_rows
from cedant.datasets.layout.statistics import statistics_rows
from cedant.datasets.meaning.keys import RowKeys, lacks_name, names_valuations
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.splits import total_label
from cedant.datasets.meaning.sums import is_whole_loss
from cedant.datasets.meaning.valuations import at_latest_valuation, record_of
from cedant.datasets.names import listed
from cedant.datasets.vocabulary import Role

# Annual totals by line leave few pairs of a year and a line without a row.
FULL_GRID = 0.75
# With no column of events, fewer years than this can each have one event by chance.
FEWEST_YEARS = 5


def number_reader(losses: LossTable) -> NumberReader:
    keys = losses.keys
    witnesses = [c for c, role in losses.roles.items() if role in (Role.LOSS, Role.WEIGHT, Role.OTHER)]
    read = [*losses.lines.values(), *filter(None, [keys.weight])]
    return NumberReader(losses.table, read, [c for c in witnesses if c not in keys.columns], losses.options)


def with_amounts(losses: LossTable, numbers: NumberReader) -> LossTable:
    """Without the rows and columns that only add up others, or that a later valuation replaces."""
    losses = replace(losses, amounts={name: numbers.losses(column) for name, column in losses.lines.items()})
    losses = _without_total_labels(losses)
    if losses.options.totals == "auto":
        for find_rows, what in ((statistics_rows, "statistics"), (totals_rows, "totals")):
            losses = losses.without(
                find_rows(losses.table, losses.by_column), f"Left out {what} of other rows"
            )
    if losses.options.repeats == "latest":
        losses = at_latest_valuation(losses)
    return _without_sums(losses)


def _without_total_labels(losses: LossTable) -> LossTable:
    if losses.options.totals == "keep" or not losses.others or (found := total_label(losses)) is None:
        return losses
    column, label, fact = found
    totals = np.flatnonzero(losses.table.at(column.position).equals(label))
    losses.table.notes.append(f"Left out the {len(totals):,} {fact}.")
    return _without_total_labels(losses.without(totals, f"Left out the {fact}")) if len(totals) else losses


def _without_sums(losses: LossTable) -> LossTable:
    """Stated lines stay, and so does a whole loss beside its parts. The checks speak of those."""
    if losses.lines_are_named or losses.options.plan:
        return losses
    sums = {name: parts for name, parts in losses.sums.items() if not is_whole_loss(name)}
    for name, parts in sums.items():
        losses.reasons[losses.lines[name].position] = f"it is the sum of {listed(parts)}"
        losses.table.notes.append(f"Left out {name!r}, a total: it is the sum of {listed(parts)}.")
    return losses.without_lines(list(sums))


def are_annual_totals(losses: LossTable, year: Indices, years: int) -> bool:
    """Whether no column names an event, and each year has one row, or one for each line or other part."""
    keys = losses.keys
    if keys.event or keys.claim or losses.options.time:
        return False
    # A date in each of some years is a short list of events; in every year, it is the year's end.
    dated, seen = bool(keys.time), int(np.count_nonzero(np.bincount(year)))
    if seen == len(year):
        return not dated or seen == years
    if ages := [column for column in losses.others if names_valuations(column) and column.varies]:
        cells = joint(year, *map(codes_of, [*ages, *keys.splits]))
        if count_distinct(cells) == len(year) and not dated and record_of(losses) is None:
            return True
    if keys.line:
        line = codes_of(keys.line)
        is_full = not dated or len(year) == years * count_distinct(line)
        return is_full and count_distinct(joint(year, line)) == len(year)
    labels = [levels_of(part)[0] for part in keys.parts if part.varies and _is_category(part.sample)]
    for label in [*labels, joint(*labels)] if len(labels) > 1 else labels:
        is_full = len(year) >= (1 if dated else FULL_GRID) * seen * count_distinct(label)
        if is_full and count_distinct(joint(year, label)) == len(year):
            return True
    return False


def _is_category(sample: list[str]) -> bool:
    return 2 * len(set(sample)) <= len(sample) + 2


def is_one_total_a_year(keys: RowKeys, rows: Indices, year: Indices, years: int) -> bool:
    """Whether these rows, which are all of a line's, come once a year and name no event or claim."""
    fewest = max(FULL_GRID * years, 3) if keys.event else max(years, FEWEST_YEARS)
    if len(rows) < fewest or count_distinct(year[rows]) < len(rows):
        return False
    for key in filter(None, [keys.event, keys.claim]):
        own = key.take(rows)
        if count_distinct(codes_of(own)) > 1 and not lacks_name(own, among_claims=True).all():
            return False
    return len(rows) == years or not any(column.filled[rows].any() for column in keys.time)
