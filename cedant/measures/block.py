"""The interface of a building block.

Every convex block is a maximum of linear functions: value(z) = max over q in a set Q of q . z, for z >= 0.
So any q in Q bounds the block from below everywhere, and the maximising q touches it at z. Methods name a q
by a *witness*, a vector that each block defines. A witness may be noisy or plain wrong: `minorant` first
forces it into Q, so a bad one can only weaken a bound, never falsify it.

A block takes a list of vectors, one for each of its parts. Only `StandardDeviation` has several.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from cedant.arrays import Floats
from cedant.measures.law import Law


class Block(ABC):
    @abstractmethod
    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float: ...

    @abstractmethod
    def witness(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        """A witness whose minorant touches the block at `values`. Equal values are treated alike."""

    @abstractmethod
    def minorant(self, witness: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        """Scenario weights q, near the witness's, with q . z <= value(z) for every z >= 0."""

    def weights(self, witness: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        """The minorant of a witness that is known to be valid, which may be quicker to find."""
        return self.minorant(witness, laws)
