"""A group as a program: one flow from each entity to each other."""

from itertools import permutations

from cedant.program.gross import GrossValues
from cedant.program.program import Goal, Limit, Program, Stake, total_of
from cedant.program.terms import TermList
from cedant.request.problems import GroupProblem
from cedant.scenarios.beliefs import Belief


def routes(entities: int) -> list[tuple[int, int]]:
    """The sender and the receiver of each flow."""
    return [(sender, receiver) for sender, receiver in permutations(range(entities), 2)]


def passed_on(entity: int, entities: int) -> Stake:
    return Stake(entity, tuple(flow for flow, (sender, _) in enumerate(routes(entities)) if sender == entity))


def compile_group(problem: GroupProblem, gross: GrossValues, belief: Belief) -> Program:
    book, names = gross.book, gross.book.sample.names
    flows = routes(len(names))
    terms = TermList(book, problem.contracts)
    goals, limits = [], []
    for owner, name in enumerate(names):
        entity, sent = problem.entities[name], passed_on(owner, len(names))
        held = [Stake(owner, sent.flows, retained=True)]
        held += [Stake(sender, (flow,)) for flow, (sender, receiver) in enumerate(flows) if receiver == owner]
        risk = terms.measure(entity.risk, held, belief)
        goals.append(Goal(name, 1.0, {belief.name: risk}))
        if limit := entity.transfer_limit:
            amount = limit.amount
            if amount is None:
                amount = (limit.share or 0.0) * total_of(risk, gross.of(terms.terms))
            limits.append(
                Limit("transfer_limit", terms.measure(entity.risk, [sent], belief), 0.0, amount, entity=name)
            )
    return Program(book, problem.contracts, [sender for sender, _ in flows], terms.terms, goals, limits)
