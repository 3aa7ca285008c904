"""Pricing for the bound by years: B_y, the least of a Lagrangian with year y's outcome for its VaR."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.methods.menu.shares import MenuSearch
from cedant.methods.tools.search import FlowSearch
from cedant.methods.var.quantiles import ValueAtRisk

# A menu's years that are priced: so many tails, and so many more, of the worst with the least cover and with
# the incumbent.
TAILS, EXTRA = 2.0, 20
# They are priced this many numbers at a time. Past the second for each Lagrangian, some of those are skipped.
BATCH, EFFORT = 500_000, 2.3e6
# Taken off each B_y, relative to the sizes of the sums that cancel in it.
ROUNDING = 1e-11


class Lagrangian(NamedTuple):
    least: float  # Its minimum over the cover set, without the VaR.
    reduced_costs: Any  # Likewise, as the cover set's pricing gives them.
    weight: float  # On the VaR.


class PricedYears(NamedTuple):
    years: Indices
    least: Floats  # Each one's B_y, under the Lagrangian that makes it highest.
    if_bought: Floats  # (columns x years): the same among the programmes that buy each column of a menu.


YearPricing = Callable[[Any, ValueAtRisk, Iterable[Lagrangian]], PricedYears]


def price_by_slices(search: FlowSearch, risk: ValueAtRisk, lagrangians: Iterable[Lagrangian]) -> PricedYears:
    """Every scenario of a transfer, in O(n) for each line and Lagrangian.

    With weight w on the VaR, ceding a slice that y reaches saves w. With c_j and r_j the slice's reduced cost
    and room, B_y = the least without the VaR + w X_y + the sum over those slices of
    r_j (min(c_j - w, 0) - min(c_j, 0)).
    """
    covers = search.covers
    least = np.full(covers.size, -np.inf)
    for without_var, reduced_costs, weight in lagrangians:
        values = without_var + (1 - ROUNDING) * weight * covers.book.total
        for line, costs in zip(covers.sources, reduced_costs, strict=True):
            saved = np.cumsum(np.clip(weight - costs, 0.0, weight) * covers.room(line))
            values -= saved[covers.book.sample.ranked[line].rank]
        np.maximum(least, values, out=least)
        if search.clock.left <= 0:
            break
    years = np.flatnonzero(risk.law.probabilities)
    return PricedYears(years, least[years], np.zeros((0, len(years))))


def price_by_columns(search: MenuSearch, risk: ValueAtRisk, lagrangians: Iterable[Lagrangian]) -> PricedYears:
    """The years of a programme that are likely to set the VaR. Each adds its own slopes to the costs."""
    assert search.best is not None
    menu, amount, columns = search.covers, risk.part.amount, np.arange(search.covers.market.size)
    years = np.union1d(
        *(risk.worst_years(risk.at(at), TAILS, EXTRA) for at in (search.best[0], menu.least()))
    )
    stride, affine = min(1 + int(TAILS * risk.tail_years * len(columns) / EFFORT), 3), []
    for without_var, reduced_costs, weight in islice(lagrangians, 0, None, stride):
        costs = reduced_costs.costs[:, None]
        affine.append((without_var - float(menu.cheapest(columns, costs)[0].sum()), costs, weight))

    rows, place = risk.outcomes_of(years)
    least, if_bought = np.full(len(years), -np.inf), np.full((len(years), len(columns)), -np.inf)
    for batch in np.array_split(np.arange(len(rows)), 1 + len(rows) * len(columns) // BATCH):
        if search.out_of_time(0.0):
            break
        slopes, gross = (amount.on_rows(rows[batch], columns) + amount.fixed).T, amount.gross[rows[batch]]
        best, best_if_bought = np.full(len(batch), -np.inf), np.full(slopes.shape, -np.inf)
        for constant, costs, weight in affine:
            amounts, penalties = menu.cheapest(columns, costs + weight * slopes, with_penalties=True)
            values = constant + weight * gross + amounts.sum(axis=0)
            values -= ROUNDING * (abs(constant) + weight * np.abs(gross) + np.abs(amounts).sum(axis=0))
            np.maximum(best, values, out=best)
            np.maximum(best_if_bought, values + penalties, out=best_if_bought)
        np.maximum.at(least, place[batch], best)
        np.maximum.at(if_bought, place[batch], best_if_bought.T)
    return PricedYears(years, least, if_bought.T)
