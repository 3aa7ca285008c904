"""Layouts that are ordinary tables once their keys are known. They are matched loosely."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.findings import unreadable
from cedant.datasets.meaning.columns import infer_columns
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.names import folded
from cedant.datasets.vendors.known import KnownLayout, bare
from cedant.datasets.vocabulary import Role


class KeyedLayout(KnownLayout):
    keys: ClassVar[dict[str, str]]
    """The mark of the column for each option that the layout supplies."""

    def infer_columns(self) -> LossTable:
        """What the user said comes first."""
        given = self.options
        found = {option: column for option, mark in self.keys.items() if (column := self.optional(mark))}
        named = set(map(folded, given.columns or []))
        if given.plan or any(folded(c.name) in named for option, c in found.items() if option != "columns"):
            return infer_columns(self.table, given)
        supplied = {option: column for option, column in found.items() if not getattr(given, option)}
        losses = infer_columns(self.table, given.edited({option: c.name for option, c in supplied.items()}))
        losses.reasons.update({column.position: f"as in {self.title}" for column in supplied.values()})
        self.table.notes.append(f"This is laid out as {self.title}.")
        return replace(losses, layout=self.title)


class RmsEventLossTable(KeyedLayout):
    title = "a Moody's RMS event loss table (ELT)"
    marks = ["eventid", "rate", "loss|perspvalue"]
    keys = {"weight": "rate", "event": "eventid"}

    def infer_columns(self) -> LossTable:
        """A table of years may carry the rates along, and scenarios may have them as probabilities."""
        given = self.options
        as_weights = given.weight and abs(own_numbers(self.column("rate")).sum() - 1) < 1e-6
        if (
            given.years
            or self.optional("year|yearid|period|periodid|trial")
            or (as_weights and not given.draw_years)
        ):
            return infer_columns(self.table, given)
        return super().infer_columns()


class ClimadaImpact(KeyedLayout):
    title = "a CLIMADA impact table"
    marks = ["atevent", "eventfrequency|frequency"]
    keys = {"columns": "atevent", "weight": "eventfrequency|frequency", "event": "eventid"}

    def infer_columns(self) -> LossTable:
        """The events stand beside a list of exposures, which may be longer."""
        lacking = ~np.logical_or.reduce([self.column(mark).filled for mark in self.marks])
        if lacking.all():
            raise unreadable(f"This is {self.title} with no events, so there is nothing to cover.")
        self.table = self.table.without(np.flatnonzero(lacking), "Left out rows that hold only exposures")
        unit = self.optional("frequencyunit")
        if unit and unit.filled[0] and bare(unit.cell(0)) not in ("1year", "1y", "1a", "annual"):
            raise unreadable(f"The rates are in {unit.cell(0)[:40]!r}. Convert them to 1/year.", "weight")
        losses = super().infer_columns()
        summaries = [column for column in losses.others if losses.roles[column] is Role.LOSS]
        return replace(losses, roles=losses.roles | dict.fromkeys(summaries, Role.OTHER))


class RmsPeriodLossTable(KeyedLayout):
    title = "a Moody's RMS period loss table (PLT)"
    marks = ["periodid", "eventid", "loss|perspvalue|positionvalue"]
    keys = {"year": "periodid", "weight": "weight|periodweight", "event": "eventid"}


class TouchstoneTable(KeyedLayout):
    title = "a Verisk Touchstone event table"
    marks = ["yearid", "eventid", "grounduploss|grossloss|netofprecatloss"]
    keys = {"year": "yearid", "event": "eventid"}


class AnalyzeReTable(KeyedLayout):
    title = "an Analyze Re year-event loss table"
    marks = ["trial|trialid", "event|eventid", "day|sequence", "loss"]
    keys = {"year": "trial|trialid", "event": "eventid|event", "time": "day|sequence"}


class OpenQuakeTable(KeyedLayout):
    title = "an OpenQuake event loss table"
    marks = ["eventid", "loss", "rupid", "year"]
    keys = {"year": "year", "event": "eventid"}
