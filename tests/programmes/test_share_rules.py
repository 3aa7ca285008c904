"""Linear rules on shares, of any sign, against the literal formulation with the same rows added."""

import numpy as np
import pytest

from cedant.engine import programmes as engine
from cedant.formulation.formulation import ConstraintKind
from cedant.formulation.share_rules import ShareRule
from cedant.methods.var import programme as under_var
from tests.support import literal_programme as literal
from tests.support import random_programmes as build
from tests.support.programme_oracle import optimum
from tests.support.programmes import solved

GAP = 1e-6
# Rows of (weight, bound). A cover's weight follows from whether it attaches low, and from its premium.
RULES = {
    "a cap": [(lambda is_low, premium: 30.0 * is_low, 18.0)],
    "a part of the premium": [(lambda is_low, premium: (is_low - 0.4) * premium, 0.0)],
    "equal shares": [
        (lambda is_low, premium: 60.0 * is_low - 30, 0.0),
        (lambda is_low, premium: 30 - 60.0 * is_low, 0.0),
    ],
    "a least purchase": [(lambda is_low, premium: -30.0 + 0 * premium, -36.0)],
}


def impose(monkeypatch, rules_of):
    def compiled(problem, terms, compiled=engine.compile_programme):
        return compiled(problem, terms, rules_of(terms.menu.market))

    monkeypatch.setattr(engine, "compile_programme", compiled)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(8))
def test_the_literal_optimum_is_reached_under_a_rule(monkeypatch, rule, seed):
    random = np.random.default_rng([9, seed])
    offers = {"towers": {"tower": {**build.tower(random, ["a", "b"]), "max_layers": 2}}} if seed > 5 else {}
    problem = build.programme(random, build.WITH_VAR if seed % 2 else build.CONVEX[:5], 20, **offers)
    problem.pop("budget", None)
    if seed in (3, 7):
        monkeypatch.setattr(under_var, "FEW_YEARS", -1)  # Boxes, and not the tree.
    if seed in (4, 5):
        next(iter(problem["covers"].values())).update(share_step=0.35, max_share=0.7)

    def statement(maths, problem, models, bought, statement=literal.statement):
        objective, sides = statement(maths, problem, models, bought)
        return objective, sides + [
            (
                sum(weight(cover.get("attachment", 0) < 10, full) * share for cover, full, share in bought),
                bound,
            )
            for weight, bound in RULES[rule]
        ]

    monkeypatch.setattr(literal, "statement", statement)
    impose(
        monkeypatch,
        lambda market: [
            ShareRule(
                ConstraintKind.SHARE_RULE, rule, weight(market.attachments < 10, market.premiums), bound
            )
            for weight, bound in RULES[rule]
        ],
    )
    result, best = solved(problem, gap=GAP, time_limit=20), optimum(problem)
    if best is None:
        assert result["status"] == "infeasible"
        return
    scale = literal.scale_of(problem, best)
    assert result["status"] == "optimal"
    assert literal.rescore(problem, result) == pytest.approx(best, abs=2 * GAP * scale)
    assert result["diagnostics"]["lower_bound"] <= best + 2e-7 * scale


def one_cover(premium, **fields):
    covers = {"all": {"premium": premium}}
    worst_year = {"type": "cvar", "level": 0.5}
    return solved({"losses": {"lines": {"a": [0, 100]}}, "covers": covers, "minimise": worst_year, **fields})


def test_a_rule_is_listed_by_kind_and_owner_apart_from_an_appetite_of_that_name(monkeypatch):
    """The worst year costs 100 - 40 s, and 200 s <= 50."""
    impose(monkeypatch, lambda _: [ShareRule(ConstraintKind.SHARE_RULE, "A", np.array([200.0]), 50.0)])
    result = one_cover(60, appetite={"A": {"risk": {"type": "expected_value"}, "max": 70}})
    rule = result["diagnostics"]["constraints"][-1]
    assert (rule["name"], rule["entity"], rule["shadow_price"]) == ("share_rule", "A", pytest.approx(0.2))
    assert (result["objective"], result["appetite"]["A"]["net"]) == pytest.approx((90, 52.5))
    assert not result["appetite"]["A"]["binding"]


def test_a_rule_that_the_budget_can_not_meet_is_named_beside_it(monkeypatch):
    impose(monkeypatch, lambda _: [ShareRule(ConstraintKind.SHARE_RULE, "A", np.array([-100.0]), -50.0)])
    result = one_cover(60, budget=20)
    assert result["status"] == "infeasible"
    assert "the budget of 20 together with the share rule of 'A'" in result["reason"]
    assert "is 30." in result["reason"]
