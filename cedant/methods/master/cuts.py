"""Any other convex term, modelled from below by cutting planes: epigraph >= q . outcomes + an offset.

Adding a cut is a pass over the scenarios.
"""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.columns import Columns
from cedant.covers.cover_set import Cession, CoverSet
from cedant.formulation.formulation import RiskTerm
from cedant.measures.curve import Curve
from cedant.methods.master.hessian import Probe, probe_at
from cedant.methods.master.term_model import SubgradientReader, TermModel
from cedant.methods.tools.model import Model, Solution

# A term's cuts may hold this many numbers in all.
MOST_CELLS = 20_000_000
# A cut is dropped once its dual has been below this share of the largest for so many refinements.
IDLE_DUAL, IDLE_REFINEMENTS = 1e-4, 15


class CutModel(TermModel):
    def __init__(self, term: RiskTerm, covers: CoverSet) -> None:
        super().__init__(term)
        self._covers = covers
        self._subgradients: list[Floats] = []
        self._idle = np.zeros(0, dtype=int)
        self._most = int(np.clip(MOST_CELLS // len(self.part.law.probabilities), 12, 400))
        self._rows: Indices = np.zeros(0, dtype=np.intp)
        self._probe: Probe | None = None

    def add(self, model: Model, columns: Columns, shares: Indices, epigraph: Indices) -> SubgradientReader:
        subgradients, by_outcome = list(self._subgradients), columns.basis(self.part).T
        sums, constants = [], []
        for subgradient in subgradients:
            weights = self.term.block.weights([subgradient], self.term.laws)
            sums.append(by_outcome @ weights[0])
            constants.append(self.term.offset(weights))
        matrix, offset = columns.from_basis(self.part, np.array(sums))
        constants.append(self.term.floor)  # The last cut is q = 0.
        self._rows = rows = model.rows(-np.append(offset, 0.0) - np.array(constants) / self._covers.unit)
        model.put_block(rows, shares, matrix)
        model.put(rows, epigraph, -1.0)
        return lambda solution: [_average(subgradients, solution.duals[rows])]

    def value(self, cession: Cession) -> float:
        block, part = self.term.block, self.part
        if isinstance(block, Curve) and not part.law.is_uniform:
            return block.value_along(cession.outcomes(part), *part.law.along(cession.descending(part)))
        return super().value(cession)

    def refine(self, cession: Cession, solution: Solution | None) -> None:
        if solution is not None:
            self._forget(np.maximum(solution.duals[self._rows], 0.0))
        block, law, outcomes = self.term.block, self.part.law, cession.outcomes(self.part)
        if isinstance(block, Curve):
            self._subgradients += block.subgradient_along(
                outcomes, law, *law.along(cession.descending(self.part))
            )
        else:
            self._subgradients += block.subgradient([outcomes], [law])
        self._idle = np.append(self._idle, 0)
        self._probe = probe_at(self.term, outcomes, self._covers)

    def hessian(self, columns: Columns) -> Floats | None:
        return self._probe.hessian(columns, self.part) if self._probe else None

    def _forget(self, duals: Floats) -> None:
        self._idle = np.where(duals[:-1] > IDLE_DUAL * duals.max(), 0, self._idle + 1)
        kept = np.flatnonzero(self._idle < IDLE_REFINEMENTS)
        summary = []
        if len(kept) >= self._most:
            # The average under the duals carries all that the last solution needed of the cuts dropped.
            kept = np.argsort(-duals[:-1])[: self._most // 2]
            summary = [_average(self._subgradients, duals)]
        self._subgradients = [*(self._subgradients[index] for index in kept), *summary]
        self._idle = np.append(self._idle[kept], np.zeros(len(summary), dtype=int))


def _average(vectors: list[Floats], weights: Floats) -> Floats:
    """The last of the weights is on a vector of zeros."""
    weights = np.maximum(weights, 0.0) + 1e-300
    weights = weights[:-1] / weights.sum()
    average = np.zeros(len(vectors[0]))
    for index in np.flatnonzero(weights > 1e-12):
        average += weights[index] * vectors[index]
    return average
