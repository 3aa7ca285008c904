"""A programme under VaR as a chance programme.

A cover's share is a variable. A tower has hundreds of layers, so its variables are the shares of the *slices*
between neighbouring edges instead. Each row is then bounded from below by one that adds up over slices, which
loses little: a layer recovers and costs nearly what its slices do.
"""

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.menu import Purchase
from cedant.covers.menu.offers import TowerOffer
from cedant.methods.master.tree import Polisher
from cedant.methods.menu.shares import MenuSearch, always_listed
from cedant.methods.var.chance_program import YearRows, chance_program
from cedant.methods.var.dense_rows import EXTRA, TAILS, linearised
from cedant.methods.var.hopping import TOLERANCE
from cedant.methods.var.quantiles import ValueAtRisk
from cedant.methods.var.relaxation import Relaxation

# In choosing between two bounds on a row, every slice counts as if the incumbent had this much more of it.
EVERY_SLICE = 0.1
# Years' rows are worked out this many numbers at a time.
BATCH = 4_000_000


class MenuRelaxation(Relaxation):
    def __init__(self, search: MenuSearch, risks: list[ValueAtRisk], polish: Polisher) -> None:
        assert search.best is not None
        menu, best = search.covers, search.best[0]
        self._search, self._menu, self._risks, self._polish = search, menu, risks, polish
        self._covers = always_listed(menu)
        layers = [np.arange(span.start, span.stop) for _, span in menu.towers]
        self._columns = np.concatenate([self._covers, *layers])
        # The variables' bounds, and their values at the incumbent.
        self._low, self._high, self._shares = (
            own[self._covers] for own in (menu.low, menu.high, best.shares)
        )
        for tower, span in menu.towers:
            slices = best.shares[span] @ _covering(tower)
            self._low = np.append(self._low, np.zeros(len(slices)))
            self._high = np.append(self._high, np.full(len(slices), menu.high[span].max()))
            self._shares = np.append(self._shares, slices)
        overlaps = menu.overlaps[:, self._columns].toarray()
        self._rows = self._on_variables(
            overlaps, np.zeros((len(overlaps), len(risks) + 1)), np.full(len(overlaps), -1.0)
        )
        self._years = [risk.worst_years(risk.at(menu.least()), TAILS, EXTRA) for risk in risks]
        self._look_at(best)
        values = [search.best[1].term_values[risk.index] for risk in risks]
        self.start = np.append(self._shares, np.array([*values, search.objective]) / menu.unit).clip(
            self.program.low, self.program.high
        )
        self.has_contracts = not menu.has_layouts
        if not (menu.is_convex or menu.may_change.any()):
            self.neighbours = self._neighbours

    def offer(self, point: Floats) -> None:
        if (purchase := self._purchase(point)) is not None:
            self._search.offer(purchase)

    def tighten(self, point: Floats) -> bool:
        if (purchase := self._purchase(point)) is None:
            return False
        self._polish(purchase)
        self._look_at(purchase)
        program, points = self.program, point[None]
        breaks_a_row = (program.shortfalls(points)[0, : program.fixed_rows] > TOLERANCE).any()
        return bool(breaks_a_row or (program.failures(points) @ program.masses > program.rooms).any())

    def _purchase(self, point: Floats) -> Purchase | None:
        if self._menu.towers:
            return None
        below, above = (ends[0] for ends in self._neighbours(point[None]))
        shares = np.zeros(self._menu.market.size)
        shares[self._covers] = np.where(point - below <= above - point, below, above)[: len(self._covers)]
        purchase = Purchase(self._menu.inside(shares))
        return purchase if self._menu.contains(purchase) else None

    def _neighbours(self, points: Floats) -> tuple[Floats, Floats]:
        below, above, count = points.copy(), points.copy(), len(self._covers)
        below[:, :count], above[:, :count] = self._menu.neighbours(
            self._covers, points[:, :count].clip(self._low[:count], self._high[:count])
        )
        return below, above

    def _look_at(self, purchase: Purchase) -> None:
        """Adds the convex terms' tangents there, and its worst years."""
        formulation, unit = self._search.formulation, self._menu.unit
        rest = linearised(formulation, self._columns, purchase)
        of_risks = formulation.rows.terms[:, [risk.index for risk in self._risks]]
        offsets = rest.offsets - of_risks @ [risk.floor / unit for risk in self._risks]
        tangents = self._on_variables(rest.slopes, np.column_stack([of_risks, -rest.per_target]), offsets)
        self._rows = np.unique(np.vstack([self._rows, tangents]), axis=0)
        self._years = [
            np.union1d(years, risk.worst_years(risk.at(purchase), TAILS, EXTRA))
            for risk, years in zip(self._risks, self._years, strict=True)
        ]
        years = list(map(self._year_rows, self._risks, self._years))
        self.program = chance_program(
            self._low, self._high, self._rows, years, unit, self._search.objective / unit
        )

    def _on_variables(self, slopes: Floats, others: Floats, offsets: Floats) -> Floats:
        """Both bounds on each row."""
        return np.vstack([np.column_stack([own, others, offsets]) for own in self._by_slices(slopes)])

    def _year_rows(self, risk: ValueAtRisk, years: np.ndarray) -> YearRows:
        amount, unit = risk.part.amount, self._menu.unit
        outcomes, place = risk.outcomes_of(years)
        batches = np.array_split(outcomes, 1 + len(outcomes) * len(self._columns) // BATCH)
        varying = np.vstack([self._closest(amount.on_rows(own, self._columns)) for own in batches])
        slopes = varying + self._closest(amount.fixed[None, self._columns])
        return YearRows(risk, years, place, slopes / unit, amount.gross[outcomes] / unit)

    def _closest(self, slopes: Floats) -> Floats:
        upwards, downwards = self._by_slices(slopes)
        return np.where(
            ((upwards - downwards) @ (self._shares + EVERY_SLICE) >= 0)[:, None], upwards, downwards
        )

    def _by_slices(self, slopes: Floats) -> tuple[Floats, Floats]:
        """Two lower bounds on each row: with each tower filled in from its foot, and from its top."""
        start = len(self._covers)
        upwards, downwards = [slopes[:, :start]], [slopes[:, :start]]
        for tower, _ in self._menu.towers:
            own, (feet, tops), last = slopes[:, start : start + tower.size], tower.ends, len(tower.edges) - 1
            upwards.append(slice_values(own, feet, tops))
            downwards.append(slice_values(own, last - tops, last - feet)[:, ::-1])
            start += tower.size
        return np.hstack(upwards), np.hstack(downwards)


def slice_values(by_layer: Floats, feet: np.ndarray, tops: np.ndarray) -> Floats:
    """(rows x slices): the most that each can be, in turn, if no layer's slices add up to more than it."""
    up_to = np.zeros((len(by_layer), tops.max() + 1))
    for edge in range(1, tops.max() + 1):
        ending = np.flatnonzero(tops == edge)
        up_to[:, edge] = (up_to[:, feet[ending]] + by_layer[:, ending]).min(axis=1)
    return np.diff(up_to, axis=1)


def _covering(tower: TowerOffer) -> np.ndarray:
    """(layers x slices)"""
    slices = np.arange(len(tower.edges) - 1)
    return (tower.ends[0][:, None] <= slices) & (slices < tower.ends[1][:, None])
