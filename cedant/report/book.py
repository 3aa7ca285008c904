"""The losses behind a result, and what the result makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.arrays import Floats
from cedant.errors import CedantError
from cedant.request.losses import Losses, stated_weights
from cedant.result.solution import Layer, Result
from cedant.scenarios.exceedance import Exceedance
from cedant.scenarios.sample import Sample
from cedant.scenarios.sources import sample_of
from cedant.treaties.layers import recoveries


@dataclass(frozen=True)
class LineView:
    """One line, with a top for its pictures' axes: a heavy tail drawn whole would flatten the layers."""

    name: str
    losses: Floats
    curve: Exceedance
    largest: float
    top: float


class LossView:
    def __init__(self, losses: Losses, result: Result | None = None) -> None:
        sample = _sample(losses, result)
        self.lines = dict(zip(sample.names, sample.annual, strict=True))
        self.probabilities = sample.probabilities

    @cached_property
    def total(self) -> Floats:
        total = np.zeros(len(self.probabilities))
        for losses in self.lines.values():
            total += losses
        return total

    @cached_property
    def gross(self) -> Exceedance:
        return self.curve(self.total)

    def curve(self, amounts: Floats) -> Exceedance:
        return Exceedance(amounts, self.probabilities)

    def line(self, name: str, layers: Sequence[Layer] | None) -> LineView:
        return self.view(name, self.lines[name], layers)

    def view(self, name: str, losses: Floats, layers: Sequence[Layer] | None) -> LineView:
        curve = self.gross if len(self.lines) == 1 else self.curve(losses)
        largest = float(losses.max())
        knots = [layer.attachment + (layer.limit or 0) for layer in layers or ()]
        rare = curve.at([200])[0] if layers else 2 * curve.at([1000])[0]
        top = 1.25 * float(max([rare, *knots]))
        return LineView(name, losses, curve, largest, top if 0 < top < 0.8 * largest else largest)

    def ceded(self, name: str, result: Result) -> Floats:
        line = result.lines[name]
        if line.ceded is not None:
            return line.ceded
        if line.layers is None:
            raise CedantError("A report needs the result with its vectors.")
        return recoveries(self.lines[name], line.layers)

    def net(self, result: Result) -> Exceedance:
        """The insurer's total after recoveries, before the premium."""
        net = np.zeros(len(self.probabilities))
        for name, losses in self.lines.items():
            net += losses - self.ceded(name, result)
        return self.curve(net)

    def held(self, name: str, result: Result) -> Exceedance:
        """What a group's entity keeps of its own line, and all that it takes from the others."""
        held = self.lines[name] - self.ceded(name, result)
        for line in result.lines.values():
            if line.ceded_to is None:
                raise CedantError("A report needs the result with its vectors.")
            held += line.ceded_to.get(name, 0.0)
        return self.curve(held)


def _sample(losses: Losses, result: Result | None) -> Sample:
    lines = result.lines if result else {}
    drawn = {name: line.losses for name, line in lines.items() if line.losses is not None}
    return Sample(drawn, stated_weights(losses)) if drawn else sample_of(losses)
