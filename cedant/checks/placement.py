"""How the bought layers fit together: designed ones in a quote's place, and gaps that no layer covers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.market import Market
from cedant.covers.menu.offers import CoverOffer, Offer, TowerOffer
from cedant.notices import Notice, notice
from cedant.request.covers import SHARE_TOLERANCE
from cedant.request.subjects import EDGE_TOLERANCE, PayingBand, Subject, bands_of

CODES = ("designed_over_quote", "gap_between_layers")


class BoughtBand(NamedTuple):
    offer: Offer
    band: PayingBand


def doubtful_placement(market: Market, shares: Floats) -> Iterator[Notice]:
    bought = sorted(_bought(market, shares), key=lambda each: each.band.foot)
    for cover, share in zip(market.covers, shares.tolist(), strict=False):
        yield from _if_displaced(cover, share, bought)
    for subject in dict.fromkeys(each.offer.subject for each in bought):
        yield from _gaps(subject, bought)


def _bought(market: Market, shares: Floats) -> Iterator[BoughtBand]:
    """A quota share pays at every point, and is no part of a stack of layers."""
    for column in np.flatnonzero(shares > SHARE_TOLERANCE).tolist():
        offer = market.offers[market.locate(column)[0]]
        if isinstance(offer, TowerOffer):
            foot, limit = float(market.attachments[column]), float(market.limits[column])
            yield BoughtBand(offer, PayingBand(offer.subject.lines, foot, foot + limit))
        elif not offer.terms.is_quota_share:
            yield from (BoughtBand(offer, band) for band in bands_of(offer.terms, offer.subject))


def _is_stacked(offer: Offer) -> bool:
    """Aggregate covers and sections are meant to stand apart from the other layers."""
    if isinstance(offer, TowerOffer):
        return True
    return offer.terms.form == "layer" and not offer.terms.aggregate_deductible


def _is_below(lower: float, upper: float) -> bool:
    return lower * (1 + EDGE_TOLERANCE) < upper


def _if_displaced(cover: CoverOffer, share: float, bought: list[BoughtBand]) -> Iterator[Notice]:
    """A fixed share is the buyer's own choice, so only a quote of which more could be had counts."""
    most = cover.terms.share_range[1]
    if cover.terms.quote is None or not _is_stacked(cover) or share >= most - SHARE_TOLERANCE:
        return
    (quoted,) = bands_of(cover.terms, cover.subject)
    for offer, band in bought:
        overlaps = _is_below(max(band.foot, quoted.foot), min(band.top, quoted.top))
        if isinstance(offer, TowerOffer) and offer.subject == cover.subject and overlaps:
            layer = {"name": offer.name, "limit": band.top - band.foot, "attachment": band.foot}
            taken = {"taken": "partly" if share > SHARE_TOLERANCE else "declined", "share": share}
            yield notice("designed_over_quote", **layer, quote=cover.name, **taken, holes=offer.terms.holes)
            return


def _gaps(subject: Subject, bought: list[BoughtBand]) -> Iterator[Notice]:
    """Between the subject's lowest layer and its highest. `bought` is in order of attachment."""
    alike = [each for each in bought if each.offer.subject.basis == subject.basis]
    stack = [each for each in alike if each.offer.subject == subject and _is_stacked(each.offer)]
    if not stack:
        return
    below = stack[0]
    for above in alike:
        if above.offer.subject.net_of != subject.net_of or not set(subject.lines) <= set(above.band.lines):
            continue
        # A layer that is net of the one below drops down into whatever that one leaves.
        is_followed = any(below.offer.name in each.offer.subject.net_of for each in alike)
        foot, top = below.band.top, above.band.foot
        if _is_below(foot, top) and top <= stack[-1].band.foot and not is_followed:
            names = list(dict.fromkeys([below.offer.name, above.offer.name]))
            yield notice("gap_between_layers", names=names, limit=top - foot, attachment=foot)
        below = max(below, above, key=lambda each: each.band.top)
