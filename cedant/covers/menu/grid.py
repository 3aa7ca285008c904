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
from cedant.covers.menu.large_losses import LargeLosses, running_sums
from cedant.covers.menu.offers import TowerOffer
from cedant.covers.menu.payouts import Payouts, positions
from cedant.covers.menu.subjects import SubjectLosses
from cedant.scenarios.claims import ranges
from cedant.treaties.clauses.excess_of_loss import Commission, Reinstatements
from cedant.treaties.wording import NO_RECOVERY

# Losses are tabulated about this many at a time, so that the tables stay in the processor's cache.
BATCH = 8192


class GridPayouts(Payouts):
    def __init__(self, offer: TowerOffer, subjects: SubjectLosses) -> None:
        super().__init__(offer, subjects)
        self._edges, (self._feet, self._tops), self._limits = offer.edges, offer.ends, offer.limits
        self._widths = np.append(np.diff(offer.edges), 0.0)
        self._large = subjects.large_losses(offer.subject, float(offer.edges[0]))
        terms = self._reinstatements = offer.wording(0).reinstatements
        self._rates, self._by_time = (terms.rates, terms.pro_rata_time) if terms else ((), False)
        # How many limits a layer can pay in a year, as a list that is empty if there is no end to them.
        self._cap = [len(self._rates) + 1] if terms else []
        falls = -np.diff([*self._rates, 0.0])
        self._kinks, self._falls = (np.flatnonzero(falls) + 1).tolist(), falls[falls != 0]
        self._means = self._weighted(subjects.sample.probabilities)

    @staticmethod
    def knows(offer: TowerOffer) -> bool:
        """Whether the formulas above are the whole of the tower's wording."""
        return offer.wording(0).has_only(Reinstatements, Commission)

    def quiet_costs(self, premiums: Floats) -> tuple[Floats, Floats]:
        per_unit = self.offer.wording(0).cash_flows(NO_RECOVERY, 1.0)
        return per_unit.upfront * premiums, per_unit.quiet_cost * premiums

    def weighted_extras(self, weights: Floats, premiums: Floats | None) -> Floats:
        recovery, reinstated = self.weighted(weights)
        return -recovery if premiums is None else premiums * reinstated - recovery

    def weighted(self, weights: Floats) -> tuple[Floats, Floats]:
        return self._means if weights is self.subjects.sample.probabilities else self._weighted(weights)

    def _weighted(self, weights: Floats) -> tuple[Floats, Floats]:
        large = self._large.in_order if self._by_time else self._large
        own = weights[large.year]
        if self._by_time:
            used, beyond_cap = self._limits_used(large, own, self._cap)
            charged, beyond_kinks = self._limits_used(large, own * large.time_left, self._kinks)
        else:
            used, beyond = self._limits_used(large, own, self._cap + self._kinks)
            charged, beyond_cap, beyond_kinks = used, beyond[: len(self._cap)], beyond[len(self._cap) :]
        first_rate = self._rates[0] if self._rates else 0.0
        recovery = self._limits * (used - beyond_cap.sum(axis=0))
        return recovery, first_rate * charged - self._falls @ beyond_kinks

    def weighted_events(self, weights: Floats) -> Floats:
        large = self._large.in_order
        events = self.subjects.tables.containing(large.rows, self.offer.subject.basis, "occurrence")
        used, beyond_cap = self._limits_used(large, weights[events], self._cap)
        return self._limits * (used - beyond_cap.sum(axis=0))

    def extras_on(self, years: Indices, layers: Indices, premiums: Floats | None) -> Floats:
        if self._by_time:
            return super().extras_on(years, layers, premiums)
        large = self._large
        found, places = positions(years, large.years)
        counts = large.counts[places]
        picked = ranges(large.starts[places], counts)
        above, _ = self._tabulated(large.loss[picked], np.repeat(found, counts), len(years))
        used = (above[:, self._feet[layers]] - above[:, self._tops[layers]]) / self._limits[layers]
        if self._cap:
            np.minimum(used, self._cap[0], out=used)
        extras = -used * self._limits[layers]
        if premiums is not None and self._reinstatements:
            extras += premiums[layers] * self._reinstatements.charged(used)
        return extras

    def _tabulated(
        self, losses: Floats, groups: Indices, size: int, weights: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """For each group and edge (size x edges): T, and how many of the group's losses pass the edge."""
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

    def _limits_used(self, large: LargeLosses, weights: Floats, levels: list[int]) -> tuple[Floats, Floats]:
        """Weighted sums of what each loss adds to S / L (layers), and to (S / L - k)+ (levels x layers)."""
        counted = np.flatnonzero(weights)
        (above,), _ = self._tabulated(
            large.loss[counted], np.zeros(len(counted), np.intp), 1, weights[counted]
        )
        beyond = np.zeros((len(levels), len(self._limits)))
        if levels and len(counted):
            matters = (large.counts > 1) & (large.summed(np.abs(weights)) > 0)
            crowded = np.flatnonzero(np.repeat(matters, large.counts))
            year = large.year[crowded]
            cuts = np.unique(np.searchsorted(year, year[BATCH::BATCH]))
            for batch in np.split(crowded, cuts):
                self._add_excesses(beyond, large.loss[batch], large.year[batch], weights[batch], levels)
        return (above[self._feet] - above[self._tops]) / self._limits, beyond

    def _add_excesses(
        self, beyond: Floats, losses: Floats, year: Indices, weights: Floats, levels: list[int]
    ) -> None:
        """Summing by parts, the figure up to each loss counts with that loss's weight less the next one's."""
        is_last = np.diff(year, append=-1) != 0
        falls = weights - np.where(is_last, 0.0, np.roll(weights, -1))
        closes = is_last | (falls != 0)
        above, passing = self._tabulated(losses, np.cumsum(closes) - closes, int(closes.sum()))
        if not is_last[closes].all():
            above, passing = running_sums(above, year[closes]), running_sums(passing, year[closes])
        # For each row, how many edges more than `min(levels)` losses pass: no layer from a higher one counts.
        depths = np.count_nonzero(passing > min(levels), axis=1)
        order = np.argsort(-depths)
        above, falls = np.ascontiguousarray(above[order].T), falls[closes][order]
        reaching = np.cumsum(np.bincount(depths, minlength=len(self._edges) + 1)[::-1])[::-1]
        firsts = np.searchsorted(self._feet, np.arange(len(self._edges))).tolist()
        for foot, rows in enumerate(reaching[1:-1].tolist()):
            if rows == 0:
                return
            layers = slice(firsts[foot], firsts[foot + 1])  # Those that attach at this edge.
            used = (above[foot, :rows] - above[foot + 1 :, :rows]) / self._limits[layers, None]
            for index, level in enumerate(levels):
                beyond[index, layers] += np.maximum(used - level, 0.0) @ falls[:rows]


def _from_the_top(table: Floats) -> Floats:
    return np.cumsum(table[:, ::-1], axis=1)[:, ::-1]
