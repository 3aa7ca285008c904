"""Exact optima of the non-convex problems, as mixed-integer programs. They share no code with `cedant`.

Unless it says otherwise, each takes equally likely scenarios, and distortions or expected values as prices.
"""

import cvxpy as cp
import numpy as np

from tests.support import literal, oracle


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


def _var(problem):
    """A binary for each scenario says whether it may exceed the VaR. Also the price and the gross VaR."""
    _, retained, price = _towers(problem)
    total = sum(literal.losses_of(problem)[0].values())
    exceeds, var = cp.Variable(len(total), boolean=True), cp.Variable(nonneg=True)
    allowed = int(len(total) * (1 - problem["insurer"]["risk"]["level"]) + 1e-9)
    constraints = [retained <= var + cp.multiply(total, exceeds), cp.sum(exceeds) <= allowed]
    return var, price, constraints, np.sort(total)[-1 - allowed]


def with_var(problem):
    return _least(problem, *_var(problem)[:3])


def highest_premium(problem):
    """The most that the insurer can pay for some cover, at its price or more, and be no worse off."""
    var, price, constraints, gross = _var(problem)
    return cp.Problem(cp.Maximize(gross - var), [*constraints, price <= gross - var]).solve(
        cp.HIGHS, mip_rel_gap=1e-6
    )


class _WithSwitches(oracle.Expressions):
    def __init__(self, largest):
        self._largest, self.sides = largest, []

    def distorted(self, measure, total, chances, order):
        if measure["type"] != "var" or order is not None:
            return super().distorted(measure, total, chances, order)
        exceeds, var = cp.Variable(len(chances), boolean=True), cp.Variable(nonneg=True)
        self.sides += [
            (total, var + self._largest * exceeds),
            (chances @ exceeds, 1 - measure["level"] + 1e-9),
        ]
        return var


def with_var_and_anything(problem):
    """With any weights, beliefs, terms and piecewise linear measures. None if infeasible."""
    lines, chances = literal.losses_of(problem)
    maths, ceded = (
        _WithSwitches(sum(lines.values()).max()),
        {name: cp.Variable(len(chances)) for name in lines},
    )
    objective, sides = literal.transfer_terms(maths, problem, ceded, cp.Variable())
    for name, flow in ceded.items():
        sides += literal.class_sides(problem, name, [flow])
    model = cp.Problem(cp.Minimize(objective), [left <= right for left, right in sides + maths.sides])
    model.solve(cp.HIGHS, mip_rel_gap=1e-8, mip_abs_gap=1e-9, mip_feasibility_tolerance=1e-9)
    return None if "infeasible" in model.status else model.value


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
