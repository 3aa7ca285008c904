"""Programmes under VaR, which is not convex.

1. A local search through convex surrogates finds a good programme.
2. Duality, year by year, gives a first bound and rules out most layers.
3. Where shares are few and the tail's years many, branching on boxes of shares closes the gap.
4. Otherwise the local search is taken further, and trees over groups of years raise the bound. With covers
   alone, the last of those trees closes the gap.
5. HiGHS branches on whatever is left: the layouts of towers, and the choice of changes.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from cedant.covers.menu.menu import Purchase
from cedant.covers.menu.offers import TowerOffer
from cedant.methods.master.cache import SolveCache
from cedant.methods.menu.integer import choose_whole, search_shortlists
from cedant.methods.menu.shares import MenuSearch, choose_shares, solve_from
from cedant.methods.tools import gap
from cedant.methods.tools.pace import Pace
from cedant.methods.var.big_m import master_with_switches
from cedant.methods.var.box_roots import roots_of
from cedant.methods.var.boxes import BoxSearch
from cedant.methods.var.local_search import WINDOWS, LocalSearch
from cedant.methods.var.menu_relaxation import MenuRelaxation
from cedant.methods.var.neighbourhoods import descend
from cedant.methods.var.proof import Proof
from cedant.methods.var.surrogates import Surrogates
from cedant.methods.var.year_bounds import YearBounds, bound_by_years
from cedant.methods.var.year_pricing import price_by_columns

# The shares of the time that is left which the first and the further local search may take.
FIRST_SEARCH, FURTHER_SEARCH = 0.6, 0.5
# A window that holds fewer years than this smooths nothing. A smoothed surrogate needs no finer a gap.
FEWEST_IN_WINDOW, SMOOTHED_GAP = 4, 1e-4
# With up to this many years in the tail, and columns in question, branching on the years is quick.
FEW_YEARS, FEW_COLUMNS = 20, 100
# With up to this many, a proof that stalls for a while often ends all the same, so it is never given up.
MANY_YEARS = 100
# The gap to which one of several towers is redesigned, and the share of the time kept for exchanges.
REDESIGN_GAP, EXCHANGE_TIME = 5e-4, 0.25


class ProgrammeUnderVar:
    def __init__(self, search: MenuSearch, cache: SolveCache) -> None:
        self._search, self._cache = search, cache
        self._last = search.best[0] if search.best else search.covers.least()
        self._convex = Surrogates(search, cache, self._solve_surrogate, gap.RELAXATION * search.wanted_gap)
        self._local, self._years = LocalSearch(search, self._convex), self._convex.tail_years
        # Whether there are choices that a chance programme can only relax: a tower's layers, or what to
        # change.
        self._has_layouts = bool(search.covers.towers or search.covers.may_change.any())
        self._risks = list(self._convex.risks.values())
        self._windows = [width for width in WINDOWS if 2 * width * self._years >= FEWEST_IN_WINDOW]

    def run(self, is_near: bool = False) -> None:
        """`is_near` says that the incumbent is a good start already."""
        search, convex, local = self._search, self._convex, self._local
        search.method = "shares and branching"
        search.prove(convex.duals.multipliers, {})
        with search.keeping_time(1 - FIRST_SEARCH):
            if not is_near:
                local.descend(convex.worst_without_cover())
                local.narrow(convex.solve(convex.nothing_aside, 1.0), self._windows)
            if search.best:
                local.descend_at(search.best[0])
        if search.solved:
            return
        bounds = bound_by_years(search, convex, price_by_columns)
        is_broad = self._years > FEW_YEARS or np.count_nonzero(bounds.floors < search.cutoff) > FEW_COLUMNS
        if is_broad and (roots := roots_of(search.covers, bounds.floors, search.cutoff)):
            search.method = "shares and boxes"
            multipliers = convex.duals.multipliers.valid(search.formulation)
            BoxSearch(search, self._risks, roots, multipliers, self._polish).run()
        elif self._years > FEW_YEARS:
            with search.keeping_time(1 - FURTHER_SEARCH):
                self._search_further(bounds)
        is_long = self._years > (FEW_YEARS if len(search.covers.towers) > 1 else MANY_YEARS)
        if (is_long or not self._has_layouts) and not (search.solved or search.out_of_time(0.0)):
            Proof(search, convex, MenuRelaxation(search, self._risks, self._polish), may_stop=is_long).run()
        if not (search.solved or search.out_of_time(0.0)):
            self._branch_in_highs(Pace(search.clock) if is_long else None)

    def _solve_surrogate(self, surrogate: MenuSearch, is_smoothed: bool) -> Purchase:
        """If smoothed, its whole-number choices are relaxed. If nothing is valid, gives the nearest point."""
        models = self._cache.models
        if is_smoothed:
            surrogate.wanted_gap = max(surrogate.wanted_gap, SMOOTHED_GAP)
        if is_smoothed or surrogate.covers.is_convex:
            minimise = partial(choose_shares, models=models)
        else:
            minimise = partial(choose_whole, models=models, prove=False)
        failure = solve_from(surrogate, models, self._last, minimise)
        self._last = surrogate.best[0] if surrogate.best else failure.nearest if failure else self._last
        return self._last

    def _polish(self, purchase: Purchase) -> None:
        """Offers the best shares for the purchase's layers and choices, and the years that it gives up."""
        search = self._search
        inner = search.branch(replace(search.formulation, covers=search.covers.around(purchase)))
        inner.enough = search.enough
        nearby = ProgrammeUnderVar(inner, self._cache)
        nearby._last = purchase
        nearby._local.descend_at(purchase)
        search.adopt(inner)

    def _search_further(self, bounds: YearBounds) -> None:
        """Small trees change only shares, but are far quicker than the moves that change layers."""
        search, convex, local, menu = self._search, self._convex, self._local, self._search.covers
        self._improve_shares()
        if not self._has_layouts:
            return
        local.narrow(convex.solve(convex.filled(bounds.dearest_first), 0.0), self._windows[1:])
        before = np.inf
        with search.keeping_time(EXCHANGE_TIME):
            while local.gains(search.objective, before) and not (search.solved or search.out_of_time(0.0)):
                self._improve_shares()
                before = search.objective
                for tower, _ in menu.towers if len(menu.towers) > 1 else []:
                    self._redesign(tower)
        if search.best and (best := local.descend_at(search.best[0])):
            local.exchange(best)

    def _improve_shares(self) -> None:
        """Of the incumbent's layers, and of the covers that it changes."""
        search, menu = self._search, self._search.covers
        assert search.best is not None
        box = menu.around(search.best[0]) if self._has_layouts else menu
        inner = search.branch(replace(search.formulation, covers=box))
        inner.enough, inner.best = search.enough, search.best
        descend(inner, MenuRelaxation(inner, self._risks, self._polish))
        search.adopt(inner)
        search.end_round()

    def _redesign(self, tower: TowerOffer) -> None:
        """One tower alone suits boxes, which find its best layout beside the others as they stand."""
        search = self._search
        assert search.best is not None
        alone = replace(search.formulation, covers=search.covers.redesigning(search.best[0], tower))
        inner = search.branch(alone, max(search.wanted_gap, REDESIGN_GAP), 1 / len(search.covers.towers))
        inner.enough = search.enough
        inner.offer(*search.best)
        ProgrammeUnderVar(inner, self._cache).run(is_near=True)
        search.adopt(inner)
        search.end_round()

    def _branch_in_highs(self, pace: Pace | None) -> None:
        search = self._search
        bounds = bound_by_years(search, self._convex, price_by_columns)
        master = master_with_switches(search, self._cache.models, bounds.always_beyond)
        search_shortlists(search, master, bounds.floors, self._polish, prove=True, pace=pace)
