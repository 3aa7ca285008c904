"""Oasis's tables, in the Open Results Data (ORD) layouts and the older ones. Each summary is a line."""

import re
from dataclasses import replace
from typing import ClassVar

import numpy as np

from cedant.arrays import Indices
from cedant.datasets.cells.codes import are_whole
from cedant.datasets.cells.numbers import NumberReader, own_numbers
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.meaning.keys import RowKeys
from cedant.datasets.names import listed
from cedant.datasets.options import ReadLimits, ReadOptions, unreadable
from cedant.datasets.vendors.known import KnownLayout, bare
from cedant.datasets.years.occurrences import LossRows
from cedant.datasets.years.rates import DRAW_ADVICE, Uncertainty, draw_from_rates
from cedant.scenarios.sample import Sample

ANALYTICAL_TYPE, SAMPLED_TYPE = 1, 2
SEND_PERIODS = "Send the sample or moment period loss table (SPLT or MPLT), or the older pltcalc."


class OasisTable(KnownLayout):
    loss: ClassVar[str]

    def read(self, options: ReadOptions, limits: ReadLimits) -> Sample:
        raise NotImplementedError

    def check_keys(self, options: ReadOptions, **marks: str) -> None:
        """An option may name only the column that the layout has for it."""
        for option, mark in {"line": "summaryid", "claim": "claim", **marks}.items():
            given = getattr(options, option)
            if given and bare(self.table.find(given, option).name) not in (*mark.split("|"), option):
                known = self.optional(mark)
                fact = f"the {option} is always {known.name}" if known else f"there is no {option}"
                raise unreadable(f"In this Oasis table {fact}. Leave `{option}` out.", option)

    def keep_one_moment(self, mark: str) -> None:
        """Each loss is there twice: as an analytical mean, and as the mean of its samples."""
        column = self.column(mark)
        types = whole_numbers(self.table, column)
        sampled = bool((types == SAMPLED_TYPE).any())
        used = types == (SAMPLED_TYPE if sampled else ANALYTICAL_TYPE)
        if not used.any():
            raise unreadable(f"{column.name} is neither 1 (analytical) nor 2 (the sample mean) in any row.")
        which = f"sample means ({column.name} 2)" if sampled else f"analytical means ({column.name} 1)"
        self.table.notes.append(
            f"Used the {which}{'' if used.all() else ' alone, so that no loss counts twice'}."
        )
        self.table = self.table.take(np.flatnonzero(used))

    def summaries(self) -> Indices:
        column = self.optional("summaryid")
        return whole_numbers(self.table, column) if column else np.ones(len(self.table), np.intp)

    def chosen_summaries(self, wanted: list[str] | None) -> dict[str, int]:
        names = {f"summary_{number}": int(number) for number in np.unique(self.summaries())}
        if not wanted or [bare(name) for name in wanted] == [self.loss]:
            return names
        chosen: dict[str, int] = {}
        for name in wanted:
            number = names.get("summary_" + re.sub(r"^summary(?:id)?", "", bare(name)))
            if number is None or number in chosen.values():
                raise unreadable(
                    f"`columns` names {name!r}. Name each of {listed(names)} at most once.", "columns"
                )
            chosen[f"summary_{number}"] = number
        return chosen

    def loss_rows(self, lines: dict[str, int], options: ReadOptions) -> LossRows:
        """Also drops the rows of other summaries from the table."""
        summary = self.summaries()
        line = np.full(len(summary), -1)
        for at, number in enumerate(lines.values()):
            line[summary == number] = at
        self.table = self.table.take(np.flatnonzero(line >= 0))
        if not len(self.table):
            raise unreadable(f"{listed(lines)} had no losses in the rows that are used.", "columns")
        loss, witnesses = self.column(self.loss), filter(None, [self.optional("periodweight|eventrate")])
        amounts = NumberReader(self.table, [loss], witnesses, options).losses(loss)
        self.table.notes.append(f"The losses are those in {loss.name!r}, and each summary is a line.")
        return LossRows(list(lines), [amounts], line[line >= 0] if len(lines) > 1 else None)

    def row_keys(self, rows: LossRows, options: ReadOptions) -> RowKeys:
        named = RowKeys.named(self.table, options)
        summary = None if rows.line is None else self.column("summaryid")
        event = named.event or self.optional("eventid")
        return RowKeys(line=summary, event=event, time=named.time, parts=[summary] if summary else [])


class MomentEventTable(OasisTable):
    title = "an Oasis moment event loss table (MELT)"
    marks = ["eventid", "sampletype", "eventrate", "meanloss"]
    loss = "meanloss"

    def read(self, options: ReadOptions, limits: ReadLimits) -> Sample:
        if np.isnan(own_numbers(self.column("eventrate"))).all():
            raise unreadable(f"This is {self.title}, but it has neither rates nor years. {SEND_PERIODS}")
        if not options.draw_years or options.years:
            leave = " Leave `years` out." if options.years else ""
            fact = f"its rows are events with rates in {self.column('eventrate').name!r}, not years"
            raise unreadable(f"This is {self.title}: {fact}. {DRAW_ADVICE}{leave}", "draw_years")
        self.check_keys(options, weight="eventrate", year="period")
        self.table.notes.append(f"This is {self.title}.")
        lines = self.chosen_summaries(options.columns)
        self.keep_one_moment("sampletype")
        rows = self.loss_rows(lines, options)
        keys = replace(self.row_keys(rows, options), weight=self.column("eventrate"))
        sd = self.optional("sdloss")
        spread = Uncertainty(
            [sd] if sd else [], self.optional("maxloss|maximpactedexposure|footprintexposure")
        )
        return draw_from_rates(self.table, rows, keys, [spread], options, limits)


class TableWithoutYears(OasisTable):
    def read(self, options: ReadOptions, limits: ReadLimits) -> Sample:
        raise unreadable(f"This is {self.title}, not each period's losses. {SEND_PERIODS}")


class LegacyEventTable(TableWithoutYears):
    title = "an Oasis event table with no years and no rates"
    marks = ["summaryid", "eventid", "type|sidx|sampletype|sampleid|quantile"]


class ExceedanceTable(TableWithoutYears):
    title = "an Oasis table of points on a curve"
    marks = ["epcalc|summaryid", "eptype|returnperiod"]


class StatisticsTable(TableWithoutYears):
    title = "an Oasis table of averages or quantiles"
    marks = ["summaryid", "sampletype|sampleid|quantile"]


class LegacyAverageTable(TableWithoutYears):
    title = "an Oasis table of average annual losses"
    marks = ["summaryid", "type", "mean"]


def whole_numbers(table: Table, column: Column) -> Indices:
    values = own_numbers(column)
    if not are_whole(values):
        row = int((~(np.abs(values) < 2**53) | (values != np.floor(values))).argmax())
        raise unreadable(f"{table.place(column, row)} is {column.cell(row)[:40]!r}, not a whole number.")
    return values.astype(np.intp)
