"""Exact optima of the non-convex problems, as mixed-integer programs on equally likely scenarios.

They share no code with `cedant`. Prices are distortions or expected values, line by line.
"""

import cvxpy as cp
import numpy as np

from tests.support import literal


def _towers(problem):
    """Each line's shares of its slices, the retained total, and the price."""
    lines, _ = literal.losses_of(problem)
    principle, shares, retained, price = problem["premium"]["principle"], {}, 0, 0
    for name, losses in lines.items():
        edges = np.unique(np.append(losses, 0.0))
        if "terms" in problem:  # A layer may also end between two losses.
            edges = np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
        filled = np.clip(losses[:, None] - edges[:-1], 0, np.diff(edges))
        reached = (filled > 0).mean(axis=0)
        curve = literal.distortion_of(principle) or (lambda chance: (1 + principle["loading"]) * chance)
        shares[name] = cp.Variable(len(edges) - 1, bounds=[0, 1])
        retained, price = (
            retained + losses - filled @ shares[name],
            price + curve(reached) * np.diff(edges) @ shares[name],
        )
    return shares, retained, price


def _least(problem, risk, price, constraints):
    budget = [price <= problem["premium"]["max"]] if "max" in problem["premium"] else []
    return cp.Problem(cp.Minimize(risk + price), constraints + budget).solve(cp.HIGHS, mip_rel_gap=1e-6)


def with_var(problem):
    """A binary for each scenario says whether it may exceed the VaR."""
    _, retained, price = _towers(problem)
    total = sum(literal.losses_of(problem)[0].values())
    exceeds, var = cp.Variable(len(total), boolean=True), cp.Variable(nonneg=True)
    allowed = np.floor(len(total) * (1 - problem["insurer"]["risk"]["level"]) + 1e-9)
    return _least(
        problem, var, price, [retained <= var + cp.multiply(total, exceeds), cp.sum(exceeds) <= allowed]
    )


def with_few_layers(problem):
    """Binaries for each slice say whether it is covered, and whether a layer starts there."""
    shares, retained, price = _towers(problem)
    constraints = []
    for name, terms in problem["terms"].items():
        share = shares[name]
        covered, starts = cp.Variable(share.size, boolean=True), cp.Variable(share.size, boolean=True)
        change = share - cp.hstack([0, share[:-1]])
        constraints += [share <= covered, change <= starts, -change <= starts + 1 - covered]
        constraints.append(cp.sum(starts) <= terms["max_layers"])
    risk = problem["insurer"]["risk"]
    if len(shares) == 1:
        order = np.argsort(next(iter(literal.losses_of(problem)[0].values())))
        measured = literal.rank_weights(risk, np.full(len(order), 1 / len(order))) @ retained[order]
    else:
        edge = cp.Variable()
        measured = edge + cp.mean(cp.pos(retained - edge)) / (1 - risk["level"])
    return _least(problem, measured, price, constraints)
