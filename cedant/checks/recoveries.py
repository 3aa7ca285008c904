"""Years and events that recover more than their loss."""

from collections.abc import Iterator

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.covers.menu.market import Market
from cedant.notices import Notice, notice

# Of the loss. Shares that add up to 100% may pass it by the solver's rounding.
ROUNDING = 1e-6


def beyond_the_loss(market: Market, shares: Floats) -> Iterator[Notice]:
    """On the problem's own losses. An event counts the covers that its net figure counts."""
    if market.recovers_at_most_the_loss:
        return
    sample, payouts = market.sample, market.payouts_on[market.sample].by_offer
    bought = [(shares[column], *market.locate(column)) for column in np.flatnonzero(shares).tolist()]
    is_given = any(market.offers[offer].wording(layer).given for _, offer, layer in bought)
    recovered = np.zeros(sample.size)
    for share, offer, layer in bought:
        payout = payouts[offer].by_year(layer)
        recovered[payout.years] += share * payout.recovery
    yield from _if_beyond("year", "pays" if is_given else "terms", sum_of(sample.annual), recovered)
    if events := sample.events:
        recovered = np.zeros(events.size)
        for share, offer, layer in bought:
            if market.offers[offer].reduces_events:
                rows, amounts = payouts[offer].by_event(layer)
                recovered[rows] += share * amounts
        yield from _if_beyond("event", "terms", events.total(events.lines), recovered)


def _if_beyond(unit: str, cause: str, losses: Floats, recovered: Floats) -> Iterator[Notice]:
    if len(rows := np.flatnonzero(recovered > losses * (1 + ROUNDING))):
        worst = rows[np.argmax(recovered[rows] - losses[rows])]
        most = {"recovery": recovered[worst], "loss": losses[worst]}
        yield notice("recovers_more_than_loss", unit=unit, cause=cause, count=len(rows), **most)
