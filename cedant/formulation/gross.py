"""The values of terms where there is no cover."""

from collections.abc import Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.covers.cover_set import CoverSet
from cedant.formulation.formulation import RiskTerm


class GrossValues:
    """Remembers each value, since every variant of a problem asks for the same ones."""

    def __init__(self) -> None:
        self._values: dict[RiskTerm, float] = {}

    def of(self, covers: CoverSet, terms: Sequence[RiskTerm]) -> Floats:
        for term in terms:
            if term not in self._values:
                self._values[term] = _value(covers, term)
        return np.array([self._values[term] for term in terms])

    def forget(self, term: RiskTerm) -> None:
        self._values.pop(term, None)


def _value(covers: CoverSet, term: RiskTerm) -> float:
    parts = [covers.without_cover(part) for part in term.parts]
    held = {part: outcomes for part in parts if (outcomes := covers.gross(part)) is not None}
    return RiskTerm(term.block, tuple(held)).value(list(held.values())) if held else 0.0
