"""The interface of a term's model in the small problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from cedant.arrays import Floats, Indices
from cedant.methods.layers.layout import Layout
from cedant.methods.model import Model, Solution
from cedant.program.cession import Cession
from cedant.program.program import Term

WitnessReader = Callable[[Solution], list[Floats]]


class Piece(ABC):
    """Models a non-linear term, exactly or from below."""

    exact = False

    def __init__(self, term: Term) -> None:
        self.term = term
        self.part = term.parts[0]

    @abstractmethod
    def add(self, model: Model, layout: Layout, shares: Indices, ceiling: Indices) -> WitnessReader:
        """Adds rows that hold the variable `ceiling` above the model. Returns the reader of their duals."""

    def value(self, cession: Cession) -> float:
        return self.term.value([cession.outcomes(part) for part in self.term.parts])

    @abstractmethod
    def learn(self, cession: Cession, solution: Solution | None) -> None:
        """Makes the model exact at this cession, which came from `solution` if there is one."""

    def curvature(self, layout: Layout) -> Floats | None:
        """An estimate of the term's second derivative in the shares, to steady the steps."""
        return None
