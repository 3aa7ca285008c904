"""The `shares and branching` method, for towers and share rules under convex measures.

1. Relax the whole-number choices and solve by column generation. Pricing finds each tower's cheapest path
   exactly, so the bound is that of the towers' convex hull, and it rests on no solver's word.
2. Pricing also gives each layer's *reduced-cost penalty*: how much higher the bound is if it is bought.
   Branch on the layers of least penalty, which usually finds the optimum.
3. Widen that shortlist until every layer left out has a penalty that rules it out (reduced-cost fixing).
"""

from dataclasses import replace
from functools import partial

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.bound import lower_bound
from cedant.covers.menu.menu import Purchase
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.master.master import Master
from cedant.methods.master.term_models import TermModels
from cedant.methods.master.tree import Polisher, search_tree
from cedant.methods.menu.shares import MenuSearch, always_listed, choose_shares, most_promising, solve_from
from cedant.methods.tools import gap
from cedant.methods.tools.pace import Pace

# A shortlist has this many layers for each that a tower may have, and then so many times more at each stage.
FIRST_PER_LAYER, WIDENING = 6, 3
# A shortlist that can't give a proof gets only this many trees.
TREES_WITHOUT_PROOF = 3
RELAXATION_TIME = 0.5
# A relaxation that is within this gap after so long pauses, so that a real programme can be shown meanwhile.
PAUSE_GAP, PAUSE_SECONDS = 3e-3, 5.0


def choose_whole(search: MenuSearch, models: TermModels, prove: bool = True) -> None:
    """Without `prove`, stops after the first shortlist."""
    master, polish = Master(search.formulation, models), partial(polish_shares, search, TermModels())
    search.method = "shares and branching"
    if_bought, is_rough = _relax(search, models, may_pause=True)
    if if_bought is not None and is_rough:
        search_shortlists(search, master, if_bought, polish, prove=False)
        if_bought = _relax(search, models, may_pause=False)[0] if prove and not search.solved else None
    if if_bought is not None:
        search_shortlists(search, master, if_bought, polish, prove)


def _relax(search: MenuSearch, models: TermModels, may_pause: bool) -> tuple[Floats | None, bool]:
    """Raises the bound. Returns it plus each column's penalty, if there was time, and whether it paused."""
    relaxed = search.branch(search.formulation, gap.RELAXATION * search.wanted_gap, RELAXATION_TIME)
    relaxed.best, relaxed.interior_points = search.best, search.interior_points
    relaxed.too_much = search.to_beat

    def report(relaxed: MenuSearch) -> None:
        search.accept(relaxed.bound)
        search.end_round()
        if may_pause and relaxed.gap < PAUSE_GAP and relaxed.clock.elapsed > PAUSE_SECONDS:
            relaxed.give_up("slow")

    relaxed.on_round = report
    choose_shares(relaxed, models)
    search.adopt(relaxed)
    if relaxed.bound is None:
        search.note_time()
        return None, False
    bound, pricing = lower_bound(search.formulation, relaxed.bound.duals)
    if_bought = np.maximum(bound.value + pricing.reduced_costs.penalties, bound.value)
    return if_bought, relaxed.gave_up is not None and not relaxed.solved


def shortlist_of(search: MenuSearch, if_bought: Floats, per_layer: float = FIRST_PER_LAYER) -> Shortlist:
    """`if_bought` has, for each column, a bound on the programmes that buy it."""
    menu = search.covers
    bought = np.flatnonzero(search.best[0].shares if search.best else menu.low)
    promising = most_promising(menu, if_bought, per_layer, search.cutoff)
    return Shortlist(menu, np.unique(np.concatenate([always_listed(menu), bought, promising])))


def search_shortlists(
    search: MenuSearch,
    master: Master,
    if_bought: Floats,
    polish: Polisher,
    prove: bool,
    pace: Pace | None = None,
) -> None:
    per_layer = FIRST_PER_LAYER
    while not (search.solved or search.out_of_time(0.0)):
        columns = shortlist_of(search, if_bought, per_layer)
        elsewhere = float(np.delete(if_bought, columns.chosen).min(initial=np.inf))
        is_last = elsewhere >= search.cutoff
        trees = None if is_last and prove else TREES_WITHOUT_PROOF
        search_tree(search, master, columns, polish, elsewhere=elsewhere, most_trees=trees, pace=pace)
        if is_last or not prove:
            return
        per_layer *= WIDENING


def polish_shares(search: MenuSearch, models: TermModels, purchase: Purchase) -> None:
    """Offers the best shares for a purchase's layers, steps and choices, which is a convex problem."""
    box = search.covers.around(purchase)
    inner = search.branch(replace(search.formulation, covers=box), gap.RELAXATION * search.wanted_gap)
    inner.enough = search.enough
    solve_from(inner, models, purchase, partial(choose_shares, models=models))
    search.adopt(inner)
