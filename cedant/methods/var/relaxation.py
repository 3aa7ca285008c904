"""What the searches over years need of a problem."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator

from cedant.arrays import Floats
from cedant.methods.tools.search import Search
from cedant.methods.var.chance_program import ChanceProgram
from cedant.methods.var.year_tree import Neighbours

SECONDS_BETWEEN_REPORTS = 0.5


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


def finishes(search: Search, steps: Iterator[None], seconds: float = float("inf")) -> bool:
    """Takes the steps while the search goes on, and for so long at most."""
    started = reported = time.monotonic()
    for _ in steps:
        if search.solved or search.out_of_time(0.0) or time.monotonic() > started + seconds:
            return False
        if time.monotonic() > reported + SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            search.end_round()
    return True
