"""Programmes under VaR, which is not convex.

1. A local search through convex stand-ins finds a good programme.
2. Duality, year by year, gives a bound and rules out most layers.
3. Branching closes the gap: on boxes of shares where those are few and the tail's years many, and otherwise
   on the years. The latter may well not end, so the local search is first taken further.
"""

import numpy as np

from cedant.certificate.duals import DualSolution, Multipliers
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.master.cache import SolveCache
from cedant.methods.master.master import Master
from cedant.methods.menu.box_roots import roots_of
from cedant.methods.menu.boxes import BoxSearch
from cedant.methods.menu.hopping import Hopping
from cedant.methods.menu.integer import search_shortlists, shortlist_of
from cedant.methods.menu.local_search import LocalSearch
from cedant.methods.menu.shares import MenuSearch
from cedant.methods.menu.year_bounds import YearBounds, bound_by_years
from cedant.methods.nonconvex.big_m import BigMModel
from cedant.methods.nonconvex.quantiles import ValueAtRisk, values_at_risk
from cedant.methods.tools import gap
from cedant.methods.tools.pace import Pace

# The shares of the time that is left which the first and the further local search may take.
FIRST_SEARCH, FURTHER_SEARCH = 0.6, 0.3
# With up to this many years in the tail, branching on them is quick, and needs no further local search.
FEW_YEARS = 20
# Hopping takes a walk for each so many years in the tail, within bounds, on at most so many shares.
YEARS_PER_WALK, WALKS, MOST_HOPPED = 80, (2, 6), 50
# A walk ends after so many hops that gain nothing, and shaking after so many shakes.
PATIENCE, SHAKES = 60, 3
# The years that an exchange may take back.
OPEN_YEARS = (8, 14)

GAVE_UP = (
    "VaR is not convex, and the proof was closing too slowly to finish within the time limit, so the search "
    "stopped. Every limit holds under the true VaR. The bound is valid, and the best programme is probably "
    "much nearer to this one than to the bound. For a proof, raise options.time_limit, offer fewer covers or "
    "towers, or use 'cvar'."
)


def choose_under_var(search: MenuSearch, cache: SolveCache) -> None:
    program, menu, risks = search.program, search.covers, values_at_risk(search.program)
    search.method, years = "shares and branching", max(risk.tail_years for risk in risks)
    unpriced = DualSolution(Multipliers(np.zeros(len(program.rows)), np.zeros(menu.overlaps.shape[0])), {})
    search.prove(unpriced.multipliers, {})
    local = LocalSearch(search, cache)
    with search.keeping_time(1 - FIRST_SEARCH):
        local.run()
    if search.solved:
        return
    bounds = bound_by_years(search, risks, local.duals or unpriced)
    search.end_round()
    if years > FEW_YEARS and (roots := roots_of(menu, bounds.floors, search.cutoff)):
        search.method = "shares and boxes"
        BoxSearch(
            search, risks, roots, (local.duals or unpriced).multipliers.valid(program), local.polish
        ).run()
    elif years > FEW_YEARS:
        with search.keeping_time(1 - FURTHER_SEARCH):
            _search_further(search, risks, local, bounds)
        bounds = bound_by_years(search, risks, local.duals or unpriced)
    if not (search.solved or search.out_of_time(0.0)):
        _branch_on_years(search, cache, risks, bounds, local)
    if search.gave_up and not search.solved:
        search.notes.append(GAVE_UP)


def _search_further(
    search: MenuSearch, risks: list[ValueAtRisk], local: LocalSearch, bounds: YearBounds
) -> None:
    """Shaking and exchanges change the layers too. Hopping changes only shares, but is far quicker."""

    def has_gained(before: float) -> bool:
        return search.objective < before - search.allowance(gap.RELAXATION)

    years = max(risk.tail_years for risk in risks)
    local.run_from(bounds.dearest_first)
    random, misses = np.random.default_rng(0), 0
    with search.keeping_time(0.5):
        while misses < SHAKES and not (search.covers.is_convex or search.solved or search.out_of_time()):
            before = search.objective
            local.shake(random)
            misses = 0 if has_gained(before) else misses + 1
    if (columns := _hopped(search, bounds)).size:
        hopping = Hopping(search, risks, columns, local.polish)
        with search.keeping_time(0.3):
            for _ in range(np.clip(years // YEARS_PER_WALK, *WALKS) if search.covers.is_convex else 1):
                hopping.walk(PATIENCE)
    for open_years in OPEN_YEARS:
        before = np.inf
        while has_gained(before) and 4 * open_years < years and not (search.solved or search.out_of_time()):
            before = search.objective
            local.exchange(shortlist_of(search, bounds.floors), open_years)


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
    models = {risk.index: BigMModel(risk, search.program) for risk in risks}
    for index, model in models.items():
        model.give_up(bounds.hopeless[index])
    master = Master(search.program, cache.models, models)
    master.tighten(search.best[0])
    master.tighten(search.covers.least())
    search_shortlists(search, master, bounds.floors, local.polish, prove=True, pace=Pace(search.clock))
