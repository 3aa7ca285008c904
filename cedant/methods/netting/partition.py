"""An adaptive partition of the scenarios into cells, each of which stands in the formulation as its mean.

A scenario's cost is convex in its losses, so a cell's duals, shared by its scenarios, are duals of the whole
program. Its holdings are spread over them along the tangent that Newton's equations give. That is exact for
the scenarios that stay on the same side of every kink, and the others are split off.
"""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import CHUNK, Floats, Indices
from cedant.methods.netting.hinges import HingeProgram
from cedant.methods.netting.interior_point import Iterate

# Up to this many scenarios, each has a cell of its own from the start.
FEW_SCENARIOS = 400
# Otherwise the first cells go by the total loss, by the line that is nearest to its tail, and by how near.
TOTAL_BANDS, TAIL_LEVEL, NEARNESS = 24, 0.995, (0.3, 0.6, 1.0)
# The first cells' bounds are read from a probe of about this many scenarios.
PROBE = 20_000


@dataclass(frozen=True, eq=False)
class Disaggregation:
    """A solution on the cells, spread over the scenarios."""

    holdings: Floats  # (entities x scenarios)
    hinge_values: Floats  # (hinges), at the solution's edges.
    gaps: Floats  # (cells): what each adds to the duality gap.
    sides: np.ndarray  # (scenarios): a hash of the cell, and of the side of each kink.


class Partition:
    def __init__(self, losses: Floats, probabilities: Floats) -> None:
        """`losses` is (entities x scenarios). Every scenario has some loss, and some probability."""
        self.losses, self.probabilities, self._totals = losses, probabilities, losses.sum(axis=0)
        count = len(probabilities)
        self.cells: Indices = np.arange(count) if count <= FEW_SCENARIOS else _renumbered(self._first_cells())

    def means(self) -> tuple[Floats, Floats]:
        """The cells' mean losses (entities x cells), and their probabilities."""
        masses = self._by_cell(1.0)
        return np.array([self._by_cell(line) for line in self.losses]) / masses, masses

    def spread(self, hinges: HingeProgram, point: Iterate) -> Disaggregation:
        """A scenario's gap is v . T + the sum over hinges of price * t+ - y * t."""
        edges, prices = point.primal.edges[:, None], hinges.weights(point.dual.rows) / hinges.tails
        holdings, gaps = np.empty(self.losses.shape), np.empty(len(self.cells))
        sides, excesses = self.cells.astype(np.uint64), np.zeros(len(prices))
        width = max(2 * CHUNK // len(prices), 1)
        for start in range(0, len(self.cells), width):
            rows = slice(start, start + width)
            losses, cells = self.losses[:, rows], self.cells[rows]
            held = point.holdings_at(losses, cells)
            for side in (*(hinges.arguments(losses, held) > edges), *(held < 0)):
                sides[rows] = 3 * sides[rows] + side
            np.maximum(held, np.finfo(float).tiny, out=held)
            held *= self._totals[rows] / held.sum(axis=0)
            beyond = hinges.arguments(losses, held) - edges
            excess = np.maximum(beyond, 0.0)
            gaps[rows] = prices @ excess - np.einsum("ij,ij->j", point.dual.below.take(cells, axis=1), beyond)
            gaps[rows] += np.einsum("ij,ij->j", point.dual.held.take(cells, axis=1), held)
            holdings[:, rows] = held
            excesses += excess @ self.probabilities[rows]
        by_cell = self._by_cell(gaps)
        return Disaggregation(holdings, edges[:, 0] + excesses / hinges.tails, by_cell, sides)

    def refine(self, spread: Disaggregation, tolerance: float) -> Indices:
        """Splits all cells but some whose gaps add up to `tolerance`. Returns each new cell's parent."""
        count, order = len(spread.gaps), np.argsort(spread.gaps)
        chosen = np.ones(count, dtype=bool)
        chosen[order[np.cumsum(spread.gaps[order]) <= tolerance]] = False
        rows = np.flatnonzero(chosen[self.cells])
        sides, before = spread.sides[rows], self.cells.copy()
        self.cells[rows] = count + np.searchsorted(np.unique(sides), sides)
        self.cells = _renumbered(self.cells)
        parents = np.empty(self.cells.max() + 1, dtype=np.intp)
        parents[self.cells] = before
        return parents

    def _by_cell(self, values: Floats | float) -> Floats:
        """Sums weighted by probability."""
        return np.bincount(self.cells, self.probabilities * values).astype(float)

    def _first_cells(self) -> Indices:
        probe = slice(None, None, max(len(self._totals) // PROBE, 1))
        bands = np.quantile(
            self._totals[probe], 1 - np.geomspace(1, 2 / len(self._totals), TOTAL_BANDS + 1)[1:]
        )
        sizes = np.quantile(self.losses[:, probe], TAIL_LEVEL, axis=1)
        nearness = self.losses / np.where(sizes > 0, sizes, 1.0)[:, None]
        cells = np.searchsorted(bands, self._totals) * len(sizes) + nearness.argmax(axis=0)
        return cells * (len(NEARNESS) + 1) + np.searchsorted(NEARNESS, nearness.max(axis=0))


def _renumbered(labels: Indices) -> Indices:
    """From 0, without gaps."""
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
