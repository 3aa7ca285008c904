"""A transfer as a program: one flow for each line, from the insurer to the reinsurer."""

from collections import Counter

import numpy as np

from cedant.program.gross import GrossValues
from cedant.program.program import Expression, Goal, Limit, Program, Stake, Window, total_of
from cedant.program.terms import TermList
from cedant.request.problems import Premium, Terms, TransferProblem
from cedant.scenarios.beliefs import Belief, Beliefs


def compile_transfer(problem: TransferProblem, gross: GrossValues, beliefs: Beliefs) -> Program:
    book = gross.book
    names, lines = book.sample.names, list(range(len(book.sample.names)))
    terms = TermList(book, problem.contracts)
    ceded = [Stake(line, (line,)) for line in lines]
    retained = [Stake(line, (line,), retained=True) for line in lines]

    insurer_risks = {
        belief.name: terms.measure(problem.insurer.risk, retained, belief) for belief in beliefs.insurer
    }
    before = gross.of(terms.terms)
    goals = [Goal("insurer", problem.insurer.weight, insurer_risks)]
    limits = [
        Limit("premium_principle", _price(problem.premium, terms, ceded, belief), -1.0, 0.0, belief.name)
        for belief in beliefs.reinsurer
    ]
    limits += [
        Limit("insurer_rationality", risk, 1.0, total_of(risk, before), name)
        for name, risk in insurer_risks.items()
    ]
    if problem.reinsurer and (measure := problem.reinsurer.risk):
        risks = {belief.name: terms.measure(measure, ceded, belief) for belief in beliefs.reinsurer}
        goals.append(Goal("reinsurer", problem.reinsurer.weight, risks))
        limits += [Limit("reinsurer_rationality", risk, -1.0, 0.0, name) for name, risk in risks.items()]
    return Program(
        book,
        problem.contracts,
        lines,
        terms.terms,
        goals,
        limits,
        premium_cost=problem.insurer.weight - (problem.reinsurer.weight if problem.reinsurer else 0.0),
        premium_min=problem.premium.min,
        premium_max=np.inf if problem.premium.max is None else problem.premium.max,
        windows={names.index(name): _window(stated) for name, stated in problem.terms.items()},
    )


def _price(premium: Premium, terms: TermList, ceded: list[Stake], belief: Belief) -> Expression:
    if premium.basis == "aggregate":
        return terms.measure(premium.principle, ceded, belief)
    price: Counter[int] = Counter()
    for stake, name in zip(ceded, terms.book.sample.names, strict=True):
        own_view = Belief(belief.name, belief.lines[stake.line], belief.lines)
        price.update(terms.measure(premium.lines.get(name, premium.principle), [stake], own_view))
    return dict(price)


def _window(terms: Terms) -> Window:
    high = np.inf if terms.max_exhaustion is None else terms.max_exhaustion
    return Window(terms.min_attachment, high, terms.max_share, terms.max_layers or np.inf)
