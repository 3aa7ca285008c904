"""Reductions of `free` and `retained_monotone` problems to one comonotone line.

Under a single law, any way of sharing a loss X can be improved on by a comonotone one, in the convex order
and so under every measure here but VaR. Where the measures see nothing but shares of X, some optimum is
therefore a tower on X, and a bound over the towers holds for the whole class.
"""

from dataclasses import replace

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.program.gross import GrossValues
from cedant.program.group import routes
from cedant.program.program import Goal, Program, Stake
from cedant.program.terms import TermList
from cedant.request.measures import ExpectedValue, MeanSd, Measure, VaR
from cedant.request.problems import GroupProblem, Problem, TransferProblem
from cedant.scenarios.beliefs import Belief, Beliefs
from cedant.scenarios.book import Book


def single_law(beliefs: Beliefs) -> Floats | None:
    vectors = [
        vector for belief in beliefs.insurer + beliefs.reinsurer for vector in (belief.joint, *belief.lines)
    ]
    distinct = list({id(vector): vector for vector in vectors}.values())
    return distinct[0] if all(np.array_equal(vector, distinct[0]) for vector in distinct[1:]) else None


def is_tower_on_total(problem: Problem, beliefs: Beliefs, lines: int) -> bool:
    if problem.contracts == "comonotone" or single_law(beliefs) is None:
        return False
    if isinstance(problem, GroupProblem):
        entities = problem.entities.values()
        return not any(entity.transfer_limit or _sees_lines(entity.risk) for entity in entities)
    if lines == 1:
        return not isinstance(problem.insurer.risk, VaR)
    premium = problem.premium
    principles = [*premium.lines.values(), *([premium.principle] if len(premium.lines) < lines else [])]
    additive = all(
        isinstance(principle, ExpectedValue) and principle == principles[0] for principle in principles
    )
    measures = [problem.insurer.risk, problem.reinsurer.risk if problem.reinsurer else None, *principles]
    priced_as_sum = additive or premium.basis == "aggregate"
    return problem.contracts == "free" and priced_as_sum and not any(map(_sees_lines, measures))


def _sees_lines(measure: Measure | None) -> bool:
    return isinstance(measure, MeanSd) and measure.independent_lines


def on_total(beliefs: Beliefs) -> Beliefs:
    """The same beliefs, about the total as the only line."""
    law = beliefs.insurer[0].joint
    insurer, reinsurer = (
        [Belief(b.name, law, (law,)) for b in held] for held in (beliefs.insurer, beliefs.reinsurer)
    )
    return replace(beliefs, insurer=insurer, reinsurer=reinsurer)


def transfer_of_total(problem: TransferProblem) -> TransferProblem:
    premium = problem.premium
    principle = next(iter(premium.lines.values()), premium.principle)
    priced = premium.model_copy(update={"principle": principle, "lines": {}})
    return problem.model_copy(update={"contracts": "comonotone", "premium": priced})


def pool_of_total(problem: GroupProblem, names: list[str], gross: GrossValues, belief: Belief) -> Program:
    """The first entity holds the whole group's loss, and passes a tower to each of the others."""
    terms, flows = TermList(gross.book, "comonotone"), tuple(range(len(names) - 1))
    stakes = [Stake(0, flows, retained=True), *(Stake(0, (flow,)) for flow in flows)]
    goals = [
        Goal(name, 1.0, {belief.name: terms.measure(problem.entities[name].risk, [stake], belief)})
        for name, stake in zip(names, stakes, strict=True)
    ]
    return Program(gross.book, "comonotone", [0] * len(flows), terms.terms, goals, [])


def pro_rata(book: Book, ceded: Floats) -> list[Floats]:
    """Each line cedes the same fraction of its loss in a scenario."""
    fraction = np.divide(ceded, book.total, out=np.zeros(book.size), where=book.total > 0)
    return [fraction * losses for losses in book.sample.annual]


def flows_to_hold(book: Book, held: list[Floats]) -> list[Floats]:
    """The least transfers that leave each entity holding the given amounts."""
    sent = [np.maximum(losses - amount, 0.0) for losses, amount in zip(book.sample.annual, held, strict=True)]
    taken = [
        np.maximum(amount - losses, 0.0) for losses, amount in zip(book.sample.annual, held, strict=True)
    ]
    total = sum_of(taken)
    portions = [np.divide(amount, total, out=np.zeros(book.size), where=total > 0) for amount in taken]
    return [sent[sender] * portions[receiver] for sender, receiver in routes(len(held))]
