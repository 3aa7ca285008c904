"""How much the best objective depends on where each VaR falls."""

from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats
from cedant.methods.tools.search import Search
from cedant.methods.var.surrogates import Surrogates

# The VaR's slope is read off the years within so many standard errors of it.
SPAN = 2.0


class Sensitivity(NamedTuple):
    per_probability: Floats  # For each VaR: what the objective would gain from a little more tail.
    standard_error: float  # Of the objective, over samples of this size.


def sensitivity_of(search: Search, convex: Surrogates) -> Sensitivity:
    """From each VaR's multiplier, the slope of its quantile function, and its tail's standard error."""
    assert search.best is not None
    prices = convex.duals.multipliers.valid(search.formulation).term_weights(search.formulation)
    slopes, errors = [], []
    for index, risk in convex.risks.items():
        yearly, probabilities = risk.at(search.best[0]), risk.law.probabilities
        years, reached = risk.law.worst(yearly, min(3 * risk.reach + 5 * probabilities.max(), 1.0))
        tail = probabilities[years[: np.searchsorted(reached, risk.reach) + 1]]
        errors.append(error := float(np.linalg.norm(tail)) or 1.0)
        ends = np.searchsorted(reached, risk.reach + SPAN * error * np.array([-1, 1])).clip(0, len(years) - 1)
        slopes.append(prices[index] * float(np.ptp(yearly[years[ends]])) / (2 * SPAN * error))
    return Sensitivity(np.array(slopes), float(np.linalg.norm(np.multiply(slopes, errors))))
