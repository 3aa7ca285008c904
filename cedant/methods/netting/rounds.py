"""The `netting` method's loop. Each round has four phases:

1. solve the hinge program on the partition's cells, by an interior point method;
2. spread that solution over the scenarios, which shows the cells that keep the gap open;
3. certify, if the gap looks closed or it is time to have a better contract in hand;
4. split those cells.
"""

import time

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.certificate.duals import Multipliers
from cedant.covers.flows.cession import FlowCession
from cedant.methods.netting.hinges import HingeProgram
from cedant.methods.netting.interior_point import InteriorPoint, Iterate
from cedant.methods.netting.partition import Disaggregation, Partition
from cedant.methods.tools import gap
from cedant.methods.tools.restoration import offer_restored
from cedant.methods.tools.search import FlowSearch

# The cells' formulation is solved to this share of the last round's gap, and at first to this gap.
ACCURACY, FIRST_GAP = 0.02, 1e-3
# An iterate is kept each time that the error falls by this factor. The next round starts from the last one
# whose error is this many times the gap that the cells left.
KEPT_EVERY, WARM_MARGIN = 2, 5
# Cells that account for this share of the gap between them are left whole.
UNSPLIT = 0.02
# Rounding stops the interior point method short of this gap.
LEAST_GAP = 1e-12
MOST_ROUNDS, MOST_STEPS = 30, 250
# Steps without a better point, after which the interior point method has gone as far as it can.
PATIENCE = 25
# After so many rounds that end in that way, another method may do better.
MOST_STALLS = 3
# Certifying along the way takes about one part in this many of the time.
CERTIFYING_PARTS = 10


def solve_by_netting(search: FlowSearch, hinges: HingeProgram) -> None:
    search.method = "netting"
    NettingRounds(search, hinges).run()


class NettingRounds:
    def __init__(self, search: FlowSearch, hinges: HingeProgram) -> None:
        self._search, self._hinges = search, hinges
        book = search.covers.book
        self._live = np.flatnonzero((book.total > 0) & (hinges.probabilities > 0))
        self._certified_at, self._certifying_seconds, self._spreading_seconds = -np.inf, 0.0, 0.0

    def run(self) -> None:
        search, book = self._search, self._search.covers.book
        if not len(self._live):
            search.prove(Multipliers(np.zeros(len(search.formulation.rows))), {})
            return
        losses = np.array([line[self._live] for line in book.sample.annual]) / book.unit
        partition, tolerance = Partition(losses, self._hinges.probabilities[self._live]), FIRST_GAP
        warm: tuple[Iterate, Indices] | None = None
        stalls = 0
        for _ in range(MOST_ROUNDS):
            path = self._solve_cells(partition, tolerance, warm)
            point, started = path[-1], time.monotonic()
            spread = partition.spread(self._hinges, point)
            self._spreading_seconds = time.monotonic() - started
            stalled = point.error > tolerance * self._scale
            stalls += 1 if stalled else 0
            found = max(float(spread.gaps.sum()), point.error) / self._scale
            is_due = started - self._certified_at > CERTIFYING_PARTS * self._certifying_seconds
            if found <= gap.SEARCH * search.wanted_gap or is_due or stalled:
                self._certify(partition, point, spread)
            search.end_round()
            if search.solved or search.timed_out or tolerance <= LEAST_GAP or stalls == MOST_STALLS:
                return
            parents = partition.refine(spread, UNSPLIT * found * self._scale)
            early = [iterate for iterate in path if iterate.error >= WARM_MARGIN * found * self._scale]
            warm = (early[-1], parents) if early and not stalled else None
            # Past the wanted gap's share, more accuracy is sought only if the certificate fell short.
            enough = min(gap.MODELLING * search.wanted_gap, gap.MODELLING * found)
            tolerance = max(min(ACCURACY * found, tolerance), enough, LEAST_GAP)

    @property
    def _scale(self) -> float:
        """The gap's scale, in the hinge program's units."""
        return self._search.scale / (self._search.covers.unit * self._search.formulation.weight_unit)

    def _solve_cells(
        self, partition: Partition, tolerance: float, warm: tuple[Iterate, Indices] | None
    ) -> list[Iterate]:
        """Some iterates along the way. The last is the best."""
        point = InteriorPoint(self._hinges, *partition.means(), warm)
        path, stalls = [best := point.iterate()], 0
        needed = 2 * (self._spreading_seconds + self._certifying_seconds)
        for _ in range(MOST_STEPS):
            if best.error <= tolerance * self._scale or stalls > PATIENCE or self._search.out_of_time(needed):
                break
            try:
                with np.errstate(all="ignore"):  # An iterate that overflows is never the best.
                    point.step()
                    best, stalls = (point.iterate(), 0) if point.error < best.error else (best, stalls + 1)
            except np.linalg.LinAlgError:
                break
            if KEPT_EVERY * best.error < path[-1].error:
                path.append(best)
        return [*path, best]

    def _certify(self, partition: Partition, point: Iterate, spread: Disaggregation) -> None:
        search, hinges, started = self._search, self._hinges, time.monotonic()
        formulation = search.formulation
        offer_restored(search, self._cession(partition.losses, spread))

        by_row = formulation.rows.goals @ formulation.rows.goal_weights
        by_row[formulation.rows.constraints] = formulation.weight_unit * point.dual.rows
        densities, subgradients = point.dual.below / hinges.weights(point.dual.rows)[:, None], {}
        for index, mixture in enumerate(hinges.mixtures):
            if mixture.any():
                subgradients[index] = [
                    self._whole(partition.probabilities * (mixture @ densities)[partition.cells])
                ]
        search.prove(Multipliers(by_row), subgradients)
        self._certified_at = time.monotonic()
        self._certifying_seconds = self._certified_at - started

    def _cession(self, losses: Floats, spread: Disaggregation) -> FlowCession:
        """Each net transfer, cut back to its limit, goes to the others pro rata to their intake."""
        hinges, covers = self._hinges, self._search.covers
        sent, taken = np.maximum(losses - spread.holdings, 0.0), np.maximum(spread.holdings - losses, 0.0)
        taken /= np.maximum(taken.sum(axis=0), np.finfo(float).tiny)
        for row, bound in zip(hinges.rows, hinges.bounds, strict=True):
            value = float(row @ spread.hinge_values)
            if value > bound >= 0 and not hinges.is_held[row > 0].any():
                sent[np.unique(hinges.entities[row > 0])] *= bound / value
        sent *= covers.unit
        return covers.inside(
            [self._whole(sent[route.line] * taken[route.receiver]) for route in covers.routes]
        )

    def _whole(self, of_live: Floats) -> Floats:
        """With zeros for the scenarios that have no loss or no probability."""
        if len(of_live) == self._search.covers.size:
            return of_live
        vector = np.zeros(self._search.covers.size)
        vector[self._live] = of_live
        return vector
