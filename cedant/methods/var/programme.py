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
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.master.cache import SolveCache
from cedant.methods.menu.integer import choose_whole, search_shortlists
from cedant.methods.menu.shares import MenuSearch, choose_shares, solve_from
from cedant.methods.tools import gap
from cedant.methods.tools.pace import Pace
from cedant.methods.var.big_m import master_with_switches
from cedant.methods.var.box_roots import roots_of
from cedant.methods.var.boxes import BoxSearch
from cedant.methods.var.hopping import Hopping
from cedant.methods.var.local_search import WINDOWS, LocalSearch
from cedant.methods.var.menu_relaxation import MenuRelaxation
from cedant.methods.var.proof import Proof
from cedant.methods.var.surrogates import Surrogates
from cedant.methods.var.year_bounds import YearBounds, bound_by_years
from cedant.methods.var.year_pricing import price_by_columns

# The shares of the time that is left which the first and the further local search may take.
FIRST_SEARCH, FURTHER_SEARCH = 0.6, 0.4
# A window that holds fewer years than this smooths nothing. A smoothed surrogate needs no finer a gap.
FEWEST_IN_WINDOW, SMOOTHED_GAP = 4, 1e-4
# With up to this many years in the tail, and columns in question, branching on the years is quick.
FEW_YEARS, FEW_COLUMNS = 20, 100
# With up to this many, a proof that stalls for a while often ends all the same, so it is never given up.
MANY_YEARS = 100
# Hopping takes so many walks, on at most so many shares. A walk ends after so many hops that gain nothing.
WALKS, MOST_HOPPED, PATIENCE = 4, 50, 30
# It takes at most this many times as long as the first local search.
HOPPING_TIME = 5.0
# The gap to which one of several towers is redesigned, and the share of the time kept for exchanges.
REDESIGN_GAP, EXCHANGE_TIME = 5e-4, 0.25


class ProgrammeUnderVar:
    def __init__(self, search: MenuSearch, cache: SolveCache) -> None:
        self._search, self._cache = search, cache
        self._last = search.best[0] if search.best else search.covers.least()
        self._convex = Surrogates(search, cache, self._solve_surrogate, gap.RELAXATION * search.wanted_gap)
        self._local, self._years = LocalSearch(search, self._convex), self._convex.tail_years
        self._risks = list(self._convex.risks.values())
        self._windows = [width for width in WINDOWS if 2 * width * self._years >= FEWEST_IN_WINDOW]

    def run(self, is_near: bool = False) -> None:
        """`is_near` says that the incumbent is a good start already."""
        search, convex, local = self._search, self._convex, self._local
        search.method = "shares and branching"
        search.prove(convex.duals.multipliers, {})
        started = search.clock.elapsed
        with search.keeping_time(1 - FIRST_SEARCH):
            if not is_near:
                local.descend(convex.worst_without_cover())
                local.narrow(convex.solve(convex.nothing_aside, 1.0), self._windows)
            if search.best:
                local.descend_at(search.best[0])
        if search.solved:
            return
        first_seconds = search.clock.elapsed - started
        bounds, bounded_at = bound_by_years(search, convex, price_by_columns), search.rounds
        is_broad = self._years > FEW_YEARS or np.count_nonzero(bounds.floors < search.cutoff) > FEW_COLUMNS
        if is_broad and (roots := roots_of(search.covers, bounds.floors, search.cutoff)):
            search.method = "shares and boxes"
            multipliers = convex.duals.multipliers.valid(search.formulation)
            BoxSearch(search, self._risks, roots, multipliers, self._polish).run()
        elif self._years > (FEW_YEARS if search.covers.has_layouts else MANY_YEARS):
            with search.keeping_time(1 - FURTHER_SEARCH):
                self._search_further(bounds, first_seconds)
        is_long = self._years > (FEW_YEARS if len(search.covers.towers) > 1 else MANY_YEARS)
        # A chance programme only relaxes layouts, so in a thin tail those go straight to HiGHS.
        if (is_long or not search.covers.has_layouts) and not (search.solved or search.out_of_time(0.0)):
            Proof(search, convex, MenuRelaxation(search, self._risks, self._polish), may_stop=is_long).run()
        if not (search.solved or search.out_of_time(0.0)):
            if search.rounds > bounded_at:  # The incumbent or the duals may be better by now.
                bounds = bound_by_years(search, convex, price_by_columns)
            self._branch_in_highs(bounds, Pace(search.clock) if is_long else None)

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

    def _search_further(self, bounds: YearBounds, first_seconds: float) -> None:
        """Hopping changes only shares, but is far quicker than the moves that change layers or steps."""
        search, convex, local, menu = self._search, self._convex, self._local, self._search.covers
        if menu.is_convex:
            self._hop(bounds, WALKS, first_seconds)
            return
        local.narrow(convex.solve(convex.filled(bounds.dearest_first), 0.0), self._windows[1:])
        before = np.inf
        with search.keeping_time(EXCHANGE_TIME):
            while local.gains(search.objective, before) and not (search.solved or search.out_of_time(0.0)):
                self._hop(bounds, 1, first_seconds)
                before = search.objective
                for tower, _ in menu.towers if len(menu.towers) > 1 else []:
                    self._redesign(tower)
        if search.best and (best := local.descend_at(search.best[0])):
            local.exchange(best)

    def _hop(self, bounds: YearBounds, walks: int, first_seconds: float) -> None:
        """On the incumbent's columns, and the most promising of those that it could add."""
        search = self._search
        assert search.best is not None
        box, shares = search.covers.around(search.best[0]), search.best[0].shares
        others = np.flatnonzero((box.high > 0) & (shares == 0))
        added = others[np.argsort(bounds.floors[others])[: max(MOST_HOPPED - np.count_nonzero(shares), 0)]]
        if len(columns := np.union1d(np.flatnonzero(shares), added)):
            hopping = Hopping(search, self._risks, Shortlist(box, columns), self._polish)
            share = HOPPING_TIME * first_seconds / max(search.clock.left, first_seconds)
            with search.keeping_time(1 - min(share, FURTHER_SEARCH)):
                for _ in range(walks):
                    hopping.walk(PATIENCE)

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

    def _branch_in_highs(self, bounds: YearBounds, pace: Pace | None) -> None:
        search = self._search
        master = master_with_switches(search, self._cache.models, bounds.always_beyond)
        search_shortlists(search, master, bounds.floors, self._polish, prove=True, pace=pace)
