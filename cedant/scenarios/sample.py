"""The one type that carries losses, from the reader to the store, the engine and resampling."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.scenarios.events import Events
from cedant.scenarios.memo import Memo
from cedant.scenarios.ranking import RankedLine


@dataclass(frozen=True, eq=False)
class Sample:
    """A year loss table (YLT), in input order and input units. Row i of every line is the same scenario.

    Without weights the scenarios are equally likely. Some or all of the lines may also be known by event.
    """

    lines: dict[str, Floats]
    weights: Floats | None = None
    events: Events | None = field(default=None, kw_only=True)
    # By year, what each cover with given recoveries pays.
    pays: dict[str, Floats] = field(default_factory=dict, kw_only=True)
    # What may be wrong with the losses. Every result on them repeats these as warnings.
    caveats: tuple[str, ...] = field(default=(), kw_only=True)
    # Why the events' claims may not be real ones.
    per_risk_caveat: str | None = field(default=None, kw_only=True)
    # For the next solve. Only a worker gives it room, and a copy with any change starts with an empty one.
    memo: Memo = field(default_factory=Memo, init=False, repr=False)

    @staticmethod
    def of_events(events: Events, weights: Floats | None = None) -> "Sample":
        """The years that these events add up to."""
        lines = {name: events.by_year(losses) for name, losses in events.lines.items()}
        return Sample(lines, weights, events=events)

    @cached_property
    def names(self) -> list[str]:
        return list(self.lines)

    @cached_property
    def annual(self) -> list[Floats]:
        """Each line's total in each scenario, by the line's index."""
        return list(self.lines.values())

    @property
    def size(self) -> int:
        return len(self.annual[0])

    @cached_property
    def probabilities(self) -> Floats:
        return np.full(self.size, 1 / self.size) if self.weights is None else normalised(self.weights)

    @cached_property
    def ranked(self) -> list[RankedLine]:
        return [RankedLine(losses) for losses in self.annual]

    def take(self, rows: Indices, weights: Floats | None) -> "Sample":
        """These whole years with their events, under new weights. A year may be taken more than once."""
        lines = {name: losses[rows] for name, losses in self.lines.items()}
        events = self.events and self.events.of_years(rows)
        pays = {name: recoveries[rows] for name, recoveries in self.pays.items()}
        return Sample(lines, weights, events=events, pays=pays, caveats=self.caveats)

    def scaled(self, factors: Mapping[str, float]) -> "Sample":
        """Every loss on each named line multiplied by its factor."""

        def times(lines: dict[str, Floats]) -> dict[str, Floats]:
            return {name: factors[name] * own if name in factors else own for name, own in lines.items()}

        events = self.events and self.events.with_lines(lambda table: times(table.lines))
        return Sample(times(self.lines), self.weights, events=events, caveats=self.caveats)

    def stated(self) -> dict[str, Any]:
        """As a request's `losses`. Its arrays are all of floats, so that a store can keep them in binary."""
        losses: dict[str, Any] = {"lines": self.lines, "weights": self.weights}
        if self.events is not None:
            losses["events"] = self.events.stated()
        if self.caveats:
            losses["caveats"] = list(self.caveats)
        if self.per_risk_caveat:
            losses["per_risk_caveat"] = self.per_risk_caveat
        return losses


def normalised(weights: Floats) -> Floats:
    """Weights as probabilities. They are scaled first, so that their sum can't overflow."""
    scaled = weights / weights.max()
    return scaled / scaled.sum()
