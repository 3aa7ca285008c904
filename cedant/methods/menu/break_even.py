"""The premium below which more of a cover would be bought.

Make the master buy a little more of the cover. Its reduced cost c is then the objective's rise per unit of
share, after everything else has adjusted, even where the optimum's own duals are not unique. The break-even
premium is the highest one, up to the quote, at which the cover's cash flows would bring c down to 0.
"""

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.amounts import Amount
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
# A loss-sensitive cover's cost need not fall steadily with its premium, so it is tried at this many.
PREMIUMS_TRIED = 16


def break_even_premiums(search: MenuSearch, purchase: Purchase, models: TermModels) -> dict[int, float]:
    """By column, for a convex menu's optimum. A column is left out where no more of it can be had."""
    menu, columns = search.covers, Shortlist(search.covers, always_listed(search.covers))
    if (purchase.shares + MORE > menu.high).all():
        return {}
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
            if (premium := _break_even(search, restricted.step(solution), column, cost)) is not None:
                premiums[column] = premium
        solver.changeColBounds(variable, menu.low[column], menu.high[column])
    return premiums


def _break_even(search: MenuSearch, step: Step, column: int, reduced_cost: float) -> float | None:
    """None where the premium has no say."""
    market, priced = search.covers.market, _priced_amounts(search, step)
    quoted, (offer, layer) = float(market.premiums[column]), market.locate(column)
    top = quoted or search.covers.unit
    if market.offers[offer].wording(layer).is_linear_in_premium:
        slope = sum(weight * amount.premium_slope(q, column, top) for weight, amount, q in priced)
        return max(quoted - reduced_cost / slope, 0.0) if slope > LEAST_SLOPE else None
    from scipy.optimize import brentq  # Slow to load.

    def value_at(premium: float) -> float:
        """What 100% of the column adds to the Lagrangian."""
        return sum(weight * amount.slope_at(q, column, premium) for weight, amount, q in priced)

    at_top = value_at(top)

    def cost_at(premium: float) -> float:
        return reduced_cost + value_at(premium) - at_top

    tried = np.linspace(quoted, quoted * LEAST_SLOPE, PREMIUMS_TRIED + 1).tolist()
    costs = [cost_at(premium) for premium in tried]
    if np.ptp(costs) <= LEAST_SLOPE * quoted:
        return None
    for place in range(1, len(tried)):
        if costs[place] < 0:
            return float(brentq(cost_at, tried[place], tried[place - 1], xtol=1e-12 * quoted))
    return 0.0


def _priced_amounts(search: MenuSearch, step: Step) -> list[tuple[float, Amount, Floats]]:
    """At this step's duals, the Lagrangian is the sum of weight * (q . amount)."""
    weights, subgradients, priced = step.multipliers.term_weights(search.formulation), step.subgradients(), []
    for index in np.flatnonzero(weights).tolist():
        term = search.formulation.terms[index]
        q = (
            term.laws[0].probabilities
            if term.is_linear
            else term.block.weights(subgradients[index], term.laws)[0]
        )
        priced.append((weights[index], term.parts[0].amount, q))
    return priced
