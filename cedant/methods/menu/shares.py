"""The `shares` method: column generation on a menu, with any whole-number choices relaxed."""

from collections.abc import Callable

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.menu import Menu, Purchase, ReducedCosts
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.master.column_generation import ColumnGeneration, ColumnPool
from cedant.methods.master.master import Master, Step
from cedant.methods.master.term_models import TermModels
from cedant.methods.phase_one import solve_in_phases
from cedant.methods.tools.answer import NoValidPoint
from cedant.methods.tools.search import Search

MenuSearch = Search[Menu, Purchase]

# Each round, a tower's layers of least penalty join the master: this many for each that the tower may have.
ENTERING_PER_LAYER = 5
# A layer leaves after this many rounds unbought. Each return doubles that, so that the search can't cycle.
IDLE_ROUNDS = 2


def choose_shares(search: MenuSearch, models: TermModels) -> None:
    search.method = "shares"
    ColumnGeneration(search, Master(search.formulation, models), LayerPool(search.covers)).run()


def solve_from(
    search: MenuSearch, models: TermModels, start: Purchase, minimise: Callable[[MenuSearch], None]
) -> NoValidPoint | None:
    """Phase I and phase II with convex terms, whose models are first made exact at the start."""
    master = Master(search.formulation, models)
    master.tighten(start)
    if search.covers.contains(start):
        search.offer(start, master.assess(start))
    return solve_in_phases(search, master.assess(search.covers.least()), minimise)


def most_promising(menu: Menu, penalties: Floats, per_layer: float, below: float = np.inf) -> Indices:
    """Of each tower, the layers of least penalty: at most `per_layer` for each that it may have."""
    found = [np.zeros(0, dtype=np.intp)]
    for tower, span in menu.towers:
        best = np.argsort(penalties[span])[: int(min(per_layer * tower.terms.max_layers, tower.size))]
        found.append(span.start + best[penalties[span][best] < below])
    return np.concatenate(found)


def always_listed(menu: Menu) -> Indices:
    """Every column that may be bought, other than a layer of a tower that is still to be designed."""
    listed = menu.high > 0
    for _, span in menu.towers:
        listed[span] = False
    return np.flatnonzero(listed)


class LayerPool(ColumnPool[Purchase]):
    """Covers are few, and always in the master. Of a tower's hundreds of layers, only the promising are."""

    def __init__(self, menu: Menu) -> None:
        self._menu, self._always = menu, always_listed(menu)
        self._lives, self._drops = np.zeros((2, menu.market.size), dtype=int)
        self._columns = Shortlist(menu, self._always)

    def columns(self) -> Shortlist:
        chosen = np.union1d(self._always, np.flatnonzero(self._lives))
        if not np.array_equal(chosen, self._columns.chosen):
            self._columns = Shortlist(self._menu, chosen)
        return self._columns

    def keep(self, cession: Purchase) -> None:
        self._renew(np.flatnonzero(cession.shares))

    def extend(self, step: Step[Purchase], reduced_costs: ReducedCosts, least_gain: float) -> bool:
        self._drops[self._lives == 1] += 1
        self._lives = np.maximum(self._lives - 1, 0)
        entering = most_promising(self._menu, reduced_costs.penalties, ENTERING_PER_LAYER)
        self._renew(np.append(entering, np.flatnonzero(step.cession.shares)))
        return not np.isin(entering, self._columns.chosen).all()

    def is_worth_polishing(self, step: Step[Purchase]) -> bool:
        return not self._menu.towers

    def _renew(self, columns: Indices) -> None:
        self._lives[columns] = 1 + (IDLE_ROUNDS << np.minimum(self._drops[columns], 20))
