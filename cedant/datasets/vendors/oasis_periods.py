"""Oasis's period loss tables. A scenario is a period and a sample, period by period."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.numbers import NumberReader
from cedant.datasets.options import ReadLimits, ReadOptions, unreadable
from cedant.datasets.vendors.oasis import OasisTable, whole_numbers
from cedant.datasets.years.drawing import redraw_years
from cedant.datasets.years.numbering import YEARS_NEEDED, year_weights
from cedant.datasets.years.summing import sum_by_year
from cedant.datasets.years.times import find_time
from cedant.scenarios.sample import Sample

ANALYTICAL_MEAN = -1


class PeriodTable(OasisTable):
    period: ClassVar[str] = "period"
    also_needs: ClassVar[str] = ""

    def keep_losses(self, options: ReadOptions) -> int:
        """Drops the rows that would count a loss again, and says how many samples each period has."""
        raise NotImplementedError

    def sample_of_each_row(self, samples: int) -> Indices | int:
        return 0

    def read(self, options: ReadOptions, limits: ReadLimits) -> Sample:
        if options.years is None:
            also = "" if options.samples else self.also_needs
            raise unreadable(f"This is {self.title}. {YEARS_NEEDED}{also}", "years")
        self.check_keys(options, year=self.period, weight="periodweight")
        self.table.notes.append(f"This is {self.title}.")
        lines = self.chosen_summaries(options.columns)
        limits.check_losses(options.years, len(lines))
        weights = self._weights(self._periods(options.years), options)
        samples = self.keep_losses(options)
        scenarios = options.years * samples
        limits.check_losses(scenarios, len(lines))
        rows = self.loss_rows(lines, options)
        scenario = self._periods(options.years) * samples + self.sample_of_each_row(samples)
        if samples > 1:
            self.table.notes.append(f"Each of {options.years:,} periods x {samples:,} samples is a year.")
        keys = self.row_keys(rows, options)
        keys = replace(keys, time=keys.time or find_time(self.table.columns, None))
        weights = None if weights is None else np.repeat(weights, samples)
        sample = sum_by_year(self.table, rows, keys, scenario, scenarios, weights, options, limits)
        return redraw_years(sample, options, limits, self.table.notes) if options.draw_years else sample

    def counted(self, mark: str, count: int, option: str) -> Indices:
        """From 0."""
        column = self.column(mark)
        values = whole_numbers(self.table, column)
        if values.max() > count:
            raise unreadable(
                f"`{option}` is {count:,}, but {column.name!r} goes up to {values.max():,}.", option
            )
        if values.min() < 1:
            raise unreadable(
                f"{self.table.place(column, int(values.argmin()))} is below 1, where Oasis starts."
            )
        return values - 1

    def _periods(self, years: int) -> Indices:
        return self.counted(self.period, years, "years")

    def _weights(self, period: Indices, options: ReadOptions) -> Floats | None:
        if (weight := self.optional("periodweight")) is None:
            return None
        assert options.years is not None
        stated = NumberReader(self.table, [weight], [self.column(self.loss)], options).weights(weight)
        return year_weights(self.table, weight, stated, period, options.years)


class SamplePeriodTable(PeriodTable):
    title = "an Oasis sample period loss table (SPLT)"
    marks = ["period", "sampleid", "loss"]
    loss = "loss"
    also_needs = " Say also how many samples were drawn, in `samples`."

    def keep_losses(self, options: ReadOptions) -> int:
        table, column, samples = self.table, self.column("sampleid"), options.samples
        ids = whole_numbers(table, column)
        largest = int(ids.max())
        if largest < 1 and (ids == ANALYTICAL_MEAN).any() and not samples:
            table.notes.append("There are no samples, so the analytical means (SampleId -1) were used.")
            self.table = table.take(np.flatnonzero(ids == ANALYTICAL_MEAN))
            return 1
        if largest < 1:
            raise unreadable(
                "The table has no samples. To use its analytical means, leave `samples` out.", "samples"
            )
        if samples is None:
            raise unreadable(
                f"This is {self.title}. Say how many samples were drawn in `samples`: those with no loss "
                f"have no row, so the file can't tell. The largest SampleId is {largest:,}.",
                "samples",
            )
        if statistics := np.count_nonzero(ids < 1):
            table.notes.append(
                f"Left out {statistics:,} rows with a SampleId below 1: statistics, such as the mean."
            )
        if samples > largest:
            table.doubt(
                column.name,
                "samples",
                f"Check `samples`: it is {samples:,}, but no SampleId is above {largest:,}, so the later "
                "samples count as having no loss in any period.",
            )
        self.table = table.take(np.flatnonzero(ids >= 1))
        self.counted("sampleid", samples, "samples")
        return samples

    def sample_of_each_row(self, samples: int) -> Indices | int:
        return self.counted("sampleid", samples, "samples") if samples > 1 else 0


class MomentPeriodTable(PeriodTable):
    title = "an Oasis moment period loss table (MPLT)"
    marks = ["period", "sampletype", "meanloss"]
    loss = "meanloss"

    def keep_losses(self, options: ReadOptions) -> int:
        self.keep_one_moment("sampletype|type")
        self.table.notes.append("Means hide the spread of each event's loss, so the tail is too thin.")
        if options.samples:
            self.table.notes.append("`samples` was not used: this table holds only means.")
        return 1


class LegacyPeriodTable(MomentPeriodTable):
    title = "Oasis's older period loss table (pltcalc)"
    marks = ["type", "periodno", "mean"]
    loss = "mean"
    period = "periodno|occyear"
