"""Tidies towers: no dust, no cover that changes nothing, and as few layers as the gap allows."""

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise

import numpy as np

from cedant.arrays import LAST_PLACES, Floats
from cedant.covers.flows.cession import FlowCession
from cedant.methods.layers.knots import corners
from cedant.methods.tools import gap
from cedant.methods.towers import shapes
from cedant.methods.towers.acceptance import AcceptanceTest
from cedant.methods.towers.costs import Cost
from cedant.treaties.tower import Tower, blend

# A reshaped tower may overstep a constraint by this much and still be worth trimming back.
TRIMMABLE = 1e-2
# Up to this many layers in all, each is tried without its parts.
FEW_BANDS = 12
# Past this many on a line, a tower is a curve, and losing a few would not simplify it.
MANY_BANDS = 60
# Among more slices than this, a single idle one at the end of a layer makes no visible difference.
FEW_SLICES = 200_000
# Trimming stops at this violation, or after so many steps.
TRIMMED, MOST_TRIMS = 1e-11, 6
# Coarsest first: how near a share must be to a bound to go to it, or how little that may cost, in units.
SNAPS = ((1e-3, 1e-7), (1e-5, 1e-9), (1e-8, 1e-12))
# The shares of one segment may add up to this much over 1.
SHARE_ROUNDING = 1e-14


class TowerTidier:
    def __init__(self, acceptance: AcceptanceTest, costs: list[Cost], cheap: bool) -> None:
        """`costs` say, for each flow, what a reshaped tower should go on costing.

        `cheap` says that valuing a cession takes no pass over the scenarios.
        """
        self._acceptance, self._costs, self._cheap = acceptance, costs, cheap
        self._formulation, self._covers = acceptance.search.formulation, acceptance.search.covers
        self._flows = range(len(self._covers.sources))
        self._windows = [self._covers.window(line) for line in self._covers.sources]
        # Moving one of a line's several towers could make them overlap.
        self._alone = [
            flow for flow in self._flows if len(self._covers.flows_of[self._covers.sources[flow]]) == 1
        ]

    def run(self) -> None:
        """Removes the cover that changes nothing, then spends the gap on fewer and sharper layers."""
        if self._has_cover():
            self._acceptance.keep_if_no_worse(self._covers.least())
        if not self._has_cover():
            return
        self._drop_ground()
        self._snap()
        self._drop_idle()
        self._restack()
        self._reshape(
            self._alone, lambda flow, tower: shapes.sharpened(tower, self._costs[flow], self._cap(flow))
        )
        self._coarsen(gap.POOLING, self._pooled)
        self._coarsen(gap.SLIVERS, self._without_slivers)

    @property
    def _towers(self) -> list[Tower]:
        return self._acceptance.cession.towers

    def _has_cover(self) -> bool:
        return any(tower.bands for tower in self._towers)

    def _cap(self, flow: int) -> float:
        return self._windows[flow].share

    def _values(self, flow: int) -> Floats:
        return self._covers.book.values(self._covers.sources[flow])

    def _drop(self, spans: Mapping[int, tuple[float, float]]) -> bool:
        """Removes each flow's cover over its span if that is no worse. Returns whether it is gone."""
        changes = self._changed(
            {flow: self._towers[flow].with_share(*span, 0.0) for flow, span in spans.items()}
        )
        if not changes:
            return True
        return self._acceptance.keep_if_no_worse(self._acceptance.cession.with_towers(changes))

    def _drop_ground(self) -> None:
        """The slice below a line's smallest loss is a sure payment, which a premium merely pays back."""
        spans = {flow: (0.0, self._values(flow)[0]) for flow in self._flows}
        dropped = self._drop(spans)
        if not dropped and len(spans) > 1:
            for flow, span in spans.items():
                self._drop({flow: span})

    def _drop_idle(self) -> None:
        """Tries each layer without its stretches between corners, and without its end slices."""
        if sum(len(tower.bands) for tower in self._towers) > FEW_BANDS:
            return
        for flow in self._flows:
            values, line_corners = self._values(flow), corners(self._formulation, self._covers.sources[flow])
            for low, high in reversed(list(pairwise(np.union1d(self._towers[flow].knots, line_corners)))):
                self._drop({flow: (low, high)})
            for band in self._towers[flow].bands if self._cheap and len(values) < FEW_SLICES else []:
                low, high = band.attachment, band.exhaustion
                above, below = np.searchsorted(values, [low, high * (1 - LAST_PLACES)], side="right")
                self._drop({flow: (low, values[min(above, len(values) - 1)])})
                self._drop({flow: (values[below - 1] if below else 0.0, high)})

    def _snap(self) -> None:
        unit = self._covers.unit
        for near, negligible in SNAPS:
            changes = {
                flow: shapes.snapped(tower, self._costs[flow], self._cap(flow), near, negligible * unit)
                for flow, tower in enumerate(self._towers)
            }
            for flows in self._covers.flows_of:
                if len(flows) > 1:
                    changes.update(
                        zip(flows, shapes.filled([changes[flow] for flow in flows], near), strict=True)
                    )
            adopted = self._adopt(changes)
            if adopted:
                return

    def _restack(self) -> None:
        """Where many towers are equally good, as under a budget, a single layer is among them."""
        for to_the_top in (True, False):

            def restacked(flow: int, tower: Tower, to_the_top: bool = to_the_top) -> Tower:
                window, bands = self._windows[flow], tower.bands
                if not bands or (len(bands) == 1 and bands[0].share == window.share):
                    return tower
                top = tower.knots[-1] if to_the_top else tower.knots[np.flatnonzero(tower.shares)[-1] + 1]
                return shapes.one_layer(tower, self._costs[flow], window, min(top, window.high))

            self._reshape(self._alone, restacked, singly=self._cheap or not to_the_top)

    def _coarsen(self, fractions: Iterable[float], shape: Callable[[float], dict[int, Tower]]) -> None:
        """Reshapes at each tolerance, given as a fraction of the gap, until a change is refused."""
        search = self._acceptance.search
        for fraction in fractions:
            tolerance = fraction * search.wanted_gap * search.scale / self._formulation.weight_unit
            adopted = self._adopt(shape(tolerance))
            if not adopted:
                return

    def _pooled(self, tolerance: float) -> dict[int, Tower]:
        return {
            flow: shapes.pooled(tower, self._costs[flow], self._cap(flow), tolerance)
            for flow, tower in enumerate(self._towers)
        }

    def _without_slivers(self, tolerance: float) -> dict[int, Tower]:
        return {
            flow: shapes.without_slivers(
                self._towers[flow], self._costs[flow], self._windows[flow], tolerance
            )
            for flow in self._alone
            if 1 < len(self._towers[flow].bands) <= MANY_BANDS
        }

    def _reshape(
        self, flows: Iterable[int], shape: Callable[[int, Tower], Tower], singly: bool = True
    ) -> None:
        """Changes all the flows at once or, failing that and if `singly`, one at a time."""
        changes = self._changed({flow: shape(flow, self._towers[flow]) for flow in flows})
        adopted = self._adopt(changes)
        # Where valuing is dear, a tower of many layers is not made simple by a change to one line.
        is_worthwhile = self._cheap or sum(len(tower.bands) for tower in self._towers) <= MANY_BANDS
        if not adopted and len(changes) > 1 and singly and is_worthwhile:
            for flow, tower in changes.items():
                self._adopt({flow: tower})

    def _changed(self, towers: Mapping[int, Tower]) -> dict[int, Tower]:
        return {flow: tower for flow, tower in towers.items() if not tower.same_as(self._towers[flow])}

    def _adopt(self, towers: Mapping[int, Tower]) -> bool:
        """Puts these towers in place, trimmed if need be, unless they are refused. Returns whether it did."""
        acceptance, changes = self._acceptance, self._changed(towers)
        if not changes:
            return True
        trial = acceptance.cession.with_towers(changes)
        if not acceptance.has_time or self._overlaps(trial) or self._outside_windows(changes):
            return False
        assessment = acceptance.assess(trial)
        if (
            assessment.valid
            or assessment.violation > TRIMMABLE
            or assessment.objective > acceptance.worst_allowed
        ):
            return acceptance.keep_if_within_gap(trial, assessment)
        trimmed = self._trim(trial, assessment.violation * assessment.scale, changes)
        return trimmed or acceptance.keep_if_within_gap(trial, assessment)

    def _overlaps(self, cession: FlowCession) -> bool:
        for flows in self._covers.flows_of:
            if len(flows) > 1:
                together = blend([cession.towers[flow] for flow in flows], [1.0] * len(flows))
                if together.shares.max(initial=0.0) > 1 + SHARE_ROUNDING:
                    return True
        return False

    def _outside_windows(self, towers: Mapping[int, Tower]) -> bool:
        for flow, tower in towers.items():
            covered, window = np.flatnonzero(tower.shares), self._windows[flow]
            if len(covered) and (
                tower.knots[covered[0]] < window.low or tower.knots[covered[-1] + 1] > window.high
            ):
                return True
        return False

    def _trim(self, trial: FlowCession, excess: float, changes: Mapping[int, Tower]) -> bool:
        """Raises one attachment until the constraints hold again, by the secant method."""
        flow = max(
            changes, key=lambda flow: float(self._costs[flow](changes[flow].knots) @ changes[flow].shares)
        )
        if not (bands := changes[flow].bands):
            return False
        low, lift, next_lift = bands[0].attachment, 0.0, excess / 2
        for _ in range(MOST_TRIMS):
            trimmed = trial.with_towers({flow: changes[flow].with_share(low, low + next_lift, 0.0)})
            assessment = self._acceptance.assess(trimmed)
            left = assessment.violation * assessment.scale
            is_futile = left >= excess or (left > 0 and assessment.objective > self._acceptance.worst_allowed)
            if assessment.violation < TRIMMED or is_futile or not self._acceptance.has_time:
                break
            lift, next_lift, excess = next_lift, next_lift + left * (next_lift - lift) / (excess - left), left
        return self._acceptance.keep_if_within_gap(trimmed, assessment)
