"""Whole renewals at random: cash flows against a claim-by-claim loop, and optima against enumeration."""

import numpy as np
import pytest

from cedant.engine import ProgrammeEngine
from cedant.methods.var import programme as under_var
from cedant.request import parse_request
from tests.support import literal_programme as literal
from tests.support import random_renewals as build
from tests.support.programmes import check_optimum, solved
from tests.support.random_programmes import CONVEX, WITH_VAR, in_other_units, pick

# The oracle's VaR is a MILP, beside which every other measure must be linear.
MEASURES = {"convex": [CONVEX[0], CONVEX[1], CONVEX[6]], "var": [*WITH_VAR, *WITH_VAR, CONVEX[0]]}


def figures(problem, shares):
    """Each year's cost, retained loss and largest event by the loop, and what is bought."""
    model = literal.Model(problem, {})
    bought = [
        (cover, literal.full_premium(problem, model.table, cover), share)
        for cover, share in zip(problem["covers"].values(), shares, strict=True)
    ]
    return [model.figure(literal.Numbers(), bought, of) for of in ("cost", "retained", "occurrence")], bought


@pytest.mark.parametrize("seed", range(60))
def test_any_clauses_together_pay_what_the_loop_pays(seed):
    problem = build.held(np.random.default_rng([20, seed]))
    result, table, covers = solved(problem), literal.Table(problem["losses"]), problem["covers"]
    expected, bought = figures(problem, [cover["share"] for cover in covers.values()])
    for name, (cover, premium, share) in zip(covers, bought, strict=True):
        found, (recovered, reinstated, _) = result["covers"][name], literal.payouts(table, covers, cover)
        assert found["full_premium"] == pytest.approx(premium, abs=1e-8)
        assert found["expected_recovery"] == pytest.approx(share * recovered.mean(), abs=1e-9)
        if share:
            np.testing.assert_allclose(found["recoveries"], share * recovered, atol=1e-9)
            np.testing.assert_allclose(
                found["reinstatement_premiums"], share * premium * reinstated, atol=1e-8
            )
    for field, amounts in zip(("cost", "retained", "largest_net"), expected, strict=True):
        np.testing.assert_allclose(result["by_year"][field], amounts, atol=1e-8)
    assert result["margin"] == pytest.approx((expected[0] - sum(table.totals.values())).mean(), abs=1e-8)


def offers_of(kind, random):
    """The covers, and the problem's other fields."""
    if kind == "deemed":
        return build.rivals(random, pick(random, [[3], [1, 2], [2, 1], [1, 1, 1]])), {}
    if kind == "below zero":
        return build.below_zero(random), {}
    if kind == "bought":
        return build.rivals(random, pick(random, [[1, 2], [2, 1], [1, 1, 1]]), 0.5), {"inuring": "bought"}
    covers = {name: {**cover, "share_step": 0.5} for name, cover in build.covers(random, [1]).items()}
    return covers, {"towers": build.tower_over(random, covers)} | build.sometimes(
        random, 0.5, {"inuring": "bought"}
    )


KINDS = ["deemed", "below zero", "bought", "tower"]


def renewal(kind, measures, seed):
    random = np.random.default_rng([21, KINDS.index(kind), seed])
    covers, more = offers_of(kind, random)
    problem = build.to_choose(random, MEASURES[measures], covers, **more)
    return build.with_panel(random, problem) if random.random() < 0.4 else problem


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("measures", MEASURES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_and_its_bound_match_enumeration(kind, measures, seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(under_var, "FEW_YEARS", 0)  # The search for a broad tail.
    check_optimum(renewal(kind, measures, seed))


@pytest.mark.parametrize("seed", range(20))
def test_no_outcome_is_under_its_floor(seed):
    random = np.random.default_rng([22, seed])
    problem = build.held(random)
    if seed % 2:
        problem["covers"] = {
            name: {**cover, "share": 1} for name, cover in build.below_zero(random, 12).items()
        }
    names = ("cost", "retained", "occurrence")
    problem["appetite"] = {of: {"risk": CONVEX[0], "of": of, "max": 1e4} for of in names}
    engine = ProgrammeEngine(parse_request({"problem": {"type": "programme", **problem}}).problem)
    parts = [part for term in engine.compile(engine.problem).terms for part in term.parts]
    most = np.array([cover["share"] for cover in problem["covers"].values()])
    assert len(parts) >= len(names)
    for shares in [most, *(most * random.integers(2, size=(8, len(most))))]:
        assert all(part.amount.at(shares).min() >= part.floor - 1e-9 for part in parts)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_the_order_of_rows_and_the_unit_of_money_change_nothing(kind, seed):
    problem = renewal(kind, "var" if seed % 2 else "convex", 100 + seed)
    reordered = {**problem, "losses": build.shuffled(np.random.default_rng(seed), problem["losses"])}
    first = solved(problem, gap=1e-7)
    for other, factor in [(reordered, 1), *((in_other_units(problem, f), f) for f in (2.0**-20, 1e9))]:
        result = solved(other, gap=1e-7)
        assert result["status"] == first["status"]
        if first["objective"] is not None:
            scale = literal.scale_of(problem, first["objective"])
            assert result["objective"] / factor == pytest.approx(first["objective"], abs=2e-7 * scale)
