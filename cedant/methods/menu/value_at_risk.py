"""Programmes under VaR, which is not convex: a local search, a bound year by year, and then branching."""

import numpy as np

from cedant.certificate.duals import DualSolution, Multipliers
from cedant.methods.master.cache import SolveCache
from cedant.methods.master.master import Master
from cedant.methods.menu.integer import search_shortlists
from cedant.methods.menu.local_search import LocalSearch
from cedant.methods.menu.shares import MenuSearch
from cedant.methods.menu.year_bounds import bound_by_years
from cedant.methods.nonconvex.big_m import BigMModel
from cedant.methods.nonconvex.quantiles import values_at_risk

LOCAL_SEARCH_TIME = 0.5


def choose_under_var(search: MenuSearch, cache: SolveCache) -> None:
    program, risks = search.program, values_at_risk(search.program)
    search.method = "shares and branching"
    unpriced = DualSolution(
        Multipliers(np.zeros(len(program.rows)), np.zeros(search.covers.overlaps.shape[0])), {}
    )
    search.prove(unpriced.multipliers, {})
    local = LocalSearch(search, cache)
    with search.keeping_time(1 - LOCAL_SEARCH_TIME):
        local.run()
    if search.solved:
        return
    bounds = bound_by_years(search, risks, local.duals or unpriced)
    search.end_round()
    models = {risk.index: BigMModel(risk, program) for risk in risks}
    master = Master(program, cache.models, models)
    for index, model in models.items():
        model.give_up(bounds.hopeless[index])
    assert search.best is not None
    master.tighten(search.best[0])
    master.tighten(search.covers.least())
    search_shortlists(search, master, bounds.floors, local.polish, prove=True)
