"""Feasibility restoration: a cession that breaks a constraint is averaged with interior points.

The terms are convex, so an average is at least as good as the same average of their values promises.
"""

from collections.abc import Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import Assessment
from cedant.covers.cover_set import Cession
from cedant.formulation.formulation import Formulation
from cedant.methods.tools.model import Model
from cedant.methods.tools.search import Assessor, Point, Search
from cedant.methods.tools.shared_rows import SharedRows

# An average that takes less than this of the new cession is nothing new.
LEAST_WEIGHT = 1e-9
# The model has a handful of variables, so this is never reached.
SECONDS = 10.0


def offer_restored(
    search: Search,
    cession: Cession,
    assessment: Assessment | None = None,
    assess: Assessor | None = None,
    inside: Point | None = None,
) -> None:
    """Offers the cession or, if it breaks a constraint, its best valid average with interior points."""
    assessment = search.offer(cession, assessment)
    if assessment.valid:
        return
    points = [(cession, assessment), *search.interior_points, *filter(None, [search.best, inside])]
    mixture = _best_mixture(search.formulation, [assessed.term_values for _, assessed in points])
    if mixture is not None and mixture[0] > LEAST_WEIGHT:
        restored = search.covers.average([point for point, _ in points], mixture)
        search.offer(restored, assess(restored) if assess else None)


def _best_mixture(formulation: Formulation, term_values: Sequence[Floats]) -> Floats | None:
    """The best weights for some cessions, given each one's term values; None if no average is valid."""
    model = Model()
    weights = model.variables(len(term_values), 0.0, 1.0)
    model.put(model.rows([1.0, -1.0])[:, None], weights, np.array([[1.0], [-1.0]]))
    slopes = np.transpose(term_values) / formulation.covers.unit
    SharedRows(model, formulation, weights, slopes, np.zeros(len(formulation.terms)))
    solution = model.solve(SECONDS)
    if solution is None or solution.point[weights].sum() < 0.5:
        return None
    return solution.point[weights] / solution.point[weights].sum()
