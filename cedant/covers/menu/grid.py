"""All the layers of a tower, valued together without a table of years by layers.

Let T_k be the sum, over some of a year's events, of what each puts between edge k and the top edge. The layer
from edge i to edge j, with limit L, then sums to S = T_i - T_j. With K reinstatements at rates c_1..c_K,

    R = S - L * (S / L - (K + 1))+
    G = c_1 * S / L - the sum over k of (c_k - c_(k+1)) * (S / L - k)+,    with c_(K+1) = 0

The terms in S are additive over events, so a histogram by edge gives them. The others vanish unless at least
two of the year's events pass edge i, and few years have that.
"""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.hits import Hits, running_sums
from cedant.covers.menu.offers import TowerOffer
from cedant.covers.menu.payouts import Payouts, positions
from cedant.covers.menu.subjects import SubjectLosses
from cedant.treaties.clauses import reinstated

# Hits are tabulated about this many at a time, so that the tables stay in the processor's cache.
BATCH = 8192


class GridPayouts(Payouts):
    def __init__(self, offer: TowerOffer, subjects: SubjectLosses) -> None:
        super().__init__(offer, subjects)
        self._edges, (self._feet, self._tops), self._limits = offer.edges, offer.ends, offer.limits
        self._widths = np.append(np.diff(offer.edges), 0.0)
        self._hits = subjects.hits(offer.subject, float(offer.edges[0]))
        first = offer.clauses(0)
        self._rates, self._by_time = first.rates, first.pro_rata_time
        # How many limits a layer can pay in a year, as a list that is empty if there is no end to them.
        self._cap = [] if offer.terms.reinstatements is None else [len(first.rates) + 1]
        falls = -np.diff([*first.rates, 0.0])
        self._kinks, self._falls = (np.flatnonzero(falls) + 1).tolist(), falls[falls != 0]

    def weighted(self, weights: Floats) -> tuple[Floats, Floats]:
        hits = self._hits.in_order if self._by_time else self._hits
        own = weights[hits.year]
        if self._by_time:
            used, beyond_cap = self._limits_used(hits, own, self._cap)
            charged, beyond_kinks = self._limits_used(hits, own * hits.time_left, self._kinks)
        else:
            used, beyond = self._limits_used(hits, own, self._cap + self._kinks)
            charged, beyond_cap, beyond_kinks = used, beyond[: len(self._cap)], beyond[len(self._cap) :]
        first_rate = self._rates[0] if self._rates else 0.0
        return self._limits * (
            used - beyond_cap.sum(axis=0)
        ), first_rate * charged - self._falls @ beyond_kinks

    def weighted_events(self, weights: Floats) -> Floats:
        hits = self._hits.in_order
        used, beyond_cap = self._limits_used(hits, weights[hits.rows], self._cap)
        return self._limits * (used - beyond_cap.sum(axis=0))

    def on_years(self, years: Indices, layers: Indices) -> tuple[Floats, Floats]:
        if self._by_time:
            return super().on_years(years, layers)
        hits = self._hits
        found, places = positions(years, hits.years)
        counts = hits.counts[places]
        picked = np.repeat(hits.starts[places] - (np.cumsum(counts) - counts), counts) + np.arange(
            counts.sum()
        )
        above, _ = self._tabulated(hits.loss[picked], np.repeat(found, counts), len(years))
        used = (above[:, self._feet[layers]] - above[:, self._tops[layers]]) / self._limits[layers]
        if self._cap:
            np.minimum(used, self._cap[0], out=used)
        return used * self._limits[layers], reinstated(used, self._rates)

    def _tabulated(
        self, losses: Floats, groups: Indices, size: int, weights: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """For each group and edge (size x edges): T, and how many of the group's hits pass the edge."""
        count = len(self._edges)
        foot = np.searchsorted(self._edges, losses) - 1
        inside = np.minimum(losses - self._edges[foot], self._widths[foot])
        cells = groups * count + foot

        def by_cell(amounts: Floats | None) -> Floats:
            return np.bincount(cells, amounts, size * count).astype(float, copy=False).reshape(size, count)

        passing = _from_the_top(by_cell(weights))
        segments = by_cell(inside if weights is None else inside * weights)
        segments[:, :-1] += passing[:, 1:] * self._widths[:-1]
        return _from_the_top(segments), passing

    def _limits_used(self, hits: Hits, weights: Floats, levels: list[int]) -> tuple[Floats, Floats]:
        """Weighted sums of what each hit adds to S / L (layers), and to (S / L - k)+ (levels x layers)."""
        counted = np.flatnonzero(weights)
        (above,), _ = self._tabulated(
            hits.loss[counted], np.zeros(len(counted), np.intp), 1, weights[counted]
        )
        beyond = np.zeros((len(levels), len(self._limits)))
        if levels and len(counted):
            matters = (hits.counts > 1) & (hits.summed(np.abs(weights)) > 0)
            crowded = np.flatnonzero(np.repeat(matters, hits.counts))
            year = hits.year[crowded]
            cuts = np.unique(np.searchsorted(year, year[BATCH::BATCH]))
            for batch in np.split(crowded, cuts):
                self._add_excesses(beyond, hits.loss[batch], hits.year[batch], weights[batch], levels)
        return (above[self._feet] - above[self._tops]) / self._limits, beyond

    def _add_excesses(
        self, beyond: Floats, losses: Floats, year: Indices, weights: Floats, levels: list[int]
    ) -> None:
        """Summing by parts, the figure up to each hit counts with that hit's weight less the next one's."""
        is_last = np.diff(year, append=-1) != 0
        falls = weights - np.where(is_last, 0.0, np.roll(weights, -1))
        closes = is_last | (falls != 0)
        above, passing = self._tabulated(losses, np.cumsum(closes) - closes, int(closes.sum()))
        if not is_last[closes].all():
            above, passing = running_sums(above, year[closes]), running_sums(passing, year[closes])
        depths = np.count_nonzero(passing > min(levels), axis=1)
        order = np.argsort(-depths)
        above, falls = np.ascontiguousarray(above[order].T), falls[closes][order]
        reaching = np.cumsum(np.bincount(depths, minlength=len(self._edges) + 1)[::-1])[::-1]
        first = 0
        for foot, rows in enumerate(reaching[1:-1].tolist()):
            layers = slice(first, first := first + len(self._edges) - 1 - foot)
            if rows == 0:
                return
            used = (above[foot, :rows] - above[foot + 1 :, :rows]) / self._limits[layers, None]
            for index, level in enumerate(levels):
                beyond[index, layers] += np.maximum(used - level, 0.0) @ falls[:rows]


def _from_the_top(table: Floats) -> Floats:
    return np.cumsum(table[:, ::-1], axis=1)[:, ::-1]
