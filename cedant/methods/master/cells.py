"""A tail mean, in Rockafellar and Uryasev's form, on cells of merged scenarios (scenario aggregation).

    tail mean = min over edge of  edge + the sum over cells of probability / tail * (cell's mean - edge)+

Replacing the scenarios of a cell by their mean can only lower a tail mean, and lowers it not at all where no
cell straddles the edge of the tail. So a refinement splits the cells by their scenarios' distance from that
edge, and merges or drops those whose place is settled. Scenarios far from the tail are never touched.
"""

from collections.abc import Callable

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.columns import Columns
from cedant.covers.cover_set import Cession
from cedant.formulation.formulation import RiskTerm
from cedant.measures.tails import TailMean
from cedant.methods.master.hessian import grouping
from cedant.methods.master.term_model import SubgradientReader, TermModel
from cedant.methods.tools.model import Model, Solution

# For each line: the scenarios on either side of the edge that get a cell each, and the cells kept unmerged.
NEAR_PER_LINE, KEPT_PER_LINE, KEPT = 5, 10, 50
# Beyond those, bands of scenarios widen by this factor, down to this multiple of the tail.
WIDENING, DEPTH = 2, 1.5
# Relative. Outcomes this close are never parted, and cells' means this close are on the edge.
TIED, ON_THE_EDGE = 1e-9, 1e-7
# A cell whose dual weight is this close to none or all of its cap is outside or inside the tail.
SETTLED_WEIGHT = 1e-6


class CellModel(TermModel):
    def __init__(self, term: RiskTerm, unit: float) -> None:
        super().__init__(term)
        assert isinstance(term.block, TailMean)
        self._block, self._tail = term.block, term.block.tail
        self._floor = term.floor / unit
        self._near = NEAR_PER_LINE * self.part.width
        self._rows: Indices = np.zeros(0, dtype=np.intp)
        self._cells: Indices = np.zeros(0, dtype=np.intp)
        self._masses: Floats = np.zeros(0)
        # Each cell's mean and dual weight in a solution of the latest model.
        self._means: Callable[[Solution], Floats]
        self._weights: Callable[[Solution], Floats]

    def add(self, model: Model, columns: Columns, shares: Indices, epigraph: Indices) -> SubgradientReader:
        rows, cells = self._rows, self._cells
        within = self.part.law.probabilities[rows] / self._masses[cells]
        sums = (grouping(cells, within) @ columns.basis(self.part, rows)).toarray()
        matrix, offset = columns.from_basis(self.part, sums)
        self._means = lambda solution: matrix @ solution.point[shares] + offset
        edge = model.variables(1, self._floor)
        excess = model.variables(len(offset), 0.0, np.inf if self._tail else 0.0)
        cell_rows, total = model.rows(-offset), model.rows(0.0)
        model.put_block(cell_rows, shares, matrix)
        model.put(cell_rows, edge, -1.0)
        model.put(cell_rows, excess, -1.0)
        model.put(total, np.append(edge, epigraph), [1.0, -1.0])
        model.put(total, excess, self._block(self._masses))
        self._weights = lambda solution: solution.duals[cell_rows] / max(solution.duals[total[0]], 1e-300)
        weights_of = self._weights

        def subgradient(solution: Solution) -> list[Floats]:
            weights = np.zeros(len(self.part.law.probabilities))
            weights[rows] = within * weights_of(solution)[cells]
            return [weights]

        return subgradient

    def refine(self, cession: Cession, solution: Solution | None) -> None:
        bands = self._bands(cession.outcomes(self.part))
        bands[self._rows] += (bands.max() + 1) * self._unsettled(solution)[self._cells]
        self._rows = np.flatnonzero(bands)
        self._cells = np.unique(bands[self._rows], return_inverse=True)[1]
        self._masses = np.bincount(self._cells, self.part.law.probabilities[self._rows]).astype(float)

    def _bands(self, outcomes: Floats) -> Indices:
        """A band for each scenario, 0 for those far below the edge. Equal outcomes are never parted."""
        law = self.part.law
        depth = DEPTH * self._tail + self._near / len(outcomes)
        rows, reached = law.worst(outcomes, min(depth, 1.0))
        rows = rows[: np.searchsorted(reached, depth) + 1]
        edge = outcomes[rows.take(np.searchsorted(reached, self._tail, side="right"), mode="clip")]
        possible = law.probabilities > 0
        rows = np.flatnonzero(possible & (outcomes >= _moved(outcomes[rows[-1]], -TIED)))
        values = outcomes[rows]
        if values.min() >= _moved(edge, -TIED):  # The scenarios that tie with the edge hide those below them.
            below = np.flatnonzero(possible & (outcomes < _moved(edge, -TIED)))
            count = min(int((DEPTH - 1) * self._tail * len(outcomes)) + self._near, len(below))
            rows = np.append(
                rows, below[np.argpartition(-outcomes[below], count - 1)[:count]] if count else below
            )
            values = outcomes[rows]
        steps = np.unique(
            np.append(np.arange(self._near), self._near * WIDENING ** np.arange(30)).astype(int)
        )
        higher = np.sort(values[values > _moved(edge, TIED)])
        lower = np.sort(values[values < _moved(edge, -TIED)])[::-1]
        above, beneath = higher[steps[steps < len(higher)]], lower[steps[steps < len(lower)]]
        cuts = np.concatenate([_moved(beneath[::-1], TIED / 2), _moved(above, -TIED / 2)])
        bands = np.zeros(len(outcomes), dtype=np.intp)
        bands[rows] = 1 + np.searchsorted(np.sort(cuts), values)
        return bands

    def _unsettled(self, solution: Solution | None) -> Indices:
        """A new label for each cell: 0 drops it, and 1 is for all that lie deep in the tail."""
        labels = np.arange(2, len(self._masses) + 2)
        kept = KEPT + KEPT_PER_LINE * self.part.width
        if solution is None or len(labels) <= kept:
            return labels
        means = self._means(solution)
        order = np.argsort(-means)
        edge = means[order.take(np.searchsorted(np.cumsum(self._masses[order]), self._tail), mode="clip")]
        distance = np.abs(means - edge)
        tied = distance <= ON_THE_EDGE * abs(edge)
        settled = ~tied & (distance > np.partition(distance, kept)[kept])
        labels = np.where(settled, np.where(means > edge, 1, 0), labels)
        if np.count_nonzero(tied) > 5 * kept:
            # Merging cells of equal dual weight keeps the last solution optimal, so no progress is lost.
            filled = self._weights(solution) / self._block(self._masses)
            labels[tied & (filled < SETTLED_WEIGHT)] = len(labels) + 2
            labels[tied & (filled > 1 - SETTLED_WEIGHT)] = len(labels) + 3
        return labels


def _moved(amounts: Floats, share: float) -> Floats:
    """Up by a share of their size, whatever their sign."""
    return amounts + share * np.abs(amounts)
