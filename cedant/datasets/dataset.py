"""Losses as read from a file, and their profile."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pydantic import Field

from cedant.arrays import Floats
from cedant.datasets.names import folded, listed
from cedant.datasets.plan import Advice, Plan
from cedant.errors import FieldError, InvalidRequest
from cedant.request.losses import FileRead
from cedant.request.near_misses import did_you_mean
from cedant.scenarios.sample import Sample, normalised
from cedant.schema import ResultModel


class LineProfile(ResultModel):
    mean: float = Field(description="Weighted, where the scenarios are.")
    sd: float = Field(description="With the divisor n - 1; under weights, 1 - the sum of squared chances.")
    max: float
    zeros: int = Field(description="How many scenarios have no loss.")


class Doubt(ResultModel):
    """Something in the file that may have been misread."""

    column: str
    option: str = Field(description="The reading option that settles it.")
    message: str
    other_column: str | None = Field(None, description="The second column, where the doubt is about a pair.")
    advice: list[Advice] = Field(default_factory=list, description="What the message recommends.")


class YearLabels(ResultModel):
    """What the file calls its years, so that files can be lined up before they are combined."""

    column: str
    first: int | None = Field(description="The first scenario's; null if the rows don't count up one by one.")


class DatasetProfile(ResultModel):
    scenarios: int
    events: int | None = Field(None, description="How many events were kept; null if there are only totals.")
    claims: int | None = Field(None, description="How many claims those hold; null if the file doesn't tell.")
    annual_lines: list[str] = Field(
        default_factory=list, description="With totals only, beside others' events."
    )
    year_labels: YearLabels | None = Field(None, description="Null if the file doesn't number its years.")
    lines: dict[str, LineProfile]
    notes: list[str] = Field(description="How the file was read, and what was left out.")
    doubts: list[Doubt] = Field(default_factory=list, description="What may have been misread.")
    plan: Plan | None = Field(None, description="How it was read. Null if it was stored without one.")
    sha256: str | None = Field(None, description="Of the file. Null if it was stored without one.")


class Unreadable(InvalidRequest):
    """A file that was refused, with the plan as far as it got and the advice that the errors give."""

    def __init__(
        self, errors: Iterable[FieldError], plan: Plan | None = None, advice: Iterable[Advice] = ()
    ) -> None:
        super().__init__(errors)
        self.plan, self.advice = plan, list(advice)


@dataclass(frozen=True, eq=False)
class Dataset(Sample):
    """Row i of every line is the same scenario. Without weights the scenarios are equally likely."""

    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list, kw_only=True)
    year_labels: YearLabels | None = field(default=None, kw_only=True)
    plan: Plan | None = field(default=None, kw_only=True)
    read_from: FileRead | None = field(default=None, kw_only=True)

    @property
    def scenarios(self) -> int:
        return self.size

    @property
    def losses(self) -> dict[str, Any]:
        """What to put in a request as `problem.losses`."""
        return self.stated() | ({"read_from": self.read_from.model_dump()} if self.read_from else {})

    def profile(self) -> DatasetProfile:
        chances = None if self.weights is None else normalised(self.weights)
        lines = {name: _profile(losses, chances) for name, losses in self.lines.items()}
        events = None if self.events is None else self.events.size
        is_told = self.events and (self.events.claims or not self.per_risk_caveat)
        claims = self.events.claim_count if self.events and is_told else None
        return DatasetProfile(
            scenarios=self.scenarios,
            events=events,
            claims=claims,
            annual_lines=[name for name in self.lines if self.events and name not in self.events.lines],
            year_labels=self.year_labels,
            lines=lines,
            notes=self.notes,
            doubts=self.doubts,
            plan=self.plan,
            sha256=self.read_from.sha256 if self.read_from else None,
        )

    def select(
        self, columns: Sequence[str] | None, path: Sequence[str | int] = ("problem", "losses")
    ) -> "Dataset":
        """The lines that a request's `losses.columns` names, in that order; all of them for None."""
        if columns is None:
            return self
        chosen: dict[str, str] = {}
        for index, name in enumerate(columns):
            alike = (line for line in self.lines if folded(line) == folded(name))
            found = [name] if name in self.lines else list(alike)
            if len(found) != 1 or found[0] in chosen.values():
                fault = (
                    f"The line {name!r} is listed twice."
                    if len(found) == 1
                    else f"There is no line {name!r}.{did_you_mean(name, self.lines)}"
                )
                detail = f"{fault} The dataset's lines are {listed(self.lines)}."
                raise InvalidRequest.at((*path, "columns", index), detail)
            chosen[name] = found[0]
        events = None
        if self.events and (
            by_event := {name: line for name, line in chosen.items() if line in self.events.lines}
        ):
            events = self.events.with_lines(
                lambda table: {name: table.lines[line] for name, line in by_event.items()}
            )
        dropped = self.lines.keys() - chosen.values()
        settled = {
            doubt.message
            for doubt in self.doubts
            if doubt.option == "columns" and dropped & {doubt.column, doubt.other_column}
        }
        return replace(
            self,
            lines={name: self.lines[line] for name, line in chosen.items()},
            events=events,
            per_risk_caveat=self.per_risk_caveat if events else None,
            doubts=[doubt for doubt in self.doubts if doubt.message not in settled],
            caveats=tuple(caveat for caveat in self.caveats if caveat not in settled),
        )


def _profile(losses: Floats, chances: Floats | None) -> LineProfile:
    if chances is None:
        mean = losses.mean()
        deviations = losses - mean
        variance = np.einsum("i,i", deviations, deviations) / max(len(losses) - 1, 1)
    else:
        mean = chances @ losses
        divisor = chances @ (1 - chances)
        variance = chances @ (losses - mean) ** 2 / divisor if divisor > 0 else 0.0
    zeros = np.count_nonzero(losses == 0)
    return LineProfile(mean=float(mean), sd=float(variance**0.5), max=float(losses.max()), zeros=int(zeros))
