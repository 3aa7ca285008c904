"""A lower bound under VaR, from one year at a time.

If year y is not beyond the VaR, its outcome may stand for the VaR in the Lagrangian, which is then linear.
Pricing gives its least value, B_y. Years with more probability than the tail can't all lie beyond the VaR,
so the upper quantile of the B_y is a bound. Each year may have multipliers of its own. The same holds among
the programmes that buy a given column, which rules out most layers.
"""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.certificate.bound import lower_bound
from cedant.certificate.duals import DualSolution, Multipliers
from cedant.certificate.ground import Ground
from cedant.methods.menu.shares import MenuSearch
from cedant.methods.var.quantiles import ValueAtRisk, upper_quantiles

# The years looked at: so many tails, and so many more, of the worst with no cover and with the incumbent.
TAILS, EXTRA = 2.0, 20
# Multiples of the multipliers on the VaR's limits.
LEVERS = (0.0, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 5.0, 10.0, 100.0)
# Years are priced this many numbers at a time. Past the second in all, fewer levers are tried.
BATCH, EFFORT = 500_000, 3e7
# Taken off each B_y, relative to the sizes of the sums that cancel in it.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class YearBounds:
    floors: Floats  # For each column: a bound on the programmes that buy it.
    # For each VaR term, the years that lie beyond it in any programme that is better than the incumbent.
    hopeless: dict[int, Indices]
    dearest_first: dict[
        int, Indices
    ]  # The years that were looked at, by what it costs to keep each within it.


def bound_by_years(search: MenuSearch, risks: list[ValueAtRisk], duals: DualSolution) -> YearBounds:
    """Raises the search's bound. Any duals will do, and those of a good convex stand-in do best."""
    formulation, indices = search.formulation, [risk.index for risk in risks]
    subgradients = {index: found for index, found in duals.subgradients.items() if index not in indices}
    multipliers = duals.multipliers.valid(formulation)
    search.prove(multipliers, subgradients)
    floors, hopeless, ranked = np.full(search.covers.market.size, -np.inf), {}, {}
    for risk in risks:
        years = _likely_years(search, risk)
        least, if_bought = _by_year(
            search, risk, years, _variants(search, risk, risks, multipliers), subgradients
        )
        probabilities = risk.law.probabilities[years]
        search.raise_bound(float(upper_quantiles(least, probabilities, risk.reach)), Ground.SCENARIO_BOUNDS)
        floors = np.maximum(floors, upper_quantiles(if_bought, probabilities, risk.reach))
        hopeless[risk.index] = years[least > search.objective]
        ranked[risk.index] = years[np.argsort(-least)]
    return YearBounds(np.maximum(floors, search.lower_bound), hopeless, ranked)


def _likely_years(search: MenuSearch, risk: ValueAtRisk) -> Indices:
    assert search.best is not None
    shapes = risk.at(search.best[0]), risk.at(search.covers.least())
    return np.union1d(*(risk.worst_years(yearly, TAILS, EXTRA) for yearly in shapes))


def _variants(
    search: MenuSearch, risk: ValueAtRisk, risks: list[ValueAtRisk], given: Multipliers
) -> list[Multipliers]:
    """Multipliers that put weight on this VaR and, where there is a choice, on no other."""
    rows, by_row = search.formulation.rows, given.by_row.copy()
    holds = rows.terms[:, risk.index] > 0
    is_limit = np.arange(len(rows)) < rows.constraints.stop
    by_row[rows.terms[:, [other.index for other in risks]].any(axis=1) & ~holds] = 0.0
    own = holds & is_limit
    by_row[own] = by_row[own] if by_row[own].any() else search.formulation.weight_unit
    by_row[holds & ~is_limit] = np.maximum(by_row[holds & ~is_limit], search.formulation.weight_unit)
    size = risk.tail_years * TAILS * search.covers.market.size * len(LEVERS)
    levers = LEVERS[:: min(1 + int(size / EFFORT), 3)] if own.any() else (1.0,)
    return [Multipliers(np.where(own, lever * by_row, by_row), given.of_covers) for lever in levers]


def _by_year(
    search: MenuSearch,
    risk: ValueAtRisk,
    years: Indices,
    variants: list[Multipliers],
    subgradients: dict[int, list[Floats]],
) -> tuple[Floats, Floats]:
    """B_y (years), and the same among the programmes that buy each column (columns x years)."""
    formulation, menu, amount = (
        search.formulation,
        search.covers,
        search.formulation.terms[risk.index].parts[0].amount,
    )
    columns, lagrangians = np.arange(menu.market.size), []
    for multipliers in variants:
        bound, pricing = lower_bound(formulation, DualSolution(multipliers, subgradients))
        costs = pricing.reduced_costs.costs[:, None]
        constant = bound.value - float(menu.cheapest(columns, costs)[0].sum())
        lagrangians.append((constant, costs, bound.duals.multipliers.term_weights(formulation)[risk.index]))

    rows, place = risk.outcomes_of(years)
    least, if_bought = np.full(len(years), -np.inf), np.full((len(years), len(columns)), -np.inf)
    for batch in np.array_split(np.arange(len(rows)), 1 + len(rows) * len(columns) // BATCH):
        if search.out_of_time(0.0):
            break
        slopes, gross = (amount.on_rows(rows[batch], columns) + amount.fixed).T, amount.gross[rows[batch]]
        best, best_if_bought = np.full(len(batch), -np.inf), np.full(slopes.shape, -np.inf)
        for constant, costs, weight in lagrangians:
            amounts, regrets = menu.cheapest(columns, costs + weight * slopes, with_regrets=True)
            values = constant + weight * gross + amounts.sum(axis=0)
            values -= ROUNDING * (abs(constant) + weight * gross + np.abs(amounts).sum(axis=0))
            np.maximum(best, values, out=best)
            np.maximum(best_if_bought, values + regrets, out=best_if_bought)
        np.maximum.at(least, place[batch], best)
        np.maximum.at(if_bought, place[batch], best_if_bought.T)
    return least, if_bought.T
