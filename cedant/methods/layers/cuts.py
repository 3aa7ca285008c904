"""Any other convex term, modelled from below by cutting planes. Each lesson is a pass over the scenarios."""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.measures.distortions import Distortion
from cedant.methods.layers.curvature import Probe, probe_at
from cedant.methods.layers.layout import Layout
from cedant.methods.layers.piece import Piece, WitnessReader
from cedant.methods.model import Model, Solution
from cedant.program.cession import Cession
from cedant.program.program import Term

# A term's cuts may hold this many numbers in all.
MOST_CELLS = 20_000_000
IDLE_LESSONS = 15


class CutPiece(Piece):
    def __init__(self, term: Term) -> None:
        super().__init__(term)
        self._witnesses: list[Floats] = []
        self._idle = np.zeros(0, dtype=int)
        self._most = int(np.clip(MOST_CELLS // len(self.part.law.probabilities), 12, 400))
        self._rows: Indices = np.zeros(0, dtype=np.intp)
        self._probe: Probe | None = None

    def add(self, model: Model, layout: Layout, shares: Indices, ceiling: Indices) -> WitnessReader:
        witnesses, by_outcome = list(self._witnesses), layout.hats(self.part).T
        by_knot = np.array(
            [by_outcome @ self.term.block.weights([witness], self.term.laws)[0] for witness in witnesses]
        )
        matrix, offset = layout.from_hats(self.part, by_knot)
        self._rows = rows = model.rows(np.append(-offset, 0.0))  # The last cut says that no term is negative.
        model.put_block(rows, shares, matrix)
        model.put(rows, ceiling, -1.0)
        return lambda solution: [_average(witnesses, solution.duals[rows])]

    def value(self, cession: Cession) -> float:
        block, part = self.term.block, self.part
        if isinstance(block, Distortion) and not part.law.is_uniform:
            return block.value_along(cession.outcomes(part), *part.law.along(cession.descending(part)))
        return super().value(cession)

    def learn(self, cession: Cession, solution: Solution | None) -> None:
        if solution is not None:
            self._forget(np.maximum(solution.duals[self._rows], 0.0))
        block, law, outcomes = self.term.block, self.part.law, cession.outcomes(self.part)
        if isinstance(block, Distortion):
            self._witnesses += block.witness_along(outcomes, law, *law.along(cession.descending(self.part)))
        else:
            self._witnesses += block.witness([outcomes], [law])
        self._idle = np.append(self._idle, 0)
        self._probe = probe_at(self.term, outcomes, cession.book)

    def curvature(self, layout: Layout) -> Floats | None:
        return self._probe.curvature(layout, self.part) if self._probe else None

    def _forget(self, duals: Floats) -> None:
        self._idle = np.where(duals[:-1] > 1e-4 * duals.max(), 0, self._idle + 1)
        kept = np.flatnonzero(self._idle < IDLE_LESSONS)
        summary = []
        if len(kept) >= self._most:
            # The average under the duals carries all that the last solution needed of the cuts dropped.
            kept = np.argsort(-duals[:-1])[: self._most // 2]
            summary = [_average(self._witnesses, duals)]
        self._witnesses = [*(self._witnesses[index] for index in kept), *summary]
        self._idle = np.append(self._idle[kept], np.zeros(len(summary), dtype=int))


def _average(vectors: list[Floats], weights: Floats) -> Floats:
    """The last of the weights is on a vector of zeros."""
    weights = np.maximum(weights, 0.0) + 1e-300
    weights = weights[:-1] / weights.sum()
    average = np.zeros(len(vectors[0]))
    for index in np.flatnonzero(weights > 1e-12):
        average += weights[index] * vectors[index]
    return average
