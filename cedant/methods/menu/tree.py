"""Outer approximation with branch and bound: the master again, with its whole-number variables kept whole.

The models never overstate their terms, so a search tree's bound on the master holds for the problem on the
same columns. Where the tree's answer turns out worse than modelled, the models are made exact there, which
rules it out, and the tree is grown again.
"""

from collections.abc import Callable
from functools import partial
from itertools import count, islice

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.certificate.assessment import Assessment
from cedant.certificate.ground import Ground
from cedant.covers.menu.menu import Purchase
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.master.master import Master
from cedant.methods.menu.shares import MenuSearch
from cedant.methods.tools import gap
from cedant.methods.tools.branch_and_bound import branch_and_bound
from cedant.methods.tools.pace import Pace

# Offers the search what it can make of a tree's answer.
Polisher = Callable[[Purchase], None]


def search_tree(
    search: MenuSearch,
    master: Master,
    columns: Shortlist,
    polish: Polisher,
    *,
    elsewhere: float | None = None,
    most_trees: int | None = None,
    most_nodes: int | None = None,
    pace: Pace | None = None,
) -> None:
    """`elsewhere` bounds every programme that needs other columns. With it, the search's bound is raised."""
    proved = -np.inf

    def record(money: float, bound: float) -> bool:
        nonlocal proved
        proved = max(proved, money * bound)
        if elsewhere is not None:
            search.raise_bound(min(proved, elsewhere), Ground.HIGHS_TREE)
        search.end_round()
        if pace and not search.solved:
            search.gave_up = pace.is_hopeless(search.cutoff - search.lower_bound)
        return search.gave_up

    def offer(shares: Indices, point: Floats) -> tuple[Purchase, Assessment]:
        purchase = columns.rounded(point[shares])
        assessment = master.assess(purchase)
        if search.covers.contains(purchase):
            search.offer(purchase, assessment)
        return purchase, assessment

    for _ in islice(count(), most_trees):
        if search.solved or search.out_of_time(0.0):
            break
        restricted, before = master.restricted(columns), search.objective
        money, cutoff = restricted.money, search.cutoff
        tree = branch_and_bound(
            restricted.model,
            search.clock.left,
            search.allowance(gap.BRANCHING) / money,
            cutoff / money,
            most_nodes,
            on_bound=partial(record, money),
            on_point=partial(offer, restricted.shares),
        )
        if tree.point is None:
            record(money, tree.bound)
            break
        purchase, assessment = offer(restricted.shares, tree.point)
        understated = restricted.understated(tree.point, assessment)
        if understated.any() or not assessment.valid:
            master.tighten(purchase, understated)
            polish(purchase)
        record(money, tree.bound)
        improved = search.objective < before
        if improved and search.best and search.best[0] is not purchase:
            master.tighten(search.best[0])
        if proved >= search.objective - search.allowance(gap.SEARCH) or not (understated.any() or improved):
            break
