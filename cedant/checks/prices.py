"""What to be wary of in a programme's prices. An optimiser buys whatever they get wrong."""

from collections.abc import Iterator

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.market import Market
from cedant.covers.menu.market_fit import MarketFit
from cedant.covers.menu.offers import Offer, TowerOffer
from cedant.covers.menu.payouts import Payouts
from cedant.covers.menu.prices import Pricer
from cedant.covers.menu.slices import is_plain
from cedant.notices import Notice, notice

CODES = (
    *("quote_not_fitted", "quotes_contradict", "price_extrapolated"),
    *("priced_under_recovery", "cheaper_than_parts"),
)
# A layer is far outside the quotes if its loss on line is this many times beyond theirs.
FAR = 3.0
# A layer is much cheaper than its parts under this fraction of their cost. It is cut in two only if its top
# is WIDE times its attachment.
MUCH_CHEAPER, WIDE = 0.85, 2.0
ROUNDING = 1e-6


def doubtful_prices(market: Market, shares: Floats) -> Iterator[Notice]:
    quota_shares = {cover.name for cover in market.covers if cover.terms.is_quota_share}
    for fit in market.fits.values():
        for name, why in fit.left_out.items():
            # Nobody expects a quota share to have a say in the market's price of layers.
            if not (isinstance(fit, MarketFit) and name in quota_shares):
                yield notice("quote_not_fitted", name=name, why=why)
        if isinstance(fit, MarketFit) and fit.contradicting:
            names = list(fit.contradicting)
            miss = max(abs(fit.fitted[name] / fit.quoted[name] - 1) for name in names)
            yield notice("quotes_contradict", names=names, miss=miss, min_rate_on_line=fit.plain.min_rate)
    for column in np.flatnonzero(shares).tolist():
        yield from _of_a_bought_layer(market, column)


def _of_a_bought_layer(market: Market, column: int) -> Iterator[Notice]:
    index, place = market.locate(column)
    offer, foot, limit = market.offers[index], market.attachments[column], market.limits[column]
    if getattr(offer.terms, "quote", None) is not None or np.isinf(limit):
        return
    fit, pricer, recovery = market.fit_of.get(offer), market.pricer_of(offer), market.mean_recoveries[column]
    layer = {"name": offer.name, "limit": limit, "attachment": foot}
    if fit and fit.losses_on_line and fit.is_outside(recovery / limit, FAR):
        lowest, highest = fit.losses_on_line
        yield notice(
            "price_extrapolated", **layer, loss_on_line=recovery / limit, lowest=lowest, highest=highest
        )
    cost, is_market = _in_all(pricer, market.premiums[market.spans[index]])[place], isinstance(fit, MarketFit)
    if cost < recovery * (1 - ROUNDING):
        yield notice("priced_under_recovery", **layer, cost=cost, recovery=recovery, is_market=is_market)
    if not is_market and is_plain(offer) and (top := foot + limit) >= WIDE * foot:
        cut = np.sqrt(max(foot, top / 100) * top)
        parts = pricer.payouts.figure(("parts", place), lambda: _cost_of_parts(market, offer, foot, cut, top))
        if cost < MUCH_CHEAPER * parts < np.inf:
            yield notice("cheaper_than_parts", **layer, cost=cost, cut=cut, parts=parts)


def _cost_of_parts(market: Market, offer: Offer, foot: float, cut: float, top: float) -> float:
    halves = TowerOffer(offer.name, offer.subject, offer.terms, np.array([foot, cut, top]))  # type: ignore[arg-type]
    own = Pricer(Payouts(halves, market.pricer_of(offer).payouts.subjects), market.law)
    lower, _, upper = _in_all(own, market.priced_as(offer, own))
    return lower + upper


def _in_all(pricer: Pricer, premiums: Floats) -> Floats:
    """With reinstatement premiums, and net of commission."""
    return premiums * (1 - pricer.offer.terms.commission + pricer.mean_reinstated)
