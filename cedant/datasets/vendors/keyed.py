"""Layouts that are ordinary tables once their keys are known. They are matched loosely."""

from typing import ClassVar

from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.names import folded
from cedant.datasets.options import ReadOptions, unreadable
from cedant.datasets.vendors.known import KnownLayout
from cedant.datasets.years.numbering import YEARS_NEEDED
from cedant.datasets.years.rates import DRAW_ADVICE


class KeyedLayout(KnownLayout):
    keys: ClassVar[dict[str, str]]
    """The mark of the column for each option that the layout supplies."""

    def options(self, given: ReadOptions) -> ReadOptions:
        """What the user said comes first."""
        found = {option: column for option, mark in self.keys.items() if (column := self.optional(mark))}
        if {folded(column.name) for column in found.values()} & set(map(folded, given.columns or [])):
            return given
        supplied = {option: column.heading for option, column in found.items() if not getattr(given, option)}
        options = given.model_copy(update=supplied)
        self.check(options)
        self.table.notes.append(f"This is laid out as {self.title}.")
        return options

    def check(self, options: ReadOptions) -> None:
        if not options.years:
            raise unreadable(
                f"This is laid out as {self.title}: its rows are events, which `year={options.year}` sums "
                f"into years. {YEARS_NEEDED}",
                "years",
            )


class RmsEventLossTable(KeyedLayout):
    title = "a Moody's RMS event loss table (ELT)"
    marks = ["eventid", "rate", "loss|perspvalue"]
    keys = {"weight": "rate", "event": "eventid"}

    def options(self, given: ReadOptions) -> ReadOptions:
        """A table of years may carry the rates along, and scenarios may have them as probabilities."""
        as_weights = given.weight and abs(own_numbers(self.column("rate")).sum() - 1) < 1e-6
        has_years = given.years or self.optional("year|yearid|period|periodid|trial")
        return given if has_years or (as_weights and not given.draw_years) else super().options(given)

    def check(self, options: ReadOptions) -> None:
        if not options.draw_years:
            raise unreadable(
                f"This is laid out as {self.title}: its rows are events, with annual rates in "
                f"{self.column('rate').name!r}, and not years. {DRAW_ADVICE}",
                "draw_years",
            )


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
