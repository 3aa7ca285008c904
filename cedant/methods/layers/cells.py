"""The tail mean of a sum of lines, modelled on cells of merged scenarios.

Replacing the scenarios of a cell by their mean can only lower a tail mean, and lowers it not at all where no
cell straddles the edge of the tail. So each lesson splits the cells by their scenarios' distance from that
edge, and merges or drops those whose place is settled. Scenarios far from the tail are never touched.
"""

import os

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.measures.distortions import TailMean
from cedant.methods.layers.layout import Layout, grouping
from cedant.methods.layers.piece import Piece, WitnessReader
from cedant.methods.model import Model, Solution
from cedant.program.cession import Cession
from cedant.program.program import Term

P = lambda k, d: float(os.environ.get(k, d))


class CellPiece(Piece):
    def __init__(self, term: Term) -> None:
        super().__init__(term)
        assert isinstance(term.block, TailMean)
        self._tail = term.block.tail
        self._rows: Indices = np.zeros(0, dtype=np.intp)
        self._cells: Indices = np.zeros(0, dtype=np.intp)
        self._masses = np.zeros(0)
        self._seen: tuple[Cession, Indices, Floats] | None = None

    def add(self, model: Model, layout: Layout, shares: Indices, ceiling: Indices) -> WitnessReader:
        rows, cells, count = self._rows, self._cells, len(self._masses)
        within = self.part.law.probabilities[rows] / self._masses[cells]
        matrix, offset = layout.from_hats(
            self.part, (grouping(cells, within) @ layout.hats(self.part, rows)).toarray()
        )
        self._means = matrix, offset, shares
        edge = model.variables(1)
        excess = model.variables(count, 0.0, np.inf if self._tail else 0.0)
        cell_rows = model.rows(-offset)
        model.put_block(cell_rows, shares, matrix)
        model.put(cell_rows, edge, -1.0)
        model.put(cell_rows, excess, -1.0)
        total = model.rows(0.0)
        model.put(total, np.append(edge, ceiling), [1.0, -1.0])
        model.put(total, excess, np.minimum(self._masses / (self._tail or 1.0), 1.0))

        def witness(solution: Solution) -> list[Floats]:
            weights = np.zeros(len(self.part.law.probabilities))
            weights[rows] = within * solution.duals[cell_rows][cells] / max(solution.duals[total[0]], 1e-300)
            return [weights]

        return witness

    def value(self, cession: Cession) -> float:
        outcomes = cession.outcomes(self.part)
        rows, chance = self.part.law.worst(
            outcomes,
            min(P("REACH", 1.5) * self._tail + P("NEAR", 5) * len(self.part.stakes) / len(outcomes), 1.0),
        )
        self._seen = cession, rows, chance
        return float(np.diff(self.term.block(chance), prepend=0.0) @ outcomes[rows])

    def learn(self, cession: Cession, solution: Solution | None) -> None:
        if self._seen is None or self._seen[0] is not cession:
            self.value(cession)
        assert self._seen is not None
        _, worst, chance = self._seen
        self._seen = None
        probabilities = self.part.law.probabilities
        possible = probabilities[worst] > 0
        worst, chance = worst[possible], chance[possible]
        near = int(P("NEAR", 5) * len(self.part.stakes))
        edge = min(int(np.searchsorted(chance, self._tail)), len(worst) - 1)
        worst = worst[: int(P("REACH", 1.5) * edge) + near + 1]
        distance = np.arange(len(worst)) - edge
        far = np.abs(distance) > near
        distance[far] = np.sign(distance[far]) * (
            near + 1 + np.log(np.abs(distance[far]) / near) / np.log(P("GROW", 2))
        ).astype(int)
        bands = distance - distance[0] + 1

        kept = self._unsettled(solution)[self._cells]
        keys = np.zeros(len(probabilities), dtype=np.intp)
        keys[self._rows] = kept * (bands[-1] + 1)
        keys[worst] += bands
        self._rows = np.flatnonzero(keys)
        self._cells = np.unique(keys[self._rows], return_inverse=True)[1]
        self._masses = np.bincount(self._cells, probabilities[self._rows])

    def _unsettled(self, solution: Solution | None) -> Indices:
        """A new label for each cell: 0 drops it, and 1 is for all that lie deep in the tail."""
        labels = np.arange(2, len(self._masses) + 2)
        keep = int(P("KEEP", 10) * len(self.part.stakes) + P("KEEP0", 50))
        if solution is None or len(labels) <= keep:
            return labels
        matrix, offset, shares = self._means
        means = matrix @ solution.point[shares] + offset
        order = np.argsort(-means)
        edge = means[order[min(np.searchsorted(np.cumsum(self._masses[order]), self._tail), len(order) - 1)]]
        distance = np.abs(means - edge)
        settled = distance > max(np.partition(distance, keep)[keep], 1e-7 * edge)
        return np.where(settled, means > edge, labels)
