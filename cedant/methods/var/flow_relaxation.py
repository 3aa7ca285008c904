"""A transfer under VaR as a chance programme.

Each line's slices are pooled in a few dozen *bands*, and the variables are the parts of those that are ceded.
The rows are Lagrangians, which bound the objective by a linear function of what is ceded and of one VaR.
"""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.methods.tools.search import FlowSearch
from cedant.methods.var.chance_program import YearRows, chance_program
from cedant.methods.var.dense_rows import EXTRA, TAILS
from cedant.methods.var.relaxation import Relaxation
from cedant.methods.var.surrogates import Surrogates
from cedant.methods.var.year_bounds import best_duals, lagrangians

# The bands of all the lines together, and the fewest for one.
BANDS, FEWEST_BANDS = 100, 6


class FlowRelaxation(Relaxation):
    def __init__(self, search: FlowSearch, convex: Surrogates) -> None:
        assert search.best is not None
        covers, best, unit = search.covers, search.best[0], search.covers.unit
        risks, duals = list(convex.risks.values()), best_duals(search, convex)
        listed = [
            np.union1d(*(risk.worst_years(risk.at(at), TAILS, EXTRA) for at in (best, covers.least())))
            for risk in risks
        ]
        near = np.concatenate([risk.worst_years(risk.at(best), 2.0, EXTRA) for risk in risks])
        count = max(BANDS // len(covers.sources), FEWEST_BANDS)
        bands = [
            Bands(covers.room(line) / unit, covers.book.sample.ranked[line].rank, ceded / unit, near, count)
            for line, ceded in zip(covers.sources, best.flows, strict=True)
        ]
        rows = []
        for place, risk in enumerate(risks):
            for least, reduced_costs, weight in lagrangians(search, risk, duals):
                slopes, offsets = zip(*map(Bands.priced, bands, reduced_costs), strict=True)
                rows.append(
                    [
                        *np.concatenate(slopes),
                        *weight * np.eye(len(risks))[place],
                        -1.0,
                        least / unit + sum(offsets),
                    ]
                )
        years = []
        for risk, own_years in zip(risks, listed, strict=True):
            slopes, offsets = zip(*(own.recovered(own_years) for own in bands), strict=True)
            gross = covers.book.total[own_years] / unit
            years.append(
                YearRows(risk, own_years, np.arange(len(own_years)), -np.hstack(slopes), gross - sum(offsets))
            )
        parts = np.concatenate([own.parts for own in bands])
        self.program = chance_program(
            0 * parts, np.ones(len(parts)), np.array(rows), years, unit, search.objective / unit
        )
        values = [search.best[1].term_values[risk.index] for risk in risks]
        self.start = np.append(parts, np.array([*values, search.objective]) / unit)

    def offer(self, point: Floats) -> None:
        """A part of a band does not say which of its slices are ceded."""

    def tighten(self, point: Floats) -> bool:
        return False


class Bands:
    """Of one line. They are narrowest where the scenarios near the VaR end."""

    def __init__(self, room: Floats, rank: Indices, ceded: Floats, near: Indices, count: int) -> None:
        """`room` and what is `ceded` up to each are by slice, and `rank` is each scenario's last slice."""
        self._room, self._rank, self._up_to = room, rank, np.append(0.0, np.cumsum(room))
        ends = np.sort(rank[near]) + 1
        # A scenario that ends inside a band errs by a part of its width, so widths go as 1 / sqrt(density).
        along = np.cumsum(np.sqrt(np.diff(self._up_to[ends], prepend=0.0)))
        knots = ends[np.searchsorted(along, np.linspace(0, along[-1], count)[1:] * (1 - 1e-12))]
        self._knots = np.unique(np.concatenate([[0, len(room)], knots]))
        self._widths = np.diff(self._up_to[self._knots])
        ceded_by_band = np.diff(np.append(0.0, ceded)[self._knots])
        self.parts = np.divide(
            ceded_by_band, self._widths, out=np.zeros(len(self._widths)), where=self._widths > 0
        ).clip(0, 1)

    def priced(self, costs: Floats) -> tuple[Floats, float]:
        """An affine lower bound on the sum of cost x ceded, less its least value."""
        starts = self._knots[:-1]
        lowest, highest = np.minimum.reduceat(costs, starts), np.maximum.reduceat(costs, starts)
        rates = np.where(self.parts > 0.5, highest, lowest)
        under = np.minimum(costs - np.repeat(rates, np.diff(self._knots)), 0.0)
        return rates * self._widths, float(self._room @ (under - np.minimum(costs, 0.0)))

    def recovered(self, years: Indices) -> tuple[Floats, Floats]:
        """An affine upper bound on what each recovers: (years x bands), and by year.

        In the band where it ends, that is at most what is ceded of the band and at most its own reach into
        it.
        """
        reach = np.clip(
            self._up_to[self._rank[years] + 1, None] - self._up_to[self._knots[:-1]], 0.0, self._widths
        )
        part = np.divide(reach, self._widths, out=np.zeros(reach.shape), where=self._widths > 0)
        leaning = np.where((part > 0) & (part < 1), self.parts < part, part)
        return leaning * self._widths, ((1 - leaning) * reach).sum(axis=1)
