"""No loss is recovered twice: on each line, at each point, the shares that pay there add up to at most 1."""

import numpy as np
from scipy import sparse

from cedant.arrays import Floats, Indices
from cedant.covers.menu.market import Market
from cedant.covers.menu.offers import CoverOffer
from cedant.request.subjects import EDGE_TOLERANCE, bands_of

# Some columns, of which at most one pays at any point, with the attachment and the top of each.
Layers = tuple[Indices, Floats, Floats]


def overlaps_of(market: Market, high: Floats) -> sparse.csr_array:
    """A row for each stretch that could be covered more than once, with how often each column pays there."""
    layers: list[Layers] = []
    side_by_side: dict[tuple[str, tuple[str, ...]], list[int]] = {}
    for offer, span in zip(market.offers, market.spans, strict=True):
        columns = np.arange(span.start, span.stop)
        if not high[span].any():
            continue
        if isinstance(offer, CoverOffer):
            bands = bands_of(offer.terms, offer.subject)
            own = [(band.lines, (columns, np.array([band.foot]), np.array([band.top]))) for band in bands]
        else:
            own = [(offer.subject.lines, (columns, offer.attachments, offer.attachments + offer.limits))]
        for lines, band in own:
            for line in lines:
                side_by_side.setdefault((line, offer.subject.net_of), []).append(len(layers))
            layers.append(band)
    groups = dict.fromkeys(tuple(group) for group in side_by_side.values() if len(group) > 1)
    found = (own for group in groups for own in _stretches([layers[index] for index in group], high))
    stretches = list({columns.tobytes(): columns for columns in found}.values())
    rows = np.repeat(np.arange(len(stretches)), list(map(len, stretches)))
    columns = np.concatenate([np.zeros(0, dtype=np.intp), *stretches])
    return sparse.coo_array((np.ones(len(columns)), (rows, columns)), (len(stretches), market.size)).tocsr()


def _stretches(layers: list[Layers], high: Floats) -> list[Indices]:
    columns, feet, tops = map(np.concatenate, zip(*layers, strict=True))
    owners = np.repeat(np.arange(len(layers)), [len(own[0]) for own in layers])
    tops, points, stretches = tops / (1 + EDGE_TOLERANCE), np.unique(feet).tolist(), []
    for point, following in zip(points, [*points[1:], np.inf], strict=True):
        there = (feet <= point) & (point < tops)
        # If nothing ends before the next attachment, that one's row includes this one.
        if not (tops[there] <= following).any():
            continue
        _, firsts = np.unique(owners[there], return_index=True)
        if high[columns[there][firsts]].sum() > 1:
            stretches.append(columns[there])
    return stretches
