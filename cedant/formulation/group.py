"""A group as a formulation: one flow from each entity to each other."""

from itertools import permutations

from cedant.covers.flows.classes import CLASSES
from cedant.covers.flows.parts import Line, Party, Route
from cedant.formulation.formulation import Constraint, ConstraintKind, Formulation
from cedant.formulation.gross import GrossValues
from cedant.formulation.rows import FormulationRow, Goal, total_of
from cedant.formulation.terms import FlowFormulation, FlowTerms
from cedant.request.problems import GroupProblem
from cedant.scenarios.beliefs import Belief
from cedant.scenarios.book import Book


def compile_group(problem: GroupProblem, book: Book, belief: Belief, gross: GrossValues) -> FlowFormulation:
    names = book.sample.names
    parties = [Party(party) for party in range(len(names))]
    routes = [Route(Line(sender), receiver) for sender, receiver in permutations(parties, 2)]
    covers = CLASSES[problem.contracts](book, parties, routes)
    terms = FlowTerms(covers)
    goals, constraints = [], []
    for party, line, name in zip(parties, covers.lines, names, strict=True):
        entity = problem.entities[name]
        risk = terms.measure(entity.risk, covers.holding(party), belief)
        goals.append(Goal(name, 1.0, {belief.name: FormulationRow(risk)}))
        if limit := entity.transfer_limit:
            amount = limit.amount
            if amount is None:
                amount = (limit.share or 0.0) * total_of(risk, gross.of(covers, terms.terms))
            passed_on = terms.measure(entity.risk, [covers.ceded(line)], belief)
            constraints.append(
                Constraint(passed_on, bound=amount, kind=ConstraintKind.TRANSFER_LIMIT, owner=name)
            )
    return Formulation(covers, terms.terms, goals, constraints)
