"""Oasis's period loss tables. A scenario is a period and a sample, period by period."""

from typing import ClassVar

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.numbers import NumberReader
from cedant.datasets.findings import Remedy, remedy, unreadable
from cedant.datasets.meaning.keys import RowKeys, find_time
from cedant.datasets.options import ReadLimits, ReadOptions
from cedant.datasets.vendors.oasis import OasisTable, whole_numbers
from cedant.datasets.years.applying import SettledTable
from cedant.datasets.years.numbering import YEARS_NEEDED, year_weights
from cedant.datasets.years.summing import Years

ANALYTICAL_MEAN = -1


class PeriodTable(OasisTable):
    period: ClassVar[str] = "period"

    def keep_losses(self, options: ReadOptions) -> int:
        """Drops the rows that would count a loss again, and says how many samples each period has."""
        raise NotImplementedError

    def sample_of_each_row(self, samples: int) -> Indices | int:
        return 0

    def reading(self, limits: ReadLimits) -> SettledTable:
        options = self.options
        if options.years is None:
            periods = {"years": int(whole_numbers(self.table, self.column(self.period)).max())}
            raise unreadable(
                f"This is {self.title}. {YEARS_NEEDED}", "years", Remedy("to count them", {}, periods)
            )
        self.check_keys(year=self.period, weight="periodweight")
        self.table.notes.append(f"This is {self.title}.")
        lines = self.chosen_summaries(options.columns)
        limits.check_losses(options.years, len(lines))
        weights = self._weights(self._periods(options.years), options)
        samples = self.keep_losses(options)
        limits.check_losses(options.years * samples, len(lines))
        self.keep_summaries(lines)
        scenario = self._periods(options.years) * samples + self.sample_of_each_row(samples)
        if samples > 1:
            self.table.notes.append(f"Each of {options.years:,} periods x {samples:,} samples is a year.")
        time = find_time(self.table.columns, None)
        keys = RowKeys(year=self.column(self.period), weight=self.optional("periodweight"), time=time)
        years = Years(
            scenario, options.years * samples, None if weights is None else np.repeat(weights, samples)
        )
        return self.settled(lines, "event", keys, years)

    def counted(self, mark: str, count: int, option: str) -> Indices:
        """From 0."""
        column = self.column(mark)
        values = whole_numbers(self.table, column)
        if values.max() > count:
            fact = f"`{option}` is {count:,}, but {column.name!r} goes up to {values.max():,}."
            raise unreadable(fact, option, Remedy("to count them all", {}, {option: int(values.max())}))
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

    def keep_losses(self, options: ReadOptions) -> int:
        table, column, samples = self.table, self.column("sampleid"), options.samples
        ids = whole_numbers(table, column)
        largest = int(ids.max())
        if largest < 1 and (ids == ANALYTICAL_MEAN).any() and not samples:
            table.notes.append("There are no samples, so the analytical means (SampleId -1) were used.")
            self.table = table.without(np.flatnonzero(ids != ANALYTICAL_MEAN), "Kept the analytical means")
            return 1
        if largest < 1:
            means = remedy("to use its analytical means", samples=None)
            raise unreadable("The table has no samples.", "samples", means)
        if samples is None:
            raise unreadable(
                f"This is {self.title}. It can't tell how many samples were drawn, as those with no loss "
                f"have no row. The largest SampleId is {largest:,}.",
                "samples",
                Remedy("to count the samples", {}, {"samples": largest}),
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
                remedy("if no more were drawn", samples=largest),
            )
        self.table = table.without(np.flatnonzero(ids < 1), "Left out statistics of the samples")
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
