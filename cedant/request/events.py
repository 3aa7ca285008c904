"""Losses by event, as a request states them: a table, or frequencies and severities to draw one from."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from cedant.figures import plain
from cedant.request.distributions import Distribution
from cedant.schema import Count, EventVector, Name, Number, RequestModel, Seed, refusal


class EventTable(RequestModel):
    """A year-event loss table. Row e of every list is one claim; rows may come in any order."""

    years: Count = Field(description="How many years there are, those with no event included.")
    year: EventVector = Field(description="From 1 to `years`.")
    event: EventVector | None = Field(
        None, description="Whole numbers. A year's rows with the same one are the claims of one occurrence."
    )
    time: EventVector | None = Field(None, description="The part of the year gone, in [0, 1).")
    lines: Annotated[dict[Name, EventVector], Field(min_length=1)]

    @property
    def occurrences(self) -> int:
        if self.event is None or not len(self.event):
            return len(self.year)
        pairs = self.event + 1j * self.year
        if (pairs[1:] < pairs[:-1]).any():
            pairs.sort()
        return 1 + int(np.count_nonzero(pairs[1:] != pairs[:-1]))

    @model_validator(mode="after")
    def _equal_lengths(self) -> Self:
        columns = {("lines", name): losses for name, losses in self.lines.items()}
        for path, column in [*columns.items(), (("time",), self.time), (("event",), self.event)]:
            if column is not None and len(column) != len(self.year):
                counts = f"{path[-1]!r} has {len(column):,} rows and 'year' has {len(self.year):,}"
                raise refusal(f"Every list has one row for each claim or event, but {counts}.", *path)
        return self

    @model_validator(mode="after")
    def _within_the_years(self) -> Self:
        year, time = self.year, self.time
        if len(year) and (year.min() < 1 or year.max() > self.years or (np.floor(year) != year).any()):
            row = int(np.argmax((year < 1) | (year > self.years) | (np.floor(year) != year)))
            stated = plain(year[row]).replace(",", "")
            raise refusal(
                f"Row {row} (counting from 0) is in year {stated}, but years are whole numbers from "
                f"1 to {self.years:,}. Number them from 1, and count in 'years' those with no event too.",
                *("year", row),
            )
        if (
            self.event is not None
            and (unfit := (np.floor(self.event) != self.event) | (self.event > 2**53)).any()
        ):
            row = int(np.argmax(unfit))
            detail = f"Row {row} (counting from 0) has the event {plain(self.event[row])}"
            raise refusal(f"{detail}, but events are whole numbers of up to 15 digits.", "event", row)
        if time is not None and len(time) and time.max() >= 1:
            row = int(np.argmax(time >= 1))
            raise refusal(
                f"Row {row} (counting from 0) has the time {plain(time[row])}, but a time is the part of the "
                "year gone, from 0 to under 1. For a day of the year, give (day - 1) / 366.",
                *("time", row),
            )
        return self


class EventLine(RequestModel):
    """Poisson counts, or negative binomial ones where their variance is given."""

    frequency: Annotated[Number, Field(ge=0, le=1e9, description="The mean number of events in a year.")]
    frequency_variance: Annotated[Number, Field(ge=0, le=1e18)] | None = None
    severity: Distribution

    @model_validator(mode="after")
    def _overdispersed(self) -> Self:
        variance = self.frequency_variance
        if variance is not None and (variance < self.frequency or variance > self.frequency == 0):
            raise refusal(
                f"The counts can't have a mean of {plain(self.frequency)} and a variance of "
                f"{plain(variance)}: the variance is at least the mean, and above it only if the mean is "
                "above 0.",
                "frequency_variance",
            )
        return self


class EventSimulation(RequestModel):
    """Each event hits one line, at a uniform time. The lines are independent."""

    years: Count
    seed: Seed = 0
    lines: Annotated[dict[Name, EventLine], Field(min_length=1)]
