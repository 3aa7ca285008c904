"""A checked plan, carried out: from the rows that count to a sample of years."""

from dataclasses import dataclass, replace

import numpy as np

from cedant.arrays import Indices
from cedant.datasets.account import Account, total_of
from cedant.datasets.cells.codes import codes_of, count_distinct, dense
from cedant.datasets.cells.numbers import NumberReader
from cedant.datasets.findings import remedy, unreadable
from cedant.datasets.meaning.columns import BY_YEAR
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.rows import are_annual_totals
from cedant.datasets.meaning.stated import misfit, saved_plan
from cedant.datasets.options import ReadLimits
from cedant.datasets.years.drawing import redraw_years
from cedant.datasets.years.numbering import label_rows_as_years, year_of_each_row, year_weights
from cedant.datasets.years.occurrences import LossRows
from cedant.datasets.years.rates import draw_from_rates
from cedant.datasets.years.summing import Years, sum_by_year
from cedant.scenarios.sample import Sample


@dataclass(frozen=True)
class SettledTable:
    """A table of which everything has been decided."""

    losses: LossTable
    numbers: NumberReader
    rows: LossRows
    years: Years | None
    """None where each row is a year, or an event with a rate."""

    @classmethod
    def of(cls, losses: LossTable, numbers: NumberReader, limits: ReadLimits) -> "SettledTable":
        table, keys, options = losses.table, losses.keys, losses.options
        numbers.table = table
        rows = LossRows.of(table, losses.amounts, keys.line)
        if not options.years:
            return cls(losses, numbers, rows, None)
        limits.check_losses(options.years, len(rows.names))
        if keys.year is None:
            # To draw from a listing, years matter only because event codes may start afresh in each.
            apart = dense(codes_of(losses.year)) if losses.year else np.zeros(len(table), np.intp)
            return cls(losses, numbers, rows, Years(apart % options.years, options.years))
        year = year_of_each_row(table, keys.year, options.years, options.year_starts)
        table.notes.append(f"Each row's year is from {keys.year.name!r}.")
        weights = None
        if keys.weight:
            weights = year_weights(table, keys.weight, numbers.weights(keys.weight), year, options.years)
        return cls(_with_settled_kind(losses, year), numbers, rows, Years(year, options.years, weights))

    def apply(self, limits: ReadLimits, account: Account) -> Sample:
        losses, options = self.losses, self.losses.options
        if self.years:
            sample = sum_by_year(losses, self.rows, self.years, limits, account)
            sample = (
                redraw_years(sample, options, limits, losses.table.notes) if options.draw_years else sample
            )
        elif losses.kind == "rated_event":
            sample = draw_from_rates(losses, self.rows, limits)
        else:
            sample = self._as_scenarios()
        if options.draw_years:
            account.add("Drew years", sample.size, total_of(sample.lines), "draw_years")
        if sample.weights is not None and not sample.weights.any():
            raise unreadable("All the weights are zero; at least one must be positive.", "weight")
        return sample

    def _as_scenarios(self) -> Sample:
        losses = self.losses
        if losses.year_columns:
            label_rows_as_years(losses.table, losses.year_columns[0])
        if (weight := losses.keys.weight) is None:
            return Sample(losses.amounts)
        losses.table.notes.append(f"Each scenario is weighted by {weight.name!r}.")
        return Sample(losses.amounts, self.numbers.weights(weight))


def _with_settled_kind(losses: LossTable, year: Indices) -> LossTable:
    options, plan = losses.options, saved_plan(losses.options)
    assert options.years is not None and losses.keys.year is not None
    if options.rows in BY_YEAR:
        return losses
    are_totals = are_annual_totals(losses, year, options.years)
    once_a_year = len(year) <= options.years and count_distinct(year) == len(year)
    if options.rows == "year" and not once_a_year:
        fact = f"`rows` says that each row is a year, but {losses.keys.year.name!r} repeats."
        raise unreadable(fact, "rows", remedy("if the rows of a year add up", rows=None))
    if losses.kind == "total" and not are_totals:
        raise misfit("its rows were annual totals, and a year or line has several.")
    if options.rows != "year" and (not are_totals or (plan and plan.rows == losses.kind)):
        return losses
    if options.draw_years and once_a_year and len(year) < options.years:
        fact = (
            f"No value of {losses.keys.year.name!r} has two rows, and each was drawn as one claim or event."
        )
        as_totals = remedy("if they are annual totals", draw_years=None, seed=None)
        losses.doubt(
            losses.keys.year.name, "draw_years", fact, remedy("if each is one", rows="event"), as_totals
        )
        return losses
    return replace(losses, kind="total", kind_reason="no column names events, and no year has two rows alike")
