"""Spatial branch and bound on boxes of shares, for a few covers and layers under VaR.

A box is ruled out if, throughout it, more years break a VaR's row than may. That test is only first order in
the box's width, so millions of boxes are needed, and they are tested in batches: one product of the
undecided years' rows with the boxes' corners. A *sweep* goes depth first and proves that nothing reaches
one target. The targets close in on the incumbent, and each sweep costs several times the last.
"""

import time
from dataclasses import dataclass, replace

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.certificate.duals import Multipliers
from cedant.certificate.ground import Ground
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.master.tree import Polisher
from cedant.methods.menu.shares import MenuSearch
from cedant.methods.tools import gap
from cedant.methods.var.box_roots import Root
from cedant.methods.var.dense_rows import ChanceRow, DenseFormulation, Rows
from cedant.methods.var.quantiles import ValueAtRisk

# A batch is divided once its boxes times its undecided years, and so many more, exceed this.
MOST_PAIRS, YEARS_ANYWAY = 1_000_000, 100
# Each sweep leaves this share of the gap that the last one left, and is expected to cost so many times more.
CLOSING, DEARER = 0.3, 4.0
# Where there are many roots, even an easy sweep is dear, so there are only two, and the first leaves this.
CLOSING_WITH_LAYOUTS = 0.04
# A box that survives at this width is left to polishing.
NARROWEST = 1e-8
# So many of a batch's boxes are tried for a better programme, and so many years show which share to halve.
TRIED, SAMPLED = 32, 200
# Relative to the largest. With this weight at least, every share is halved in the end.
LEAST_WEIGHT = 1e-6
SECONDS_BETWEEN_REPORTS = 1.0


@dataclass(frozen=True, eq=False)
class Boxes:
    places: Indices  # Of its shares, among the search's columns.
    low: Floats  # (boxes x shares)
    high: Floats
    chances: list[ChanceRow]  # On some box that holds them all.

    def take(self, boxes: Indices) -> "Boxes":
        """Those boxes, without the shares that are 0 in them all."""
        low, high = self.low[boxes], self.high[boxes]
        used = np.flatnonzero(high.any(axis=0))
        if len(used) in (0, len(self.places)):
            return replace(self, low=low, high=high)
        return Boxes(self.places[used], low[:, used], high[:, used], [row.on(used) for row in self.chances])


class Restart(Exception):
    """The rows have changed, so years that a batch had settled may be so no longer."""


class Unsettled(Exception):
    """A box can be neither ruled out nor bettered, or time is up."""


class BoxSearch:
    def __init__(
        self,
        search: MenuSearch,
        risks: list[ValueAtRisk],
        roots: list[Root],
        multipliers: Multipliers,
        polish: Polisher,
    ) -> None:
        assert search.best is not None
        formulation, menu = search.formulation, search.covers
        self._search, self._roots, self._polish = search, roots, polish
        self._columns = Shortlist(menu, np.unique(np.concatenate([root.columns for root in roots])))
        self._dense = DenseFormulation(formulation, self._columns, risks, search.best[0])
        is_plain = ~formulation.rows.terms[:, [risk.index for risk in risks]].any(axis=1)
        weights = np.append(multipliers.by_row * is_plain, multipliers.of_covers / menu.unit)
        self._lagrangian = self._dense.rows.mixed(weights) if weights.any() else None
        self._target, self._reported = np.inf, time.monotonic()

    def run(self) -> None:
        """Stops early where the next sweep is not expected to end in time."""
        search, closing = self._search, CLOSING if len(self._roots) == 1 else CLOSING_WITH_LAYOUTS
        while not search.solved:
            started, left = time.monotonic(), closing * (search.cutoff - search.lower_bound)
            self._target = search.cutoff - (left if left > search.allowance(gap.CUTOFF) else 0.0)
            try:
                for root in self._roots:
                    self._sweep(root)
            except Unsettled:
                return
            search.raise_bound(self._target, Ground.BOX_SEARCH)
            search.end_round()
            if len(self._roots) > 1:
                closing = 0.0
            elif search.clock.left < DEARER * (time.monotonic() - started):
                search.give_up("slow")
                return

    def _sweep(self, root: Root) -> None:
        """Shows that none of the root's programmes reaches the target, which falls as better ones turn up."""
        search, places = self._search, np.searchsorted(self._columns.chosen, root.columns)

        def whole() -> list[Boxes]:
            return [Boxes(places, root.low, root.high, [row.on(places) for row in self._dense.chances])]

        batches = whole() if root.floor < self._target else []
        while batches:
            if search.solved or search.out_of_time(0.0):
                raise Unsettled
            try:
                batches += self._step(batches.pop())
            except Restart:
                batches = whole()
            if time.monotonic() > self._reported + SECONDS_BETWEEN_REPORTS:
                self._reported = time.monotonic()
                search.end_round()

    def _step(self, batch: Boxes) -> list[Boxes]:
        """What is left after the batch is divided, or its boxes are halved."""
        target, rows = self._target / self._search.covers.unit, self._dense.rows.on(batch.places)
        low, high = batch.low.min(axis=0), batch.high.max(axis=0)
        hull = (low + high) / 2, (high - low) / 2
        batch = replace(batch, chances=[row.within(*hull, target) for row in batch.chances])
        if any(row.room < 0 for row in batch.chances):
            return []
        weights, years = _weights(rows, batch.chances), sum(len(row.offsets) for row in batch.chances)
        if len(batch.low) > 1 and len(batch.low) * (years + YEARS_ANYWAY) > MOST_PAIRS:
            across = np.argmax(weights * hull[1])
            order = np.argsort(batch.low[:, across] + batch.high[:, across], kind="stable")
            return [batch.take(own) for own in np.array_split(order, 2)]
        lagrangian = self._lagrangian and self._lagrangian.on(batch.places)
        paired = [row.paired(lagrangian, hull[1], target) for row in batch.chances] if lagrangian else []
        batch = self._halved(batch, weights)
        kept = _survivors(batch.low, batch.high, rows, [*paired, *batch.chances], target, hull)
        is_narrow = (batch.high - batch.low)[kept] @ weights <= NARROWEST * weights.sum()
        if is_narrow.any():
            kept = np.setdiff1d(kept, self._settle(batch, int(kept[is_narrow][0])))
        elif len(kept):
            tried = kept[:: 1 + len(kept) // TRIED]
            points = self._buyable(batch.places, batch.low[tried], batch.high[tried])
            for found in _survivors(points, points, rows, batch.chances, target, hull)[:1]:
                self._try(batch.places, points[found])
        return [batch.take(kept)] if len(kept) else []

    def _halved(self, batch: Boxes, weights: Floats) -> Boxes:
        """Each box in two, across its widest share, less any shares between them that can't be bought."""
        widths = (batch.high - batch.low) * weights
        boxes = np.flatnonzero(widths.any(axis=1))
        across = np.argmax(widths[boxes], axis=1) if len(boxes) else boxes
        top = batch.high[boxes, across]
        columns, middle = self._columns.chosen[batch.places[across]], (batch.low[boxes, across] + top) / 2
        below, above = self._search.covers.neighbours(columns, middle)
        low = np.concatenate([batch.low, batch.low[boxes]])
        high = np.concatenate([batch.high, batch.high[boxes]])
        high[boxes, across] = below
        low[len(batch.low) + np.arange(len(boxes)), across] = np.minimum(above, top)
        return replace(batch, low=low, high=high)

    def _buyable(self, places: Indices, low: Floats, high: Floats) -> Floats:
        """A point in each box, near its centre."""
        return self._search.covers.neighbours(self._columns.chosen[places], (low + high) / 2)[0].clip(
            low, high
        )

    def _settle(self, batch: Boxes, box: int) -> list[int]:
        """Of a narrow box that survives. Returns it if it is a single point, which has now been valued."""
        if self._try(batch.places, batch.low[box]):
            return []
        if np.array_equal(batch.low[box], batch.high[box]):
            return [box]
        raise Unsettled

    def _try(self, places: Indices, point: Floats) -> bool:
        """Polishes a point that seems to reach the target. Returns whether the rows now rule it out."""
        search, shares, before = self._search, np.zeros(len(self._columns.chosen)), self._target
        shares[places] = point
        purchase = self._columns.cession(shares)
        if search.covers.contains(purchase):
            search.offer(purchase)
        self._polish(purchase)
        self._target = min(before, search.cutoff)
        is_moved = self._target < before and any(row.per_target for row in self._dense.chances)
        if self._dense.look_at(purchase) or is_moved:
            raise Restart
        return bool(
            self._dense.rows.at(shares[None], self._target / search.covers.unit).max() > 2 * NARROWEST
        )


def _weights(rows: Rows, chances: list[ChanceRow]) -> Floats:
    """How much each share's width weakens the tests."""
    tables = [rows.slopes, *(row.slopes[:: 1 + len(row.slopes) // SAMPLED] for row in chances)]
    weights = np.sum([np.abs(slopes).mean(axis=0) for slopes in tables if len(slopes)], axis=0)
    return weights + LEAST_WEIGHT * (weights.max(initial=0.0) or 1.0)


def _survivors(
    low: Floats,
    high: Floats,
    rows: Rows,
    chances: list[ChanceRow],
    target: float,
    hull: tuple[Floats, Floats],
) -> Indices:
    centres, halves = (low + high) / 2, (high - low) / 2
    kept = np.flatnonzero(~rows.rule_out(centres, halves, target))
    for row in chances:
        kept = kept[~row.rule_out(centres[kept], halves[kept], target, *hull)]
    return kept
