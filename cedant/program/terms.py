"""Turns measures of stakes into a program's terms, each distinct term once."""

from collections.abc import Sequence
from dataclasses import replace

from cedant.arrays import Floats
from cedant.measures.deviations import StandardDeviation
from cedant.measures.distortions import Mean
from cedant.measures.recipes import recipe_for
from cedant.program.program import Expression, Part, Program, Stake, Term
from cedant.request.measures import Measure
from cedant.request.problems import Contracts
from cedant.scenarios.beliefs import Belief
from cedant.scenarios.book import Book


class TermList:
    def __init__(self, book: Book, contracts: Contracts) -> None:
        self.book = book
        self.contracts = contracts
        self._indices: dict[Term, int] = {}

    @property
    def terms(self) -> list[Term]:
        return list(self._indices)

    def measure(self, measure: Measure, stakes: Sequence[Stake], belief: Belief) -> Expression:
        """The measure of the sum of the stakes."""
        recipe = recipe_for(measure, self.book.size)
        chances = belief.lines if recipe.line_by_line else [belief.joint] * len(belief.lines)
        expression: Expression = {}
        for weight, block in recipe.blocks:
            if isinstance(block, Mean):
                terms = [Term(block, (self.part([stake], chances[stake.line]),)) for stake in stakes]
            elif isinstance(block, StandardDeviation) and recipe.line_by_line:
                terms = [Term(block, tuple(self.part([stake], chances[stake.line]) for stake in stakes))]
            else:
                terms = [Term(block, (self.part(stakes, belief.joint),))]
            for term in terms:
                index = self._indices.setdefault(term, len(self._indices))
                expression[index] = expression.get(index, 0.0) + weight
        return expression

    def part(self, stakes: Sequence[Stake], probabilities: Floats) -> Part:
        line = stakes[0].line if len(stakes) == 1 and self.contracts != "free" else None
        ascending = line is not None and (self.contracts == "comonotone" or stakes[0].retained)
        return Part(tuple(stakes), self.book.law(probabilities, line), line, ascending)


def on_towers(program: Program) -> Program:
    """The same program over towers, which belong to every class. Each term keeps its index."""
    book, terms = program.book, TermList(program.book, "comonotone")
    narrowed = [
        Term(
            term.block, tuple(terms.part(part.stakes, book.scenario_chances(part.law)) for part in term.parts)
        )
        for term in program.terms
    ]
    return replace(program, contracts="comonotone", terms=narrowed)
