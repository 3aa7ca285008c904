"""A lower bound on a transfer under the VaR of several lines, from one scenario at a time.

If scenario y is not beyond the VaR, its retained loss stands for the VaR in the Lagrangian, with weight w.
Ceding a slice that y reaches then saves w. With c_j and r_j the slice's reduced cost and room without that,

    B_y = the bound without the VaR + w X_y + the sum over those slices of r_j (min(c_j - w, 0) - min(c_j, 0))

Scenarios with more probability than the tail can't all lie beyond the VaR, so the upper quantile of the B_y
is a bound. Each scenario may have multipliers of its own. O(n) for each line and each set of multipliers.
"""

from collections.abc import Iterator

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.certificate.bound import lower_bound
from cedant.certificate.duals import DualSolution, Multipliers
from cedant.certificate.ground import Ground
from cedant.formulation.terms import FlowFormulation
from cedant.methods.tools.search import FlowSearch
from cedant.methods.var.quantiles import ValueAtRisk, upper_quantiles

# In the weight unit: totals to try for the multipliers on the premium's floors, beside the given one.
PRICE_WEIGHTS = (0.0, 0.5, 1.0, 1.5, 2.2, 3.3, 5.0, 8.0, 13.0, 25.0, 60.0)
# Taken off each B_y, relative to the sums that cancel in it.
ROUNDING = 1e-11


def bound_by_scenarios(search: FlowSearch, risk: ValueAtRisk, duals: DualSolution) -> Indices:
    """Raises the search's bound. Any duals will do, and those of a good convex stand-in do best.

    Returns the scenarios that lie beyond the VaR in any contract that is better than the incumbent.
    """
    formulation, covers = search.formulation, search.covers
    subgradients = {index: q for index, q in duals.subgradients.items() if formulation.terms[index].is_convex}
    least = np.full(covers.size, -np.inf)
    for multipliers in _variants(formulation, risk, duals.multipliers.valid(formulation).by_row):
        bound, pricing = lower_bound(formulation, DualSolution(multipliers, subgradients))
        search.accept(bound)
        weight = float(bound.duals.multipliers.term_weights(formulation)[risk.index])
        values = bound.value + (1 - ROUNDING) * weight * covers.book.total
        for line, costs in zip(covers.sources, pricing.reduced_costs, strict=True):
            saved = np.cumsum(np.clip(weight - costs, 0.0, weight) * covers.room(line))
            values -= saved[covers.book.sample.ranked[line].rank]
        np.maximum(least, values, out=least)
        if search.clock.left <= 0:
            break
    probabilities = risk.law.probabilities
    search.raise_bound(float(upper_quantiles(least, probabilities, risk.reach)), Ground.SCENARIO_BOUNDS)
    return np.flatnonzero((least > search.objective) & (probabilities > 0))


def _variants(formulation: FlowFormulation, risk: ValueAtRisk, given: Floats) -> Iterator[Multipliers]:
    """Multipliers that put weight on this VaR and no other, and a range of weights on the prices."""
    rows, unit = formulation.rows, formulation.weight_unit
    is_limit, holds = np.arange(len(rows)) < rows.constraints.stop, rows.terms[:, risk.index] > 0
    is_floor = is_limit & (rows.premium < 0)
    base = np.where(rows.terms[:, list(formulation.quantile_terms)].any(axis=1), 0.0, given)
    base[holds & ~is_limit] = unit
    mix = given[is_floor] if given[is_floor].any() else np.ones(np.count_nonzero(is_floor))
    for total in dict.fromkeys([given[is_floor].sum(), *(unit * weight for weight in PRICE_WEIGHTS)]):
        base[is_floor] = total * mix / mix.sum()
        multipliers = Multipliers(base).valid(formulation)
        if not multipliers.term_weights(formulation)[risk.index] > 0:
            # The VaR only limits the premium, so that limit takes up all that a higher premium would gain.
            multipliers.by_row[holds & is_limit] = max(-multipliers.premium_slope(formulation), 0.0)
        yield multipliers
