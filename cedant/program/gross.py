"""The values of terms where nothing is ceded."""

from collections.abc import Sequence

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.program.program import Part, Term
from cedant.scenarios.book import Book


class GrossValues:
    """Remembers each value, since every variant of a problem asks for the same ones."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self._values: dict[Term, float] = {}

    def of(self, terms: Sequence[Term]) -> Floats:
        for term in terms:
            if term not in self._values:
                self._values[term] = self._value(term)
        return np.array([self._values[term] for term in terms])

    def forget(self, term: Term) -> None:
        self._values.pop(term, None)

    def _value(self, term: Term) -> float:
        if not any(stake.retained for part in term.parts for stake in part.stakes):
            return 0.0
        return term.value([self._outcomes(part) for part in term.parts])

    def _outcomes(self, part: Part) -> Floats:
        kept = [stake.line for stake in part.stakes if stake.retained]
        if not kept:
            return np.zeros(len(part.law.probabilities))
        if part.line is not None:
            return self.book.values(part.line)
        return sum_of(self.book.sample.annual[line] for line in kept)
