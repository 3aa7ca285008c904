"""A mixture of tail means in Rockafellar and Uryasev's form, and the way from its duals to a subgradient."""

import cvxpy as cp
import numpy as np

from cedant.arrays import Floats
from cedant.measures.block import Epigraph
from cedant.measures.law import Law


def tail_means(outcomes: cp.Expression, law: Law, mixture: list[tuple[float, float]]) -> Epigraph:
    """Each is the least of edge + E (outcome - edge)+ / tail."""
    possible = np.flatnonzero(law.probabilities > 0)
    probabilities, outcomes = law.probabilities[possible], outcomes[possible]
    height, rows, fixed = 0.0, [], np.zeros(len(possible))
    for weight, tail in mixture:
        if tail >= 1:
            height, fixed = height + weight * probabilities @ outcomes, fixed + weight * probabilities
            continue
        edge, excess = cp.Variable(nonneg=True), cp.Variable(len(possible), nonneg=True)
        # No outcome's weight can pass 1, so capping it there changes nothing and keeps the numbers tame.
        height += weight * (edge + (probabilities / np.maximum(tail, probabilities)) @ excess)
        rows.append(outcomes - edge <= excess)

    def subgradient(weight: float) -> list[Floats]:
        weights = np.zeros(len(law.probabilities))
        weights[possible] = fixed + sum(np.ravel(row.dual_value) for row in rows) / weight
        return [weights]

    return Epigraph(height, rows, subgradient)
