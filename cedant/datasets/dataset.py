"""Losses as read from a file, and their profile."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from cedant.arrays import Floats
from cedant.errors import InvalidRequest
from cedant.result.fields import ResultModel
from cedant.scenarios.sample import normalised


class LineProfile(ResultModel):
    mean: float = Field(description="Weighted, where the scenarios are.")
    sd: float = Field(description="With the divisor n - 1; under weights, 1 - the sum of squared chances.")
    max: float
    zeros: int = Field(description="How many scenarios have no loss.")


class DatasetProfile(ResultModel):
    scenarios: int
    lines: dict[str, LineProfile]
    notes: list[str] = Field(description="How the file was read, and what was left out.")


@dataclass(frozen=True, eq=False)
class Dataset:
    """Row i of every line is the same scenario. Without weights the scenarios are equally likely."""

    lines: dict[str, Floats]
    weights: Floats | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def scenarios(self) -> int:
        return len(next(iter(self.lines.values())))

    def profile(self) -> DatasetProfile:
        chances = None if self.weights is None else normalised(self.weights)
        lines = {name: _profile(losses, chances) for name, losses in self.lines.items()}
        return DatasetProfile(scenarios=self.scenarios, lines=lines, notes=self.notes)

    def select(self, columns: Sequence[str] | None) -> "Dataset":
        """The lines that a request's `losses.columns` names, in that order; all of them for None."""
        if columns is None:
            return self
        for index, name in enumerate(columns):
            if name not in self.lines:
                detail = f"The dataset has no line {name!r}. Its lines are {listed(self.lines)}."
                raise InvalidRequest.at(("problem", "losses", "columns", index), detail)
        return Dataset({name: self.lines[name] for name in columns}, self.weights, self.notes)


def listed(names: Iterable[str], most: int = 12) -> str:
    quoted = [repr(name[:60]) for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" if len(quoted) > most else "")


def _profile(losses: Floats, chances: Floats | None) -> LineProfile:
    if chances is None:
        mean = losses.mean()
        variance = losses.var(ddof=1) if len(losses) > 1 else 0.0
    else:
        mean = chances @ losses
        divisor = chances @ (1 - chances)
        variance = chances @ (losses - mean) ** 2 / divisor if divisor > 0 else 0.0
    zeros = len(losses) - np.count_nonzero(losses)
    return LineProfile(mean=float(mean), sd=float(variance**0.5), max=float(losses.max()), zeros=int(zeros))
