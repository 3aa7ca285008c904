"""The premium below which more of a cover would be bought.

Make the master buy a little more of the cover. Its reduced cost c is then the objective's rise per unit of
share, after everything else has adjusted, even where the optimum's own duals are not unique. With b the rate
at which c rises with the premium P, the break-even premium is P - c / b.
"""

import numpy as np

from cedant.covers.menu.menu import Purchase
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.master.master import Master, Step
from cedant.methods.master.term_models import TermModels
from cedant.methods.menu.shares import MenuSearch, always_listed

# The extra share. It is well above the solver's rounding, and too small to change which years are the worst.
MORE = 1e-4
# How far past its time limit a solve may run in order to finish these, in seconds.
GRACE = 1.0
# A premium that moves the reduced cost by less than this has no say.
LEAST_SLOPE = 1e-9


def break_even_premiums(search: MenuSearch, purchase: Purchase, models: TermModels) -> dict[int, float]:
    """By column, for a convex menu's optimum. A column is left out where no more of it can be had."""
    menu, columns = search.covers, Shortlist(search.covers, always_listed(search.covers))
    master = Master(search.formulation, models)
    master.tighten(purchase)
    restricted = master.restricted(columns)
    model, solver = restricted.model, restricted.model.simplex(max(search.clock.left, 0.0) + GRACE)
    if (optimum := model.run(solver)) is None:
        return {}
    premiums = {}
    for variable, column in zip(restricted.shares.tolist(), columns.chosen.tolist(), strict=True):
        more = max(optimum.point[variable], purchase.shares[column]) + MORE
        if more > menu.high[column] or search.clock.left < -GRACE:
            continue
        solver.changeColBounds(variable, more, menu.high[column])
        if solution := model.run(solver):
            cost = restricted.money * max(solver.getSolution().col_dual[variable], 0.0)
            slope = _premium_slope(search, restricted.step(solution), column)
            if slope > LEAST_SLOPE:
                premiums[column] = max(float(menu.market.premiums[column]) - cost / slope, 0.0)
        solver.changeColBounds(variable, menu.low[column], menu.high[column])
    return premiums


def _premium_slope(search: MenuSearch, step: Step, column: int) -> float:
    weights, subgradients, slope = step.multipliers.term_weights(search.formulation), step.subgradients(), 0.0
    for index in np.flatnonzero(weights).tolist():
        term = search.formulation.terms[index]
        q = (
            term.laws[0].probabilities
            if term.is_linear
            else term.block.weights(subgradients[index], term.laws)[0]
        )
        slope += weights[index] * term.parts[0].amount.premium_slope(q, column)
    return slope
