"""Good programmes under VaR, with no proof: descents through convex stand-ins, and exchanges of years."""

from dataclasses import replace
from functools import partial

from cedant.certificate.duals import DualSolution
from cedant.covers.menu.menu import Purchase
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.master.cache import SolveCache
from cedant.methods.master.master import Master
from cedant.methods.menu.integer import choose_whole
from cedant.methods.menu.shares import MenuSearch, choose_shares, solve_from
from cedant.methods.menu.tree import search_tree
from cedant.methods.tools import gap
from cedant.methods.var.big_m import BigMModel
from cedant.methods.var.descent import WINDOWS, Descent
from cedant.methods.var.surrogates import Choice, Surrogates

# A window that holds fewer years than this smooths nothing.
FEWEST_IN_WINDOW = 4
# A guide is solved to no finer a gap than this.
GUIDE_GAP = 1e-4
# An exchange lists this many years within the VaR for each that may come back, and searches only so far.
LISTED_PER_OPEN, MOST_TREES, MOST_NODES = 4, 3, 300


class LocalSearch:
    def __init__(self, search: MenuSearch, cache: SolveCache) -> None:
        self._search, self._cache = search, cache
        self._last = search.best[0] if search.best else search.covers.least()
        self._convex = Surrogates(search, cache, self._solve, gap.RELAXATION * search.wanted_gap)
        self._descent = Descent(search, self._convex)
        years = max(risk.tail_years for risk in self._convex.risks.values())
        self._windows = tuple(width for width in WINDOWS if 2 * width * years >= FEWEST_IN_WINDOW)

    @property
    def duals(self) -> DualSolution | None:
        return self._convex.duals

    def run(self) -> None:
        """From giving up the years that are worst with no cover, and then from the CVaR's optimum."""
        convex, descent = self._convex, self._descent
        descent.descend(convex.filled(convex.ranking(convex.gross)))
        descent.narrow(convex.solve(convex.nothing_aside, 1.0), self._windows)

    def settle(self) -> None:
        """From the incumbent."""
        if self._search.best:
            self._descent.descend_at(self._search.best[0])

    def run_from(self, worst_first: Choice) -> None:
        """From giving up years in that order."""
        convex = self._convex
        self._descent.narrow(convex.solve(convex.filled(worst_first), 0.0), self._windows[1:])

    def exchange(self, columns: Shortlist, open_years: int) -> None:
        """Branches on the years near the incumbent's VaR. All but so many of its worst stay given up."""
        search, convex = self._search, self._convex
        assert search.best is not None
        aside, models = convex.worst_at(search.best[0]), {}
        for index, risk in convex.risks.items():
            models[index] = BigMModel(
                risk, search.formulation, 1 + LISTED_PER_OPEN * open_years / max(risk.tail_years, 1)
            )
            models[index].give_up(aside[index][:-open_years])
        master = Master(search.formulation, self._cache.models, models)
        master.tighten(search.best[0])
        search_tree(search, master, columns, self.polish, most_trees=MOST_TREES, most_nodes=MOST_NODES)

    def polish(self, purchase: Purchase) -> None:
        """Offers the best shares for the purchase's layers and choices, and the years that it gives up."""
        search = self._search
        inner = search.branch(replace(search.formulation, covers=search.covers.around(purchase)))
        inner.enough = search.enough
        local = LocalSearch(inner, self._cache)
        local._last = purchase
        local._descent.descend_at(purchase)
        search.adopt(inner)

    def _solve(self, stand_in: MenuSearch, is_guide: bool) -> Purchase:
        """A guide's whole-number choices are relaxed. Where nothing is valid, the nearest point leads on."""
        models = self._cache.models
        if is_guide:
            stand_in.wanted_gap = max(stand_in.wanted_gap, GUIDE_GAP)
        is_relaxed = is_guide or stand_in.covers.is_convex
        minimise = (
            partial(choose_shares, models=models)
            if is_relaxed
            else partial(choose_whole, models=models, prove=False)
        )
        failure = solve_from(stand_in, models, self._last, minimise)
        self._last = stand_in.best[0] if stand_in.best else failure.nearest if failure else self._last
        return self._last
