"""Turns measures of portions in flows into a formulation's terms."""

from collections.abc import Sequence
from dataclasses import replace

from cedant.covers.flows.classes import Comonotone
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.covers.flows.parts import Portion
from cedant.formulation.formulation import Formulation, RiskTerm, TermIndex
from cedant.formulation.rows import Expression
from cedant.measures.curve import Mean
from cedant.measures.measure import Measure
from cedant.scenarios.beliefs import Belief

FlowFormulation = Formulation[FlowCovers]


class FlowTerms(TermIndex):
    def __init__(self, covers: FlowCovers, terms: Sequence[RiskTerm] = ()) -> None:
        super().__init__(terms)
        self.covers = covers

    def measure(self, measure: Measure, portions: Sequence[Portion], belief: Belief) -> Expression:
        """The measure of the sum of the portions."""
        by_line = belief.lines if measure.line_by_line else [belief.joint] * len(belief.lines)
        weighted = []
        for weight, block in measure.blocks(self.covers.size):
            if isinstance(block, Mean) or measure.line_by_line:
                parts = tuple(self.covers.part([portion], by_line[portion.line]) for portion in portions)
            else:
                parts = (self.covers.part(portions, belief.joint),)
            # A mean of a sum is the sum of the means, each of which may be shared with other measures.
            groups = [(part,) for part in parts] if isinstance(block, Mean) else [parts]
            weighted += [(weight, RiskTerm(block, group)) for group in groups]
        return self.expression(weighted)


def on_towers(formulation: FlowFormulation) -> FlowFormulation:
    """The same formulation over towers, which belong to every class. Each term keeps its index."""
    book = formulation.covers.book
    towers = Comonotone(book, formulation.covers.owners, formulation.covers.routes)
    terms = [
        RiskTerm(
            term.block,
            tuple(towers.part(part.portions, book.scenario_probabilities(part.law)) for part in term.parts),
        )
        for term in formulation.terms
    ]
    return replace(formulation, covers=towers, terms=terms)
