"""Outer approximation with branch and bound: the master again, with its whole-number variables kept whole.

The models never overstate their terms, so a search tree's bound on the master holds for the problem on the
same columns. Where the tree's answer turns out worse than modelled, the models are made exact there, which
rules it out, and the tree is grown again.
"""

from collections.abc import Callable
from functools import partial
from itertools import count, islice
from typing import Any

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.certificate.assessment import Assessment
from cedant.certificate.ground import Ground
from cedant.covers.columns import Columns
from cedant.covers.cover_set import Cession
from cedant.methods.master.master import Master
from cedant.methods.tools import gap
from cedant.methods.tools.branch_and_bound import branch_and_bound
from cedant.methods.tools.pace import Pace
from cedant.methods.tools.search import Search

# Offers the search the best that it can make of a cession, which need not be valid.
Polisher = Callable[[Any], None]


def search_tree(
    search: Search,
    master: Master,
    columns: Columns,
    polish: Polisher,
    *,
    elsewhere: float = np.inf,
    most_trees: int | None = None,
    most_nodes: int | None = None,
    pace: Pace | None = None,
) -> None:
    """Raises the search's bound. `elsewhere` bounds every contract that needs other columns."""
    proved = -np.inf

    def record(money: float, bound: float) -> bool:
        nonlocal proved
        proved = max(proved, money * bound)
        search.raise_bound(min(proved, elsewhere), Ground.HIGHS_TREE)
        search.end_round()
        may_give_up = search.stops_early and not search.solved
        if pace and may_give_up and pace.is_too_slow(search.cutoff - search.lower_bound):
            search.give_up("slow")
        return search.gave_up is not None

    def offer(shares: Indices, point: Floats) -> tuple[Cession, Assessment, bool]:
        cession = columns.rounded(point[shares])
        assessment, is_allowed = master.assess(cession), search.covers.contains(cession)
        if is_allowed:
            search.offer(cession, assessment)
        return cession, assessment, is_allowed and assessment.valid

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
            is_stopped=search.clock.stop.is_due,
        )
        search.note_time(0.0)
        if tree.point is None:
            record(money, tree.bound)
            break
        cession, assessment, is_valid = offer(restricted.shares, tree.point)
        understated = restricted.understated(tree.point, assessment)
        if understated.any() or not is_valid:
            master.tighten(cession, understated)
            polish(cession)
        record(money, tree.bound)
        is_bettered = search.best is not None and search.best[0] is not cession and search.objective < before
        if search.best and is_bettered:
            master.tighten(search.best[0])
        if proved >= search.objective - search.allowance(gap.SEARCH) or not (
            understated.any() or is_bettered
        ):
            break
