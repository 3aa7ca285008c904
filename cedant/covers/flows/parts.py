"""Lines, flows, and the sums of them that measures look at."""

from dataclasses import dataclass, field
from typing import NewType

import numpy as np

from cedant.covers.cover_set import Part

Line = NewType("Line", int)
Flow = NewType("Flow", int)
# In a transfer the insurer is 0 and the reinsurer 1. In a group, each entity has its line's number.
Party = NewType("Party", int)


@dataclass(frozen=True)
class Route:
    """Where a flow comes from and goes to."""

    line: Line
    receiver: Party


@dataclass(frozen=True)
class Portion:
    """The ceded portion of a line's loss, a sum of flows out of it; or, if `retained`, what that leaves."""

    line: Line
    flows: tuple[Flow, ...]
    retained: bool = False

    @property
    def sign(self) -> float:
        """How the portion moves with each of its flows."""
        return -1.0 if self.retained else 1.0


@dataclass(frozen=True)
class FlowPart(Part):
    """A sum of portions of different lines."""

    portions: tuple[Portion, ...]
    # Where the part is a function of one line's loss, its outcomes are that line's distinct losses.
    line: Line | None
    # Whether the class makes that function non-decreasing.
    rises: bool = field(default=False, kw_only=True)

    @property
    def floor(self) -> float:
        return 0.0

    @property
    def ascending(self) -> bool:
        return self.rises

    @property
    def width(self) -> int:
        return len(self.portions)


@dataclass(frozen=True)
class Window:
    """The part of a line's loss that may be ceded, and the largest share of it, and in how many layers."""

    low: float = 0.0
    high: float = np.inf
    share: float = 1.0
    layers: float = np.inf  # Not convex, so bounds ignore it.
