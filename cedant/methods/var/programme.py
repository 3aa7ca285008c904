"""Programmes under VaR, which is not convex.

1. A local search through convex stand-ins finds a good programme.
2. Duality, year by year, gives a bound and rules out most layers.
3. Branching closes the gap: on boxes of shares where those are few and the tail's years many, and otherwise
   on the years. The latter may well not end, so the local search is first taken further.
"""

from dataclasses import replace

import numpy as np

from cedant.certificate.duals import DualSolution, Multipliers
from cedant.covers.menu.offers import TowerOffer
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.master.cache import SolveCache
from cedant.methods.master.master import Master
from cedant.methods.menu.integer import search_shortlists, shortlist_of
from cedant.methods.menu.shares import MenuSearch
from cedant.methods.tools import gap
from cedant.methods.tools.pace import Pace
from cedant.methods.var.big_m import BigMModel
from cedant.methods.var.box_roots import roots_of
from cedant.methods.var.boxes import BoxSearch
from cedant.methods.var.hopping import Hopping
from cedant.methods.var.local_search import LocalSearch
from cedant.methods.var.quantiles import ValueAtRisk, values_at_risk
from cedant.methods.var.year_bounds import YearBounds, bound_by_years

# The shares of the time that is left which the first and the further local search may take.
FIRST_SEARCH, FURTHER_SEARCH = 0.6, 0.5
# With up to this many years in the tail, and columns in question, branching on the years is quick.
FEW_YEARS, FEW_COLUMNS = 20, 100
# With up to this many, a tree that stalls for a while often ends all the same, so it is never given up.
MANY_YEARS = 100
# Hopping takes a walk for each so many years in the tail, within bounds, on at most so many shares.
YEARS_PER_WALK, WALKS, MOST_HOPPED = 80, (2, 6), 50
# A walk ends after so many hops that gain nothing.
PATIENCE = 60
# The gap to which one of several towers is redesigned, and the share of the time kept for exchanges.
REDESIGN_GAP, EXCHANGE_TIME = 5e-4, 0.25
# The years that an exchange may take back.
OPEN_YEARS = (8, 14)

GAVE_UP = (
    "VaR is not convex, and the proof was closing too slowly to finish within the time limit, so the search "
    "stopped. Every limit holds under the true VaR. The bound is valid, and the best programme is probably "
    "much nearer to this one than to the bound. For a proof, raise options.time_limit, offer fewer covers or "
    "towers, or use 'cvar'."
)


def choose_under_var(search: MenuSearch, cache: SolveCache, is_near: bool = False) -> None:
    """`is_near` says that the incumbent is a good start already."""
    formulation, menu, risks = search.formulation, search.covers, values_at_risk(search.formulation)
    search.method, years = "shares and branching", max(risk.tail_years for risk in risks)
    unpriced = DualSolution(
        Multipliers(np.zeros(len(formulation.rows)), np.zeros(menu.overlaps.shape[0])), {}
    )
    search.prove(unpriced.multipliers, {})
    local = LocalSearch(search, cache)
    with search.keeping_time(1 - FIRST_SEARCH):
        if not is_near:
            local.run()
        local.settle()
    if search.solved:
        return
    bounds = bound_by_years(search, risks, local.duals or unpriced)
    search.end_round()
    is_broad = years > FEW_YEARS or np.count_nonzero(bounds.floors < search.cutoff) > FEW_COLUMNS
    if is_broad and (roots := roots_of(menu, bounds.floors, search.cutoff)):
        search.method = "shares and boxes"
        BoxSearch(
            search, risks, roots, (local.duals or unpriced).multipliers.valid(formulation), local.polish
        ).run()
    elif years > FEW_YEARS:
        with search.keeping_time(1 - FURTHER_SEARCH):
            _search_further(search, cache, risks, local, bounds)
        bounds = bound_by_years(search, risks, local.duals or unpriced)
    if not (search.solved or search.out_of_time(0.0)):
        _branch_on_years(search, cache, risks, bounds, local)
    if search.gave_up and not search.solved:
        search.notes.append(GAVE_UP)


def _search_further(
    search: MenuSearch, cache: SolveCache, risks: list[ValueAtRisk], local: LocalSearch, bounds: YearBounds
) -> None:
    """Hopping changes only shares, but is far quicker than the moves that change layers."""

    def has_gained(before: float) -> bool:
        return search.objective < before - search.allowance(gap.RELAXATION)

    def may_go_on() -> bool:
        return not (search.solved or search.out_of_time(0.0))

    menu, years, before = search.covers, max(risk.tail_years for risk in risks), np.inf
    local.run_from(bounds.dearest_first)
    walks = int(np.clip(years // YEARS_PER_WALK, *WALKS)) if menu.is_convex else 1
    with search.keeping_time(EXCHANGE_TIME):
        while has_gained(before) and may_go_on():
            if (columns := _hopped(search, bounds)).size:
                hopping = Hopping(search, risks, columns, local.polish)
                for _ in range(walks):
                    hopping.walk(PATIENCE)
            before = search.objective
            for tower, _ in menu.towers if len(menu.towers) > 1 else []:
                _redesign(search, cache, tower)
    for open_years in OPEN_YEARS:
        before = np.inf
        while has_gained(before) and 4 * open_years < years and may_go_on():
            before = search.objective
            local.exchange(shortlist_of(search, bounds.floors), open_years)


def _redesign(search: MenuSearch, cache: SolveCache, tower: TowerOffer) -> None:
    """One tower alone suits boxes, which find its best layout beside the others as they stand."""
    assert search.best is not None
    alone = replace(search.formulation, covers=search.covers.redesigning(search.best[0], tower))
    inner = search.branch(alone, max(search.wanted_gap, REDESIGN_GAP), 1 / len(search.covers.towers))
    inner.enough = search.enough
    inner.offer(*search.best)
    choose_under_var(inner, cache, is_near=True)
    search.adopt(inner)
    search.end_round()


def _hopped(search: MenuSearch, bounds: YearBounds) -> Shortlist:
    """The incumbent's columns, and then the most promising of those that it could add."""
    assert search.best is not None
    box, shares = search.covers.around(search.best[0]), search.best[0].shares
    others = np.flatnonzero((box.high > 0) & (shares == 0))
    added = others[np.argsort(bounds.floors[others])[: max(MOST_HOPPED - np.count_nonzero(shares), 0)]]
    return Shortlist(box, np.union1d(np.flatnonzero(shares), added))


def _branch_on_years(
    search: MenuSearch, cache: SolveCache, risks: list[ValueAtRisk], bounds: YearBounds, local: LocalSearch
) -> None:
    assert search.best is not None
    models = {risk.index: BigMModel(risk, search.formulation) for risk in risks}
    for index, model in models.items():
        model.give_up(bounds.hopeless[index])
    master = Master(search.formulation, cache.models, models)
    master.tighten(search.best[0])
    master.tighten(search.covers.least())
    is_large = max(risk.tail_years for risk in risks) > (
        FEW_YEARS if len(search.covers.towers) > 1 else MANY_YEARS
    )
    pace = Pace(search.clock) if is_large else None
    search_shortlists(search, master, bounds.floors, local.polish, prove=True, pace=pace)
