"""The cap on changes from the expiring programme: the fewest that are needed, and what one is worth."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from cedant.arrays import Floats
from cedant.errors import InvalidRequest
from cedant.request.covers import SHARE_TOLERANCE
from cedant.request.programme_checks import too_few_changes


class TooFewChanges(InvalidRequest):
    """The rules on shares alone need more changes than are allowed."""

    @classmethod
    def for_covers(cls, names: Sequence[str], allowed: int) -> InvalidRequest:
        return cls.at(("problem", "max_changes"), too_few_changes(names, allowed))


def fewest_to_drop(overlaps: sparse.csr_array, shares: Floats, low: Floats) -> np.ndarray:
    """Whether each share goes down to `low`, so that as few as possible do and the overlaps are kept."""
    excess = overlaps @ shares - 1
    is_broken = excess > SHARE_TOLERANCE
    if not is_broken.any():
        return np.zeros(len(shares), dtype=bool)
    from scipy.optimize import milp  # Slow to load.

    # Magnified, so that the solver's tolerance is far below that on shares.
    freed = overlaps[np.flatnonzero(is_broken)] @ sparse.diags_array(1e4 * (shares - low))
    needed = 1e4 * (excess[is_broken] - SHARE_TOLERANCE / 2)
    ones = np.ones(len(shares))
    found = milp(ones, integrality=ones, bounds=(0, 1), constraints=(freed, needed, np.inf))
    return found.x > 0.5


def price_of_a_change(gains: Floats, towers: Sequence[Floats], spare: int) -> Floats:
    """The multiplier on the count of changes that gives the highest bound, for k sets of costs at once.

    `gains` is (covers x k): what changing each cover would save. Row n of each of `towers` is its least cost
    in up to n layers. The multiplier is the largest gain that `spare` changes leave untaken.
    """
    every = np.vstack([gains, *map(_gains_by_layer, towers)])
    if len(every) <= spare:
        return np.zeros(every.shape[1])
    return np.maximum(-np.partition(-every, spare, axis=0)[spare], 0.0)


def _gains_by_layer(costs: Floats) -> Floats:
    """What each further layer saves, along the convex hull of the costs."""
    gains = np.full((len(costs) - 1, costs.shape[1]), np.inf)
    for count in range(len(gains)):
        slopes = (costs[count] - costs[count + 1 :]) / np.arange(1, len(costs) - count)[:, None]
        gains[count:] = np.minimum(gains[count:], np.maximum.accumulate(slopes[::-1])[::-1])
    return gains
