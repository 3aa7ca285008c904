"""Averages of cessions. The terms are convex, so an average is at least as good as its weights promise."""

from collections.abc import Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import Assessment
from cedant.methods.frame import Frame
from cedant.methods.model import Model
from cedant.methods.search import Assessor, Point, Search
from cedant.program.cession import Cession
from cedant.program.program import Program


def _best_mixture(program: Program, term_values: Sequence[Floats]) -> Floats | None:
    """The best weights for some cessions, given each one's term values; None if no average is valid."""
    model = Model()
    weights = model.variables(len(term_values), 0.0, 1.0)
    model.put(model.rows([1.0, -1.0])[:, None], weights, np.array([[1.0], [-1.0]]))
    slopes = np.transpose(term_values) / program.book.unit
    Frame(model, program, weights, slopes, np.zeros(len(program.terms)))
    solution = model.solve(10.0)
    if solution is None or solution.point[weights].sum() < 0.5:
        return None
    return solution.point[weights] / solution.point[weights].sum()


def offer_mended(
    search: Search, cession: Cession, assessment: Assessment, assess: Assessor, inside: Point | None = None
) -> None:
    """Offers the cession or, if it breaks a limit, its best average with ones that keep the limits."""
    if search.offer(cession, assessment).valid:
        return
    points = [(cession, assessment), *search.anchors, *filter(None, [search.best, inside])]
    mixture = _best_mixture(search.program, [assessed.term_values for _, assessed in points])
    if mixture is not None and mixture[0] > 1e-9:
        mended = Cession.average(search.program, [point for point, _ in points], mixture)
        search.offer(mended, assess(mended))
