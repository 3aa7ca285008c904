"""A standard deviation of single lines as one small second-order cone, exact for any shares."""

from itertools import pairwise

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.parts import FlowPart
from cedant.covers.flows.segments import Segments
from cedant.formulation.formulation import RiskTerm
from cedant.methods.master.moments import Moments
from cedant.methods.master.term_model import SubgradientReader, TermModel
from cedant.methods.tools.model import Model, Solution
from cedant.scenarios.book import Book
from cedant.treaties.tower import blend


class ConeModel(TermModel):
    """Each part's deviation is the norm of F s, where s holds its slopes on the segments."""

    exact = True

    def __init__(self, term: RiskTerm, book: Book) -> None:
        super().__init__(term)
        self._book = book
        self._moments = {
            part: Moments(book.values(part.portions[0].line), part.law.probabilities) for part in term.parts
        }

    def add(self, model: Model, columns: Segments, shares: Indices, epigraph: Indices) -> SubgradientReader:
        parts = self.term.parts
        factors = [_triangular(self._factor(part, columns.knots[part.portions[0].line])) for part in parts]
        forms = [
            columns.affine([(part.portions[0], factor)]) for part, factor in zip(parts, factors, strict=True)
        ]
        rows = model.rows(np.concatenate([[0.0], *(offset for _, offset in forms)]), is_cone=True)
        model.put(rows[0], epigraph, -1.0)
        model.put_block(rows[1:], shares, -np.vstack([matrix for matrix, _ in forms]))

        def subgradient(solution: Solution) -> list[Floats]:
            duals = solution.duals[rows]
            targets = np.split(-duals[1:] / max(duals[0], 1e-300), np.cumsum([len(f) for f in factors])[:-1])
            return [_direction(columns, *found) for found in zip(parts, factors, targets, strict=True)]

        return subgradient

    def value(self, cession: FlowCession) -> float:
        variance = 0.0
        for part in self.term.parts:
            portion = part.portions[0]
            towers = [cession.towers[flow] for flow in portion.flows]
            tower = towers[0] if len(towers) == 1 else blend(towers, [1.0] * len(towers))
            slopes = 1 - tower.shares if portion.retained else tower.shares
            variance += float(np.sum((self._factor(part, tower.knots) @ slopes) ** 2))
        return variance**0.5

    def refine(self, cession: FlowCession, solution: Solution | None) -> None:
        """There is nothing to learn."""

    def _factor(self, part: FlowPart, knots: Floats) -> Floats:
        """Variance between the segments' means plus variance within them, so nothing cancels."""
        line = part.portions[0].line
        starts = np.searchsorted(self._book.values(line), knots).tolist()
        starts[-1] = len(part.law.probabilities)
        moments = [self._moments[part].between(*ends) for ends in pairwise(starts)]
        mass, mean, scatter = np.array(moments).reshape(-1, 3).T
        filled = np.clip(mean[:, None] - knots[:-1], 0.0, np.diff(knots))
        return np.vstack([np.sqrt(mass)[:, None] * (filled - mass @ filled), np.diag(np.sqrt(scatter))])


def _triangular(factor: Floats) -> Floats:
    return np.asarray(np.linalg.qr(factor, mode="r")) if factor.size else factor


def _direction(columns: Segments, part: FlowPart, factor: Floats, target: Floats) -> Floats:
    """The sum of segments whose covariances with each segment are those that the cone's dual stands for."""
    line, sizes = part.portions[0].line, np.linalg.norm(factor, axis=0)
    sizes[sizes <= 1e-12 * np.diff(columns.knots[line])] = np.inf  # A sure amount has no spread.
    slopes = np.linalg.lstsq(factor / sizes, target, rcond=1e-7)[0] / sizes
    return _polyline(columns.covers.book.values(line), columns.knots[line], slopes)


def _polyline(values: Floats, knots: Floats, slopes: Floats) -> Floats:
    """At ascending values, the line from zero with these slopes between the knots."""
    heights, level = np.zeros(len(values)), 0.0
    starts = [*np.searchsorted(values, knots[:-1]), len(values)]
    for index, slope in enumerate(slopes):
        span = heights[starts[index] : starts[index + 1]]
        np.subtract(values[starts[index] : starts[index + 1]], knots[index], out=span)
        span *= slope
        span += level
        level += slope * (knots[index + 1] - knots[index])
    return heights
