"""Why a valid contract is not called optimal, and how far from it it may be."""

import numpy as np

from cedant.methods.tools.search import Ending, Search
from cedant.notices import Notice, notice
from cedant.result.gaps import gap_amount
from cedant.result.solution import Result


def shortfall(result: Result, search: Search, ending: Ending) -> list[Notice]:
    """Beside the method's own notes. Those explain a search that stalled, but not one that lacked time."""
    found = result.diagnostics
    has_broken_certificate = found.gap is None and np.isfinite(search.lower_bound)
    if result.status == "optimal" or has_broken_certificate:
        return []
    values = {
        "bounded": found.gap is not None,
        "gap": found.gap,
        "wanted_gap": search.wanted_gap,
        "amount": gap_amount(result),
        "margin_gap": found.margin_gap,
        "beside": "nothing"
        if result.margin is None
        else "no_margin"
        if found.margin_gap is None
        else "margin",
    }
    if ending in ("within_error", "not_shrinking"):
        ending = "slow"
    if search.ways_left:
        left, ways = search.ways_left
        if ending == "stalled":
            advice = "convex" if search.formulation.quantile_terms else "wider_gap"
        else:
            advice = "more_time"
        return [notice("ways_left_open", why=ending, advice=advice, left=left, ways=ways, **values)]
    if ending == "slow":
        return [notice("var_proof_too_slow", **values)]
    if ending == "time":
        return [notice("time_limit", **values)]
    return [] if search.notes else [notice("search_stalled", **values)]
