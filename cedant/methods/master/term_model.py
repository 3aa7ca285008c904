"""The interface of a non-linear term's model in the restricted master."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from cedant.arrays import Floats, Indices
from cedant.formulation.formulation import RiskTerm
from cedant.methods.tools.model import Model, Solution

SubgradientReader = Callable[[Solution], list[Floats]]


class TermModel(ABC):
    """Models a term exactly, or else from below: an outer approximation."""

    exact = False

    def __init__(self, term: RiskTerm) -> None:
        self.term = term
        self.part = term.parts[0]

    @abstractmethod
    def add(self, model: Model, columns: Any, shares: Indices, epigraph: Indices) -> SubgradientReader:
        """Adds rows that hold the variable `epigraph` above the model. Returns the reader of their duals."""

    def value(self, cession: Any) -> float:
        """The term's true value."""
        return self.term.value([cession.outcomes(part) for part in self.term.parts])

    @abstractmethod
    def refine(self, cession: Any, solution: Solution | None) -> None:
        """Makes the model exact at this cession, which came from `solution` if there is one."""

    def hessian(self, columns: Any) -> Floats | None:
        """An estimate of the term's second derivative in the shares, for the proximal term."""
        return None
