"""Picks and keeps each term's model."""

from cedant.measures.deviations import StandardDeviation
from cedant.measures.distortions import TailMean
from cedant.methods.layers.cells import CellPiece
from cedant.methods.layers.cuts import CutPiece
from cedant.methods.layers.linear import LinearPiece
from cedant.methods.layers.piece import Piece
from cedant.methods.layers.spread import SpreadPiece
from cedant.program.cession import Cession
from cedant.program.program import Program, Term
from cedant.scenarios.book import Book

# Each cut keeps a number for each outcome, which a cone does not.
MOST_CUT_OUTCOMES = 2_000_000


class Pieces:
    """A model holds for any budget or weights, so later solves on the same book reuse it."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._linear: dict[Term, LinearPiece] = {}
        self._curved: dict[Term, Piece] = {}

    def linear(self, term: Term) -> LinearPiece:
        if term not in self._linear:
            self._linear[term] = LinearPiece(term, self._book)
        return self._linear[term]

    def curved(self, term: Term, program: Program) -> Piece:
        if term not in self._curved:
            self._curved[term] = piece = self._new(term, program)
            retains = any(stake.retained for stake in term.parts[0].stakes)
            piece.learn(Cession.nothing(program) if retains else Cession.whole(program), None)
        return self._curved[term]

    def forget(self, term: Term) -> None:
        self._curved.pop(term, None)

    def _new(self, term: Term, program: Program) -> Piece:
        if _is_cone(term) and (len(term.parts) > 1 or not _is_better_without_cones(program)):
            return SpreadPiece(term, self._book)
        return CellPiece(term) if isinstance(term.block, TailMean) else CutPiece(term)


def _is_cone(term: Term) -> bool:
    return isinstance(term.block, StandardDeviation) and term.parts[0].line is not None


def _is_better_without_cones(program: Program) -> bool:
    """Cuts on a sum call for hundreds of knots, and then a quadratic model is far quicker than cones."""
    spreads = sum(map(_is_cone, program.terms))
    return spreads * program.book.size <= MOST_CUT_OUTCOMES and any(
        term.parts[0].line is None and not term.is_linear and not isinstance(term.block, TailMean)
        for term in program.terms
    )
