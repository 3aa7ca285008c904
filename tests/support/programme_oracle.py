"""The optimum of a literal programme: every way of inuring, tower and step in turn, each by cvxpy.

VaR is a big-M formulation for HiGHS, so beside it the other measures must be linear programmes.
"""

import warnings
from itertools import combinations, pairwise, product

import cvxpy as cp
import numpy as np

from tests.support import literal_programme as literal
from tests.support import literal_rules
from tests.support.literal_recoveries import chain_of
from tests.support.oracle import Expressions

# No test's figure comes near this.
BIG_M = 5e3


class Variables(Expressions):
    def __init__(self):
        self.rules, self.has_var = [], False

    def largest_by_year(self, amounts, year, years):
        """Only an upper bound, which is all the same to a measure that never falls as a loss rises."""
        largest = cp.Variable(years, nonneg=True)
        self.rules.append(largest[year] >= amounts)
        return largest

    def distorted(self, measure, total, chances, order):
        if measure["type"] != "var":
            return super().distorted(measure, total, chances, order)
        edge, beyond = cp.Variable(), cp.Variable(len(chances), boolean=True)
        tail = (1 - measure["level"] + 1e-11) / chances.max()
        self.rules += [total <= edge + BIG_M * beyond, (chances / chances.max()) @ beyond <= tail]
        self.has_var = True
        return edge


def share_ranges(rules):
    """The intervals of shares that may be bought, other than none."""
    if "share" in rules:
        return [(rules["share"], rules["share"])]
    low, high, step = rules["min_share"], rules["max_share"], rules.get("share_step")
    if step is None:
        return [(low, high)]
    return [(share, share) for share in step * np.arange(1, 1.5 / step) if low - 1e-9 <= share <= high + 1e-9]


def cover_choices(problem, name):
    """The intervals of shares, with that of none."""
    cover = problem["covers"][name]
    ranges = [
        (low, high)
        for low, high in share_ranges(literal_rules.share_rules(problem, cover, name))
        if low <= high
    ]
    return ranges if "share" in cover or (ranges and ranges[0][0] == 0) else [*ranges, (0.0, 0.0)]


def tower_choices(problem, tower):
    choices = [[]]
    for count in range(1, tower.get("max_layers", 3) + 1):
        for layers in combinations(combinations(tower["edges"], 2), count):
            gaps = [upper[0] - lower[1] for lower, upper in pairwise(layers)]
            if all(gap == 0 or (gap > 0 and tower.get("holes")) for gap in gaps):
                covers = [literal.layer_of(tower, foot, top - foot) for foot, top in layers]
                choices += [
                    [(cover, *within) for cover, within in zip(covers, ranges, strict=True)]
                    for ranges in product(
                        share_ranges(literal_rules.share_rules(problem, tower)), repeat=count
                    )
                ]
    return choices


def optimum(problem):
    """None if the problem is infeasible. Losses should be of the order of 1 to 100."""
    problem = literal_rules.with_ties_fixed(problem)
    table, models = literal.Table(problem["losses"]), literal.models_of(problem)
    names, found, premiums = list(problem.get("covers", {})), [], {}
    layouts = list(product(*(tower_choices(problem, tower) for tower in problem.get("towers", {}).values())))
    for ranges in product(*(cover_choices(problem, name) for name in names)):
        inured = literal_rules.inured_at(
            problem, {name: low for name, (low, _) in zip(names, ranges, strict=True)}
        )
        for model in models:
            model.problem = inured
        covers = [(inured["covers"][name], *within) for name, within in zip(names, ranges, strict=True)]
        for layout in layouts:
            held = []
            for cover, low, high in [*covers, *(layer for tower in layout for layer in tower)]:
                key = repr(chain_of(inured["covers"], cover))
                if key not in premiums:
                    premiums[key] = literal.full_premium(inured, table, cover)
                held += [(cover, premiums[key], low, high)] if high else []
            found.append(_best_shares(inured, models, held))
    return min((value for value in found if value is not None), default=None)


def _best_shares(problem, models, held):
    if all(low == high for _, _, low, high in held):
        objective, sides = literal.statement(literal.Numbers(), problem, models, [one[:3] for one in held])
        return objective if all(left <= right + 1e-9 for left, right in sides) else None
    maths, shares = Variables(), cp.Variable(len(held))
    bought = [(cover, premium, shares[index]) for index, (cover, premium, _, _) in enumerate(held)]
    objective, sides = literal.statement(maths, problem, models, bought)
    within = [shares >= [one[2] for one in held], shares <= [one[3] for one in held]]
    model = cp.Problem(
        cp.Minimize(objective),
        [*within, *maths.rules, *(cp.Constant(0) + left <= right for left, right in sides)],
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if maths.has_var:
            model.solve(cp.HIGHS, mip_rel_gap=1e-9, mip_feasibility_tolerance=1e-10)
        else:
            model.solve(
                cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10, accept_unknown=True
            )
    return None if "infeasible" in model.status else model.value
