"""An estimate of a term's second derivative, which turns cutting planes into Newton steps.

Moving the outcomes Y by D changes a distortion, to second order, by E[w'(Y) Var(D | Y)] / 2, where w is the
weight that it gives to each outcome. Deviations have the same form, with all outcomes in one band. Only the
speed rests on the estimate: bounds come from the cuts alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cedant.arrays import Floats, Indices
from cedant.covers.columns import Columns
from cedant.covers.cover_set import CoverSet, Part
from cedant.formulation.formulation import RiskTerm
from cedant.measures.curve import Curve

# Outcomes are thinned until rows * lines ** 2 is about this, sparing each line's largest losses.
MOST_PRODUCTS = 1_000_000
SPARED = 1000
# Outcomes closer than this share of the mean loss count as this far apart, or ties would be infinitely stiff.
LEAST_SPREAD = 1e-2
LEAST_BAND = 6
# Added to the diagonal, relatively, so that rounding can't leave the estimate indefinite.
RIDGE = 1e-9


@dataclass(frozen=True, eq=False)
class Probe:
    """The hessian is the weighted scatter of the rows around a straight line in Y within each band."""

    rows: Indices
    bands: Indices
    weights: Floats
    outcomes: Floats

    def hessian(self, columns: Columns, part: Part) -> Floats:
        basis, weights = columns.basis(part, self.rows), self.weights
        scatter = (basis.T @ (sparse.diags_array(weights) @ basis)).toarray()
        masses = np.bincount(self.bands, weights) + 1e-300
        centred = self.outcomes - (np.bincount(self.bands, weights * self.outcomes) / masses)[self.bands]
        variations = np.bincount(self.bands, weights * centred**2) + 1e-12 * masses
        for regressor, sizes in ((weights, masses), (weights * centred, variations)):
            explained = (grouping(self.bands, regressor / np.sqrt(sizes)[self.bands]) @ basis).toarray()
            scatter -= explained.T @ explained
        hessian = columns.from_basis(part, columns.from_basis(part, scatter)[0].T)[0]
        return hessian + np.diag(RIDGE * np.abs(np.diag(hessian)))


def probe_at(term: RiskTerm, outcomes: Floats, covers: CoverSet) -> Probe | None:
    part, block = term.parts[0], term.block
    rows, counts = _thinned(part, covers)
    if part.floor:  # A shift leaves the curvature as it is, and the estimates below take sizes from zero.
        outcomes = outcomes - min(float(outcomes.min()), 0.0)
    probabilities, values = counts * part.law.probabilities[rows], outcomes[rows] / covers.unit
    probabilities /= probabilities.sum() or 1.0
    if isinstance(block, Curve):
        return _distortion_probe(block, rows, probabilities, values) if len(rows) >= 4 * LEAST_BAND else None
    size = max(block.value([outcomes], term.laws) / covers.unit, LEAST_SPREAD)
    stiffness = block.stiffness(values, probabilities, size)
    if stiffness is None:
        return None
    return Probe(rows, np.zeros(len(rows), dtype=np.intp), probabilities * stiffness, values)


def _thinned(part: Part, covers: CoverSet) -> tuple[Indices, Floats]:
    """Rows, and how many each stands for."""
    size = len(part.law.probabilities)
    stride = 1 + size * part.width**2 // MOST_PRODUCTS
    counts = np.zeros(size)
    counts[::stride] = stride
    counts[covers.extremes(part, SPARED)] = 1
    rows = np.flatnonzero(counts)
    return rows, counts[rows]


def _distortion_probe(curve: Curve, rows: Indices, probabilities: Floats, values: Floats) -> Probe:
    order, size = np.argsort(-values), len(rows)
    marks = np.concatenate([np.geomspace(LEAST_BAND, size, 12), np.linspace(0, size, 11)])
    edges = np.unique(np.append((marks // LEAST_BAND * LEAST_BAND)[marks < size - LEAST_BAND], size)).astype(
        int
    )
    reached = np.minimum(np.append(0.0, np.cumsum(probabilities[order]))[edges], 1.0)
    weight = np.diff(curve(reached)) / np.maximum(np.diff(reached), 1e-12)
    middles = values[order[(edges[:-1] + edges[1:]) // 2]]
    stiffness = np.abs(np.gradient(weight)) / np.maximum(np.abs(np.gradient(middles)), LEAST_SPREAD)
    bands = np.repeat(np.arange(len(weight)), np.diff(edges))
    return Probe(rows[order], bands, probabilities[order] * stiffness[bands], values[order])


def grouping(groups: Indices, weights: Floats) -> sparse.csr_array:
    """The (groups x rows) matrix that sums weighted rows by their group."""
    shape = (int(groups.max()) + 1, len(groups))
    return sparse.csc_array((weights, groups, np.arange(len(groups) + 1)), shape).tocsr()
