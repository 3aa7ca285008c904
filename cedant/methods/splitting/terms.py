"""The formulation's terms on a flow space: linear ones as rows, and the others as E[density * outcomes]."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cedant.arrays import Floats, Indices
from cedant.formulation.formulation import RiskTerm
from cedant.measures.block import Projectable, ratio
from cedant.measures.curve import Curve, Mean
from cedant.measures.law import Law
from cedant.measures.tails import TailMean
from cedant.methods.splitting.flows import FlowSpace
from cedant.methods.splitting.screening import Mask


@dataclass(frozen=True)
class Truncated(Curve):
    """A curve on the worst outcomes alone, which have probability `mass`: g(mass * s) / g(mass)."""

    curve: Curve
    mass: float

    def __call__(self, survival: Floats) -> Floats:
        return self.curve(self.mass * survival) / self.curve(np.array([self.mass]))


class ScreenedTerm:
    """A non-linear term on the outcomes in its support. Its densities are those of the whole term."""

    def __init__(self, term: RiskTerm, support: Mask | None, space: FlowSpace) -> None:
        assert isinstance(term.block, Projectable)
        self.term, block, laws = term, term.block, term.laws
        kept = [np.arange(len(law.probabilities)) for law in laws]
        self._rows: Indices | slice = slice(None)
        self._total = 1.0  # The mean density over the support.
        self._outside: Floats | None = None  # The subgradient outside the support.
        if support is not None and not support.all():
            assert isinstance(block, Curve)
            support = support.copy()
            support[laws[0].probabilities.argmax()] = True  # So that it has some probability.
            self._rows = kept[0] = np.flatnonzero(support)
            self._outside = self._weights_outside(block, support, space)
            mass = min(float(laws[0].probabilities[support].sum()), 1.0)
            self._total = float(block(np.array([mass]))[0]) / mass
            laws = [Law(laws[0].probabilities[support] / mass)]
            block = (
                TailMean(min(block.tail / mass, 1.0))
                if isinstance(block, TailMean)
                else Truncated(block, mass)
            )
        self.envelope = block.envelope(laws)
        self._all_probabilities = np.concatenate([law.probabilities for law in term.laws])
        self.probabilities = self._all_probabilities[self._rows]
        matrices, offsets = zip(*map(space.affine, term.parts, kept), strict=True)
        self.matrix, self.offset = sparse.vstack(matrices, format="csr"), np.concatenate(offsets)

    def _weights_outside(self, curve: Curve, support: Mask, space: FlowSpace) -> Floats:
        """The outcomes outside are beyond the curve's reach, or zero. So they add nothing to the term.

        They take the weights of the lowest ranks, in the order of their losses. That is valid whatever the
        density inside.
        """
        part, book = self.term.parts[0], space.covers.book
        if curve.reach < part.law.probabilities[support].sum():
            return np.zeros(len(support))
        ranking = np.where(support, np.inf, book.total if part.line is None else book.values(part.line))
        return np.where(support, 0.0, curve.subgradient([ranking], [part.law])[0])

    def project(self, target: Floats) -> Floats:
        return self.envelope.project(target, self._total)

    def subgradient(self, density: Floats) -> list[Floats]:
        if self._outside is None:
            return self.envelope.subgradient(density, 1.0)
        weights = self._outside.copy()
        weights[self._rows] = density * self.probabilities
        return [weights]

    def scattered(self, density: Floats) -> Floats:
        """The density on all the term's outcomes."""
        return (
            density if self._outside is None else ratio(self.subgradient(density)[0], self._all_probabilities)
        )

    def gathered(self, vector: Floats) -> Floats:
        return vector[self._rows]


def linear_terms(terms: list[RiskTerm], space: FlowSpace) -> tuple[sparse.csr_array, Floats]:
    """Slopes (terms x unknowns) and offsets, which are zero for a term that is not linear."""
    slopes, offsets = [sparse.csr_array((1, space.size)) for _ in terms], np.zeros(len(terms))
    for index, term in enumerate(terms):
        if curve := term.linear_curve:
            law = term.laws[0]
            weights = law.probabilities if isinstance(curve, Mean) else law.rank_weights(curve)
            matrix, offset = space.affine(term.parts[0], np.arange(len(weights)))
            slopes[index], offsets[index] = sparse.csr_array((weights @ matrix)[None, :]), weights @ offset
    return sparse.vstack(slopes, format="csr"), offsets
