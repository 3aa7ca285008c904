"""What the proof under VaR needs of a problem."""

from abc import ABC, abstractmethod

from cedant.arrays import Floats
from cedant.methods.var.chance_program import ChanceProgram
from cedant.methods.var.year_tree import Neighbours


class Relaxation(ABC):
    """A problem as a chance programme, whose objective is in the cover set's unit."""

    program: ChanceProgram
    start: Floats  # The incumbent.
    neighbours: Neighbours | None = None
    has_contracts = False  # Whether its points can be bought, so that its optimum may be the problem's.

    @abstractmethod
    def offer(self, point: Floats) -> None:
        """To the search, if the point is a contract."""

    @abstractmethod
    def tighten(self, point: Floats) -> bool:
        """Makes the programme truer at a point. Returns whether that rules the point out."""
