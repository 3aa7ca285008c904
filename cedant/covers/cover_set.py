"""What methods, the certificate and results may ask of the contracts on offer.

A *cover set* is a class of contracts on one sample, and a *cession* is one contract in it. A *part* is an
amount that a measure looks at, such as the retained loss. Nothing outside a cover set needs to know how a
part comes about from the losses.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.measures.curve import Curve
from cedant.measures.law import Law


@dataclass(frozen=True)
class Part(ABC):
    """An amount for each outcome of a law."""

    law: Law

    @property
    @abstractmethod
    def floor(self) -> float:
        """At most 0. No contract in the class takes any outcome below it."""

    @property
    def ascending(self) -> bool:
        """Whether every contract in the class leaves the outcomes in ascending order."""
        return False

    @property
    @abstractmethod
    def width(self) -> int:
        """About how many unknowns move the outcomes independently. It sizes the master's models."""


class Cession(ABC):
    """A value for every unknown of a cover set."""

    @abstractmethod
    def outcomes(self, part: Any) -> Floats:
        """The part's amount in each outcome of its law."""

    @abstractmethod
    def light(self) -> Self:
        """The same cession without the vectors that it has computed, to be kept cheaply."""

    def descending(self, part: Any) -> Indices:
        return np.argsort(self.outcomes(part))[::-1]

    def linear_value(self, part: Any, curve: Curve) -> float:
        """Of a term that is linear in the unknowns, perhaps from tables and without a pass over scenarios."""
        return curve.ascending_value(self.outcomes(part), part.law)


@dataclass(frozen=True, eq=False)
class Minorant:
    """weight * (q . the part's outcomes). For a linear term, q is given by its curve."""

    part: Any
    weight: float
    q: Floats | Curve


@dataclass(frozen=True, eq=False)
class Pricing:
    """The least that some minorants can add up to over a whole cover set."""

    # Their sum is that least value. They are kept apart so that the bound can allow for cancellation.
    amounts: list[float]
    # The minorants' slope in each unknown, in the cover set's own layout.
    reduced_costs: Any


AnyCession = TypeVar("AnyCession", bound=Cession)


class CoverSet(ABC, Generic[AnyCession]):
    size: int  # The number of scenarios.
    mean_loss: float  # The least scale on which gaps and violations are measured.
    unit: float  # The amount of money that solvers see as 1.

    @property
    def is_convex(self) -> bool:
        """Whether methods may take any average of two cessions for another."""
        return True

    @abstractmethod
    def least(self) -> AnyCession:
        """The least cover that can be had, which is usually none."""

    @abstractmethod
    def largest_for(self, part: Any) -> AnyCession:
        """A cession under which the part is large, and so shows its shape. Its model starts there."""

    @abstractmethod
    def gross(self, part: Any) -> Floats | None:
        """The part's outcomes with no cover at all, or None if it consists of cover alone."""

    def without_cover(self, part: Any) -> Part:
        """A part that is equal to this one where there is no cover, and may be quicker to value."""
        return part

    @abstractmethod
    def average(self, cessions: Sequence[AnyCession], weights: Floats) -> AnyCession: ...

    @abstractmethod
    def price(self, minorants: Sequence[Minorant], cover_duals: Floats) -> Pricing:
        """The pricing step: minimises the minorants' sum over the whole class.

        `cover_duals` are non-negative multipliers for those of its own rules that the class relaxes here.
        Any values must give a true lower bound.
        """

    @abstractmethod
    def contains(self, cession: AnyCession) -> bool:
        """Whether the cession keeps every rule of the class, up to rounding."""

    @abstractmethod
    def extremes(self, part: Any, count: int) -> Indices:
        """The outcomes that hold the largest losses, which a thinned sample must keep."""
