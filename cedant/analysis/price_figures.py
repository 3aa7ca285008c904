"""The prices that were fitted to a programme's quotes."""

import numpy as np

from cedant.covers.menu.market import Market
from cedant.covers.menu.market_fit import MarketFit
from cedant.covers.menu.offers import Offer
from cedant.covers.menu.price_fits import PriceFit
from cedant.covers.menu.slices import SliceKind, kind_of, slices_of
from cedant.result.programme import PriceCurve, PriceFitResult

# Between a curve's points, in the log of the loss on line.
POINT_SPACING = 0.1


def describe_fits(market: Market) -> list[PriceFitResult]:
    return [_described(market, fit) for fit in market.fits.values() if fit.quoted]


def _described(market: Market, fit: PriceFit) -> PriceFitResult:
    described = PriceFitResult(
        principle=fit.principle,
        quoted=fit.quoted,
        fitted=fit.fitted,
        errors={name: fit.fitted[name] / quoted - 1 for name, quoted in fit.quoted.items()},
        losses_on_line=fit.losses_on_line,
    )
    if isinstance(fit, MarketFit):
        kinds: dict[SliceKind, list[Offer]] = {}
        for offer in (offer for offer, own in market.fit_of.items() if own is fit):
            kinds.setdefault(kind_of(offer), []).append(offer)
        described.min_rate_on_line, described.contradicting = fit.plain.min_rate, list(fit.contradicting)
        described.curves = [_curve(market, fit, offers) for offers in kinds.values()]
    return described


def _curve(market: Market, fit: MarketFit, offers: list[Offer]) -> PriceCurve:
    """From the lowest attachment of these offers, or of a quote on their subject."""
    first = offers[0]
    quoted = [cover for cover in market.covers if cover.name in fit.quoted and cover.subject == first.subject]
    slices = slices_of(market.pricer_of(first), min(float(own.attachments[0]) for own in (*offers, *quoted)))
    curve = fit.curve_for(first)
    slices = slices.cut_at(curve.cuts)
    paying = np.flatnonzero(slices.loss_on_line)
    losses, rates = slices.loss_on_line[paying], curve.rates(slices)[paying]
    _, shown = np.unique(np.floor(np.log(losses) / POINT_SPACING), return_index=True)
    points = list(zip(losses[shown].tolist(), rates[shown].tolist(), strict=True))
    return PriceCurve(priced=[offer.name for offer in offers], points=points)
