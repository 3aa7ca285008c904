"""Picks and keeps each non-linear term's model."""

from cedant.covers.flows.parts import FlowPart
from cedant.formulation.formulation import Formulation, RiskTerm
from cedant.measures.mean_sd import StandardDeviation
from cedant.measures.tails import TailMean
from cedant.methods.master.cells import CellModel
from cedant.methods.master.cone import ConeModel
from cedant.methods.master.cuts import CutModel
from cedant.methods.master.term_model import TermModel

# Each cut keeps a number for each outcome, which a cone does not.
MOST_CUT_OUTCOMES = 2_000_000


class TermModels:
    """A model holds for any budget or weights, so later solves on the same sample reuse it."""

    def __init__(self) -> None:
        self._models: dict[RiskTerm, TermModel] = {}

    def of(self, term: RiskTerm, formulation: Formulation) -> TermModel:
        if term not in self._models:
            self._models[term] = model = _new(term, formulation)
            model.refine(formulation.covers.largest_for(term.parts[0]), None)
        return self._models[term]

    def forget(self, term: RiskTerm) -> None:
        self._models.pop(term, None)


def _new(term: RiskTerm, formulation: Formulation) -> TermModel:
    """Cuts need only a subgradient, so they serve any convex block."""
    if _is_cone(term) and (len(term.parts) > 1 or not _is_better_without_cones(formulation)):
        return ConeModel(term, formulation.covers.book)
    if isinstance(term.block, TailMean):
        return CellModel(term, formulation.covers.unit)
    return CutModel(term, formulation.covers)


def _is_cone(term: RiskTerm) -> bool:
    part = term.parts[0]
    return isinstance(term.block, StandardDeviation) and isinstance(part, FlowPart) and part.line is not None


def _is_better_without_cones(formulation: Formulation) -> bool:
    """Cuts on a sum call for hundreds of knots, and then a quadratic model is far quicker than cones."""
    cones = sum(map(_is_cone, formulation.terms))
    return cones * formulation.covers.size <= MOST_CUT_OUTCOMES and any(
        term.parts[0].line is None and not term.is_linear and not isinstance(term.block, TailMean)
        for term in formulation.terms
    )
