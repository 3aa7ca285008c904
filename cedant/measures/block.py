"""The interface of a building block. A measure is a sum of blocks with non-negative weights.

Every convex block is a maximum of linear functions over its *risk envelope* Q:

    value(z) = max over q in Q of q . z,    for outcomes z >= 0

So any q in Q bounds the block from below everywhere, and the maximising q, a *subgradient*, touches it at z.
Outcomes that go down to a floor f < 0 are f plus some that don't, so for them, with k the block's `of_one`:

    value(z) = k f + value(z - f) >= q . z + (k - the sum of q) f

Each block chooses the coordinates in which it states a subgradient. One that comes from a solver may be noisy
or plain wrong: `minorant` first forces it into Q, so it can weaken a bound but never falsify it.

`values` and `laws` hold a vector and a law for each part. Only `StandardDeviation` has several parts.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cedant.arrays import TINY, Floats
from cedant.measures.envelope import Envelope
from cedant.measures.law import Law

if TYPE_CHECKING:
    import cvxpy as cp


class Block(ABC):
    """These methods are enough for the certificate and for column generation."""

    @property
    def is_convex(self) -> bool:
        return True

    @property
    def is_monotone(self) -> bool:
        """Whether the measure that holds this block never falls when an outcome rises."""
        return True

    @property
    def is_quantile(self) -> bool:
        """A VaR has no useful minorant, and needs searches of its own."""
        return False

    @property
    @abstractmethod
    def of_one(self) -> float:
        """What the block gains when 1 is added to every outcome: 1 for a mean or a tail, 0 for a spread."""

    @abstractmethod
    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        """The block of these outcomes, which may come in any order and have either sign."""

    @abstractmethod
    def subgradient(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        """One whose minorant touches the block at `values`. Equal values are treated alike."""

    @abstractmethod
    def minorant(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        """Outcome weights q, near the subgradient's, with q . z <= value(z) for every z >= 0."""

    def weights(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        """The minorant of a subgradient that is known to be valid, which may be quicker to find."""
        return self.minorant(subgradient, laws)

    def stiffness(self, values: Floats, probabilities: Floats, size: float) -> Floats | None:
        """Weights h for a second derivative of about E[h D ** 2], as the outcomes move by D across them.

        `size` is the block's value. Only speed rests on this, and None gives plain cutting planes.
        """
        return None


class Projectable(Block):
    """A block that the splitting method accepts."""

    @abstractmethod
    def envelope(self, laws: Sequence[Law]) -> Envelope:
        """The projection on Q under these laws."""


@dataclass(frozen=True)
class Epigraph:
    """Under `constraints`, `height` is at least the block."""

    height: "cp.Expression"
    constraints: "list[cp.Constraint]"
    # From the block's weight in the Lagrangian, reads a subgradient off the constraints' duals.
    subgradient: Callable[[float], list[Floats]]


class Conic(Block):
    """A block that the general method accepts. It imports cvxpy only inside `epigraph`."""

    @abstractmethod
    def epigraph(self, outcomes: "Sequence[cp.Expression]", laws: Sequence[Law]) -> Epigraph:
        """The block of affine outcomes, as cvxpy constraints."""


def ratio(numerators: Floats, denominators: Floats) -> Floats:
    """Zero where the denominator vanishes, as it does for an impossible outcome."""
    return np.divide(numerators, denominators, out=np.zeros(len(numerators)), where=denominators > TINY)
