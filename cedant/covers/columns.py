"""The columns of a restricted master: finitely many unknowns, in which every part is affine."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
from scipy import sparse

from cedant.arrays import Floats, Indices
from cedant.covers.cover_set import AnyCession
from cedant.measures.curve import Curve

# A share this close to a bound is the solver's rounding.
SHARE_DUST = 1e-9


@dataclass(frozen=True, eq=False)
class Rules:
    """A cover set's own rows: matrix @ shares <= right."""

    matrix: sparse.coo_array
    right: Floats
    # How many of them, from the first, have duals that the pricing step takes.
    priced: int = 0


class Columns(ABC, Generic[AnyCession]):
    """Money is in the cover set's unit throughout. An affine map is a pair: (k x size slopes, k offsets)."""

    size: int
    # The unknowns that must be whole numbers, if the cover set is not convex.
    whole: Indices = np.zeros(0, dtype=np.intp)

    @abstractmethod
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the largest value of each unknown."""

    @abstractmethod
    def rules(self) -> Rules | None: ...

    @abstractmethod
    def cleaned(self, shares: Floats) -> Floats:
        """A solver's shares without its rounding, exactly within the bounds and the rules."""

    @abstractmethod
    def cession(self, shares: Floats) -> AnyCession: ...

    def rounded(self, unknowns: Floats) -> AnyCession:
        """An integer solver's answer, without its rounding."""
        return self.cession(self.cleaned(unknowns))

    @abstractmethod
    def shares(self, cession: AnyCession) -> Floats: ...

    @abstractmethod
    def linear(self, part: Any, curve: Curve) -> tuple[Floats, Floats]:
        """A linear term as an affine map with one row."""

    @abstractmethod
    def basis(self, part: Any, rows: Indices | None = None) -> sparse.csr_array:
        """A sparse (outcomes x b) matrix B, such that the part is B times an affine map of the shares."""

    @abstractmethod
    def from_basis(self, part: Any, sums: Floats) -> tuple[Floats, Floats]:
        """From k weighted sums of the rows of B (k x b), to the same sums of the part, as an affine map."""

    def on_rows(self, part: Any, rows: Indices) -> tuple[Floats, Floats]:
        """Some of the part's outcomes, as an affine map."""
        return self.from_basis(part, self.basis(part, rows).toarray())

    def most(self, slopes: Floats) -> Floats:
        """For each row of slopes (k x size), an upper bound on slopes . shares over all valid shares."""
        low, high = self.bounds()
        return slopes @ low + np.maximum(slopes, 0.0) @ (high - low)

    def snapped(self, shares: Floats) -> Floats:
        low, high = self.bounds()
        return np.where(shares < low + SHARE_DUST, low, np.where(shares > high - SHARE_DUST, high, shares))
