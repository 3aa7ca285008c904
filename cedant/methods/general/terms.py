"""Each non-linear building block as cones, with the way back from their duals to a witness."""

from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from cedant.arrays import Floats
from cedant.measures.law import Law


@dataclass(frozen=True)
class Cones:
    """Under `constraints`, `ceiling` is at least the block. `witness` takes the block's weight."""

    ceiling: cp.Expression
    constraints: list[cp.Constraint]
    witness: Callable[[float], list[Floats]]


def tail_means(outcomes: cp.Expression, law: Law, mixture: list[tuple[float, float]]) -> Cones:
    """Each is the least of edge + E (outcome - edge)+ / tail."""
    possible = np.flatnonzero(law.probabilities > 0)
    chances, outcomes = law.probabilities[possible], outcomes[possible]
    ceiling, rows, fixed = 0.0, [], np.zeros(len(possible))
    for weight, tail in mixture:
        if tail >= 1:
            ceiling, fixed = ceiling + weight * chances @ outcomes, fixed + weight * chances
            continue
        edge, excess = cp.Variable(nonneg=True), cp.Variable(len(possible), nonneg=True)
        # No outcome's weight can pass 1, so capping it there changes nothing and keeps the numbers tame.
        ceiling += weight * (edge + (chances / np.maximum(tail, chances)) @ excess)
        rows.append(outcomes - edge <= excess)

    def witness(weight: float) -> list[Floats]:
        weights = np.zeros(len(law.probabilities))
        weights[possible] = fixed + sum(np.ravel(row.dual_value) for row in rows) / weight
        return [weights]

    return Cones(ceiling, rows, witness)


def standard_deviation(outcomes: list[cp.Expression], laws: list[Law]) -> Cones:
    """The least norm of sqrt(p) * (outcome - c) over a scalar c for each part, so no matrix is dense."""
    roots = [np.sqrt(law.probabilities) for law in laws]
    spreads = [cp.multiply(root, part - cp.Variable()) for root, part in zip(roots, outcomes, strict=True)]
    ceiling = cp.Variable()
    cone = cp.SOC(ceiling, cp.hstack(spreads))

    def witness(weight: float) -> list[Floats]:
        duals = np.split(-np.ravel(cone.dual_value[1]), np.cumsum([len(root) for root in roots])[:-1])
        return [_ratio(dual, weight * root) for dual, root in zip(duals, roots, strict=True)]

    return Cones(ceiling, [cone], witness)


def upper_deviation(outcomes: cp.Expression, law: Law, order: float) -> Cones:
    chances = law.probabilities
    mean, excess = cp.Variable(), cp.Variable(len(chances), nonneg=True)
    above = outcomes - mean <= excess
    if order == 1:
        ceiling = chances @ excess
    else:
        ceiling = cp.pnorm(cp.multiply(chances ** (1 / order), excess), order, approx=order == 2)
    return Cones(
        ceiling,
        [above, mean == chances @ outcomes],
        lambda weight: [_ratio(np.ravel(above.dual_value), weight * chances)],
    )


def _ratio(numerators: Floats, denominators: Floats) -> Floats:
    return np.divide(numerators, denominators, out=np.zeros(len(numerators)), where=denominators > 1e-300)
