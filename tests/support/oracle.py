"""The optimum of the literal model, by cvxpy. It has n ** 2 variables, so it suits a few dozen scenarios."""

import warnings

import cvxpy as cp
import numpy as np

from tests.support import literal


class Expressions:
    """The arithmetic of a measure on cvxpy expressions."""

    def maximum(self, values):
        return cp.max(cp.hstack(values))

    def distorted(self, measure, total, chances, order):
        if order is not None:
            return literal.rank_weights(measure, chances[order]) @ total[order]
        if measure["type"] in ("cvar", "cost_of_capital"):
            rate, edge = measure.get("rate", 1.0), cp.Variable()
            tail = edge + chances @ cp.pos(total - edge) / (1 - measure["level"])
            return (1 - rate) * (chances @ total) + rate * tail
        # Whole-number weights become repeated rows, on which a distortion is a sorted dot product.
        copies = chances / chances[chances > 0].min()
        assert np.allclose(copies, copies.round()), "needs weights that are multiples of the least"
        rows = np.repeat(np.arange(len(chances)), copies.round().astype(int))
        return cp.dotsort(total[rows], literal.rank_weights(measure, np.full(len(rows), 1 / len(rows))))

    def expectile(self, level, total, chances):
        # The imbalance falls at least as fast as the edge rises, so it is an exact penalty.
        edge = cp.Variable()
        imbalance = (2 * level - 1) / (1 - level) * (chances @ cp.pos(total - edge)) + chances @ total - edge
        return edge + cp.pos(imbalance)

    def norm(self, vectors, order):
        return cp.norm(cp.hstack(vectors), order)

    positive = staticmethod(cp.pos)
    largest = staticmethod(cp.max)


def optimum(request, more_sides=None):
    """None if the problem is infeasible. Losses should be of the order of 1.

    `more_sides` takes a transfer's ceded vectors and premium, and gives further (left, right) constraints.
    """
    problem = request["problem"]
    lines, chances = literal.losses_of(problem)
    if problem["type"] == "group":
        flows = {name: {to: cp.Variable(len(chances)) for to in lines if to != name} for name in lines}
        objective, sides = literal.group_terms(Expressions(), problem, flows)
    else:
        flows = {name: {"reinsurer": cp.Variable(len(chances))} for name in lines}
        ceded = {name: sent["reinsurer"] for name, sent in flows.items()}
        premium = cp.Variable()
        objective, sides = literal.transfer_terms(Expressions(), problem, ceded, premium)
        sides += more_sides(ceded, premium) if more_sides else []
    for name, sent in flows.items():
        sides += literal.class_sides(problem, name, list(sent.values()))
    model = cp.Problem(cp.Minimize(objective), [left <= right for left, right in sides])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10, accept_unknown=True)
    return None if "infeasible" in model.status else model.value
