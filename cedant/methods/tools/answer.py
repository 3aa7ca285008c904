"""What solving a formulation gives."""

from dataclasses import dataclass
from typing import Any

from cedant.certificate.bound import Bound
from cedant.formulation.formulation import Constraint, Formulation
from cedant.methods.tools.search import Search


@dataclass(frozen=True)
class NoValidPoint:
    # It keeps what the least cover keeps, and breaks the other constraints by the least that was found.
    nearest: Any
    # Every contract breaks one of the constraints at odds by at least this. Positive, it is a proof.
    shortfall: float
    at_odds: list[Constraint]
    bound: Bound | None = None  # Phase I's.

    @property
    def is_proved(self) -> bool:
        return self.shortfall > 0


@dataclass(frozen=True)
class Answer:
    formulation: Formulation  # The one asked about, or one with the same rows and optimum.
    cession: Any  # The best valid one or, after a failure, the nearest to valid.
    search: Search
    failure: NoValidPoint | None
