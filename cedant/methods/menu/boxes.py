"""Spatial branch and bound on boxes of shares, for a few covers under VaR with many years in its tail.

A box is ruled out if, throughout it, more years break a VaR's row than may. That test is only first order in
the box's width, so millions of boxes are needed, and they are tested in batches: one product of the
undecided years' rows with the boxes' corners. Each *sweep* goes depth first and proves that nothing reaches
one target. The targets close in on the incumbent, and each sweep costs several times the last.
"""

import time
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.duals import Multipliers
from cedant.covers.menu.menu import Purchase
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.menu.dense_rows import ChanceRow, chance_rows, linearised, overlap_rows
from cedant.methods.menu.shares import MenuSearch, always_listed
from cedant.methods.menu.tree import Polisher
from cedant.methods.nonconvex.quantiles import ValueAtRisk
from cedant.methods.tools import gap

BASIS = "Cedant's own search over boxes of shares, checked from the losses, and on no solver's word"
# A batch is divided once its boxes times its undecided years exceed this.
MOST_PAIRS = 1_000_000
# However few years are undecided, a box costs as much as this many.
YEARS_ANYWAY = 100
# Each sweep leaves this share of the gap that the last one left, and is expected to cost so many times more.
CLOSING, DEARER = 0.3, 4.0
# A box that survives at this width is left to polishing.
NARROWEST = 1e-8
# So many of a batch's boxes are tried for a better programme, and so many years show which share to halve.
TRIED, SAMPLED = 32, 200
LEAST_WEIGHT = 1e-6
SECONDS_BETWEEN_REPORTS = 1.0


@dataclass(frozen=True, eq=False)
class Batch:
    low: Floats  # (boxes x shares)
    high: Floats
    chances: list[ChanceRow]  # On some box that holds them all.


class BoxSearch:
    def __init__(
        self, search: MenuSearch, risks: list[ValueAtRisk], multipliers: Multipliers, polish: Polisher
    ) -> None:
        assert search.best is not None
        program, menu = search.program, search.covers
        self._search, self._polish = search, polish
        self._columns = columns = Shortlist(menu, always_listed(menu))
        rest = linearised(program, columns, search.best[0])
        self._chances = [
            row
            for risk in risks
            for row in chance_rows(program, columns, risk, np.flatnonzero(risk.law.probabilities), rest)
        ]
        # No VaR is negative, so even a row that has one must hold without it.
        self._rows = rest.joined(overlap_rows(columns))
        is_plain = ~program.rows.terms[:, [risk.index for risk in risks]].any(axis=1)
        weights = np.append(multipliers.by_row * is_plain, multipliers.of_covers / menu.unit)
        self._lagrangian = self._rows.mixed(weights) if weights.any() else None
        self._target, self._reported = np.inf, time.monotonic()

    def run(self) -> None:
        """Stops early where the next sweep is not expected to end in time."""
        search = self._search
        while not search.solved:
            started, left = time.monotonic(), CLOSING * (search.cutoff - search.lower_bound)
            self._target = search.cutoff - (left if left > search.allowance(gap.CUTOFF) else 0.0)
            if not self._sweep():
                return
            search.raise_bound(self._target, BASIS)
            search.end_round()
            if not search.solved and search.out_of_time(DEARER * (time.monotonic() - started)):
                return

    def _sweep(self) -> bool:
        """Whether no programme reaches the target, which falls if a better incumbent turns up."""
        search, menu, chosen = self._search, self._search.covers, self._columns.chosen
        whole = Batch(menu.low[None, chosen], menu.high[None, chosen], self._chances)
        batches = [whole]
        while batches:
            if search.solved or search.out_of_time(0.0):
                return False
            target = self._target
            if (left := self._step(batches.pop())) is None:
                return False
            batches += left
            if self._target < target and any(row.per_target for row in self._chances):
                batches = [whole]  # Years that were settled are so no longer.
            if time.monotonic() > self._reported + SECONDS_BETWEEN_REPORTS:
                self._reported = time.monotonic()
                search.end_round()
        return True

    def _step(self, batch: Batch) -> list[Batch] | None:
        """What is left after the batch is divided, or its boxes are halved. None if it can't be settled."""
        target = self._target / self._search.covers.unit
        low, high = batch.low.min(axis=0), batch.high.max(axis=0)
        centre, half = (low + high) / 2, (high - low) / 2
        chances = [row.within(centre, half, target) for row in batch.chances]
        if any(row.room < 0 for row in chances):
            return []
        weights, years = self._weights(chances), sum(len(row.offsets) for row in chances)
        if len(batch.low) > 1 and len(batch.low) * (years + YEARS_ANYWAY) > MOST_PAIRS:
            return _divided(Batch(batch.low, batch.high, chances), int(np.argmax(weights * half)))
        paired = [row.paired(self._lagrangian, half, target) for row in chances] if self._lagrangian else []
        low, high = self._survivors(*self._halved(batch, weights), [*chances, *paired], centre, half)
        if not len(low):
            return []
        return (
            [Batch(low, high, chances)] if self._look_for_better(low, high, chances, centre, half) else None
        )

    def _weights(self, chances: list[ChanceRow]) -> Floats:
        """How much each share's width weakens the tests. Every share is halved in the end."""
        tables = [self._rows.slopes, *(row.slopes[:: 1 + len(row.slopes) // SAMPLED] for row in chances)]
        weights = np.sum([np.abs(slopes).mean(axis=0) for slopes in tables if len(slopes)], axis=0)
        return weights + LEAST_WEIGHT * (np.max(weights) or 1.0)

    def _halved(self, batch: Batch, weights: Floats) -> tuple[Floats, Floats]:
        """Each box in two, across its widest share, less any shares between them that can't be bought."""
        menu, boxes = self._search.covers, np.arange(len(batch.low))
        across = np.argmax((batch.high - batch.low) * weights, axis=1)
        middle = (batch.low[boxes, across] + batch.high[boxes, across]) / 2
        below, above = menu.neighbours(self._columns.chosen[across], middle)
        low, high = np.concatenate([batch.low, batch.low]), np.concatenate([batch.high, batch.high])
        high[boxes, across], low[len(boxes) + boxes, across] = (
            below,
            np.minimum(above, batch.high[boxes, across]),
        )
        return low, high

    def _survivors(
        self, low: Floats, high: Floats, chances: list[ChanceRow], centre: Floats, half: Floats
    ) -> tuple[Floats, Floats]:
        target = self._target / self._search.covers.unit
        centres, halves = (low + high) / 2, (high - low) / 2
        kept = np.flatnonzero(~self._rows.rule_out(centres, halves, target))
        for row in chances[::-1]:
            kept = kept[~row.rule_out(centres[kept], halves[kept], target, centre, half)]
        return low[kept], high[kept]

    def _look_for_better(
        self, low: Floats, high: Floats, chances: list[ChanceRow], centre: Floats, half: Floats
    ) -> bool:
        """Polishes a box's centre that seems to reach the target. False if the sweep can't get past a box."""
        search, menu = self._search, self._search.covers
        widths = self._weights(chances)
        is_narrow = (high - low) @ widths < NARROWEST * widths.sum()
        points = low[is_narrow][:1] if is_narrow.any() else (low + high)[:: 1 + len(low) // TRIED] / 2
        if not menu.is_convex:
            points = menu.neighbours(self._columns.chosen, points + NARROWEST)[0].clip(
                centre - half, centre + half
            )
        if not is_narrow.any():
            points = self._survivors(points, points, chances, centre, half)[0]
        if not len(points):
            return True
        purchase, before = self._columns.cession(points[0]), self._target
        self._polish(purchase)
        self._target = min(self._target, search.cutoff)
        is_cut_off = self._add_tangents(purchase, points[:1])
        return not is_narrow.any() or is_cut_off or self._target < before

    def _add_tangents(self, purchase: Purchase, point: Floats) -> bool:
        """Returns whether they newly rule the point out."""
        program, target = self._search.program, self._target / self._search.covers.unit
        if all(term.is_linear or not term.is_convex for term in program.terms):
            return False
        tangents = linearised(program, self._columns, purchase)
        was_allowed = (self._rows.at(point, target) <= 0).all()
        self._rows = self._rows.joined(tangents)
        return bool(was_allowed and (tangents.at(point, target) > 0).any())


def _divided(batch: Batch, across: int) -> list[Batch]:
    order = np.argsort(batch.low[:, across] + batch.high[:, across])
    return [Batch(batch.low[own], batch.high[own], batch.chances) for own in np.array_split(order, 2)]
