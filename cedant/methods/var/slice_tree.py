"""Branch and bound for a transfer under the VaR of several lines, with a column for every slice.

Those columns span all towers, and no model overstates its term, so a tree's bound holds for the class. Where
the tree's answer is worse than modelled, the models are made exact there and the tree is grown again.
"""

from collections.abc import Callable

import numpy as np

from cedant.arrays import Indices
from cedant.certificate.ground import Ground
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.covers.flows.segments import Segments
from cedant.measures.mean_sd import StandardDeviation
from cedant.methods.master.cuts import CutModel
from cedant.methods.master.master import Master
from cedant.methods.master.term_model import TermModel
from cedant.methods.master.term_models import TermModels
from cedant.methods.tools import gap
from cedant.methods.tools.branch_and_bound import branch_and_bound
from cedant.methods.tools.search import FlowSearch
from cedant.methods.var.big_m import BigMModel
from cedant.methods.var.quantiles import ValueAtRisk

# With more scenarios in the tail, or more slices, a tree seldom closes the gap in a few seconds.
MOST_TAIL_SCENARIOS, MOST_SLICES = 12, 6000
MOST_TREES = 12
# Each tree may visit this many nodes, divided by the number of slices.
NODE_EFFORT = 1_000_000


def can_branch(search: FlowSearch, risks: list[ValueAtRisk]) -> bool:
    """A deviation of independent lines needs a cone, which a tree can't take."""
    return (
        all(len(term.parts) == 1 for term in search.formulation.terms)
        and max(risk.tail_years for risk in risks) <= MOST_TAIL_SCENARIOS
        and sum(len(search.covers.losses(line)) for line in search.covers.lines) <= MOST_SLICES
    )


def branch_on_scenarios(
    search: FlowSearch, hopeless: list[tuple[ValueAtRisk, Indices]], polish: Callable[[FlowCession], None]
) -> None:
    """`hopeless` has scenarios known to lie beyond each VaR. `polish` offers what it makes of an answer."""
    assert search.best is not None
    master, columns = _master(search, hopeless), _every_slice(search.covers)
    for cession in (search.best[0], search.covers.least(), search.covers.whole()):
        master.tighten(cession)
    for _ in range(MOST_TREES):
        if search.solved or search.out_of_time(0.0):
            return
        restricted = master.restricted(columns)
        money = restricted.money
        tree = branch_and_bound(
            restricted.model,
            search.clock.left,
            search.allowance(gap.BRANCHING) / money,
            search.cutoff / money,
            NODE_EFFORT // columns.size,
        )
        search.raise_bound(money * tree.bound, Ground.HIGHS_TREE)
        search.end_round()
        if tree.point is None or search.solved:
            return
        cession = columns.cession(columns.cleaned(tree.point[restricted.shares]))
        assessment = master.assess(cession)
        polish(cession)
        if not search.solved and search.covers.contains(cession):
            search.offer(cession, assessment)
        understated = restricted.understated(tree.point, assessment)
        if not understated.any():
            return
        master.tighten(cession, understated)
        master.tighten(search.best[0])


def _master(search: FlowSearch, hopeless: list[tuple[ValueAtRisk, Indices]]) -> Master:
    formulation = search.formulation
    given: dict[int, TermModel] = {
        index: CutModel(term, search.covers)
        for index, term in enumerate(formulation.terms)
        if isinstance(term.block, StandardDeviation)
    }
    for risk, scenarios in hopeless:
        given[risk.index] = model = BigMModel(risk, formulation)
        model.give_up(scenarios)
    return Master(formulation, TermModels(), given)


def _every_slice(covers: FlowCovers) -> Segments:
    knots = []
    for line in covers.lines:
        losses, window = covers.losses(line), covers.window(line)
        knots.append(np.union1d(losses, np.minimum([0.0, window.low, window.high], losses[-1])))
    return Segments(covers, knots)
