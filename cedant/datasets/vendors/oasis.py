"""Oasis's tables, in the Open Results Data (ORD) layouts and the older ones. Each summary is a line."""

import re
from dataclasses import replace
from typing import ClassVar

import numpy as np

from cedant.arrays import Indices
from cedant.datasets.cells.codes import are_whole
from cedant.datasets.cells.numbers import NumberReader, own_numbers
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.description import role_of
from cedant.datasets.findings import Remedy, remedy, unreadable
from cedant.datasets.meaning.keys import RowKeys
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.rows import are_annual_totals
from cedant.datasets.meaning.stated import fitted, misfit, saved_plan
from cedant.datasets.names import listed
from cedant.datasets.options import ReadLimits
from cedant.datasets.plan import ROW_KINDS, RowKind
from cedant.datasets.vendors.known import KnownLayout, bare
from cedant.datasets.vocabulary import Role
from cedant.datasets.years.applying import SettledTable
from cedant.datasets.years.occurrences import LossRows
from cedant.datasets.years.rates import drawing_from
from cedant.datasets.years.summing import Years

ANALYTICAL_TYPE, SAMPLED_TYPE = 1, 2
SEND_PERIODS = "Send the sample or moment period loss table (SPLT or MPLT), or the older pltcalc."


class OasisTable(KnownLayout):
    loss: ClassVar[str]

    def reading(self, limits: ReadLimits) -> SettledTable:
        raise NotImplementedError

    def check_keys(self, **marks: str) -> None:
        """An option may name only the column that the layout has for it."""
        options = self.options
        for option in ("year_starts", "no_event"):
            if getattr(options, option):
                raise unreadable(
                    f"An Oasis table has no use for `{option}`.", option, Remedy("to read it", {option: None})
                )
        for option, mark in {"line": "summaryid", "claim": "claim", **marks}.items():
            given = getattr(options, option)
            if given and bare(self.table.find(given, option).name) not in (*mark.split("|"), option):
                known = self.optional(mark)
                fact = f"the {option} is always {known.name}" if known else f"there is no {option}"
                raise unreadable(
                    f"In this Oasis table {fact}.", option, Remedy("to read it so", {option: None})
                )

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
        self.table = self.table.without(np.flatnonzero(~used), f"Kept the {which}")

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

    def keep_summaries(self, lines: dict[str, int]) -> None:
        others = ~np.isin(self.summaries(), list(lines.values()))
        if others.all():
            raise unreadable(f"{listed(lines)} had no losses in the rows that are used.", "columns")
        self.table = self.table.without(np.flatnonzero(others), "Left out the other summaries", "columns")

    def settled(
        self, lines: dict[str, int], kind: RowKind, keys: RowKeys, years: Years | None
    ) -> SettledTable:
        table, options, loss = self.table, self.options, self.column(self.loss)
        numbers = NumberReader(
            table, [loss], filter(None, [self.optional("periodweight|eventrate")]), options
        )
        amounts, summary = numbers.losses(loss), self.summaries()
        table.notes.append(f"The losses are those in {loss.name!r}, and each summary is a line.")
        line = np.zeros(len(summary), np.intp)
        for at, number in enumerate(lines.values()):
            line[summary == number] = at
        rows = LossRows(list(lines), [amounts], line if len(lines) > 1 else None)
        event = table.find(options.event, "event") if options.event else self.optional("eventid")
        time = [table.find(options.time, "time")] if options.time else keys.time
        keys = replace(
            keys, line=self.column("summaryid") if len(lines) > 1 else None, event=event, time=time
        )
        why = f"as in {self.title}"
        roles = {column: Role.LOSS if column is loss else Role.OTHER for column in table.columns}
        reasons = {column.position: why for column in table.columns}
        losses = LossTable(table, options, keys, roles, {loss.name: loss}, kind, why, reasons)
        if years and are_annual_totals(losses, years.of_row, years.count):
            losses = replace(losses, kind="total")
        self._check_stated(losses)
        return SettledTable(replace(losses, amounts={loss.name: amounts}), numbers, rows, years)

    def _check_stated(self, losses: LossTable) -> None:
        if self.options.rows not in (None, losses.kind):
            fact = f"In {self.title} a row is {ROW_KINDS[losses.kind]}."
            raise unreadable(fact, "rows", remedy("to read it so", rows=None))
        plan = saved_plan(self.options)
        for column, planned in fitted(self.table, plan, losses.roles).items() if plan else ():
            if planned.role not in (None, role := role_of(losses, column)):
                raise misfit(f"in {self.title} the role of {column.name!r} is always {role}.")


class MomentEventTable(OasisTable):
    title = "an Oasis moment event loss table (MELT)"
    marks = ["eventid", "sampletype", "eventrate", "meanloss"]
    loss = "meanloss"

    def reading(self, limits: ReadLimits) -> SettledTable:
        options, rate = self.options, self.column("eventrate")
        if np.isnan(own_numbers(rate)).all():
            raise unreadable(f"This is {self.title}, but it has neither rates nor years. {SEND_PERIODS}")
        if not options.draw_years or options.years:
            fact = f"This is {self.title}: its rows are events with rates in {rate.name!r}, not years."
            raise unreadable(fact, "draw_years", drawing_from(rate, years=None))
        self.check_keys(weight="eventrate", year="period")
        self.table.notes.append(f"This is {self.title}.")
        lines = self.chosen_summaries(options.columns)
        self.keep_one_moment("sampletype")
        self.keep_summaries(lines)
        sd, exposure = self.optional("sdloss"), self.optional("maxloss|maximpactedexposure|footprintexposure")
        keys = RowKeys(
            weight=self.column("eventrate"), sds=[sd] if sd else [], exposures=[exposure] if exposure else []
        )
        return self.settled(lines, "rated_event", keys, None)


class TableWithoutYears(OasisTable):
    def reading(self, limits: ReadLimits) -> SettledTable:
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
