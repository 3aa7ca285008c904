"""A transfer as a formulation: one flow for each line, from the insurer to the reinsurer."""

from collections import Counter

import numpy as np

from cedant.covers.flows.classes import CLASSES
from cedant.covers.flows.parts import Line, Party, Route, Window
from cedant.formulation.formulation import Constraint, ConstraintKind, Formulation
from cedant.formulation.gross import GrossValues
from cedant.formulation.rows import Expression, FormulationRow, Goal, total_of
from cedant.formulation.terms import FlowFormulation, FlowTerms
from cedant.request.problems import Premium, Terms, TransferProblem
from cedant.scenarios.beliefs import Belief, Beliefs
from cedant.scenarios.book import Book

INSURER, REINSURER = Party(0), Party(1)


def compile_transfer(
    problem: TransferProblem, book: Book, beliefs: Beliefs, gross: GrossValues
) -> FlowFormulation:
    lines = {name: Line(line) for line, name in enumerate(book.sample.names)}
    covers = CLASSES[problem.contracts](
        book,
        [INSURER] * len(lines),
        [Route(line, REINSURER) for line in lines.values()],
        {lines[name]: _window(stated) for name, stated in problem.terms.items()},
    )
    terms, retained, ceded = FlowTerms(covers), covers.holding(INSURER), covers.holding(REINSURER)

    risks = {belief.name: terms.measure(problem.insurer.risk, retained, belief) for belief in beliefs.insurer}
    before = gross.of(covers, terms.terms)
    goals = [
        Goal("insurer", problem.insurer.weight, {name: FormulationRow(risk) for name, risk in risks.items()})
    ]
    constraints = [
        Constraint(
            _price(problem.premium, terms, belief),
            -1.0,
            kind=ConstraintKind.PREMIUM_PRINCIPLE,
            belief=belief.name,
        )
        for belief in beliefs.reinsurer
    ]
    constraints += [
        Constraint(risk, 1.0, total_of(risk, before), kind=ConstraintKind.INSURER_RATIONALITY, belief=name)
        for name, risk in risks.items()
    ]
    if problem.reinsurer and (measure := problem.reinsurer.risk):
        taken = {belief.name: terms.measure(measure, ceded, belief) for belief in beliefs.reinsurer}
        goals.append(
            Goal(
                "reinsurer",
                problem.reinsurer.weight,
                {name: FormulationRow(risk) for name, risk in taken.items()},
            )
        )
        constraints += [
            Constraint(risk, -1.0, kind=ConstraintKind.REINSURER_RATIONALITY, belief=name)
            for name, risk in taken.items()
        ]
    return Formulation(
        covers,
        terms.terms,
        goals,
        constraints,
        premium_cost=problem.insurer.weight - (problem.reinsurer.weight if problem.reinsurer else 0.0),
        premium_min=problem.premium.min,
        premium_max=np.inf if problem.premium.max is None else problem.premium.max,
    )


def _price(premium: Premium, terms: FlowTerms, belief: Belief) -> Expression:
    covers = terms.covers
    if premium.basis == "aggregate":
        return terms.measure(premium.principle, covers.holding(REINSURER), belief)
    price: Counter[int] = Counter()
    for line, name in zip(covers.lines, covers.book.sample.names, strict=True):
        own_view = Belief(belief.name, belief.lines[line], belief.lines)
        price.update(
            terms.measure(premium.lines.get(name, premium.principle), [covers.ceded(line)], own_view)
        )
    return dict(price)


def _window(terms: Terms) -> Window:
    high = np.inf if terms.max_exhaustion is None else terms.max_exhaustion
    return Window(terms.min_attachment, high, terms.max_share, terms.max_layers or np.inf)
