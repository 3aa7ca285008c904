"""Recoveries against a claim-by-claim loop, and optima and bounds against a literal formulation."""

import numpy as np
import pytest

from benchmarks.event_books import least_margin_under_var
from cedant.methods.var import box_roots, programme
from tests.support import literal_programme as literal
from tests.support import random_programmes as build
from tests.support.programmes import check_optimum, solved

LINEAR_WITH_VAR = [*build.WITH_VAR, *build.WITH_VAR, *build.CONVEX[:2]]


@pytest.mark.parametrize("seed", range(40))
def test_recoveries_match_a_claim_by_claim_loop_and_never_exceed_the_loss(seed):
    random = np.random.default_rng(seed)
    covers = build.covers(random)
    for cover in covers.values():
        cover["share"] = 0.5 if "a0" in covers else cover.get("max_share", 1.0)
    problem = {
        "losses": build.losses(random, 25, 4.0),
        "covers": covers,
        "price": {"principle": build.pick(random, build.PRINCIPLES)},
    }
    result, table = solved(problem), literal.Table(problem["losses"])
    by_event = 0.0
    for name, cover in covers.items():
        recovered, reinstated, each = literal.payouts(table, covers, cover)
        premium, found = literal.full_premium(problem, table, cover), result["covers"][name]
        assert found["full_premium"] == pytest.approx(premium, abs=1e-9)
        np.testing.assert_allclose(found["recoveries"], cover["share"] * recovered, atol=1e-10)
        np.testing.assert_allclose(
            found["reinstatement_premiums"], cover["share"] * premium * reinstated, atol=1e-9
        )
        by_event = by_event + cover["share"] * each
    events = table.by_occurrence(table.cells)
    assert np.all(by_event <= events + 1e-10)
    assert np.all(
        sum(found["recoveries"] for found in result["covers"].values()) <= sum(table.totals.values()) + 1e-10
    )
    bought = [(cover, 0.0, cover["share"]) for cover in covers.values()]
    largest = literal.Model(problem, {}).figure(literal.Numbers(), bought, "occurrence")
    np.testing.assert_allclose(result["by_year"]["largest_net"], largest, atol=1e-10)


@pytest.mark.parametrize("seed", range(40))
def test_convex_programmes_reach_the_literal_optimum(seed):
    check_optimum(build.programme(np.random.default_rng([1, seed])))


@pytest.mark.parametrize("seed", range(14))
def test_towers_match_enumeration(seed):
    random = np.random.default_rng([2, seed])
    beside = {"covers": {"quote": build.layer(random, [build.pick(random, "ab")])}} if seed % 2 else {}
    towers = {"tower": build.tower(random, ["a"] if beside else ["a", "b"])}
    if beside:
        towers["tower"].pop("basis", None)
    check_optimum(
        build.programme(random, build.CONVEX[:2] + build.CONVEX[4:5], years=20, towers=towers, **beside)
    )


def with_share_rules(random):
    covers = build.covers(random)
    covers[build.pick(random, list(covers))] |= build.pick(
        random, [{}, {"min_share": 0.3}, {"share_step": 0.2}]
    )
    return covers


@pytest.mark.parametrize("seed", range(24))
def test_var_anywhere_matches_a_literal_milp(seed):
    random = np.random.default_rng([3, seed])
    check_optimum(build.programme(random, LINEAR_WITH_VAR, covers=with_share_rules(random)))


def with_a_broad_tail(seed, monkeypatch):
    monkeypatch.setattr(programme, "FEW_YEARS", 0)
    random = np.random.default_rng([4, seed])
    return build.programme(random, LINEAR_WITH_VAR, years=50, covers=with_share_rules(random))


# The problems of other seeds have no VaR, or are proved before any branching.
NEED_BRANCHING = [1, 2, 4, 8, 11, 12, 13, 14]


@pytest.mark.parametrize("seed", NEED_BRANCHING)
def test_boxes_match_a_literal_milp(seed, monkeypatch):
    diagnostics = check_optimum(with_a_broad_tail(seed, monkeypatch))["diagnostics"]
    assert diagnostics["method"] == "shares and boxes" and "search over boxes" in diagnostics["proof"]


@pytest.mark.parametrize("seed", NEED_BRANCHING)
def test_the_tree_over_years_matches_a_literal_milp(seed, monkeypatch):
    monkeypatch.setattr(box_roots, "FEW_SHARES", 0)
    monkeypatch.setattr(programme.ProgrammeUnderVar, "_branch_in_highs", lambda *given: None)
    diagnostics = check_optimum(with_a_broad_tail(seed, monkeypatch))["diagnostics"]
    assert diagnostics["method"] == "shares and branching" and "which years" in diagnostics["proof"]


def test_hopping_finds_a_cheaper_programme_than_descents_alone(monkeypatch):
    """With no proof, which would hide the difference."""
    monkeypatch.setattr(programme.ProgrammeUnderVar, "_branch_in_highs", lambda *given: None)
    monkeypatch.setattr(programme.Proof, "run", lambda *given: None)
    monkeypatch.setattr(programme, "MANY_YEARS", 0)
    monkeypatch.setattr(programme, "HOPPING_TIME", 1e6)
    monkeypatch.setattr(programme, "PATIENCE", 10)
    problem = least_margin_under_var(15, 10_000)["problem"]
    hopped = solved(problem)
    monkeypatch.setattr(programme.Hopping, "walk", lambda *given: None)
    margins = [result["objective"] - result["expected_loss"] for result in (hopped, solved(problem))]
    assert margins[0] < 0.98 * margins[1]


@pytest.mark.parametrize("seed", range(10))
def test_towers_under_var_match_enumeration(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(programme, "FEW_YEARS", 0)
    random = np.random.default_rng([5, seed])
    check_optimum(
        build.programme(random, build.WITH_VAR, years=20, towers={"tower": build.tower(random, ["a", "b"])})
    )


@pytest.mark.parametrize("seed", range(3))
def test_two_towers_under_var_match_enumeration(seed, monkeypatch):
    monkeypatch.setattr(programme, "FEW_YEARS", 0)
    random = np.random.default_rng([6, seed])
    towers = {line: {**build.tower(random, [line]), "edges": [5, 15, 40], "share_step": 0.5} for line in "ab"}
    check_optimum(build.programme(random, build.WITH_VAR, years=20, towers=towers))
