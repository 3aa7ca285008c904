"""An estimate of a term's second derivative, which turns cutting planes into Newton steps.

Moving the outcomes Y by D changes a distortion, to second order, by E[w'(Y) Var(D | Y)] / 2, where w is the
weight that it gives to each outcome. Deviations have the same form, with all outcomes in one band. Only the
speed rests on the estimate: bounds come from the cuts alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cedant.arrays import Floats, Indices
from cedant.measures.deviations import StandardDeviation, UpperDeviation
from cedant.measures.distortions import Distortion
from cedant.methods.layers.layout import Layout, grouping
from cedant.program.program import Part, Term
from cedant.scenarios.book import Book

# Outcomes are thinned until rows * lines ** 2 is about this, sparing each line's largest losses.
MOST_PRODUCTS = 1_000_000
SPARED = 1000
# Outcomes closer than this share of the mean loss count as this far apart, or ties would be infinitely stiff.
LEAST_SPREAD = 1e-2
LEAST_BAND = 6


@dataclass(frozen=True, eq=False)
class Probe:
    """The curvature is the weighted scatter of the rows around a straight line in Y within each band."""

    rows: Indices
    bands: Indices
    weights: Floats
    outcomes: Floats

    def curvature(self, layout: Layout, part: Part) -> Floats:
        hats, weights = layout.hats(part, self.rows), self.weights
        scatter = (hats.T @ (sparse.diags_array(weights) @ hats)).toarray()
        masses = np.bincount(self.bands, weights) + 1e-300
        centred = self.outcomes - (np.bincount(self.bands, weights * self.outcomes) / masses)[self.bands]
        variations = np.bincount(self.bands, weights * centred**2) + 1e-12 * masses
        for regressor, sizes in ((weights, masses), (weights * centred, variations)):
            explained = (grouping(self.bands, regressor / np.sqrt(sizes)[self.bands]) @ hats).toarray()
            scatter -= explained.T @ explained
        curvature = layout.from_hats(part, layout.from_hats(part, scatter)[0].T)[0]
        return curvature + np.diag(1e-9 * np.abs(np.diag(curvature)))


def probe_at(term: Term, outcomes: Floats, book: Book) -> Probe | None:
    part, block = term.parts[0], term.block
    rows, counts = _thinned(part, book)
    chances, values = counts * part.law.probabilities[rows], outcomes[rows] / book.unit
    chances /= chances.sum() or 1.0
    if isinstance(block, Distortion):
        return _distortion_probe(block, rows, chances, values) if len(rows) >= 4 * LEAST_BAND else None
    deviation = max(block.value([outcomes], term.laws) / book.unit, LEAST_SPREAD)
    if isinstance(block, StandardDeviation):
        stiffness = np.full(len(rows), 1 / deviation)
    elif isinstance(block, UpperDeviation) and 1 < block.order <= 10:
        excess = (values - chances @ values) / deviation
        stiffness = (
            (excess > 0) * (block.order - 1) * np.maximum(excess, 0.1) ** (block.order - 2) / deviation
        )
    else:
        return None
    return Probe(rows, np.zeros(len(rows), dtype=np.intp), chances * stiffness, values)


def _thinned(part: Part, book: Book) -> tuple[Indices, Floats]:
    """Rows, and how many each stands for."""
    size = len(part.law.probabilities)
    stride = 1 + size * len(part.stakes) ** 2 // MOST_PRODUCTS
    counts = np.zeros(size)
    counts[::stride] = stride
    for stake in part.stakes:
        counts[
            book.sample.ranked[stake.line].order[-SPARED:] if part.line is None else slice(-SPARED, None)
        ] = 1
    rows = np.flatnonzero(counts)
    return rows, counts[rows]


def _distortion_probe(curve: Distortion, rows: Indices, chances: Floats, values: Floats) -> Probe:
    order, size = np.argsort(-values), len(rows)
    marks = np.concatenate([np.geomspace(LEAST_BAND, size, 12), np.linspace(0, size, 11)])
    edges = np.unique(np.append((marks // LEAST_BAND * LEAST_BAND)[marks < size - LEAST_BAND], size)).astype(
        int
    )
    reached = np.minimum(np.append(0.0, np.cumsum(chances[order]))[edges], 1.0)
    weight = np.diff(curve(reached)) / np.maximum(np.diff(reached), 1e-12)
    middles = values[order[(edges[:-1] + edges[1:]) // 2]]
    stiffness = np.abs(np.gradient(weight)) / np.maximum(np.abs(np.gradient(middles)), LEAST_SPREAD)
    bands = np.repeat(np.arange(len(weight)), np.diff(edges))
    return Probe(rows[order], bands, chances[order] * stiffness[bands], values[order])
