"""A lower bound under VaR, from one year at a time. A transfer's scenarios are its years.

If year y is not beyond the VaR, its outcome may stand for the VaR in the Lagrangian, which is then linear.
Pricing gives its least value, B_y. Years with more probability than the tail can't all lie beyond the VaR,
so the upper quantile of the B_y is a bound. Each year may have multipliers of its own. The same holds among
the programmes that buy a given column, which rules out most layers.

Every search under VaR gets its bound from `bound_by_years`, and reads only the `YearBounds` that it returns.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.bound import lower_bound
from cedant.certificate.duals import DualSolution, Multipliers
from cedant.certificate.ground import Ground
from cedant.formulation.formulation import Formulation
from cedant.methods.tools.search import Search
from cedant.methods.var.quantiles import ValueAtRisk, upper_quantiles
from cedant.methods.var.surrogates import Choice, Surrogates
from cedant.methods.var.year_pricing import Lagrangian, YearPricing

# Multiples of the multipliers on a VaR's limits.
MULTIPLES = (0.0, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 5.0, 10.0, 100.0)
# In the weight unit: totals for the multipliers on a negotiated premium's floors, beside the given one.
PREMIUM_WEIGHTS = (0.0, 0.5, 1.0, 1.5, 2.2, 3.3, 5.0, 8.0, 13.0, 25.0, 60.0)


@dataclass(frozen=True, eq=False)
class YearBounds:
    floors: Floats  # For each column of a menu: a bound on the programmes that buy it.
    always_beyond: Choice  # The years that lie beyond each VaR in any contract that beats the incumbent.
    dearest_first: Choice  # The years that were priced, by what it costs to keep each within the VaR.


def bound_by_years(search: Search, convex: Surrogates, price_years: YearPricing) -> YearBounds:
    """Raises the search's bound. Any duals would do, and those of the best surrogate do best."""
    duals = best_duals(search, convex)
    search.prove(duals.multipliers, duals.subgradients)
    floors, always_beyond, dearest_first = [], {}, {}
    for index, risk in convex.risks.items():
        years, least, if_bought = price_years(search, risk, lagrangians(search, risk, duals))
        probabilities = risk.law.probabilities[years]
        search.raise_bound(float(upper_quantiles(least, probabilities, risk.reach)), Ground.SCENARIO_BOUNDS)
        floors.append(upper_quantiles(if_bought, probabilities, risk.reach))
        always_beyond[index] = years[least > search.objective]
        dearest_first[index] = years[np.argsort(-least)]
    search.end_round()
    return YearBounds(np.maximum(np.max(floors, axis=0), search.lower_bound), always_beyond, dearest_first)


def best_duals(search: Search, convex: Surrogates) -> DualSolution:
    return DualSolution(
        convex.duals.multipliers.valid(search.formulation),
        {index: found for index, found in convex.duals.subgradients.items() if index not in convex.risks},
    )


def lagrangians(search: Search, risk: ValueAtRisk, duals: DualSolution) -> Iterator[Lagrangian]:
    formulation = search.formulation
    for multipliers in _variants(formulation, risk, duals.multipliers):
        bound, pricing = lower_bound(formulation, DualSolution(multipliers, duals.subgradients))
        search.accept(bound)
        weight = float(bound.duals.multipliers.term_weights(formulation)[risk.index])
        # The bound counts the VaR at its floor.
        yield Lagrangian(bound.value - weight * risk.floor, pricing.reduced_costs, weight)


def _variants(formulation: Formulation, risk: ValueAtRisk, given: Multipliers) -> Iterator[Multipliers]:
    """Multipliers that put weight on this VaR and, where there is a choice, on no other.

    They differ in what cover costs beside the VaR: by the weight on a negotiated premium's floors, if there
    are any, and otherwise by that on the VaR's limits.
    """
    rows, unit = formulation.rows, formulation.weight_unit
    is_limit, holds = np.arange(len(rows)) < rows.constraints.stop, rows.terms[:, risk.index] > 0
    is_premium_floor, is_own_limit = is_limit & (rows.premium < 0), is_limit & holds
    by_row = np.where(rows.terms[:, list(formulation.quantile_terms)].any(axis=1), 0.0, given.by_row)
    by_row[holds & ~is_limit] = np.maximum(given.by_row[holds & ~is_limit], unit)
    is_varied = is_premium_floor if is_premium_floor.any() else is_own_limit
    mix = given.by_row[is_varied] if given.by_row[is_varied].any() else np.full(is_varied.sum(), unit)
    if is_premium_floor.any():
        multiples = [1.0, *(unit * weight / mix.sum() for weight in PREMIUM_WEIGHTS)]
    else:
        multiples = list(MULTIPLES) if is_own_limit.any() else [1.0]
    for multiple in multiples:
        by_row[is_varied] = multiple * mix
        multipliers = Multipliers(by_row, given.of_covers).valid(formulation)
        if not multipliers.term_weights(formulation)[risk.index] > 0:
            # Where the VaR only limits the premium, that limit takes up all that a higher premium would gain.
            multipliers.by_row[is_own_limit] = max(-multipliers.premium_slope(formulation), 0.0)
        yield multipliers
