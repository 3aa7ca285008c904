"""Why a valid contract is not called optimal, and how far from it it may be."""

import numpy as np

from cedant.methods.tools.search import Ending, Search
from cedant.notices import Notice, notice
from cedant.result.gaps import gap_amount
from cedant.result.solution import Result

# With several ways of inuring. A search that stalled gets advice of its own.
ADVICE: dict[Ending, str] = {
    "within_error": "prove_on",
    "not_shrinking": "prove_on",
    "slow": "more_time",
    "time": "more_time",
}


def shortfall(result: Result, search: Search, ending: Ending) -> list[Notice]:
    """Beside the method's own notes. Those explain a search that stalled, but not one that was ended."""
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
        "sampling_error": found.sampling_error,
        "error_of": "unknown" if found.sampling_error is None else result.type,
    }
    if search.ways_left and ending != "stopped":
        left, ways = search.ways_left
        advice = ADVICE.get(ending, "convex" if search.formulation.quantile_terms else "wider_gap")
        return [notice("ways_left_open", why=ending, advice=advice, left=left, ways=ways, **values)]
    match ending:
        case "stopped":
            return [notice("stopped", **values)]
        case "within_error":
            return [notice("proof_within_error", **values)]
        case "not_shrinking":
            return [notice("proof_not_shrinking", **values)]
        case "slow":
            return [notice("var_proof_too_slow", **values)]
        case "time":
            return [notice("time_limit", **values)]
    return [] if search.notes else [notice("search_stalled", **values)]
