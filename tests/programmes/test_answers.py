"""What a programme's result tells a buyer, and what must not change it."""

import copy
import re

import numpy as np
import pytest

import cedant
from tests.support import literal_programme as literal
from tests.support import random_programmes as build
from tests.support.programmes import solved

CVAR, VAR = {"type": "cvar", "level": 0.95}, {"type": "var", "level": 0.95}
PRICE = {"principle": {"type": "power_curve", "scale": 1.0, "power": 0.7}}
LOSSES = build.losses(np.random.default_rng(7), 400)
QUOTES = {
    "low": {"attachment": 15, "limit": 25, "reinstatements": [1.0], "premium": 16.0},
    "middle": {"attachment": 40, "limit": 60, "reinstatements": [1.0], "premium": 14.0},
    "top": {"attachment": 100, "limit": 200, "reinstatements": [1.0], "premium": 12.0},
}


def capped(cap, risk=CVAR, covers=QUOTES, **more):
    return {"losses": LOSSES, "covers": covers, "appetite": {"capital": {"risk": risk, "max": cap}}, **more}


@pytest.mark.parametrize("seed", range(10))
def test_the_unit_of_money_and_the_order_of_rows_change_nothing(seed):
    random = np.random.default_rng([6, seed])
    offers = {"towers": {"tower": build.tower(random, ["a", "b"])}} if seed % 2 else {}
    problem = build.programme(random, [*build.CONVEX, *build.WITH_VAR], **offers)
    table = problem["losses"]["events"]
    table["time"] = random.random(len(table["year"])).tolist()
    shuffled, order = copy.deepcopy(problem), random.permutation(len(table["year"]))
    for holder, name in [(table, "year"), (table, "time"), (table["lines"], "a"), (table["lines"], "b")]:
        holder[name] = np.array(holder[name])[order].tolist()
    first = solved(problem, gap=1e-7)
    for other, factor in [
        (shuffled, 1),
        *((build.in_other_units(problem, f), f) for f in (2.0**-20, 2.0**30)),
    ]:
        result = solved(other, gap=1e-7)
        assert result["status"] == first["status"]
        if first["objective"] is not None:
            assert result["objective"] / factor == pytest.approx(
                first["objective"], abs=2e-7 * literal.scale_of(problem, first["objective"])
            )


def test_a_shadow_price_is_what_easing_the_limit_saves():
    result, eased = solved(capped(150), gap=1e-9), solved(capped(150.01), gap=1e-9)
    assert result["appetite"]["capital"]["binding"]
    assert result["appetite"]["capital"]["shadow_price"] == pytest.approx(
        (result["objective"] - eased["objective"]) / 0.01, rel=1e-3
    )


def test_more_of_a_quote_is_bought_just_below_its_break_even_premium():
    result = solved(capped(150), gap=1e-9)
    declined = {name: cover for name, cover in result["covers"].items() if cover["share"] < 1}
    assert any(cover["share"] == 0 for cover in declined.values())
    for name, cover in declined.items():

        def share_at(factor, name=name, cover=cover):
            requoted = {**QUOTES, name: {**QUOTES[name], "premium": factor * cover["break_even_premium"]}}
            return solved(capped(150, covers=requoted), gap=1e-9)["covers"][name]["share"]

        assert share_at(1.002) <= cover["share"] + 1e-6
        assert share_at(0.998) > cover["share"] + 1e-6


@pytest.mark.parametrize("risk", [CVAR, VAR], ids=["cvar", "var"])
def test_an_infeasible_appetite_says_how_close_one_can_get(risk):
    result = solved(capped(60, risk, budget=20), gap=1e-7)
    nearest = solved({"losses": LOSSES, "covers": QUOTES, "minimise": risk, "budget": 20}, gap=1e-7)[
        "objective"
    ]
    assert result["status"] == "infeasible"
    assert result["appetite"]["capital"]["best"] == pytest.approx(nearest, rel=1e-6)
    figures = [float(found) for found in re.findall(r"\d+\.\d+", result["reason"])]
    assert "'capital'" in result["reason"] and pytest.approx(nearest, rel=1e-6) in figures


def test_var_is_met_where_cvar_cannot_be():
    assert solved(capped(100, CVAR))["status"] == "infeasible"
    result = solved(capped(100, VAR))
    assert result["status"] == "optimal" and result["appetite"]["capital"]["net"] <= 100 * (1 + 1e-9)
    assert np.sort(result["by_year"]["cost"])[379] <= 100 * (1 + 1e-9)  # The 95% VaR of 400 years.
    assert result["diagnostics"]["proof"].endswith(
        "which years lie beyond the VaR, worked out from the losses."
    )


def test_a_search_that_shows_nothing_is_unknown_and_marks_what_it_breaks():
    result = solved(capped(100, VAR), time_limit=1e-6)
    assert result["status"] == "unknown"
    assert result["appetite"]["capital"]["broken"] and set(result["covers"]) == set(QUOTES)
    assert "not proved" in result["reason"]


def test_progress_shows_the_best_objective_and_a_bound_that_only_rises():
    seen, problem = [], {"type": "programme", **capped(100, VAR, {}), "towers": {"cat": {}}, "price": PRICE}
    problem["towers"]["cat"] = {"edges": [10, 20, 40, 70, 100, 150], "reinstatements": [1.0]}
    result = cedant.solve({"problem": problem}, seen.append)
    bounds = [progress.lower_bound for progress in seen if progress.lower_bound is not None]
    assert len(bounds) > 1 and bounds == sorted(bounds) and bounds[-1] <= result.objective
    assert min(progress.objective for progress in seen if progress.objective) == pytest.approx(
        result.objective
    )


def test_a_tower_needs_only_a_price():
    result = solved(
        {
            "losses": LOSSES,
            "towers": {"cat": {}},
            "price": PRICE,
            "appetite": {"capital": {"risk": CVAR, "max": 150}},
        }
    )
    edges, layers = result["towers"]["cat"]["edges"], result["towers"]["cat"]["layers"]
    assert (
        result["status"] == "optimal" and 1 <= len(layers) <= 3 and "edges" in result["diagnostics"]["proof"]
    )
    assert 20 <= len(edges) <= 35 and all(float(f"{edge:.2g}") == edge for edge in edges)
    assert edges[-1] >= max(np.add(*LOSSES["events"]["lines"].values()))


@pytest.mark.parametrize("risk", [CVAR, VAR], ids=["cvar", "var"])
@pytest.mark.parametrize("of", ["cost", "occurrence"])
def test_a_table_with_no_events_solves(risk, of):
    losses = {"events": {"years": 50, "year": [], "lines": {"wind": []}}}
    appetite = {"capital": {"risk": risk, "of": of, "max": 1}}
    result = solved(
        {
            "losses": losses,
            "covers": QUOTES,
            "towers": {"cat": {}},
            "price": PRICE,
            "minimise": risk,
            "appetite": appetite,
        }
    )
    assert (result["status"], result["objective"], result["premium"]) == ("optimal", 0, 0)


@pytest.mark.parametrize(
    "price", [{"premium": 1.0}, {"price": PRICE}, {"price": {"principle": {"type": "wang", "shift": 0.5}}}]
)
def test_a_cover_that_never_pays_is_not_bought(price):
    result = solved(capped(150, covers={**QUOTES, "remote": {"attachment": 1e4, "limit": 100, **price}}))
    assert result["status"] == "optimal" and result["covers"]["remote"]["share"] == 0
    assert result["objective"] == pytest.approx(solved(capped(150))["objective"], rel=1e-4)


def test_a_deviation_of_the_largest_event_keeps_a_true_bound():
    """That is not convex, so the optimum is taken from a grid of shares."""
    covers = {name: QUOTES[name] for name in ("middle", "top")}
    problem = {
        "losses": LOSSES,
        "covers": covers,
        "appetite": {"event": {"risk": {"type": "mean_sd", "loading": 2}, "of": "occurrence", "max": 70}},
    }
    result, models, best = solved(problem), literal.models_of(problem), np.inf
    for shares in np.ndindex(11, 11):
        bought = [
            (cover, cover["premium"], share / 10)
            for cover, share in zip(covers.values(), shares, strict=True)
        ]
        objective, sides = literal.statement(literal.Numbers(), problem, models, bought)
        best = min(best, objective) if all(left <= right for left, right in sides) else best
    assert result["diagnostics"]["lower_bound"] <= literal.rescore(problem, result) <= best < np.inf


def test_buying_less_than_was_deemed_is_warned_of():
    covers = {
        "risk": {"on": ["a"], "attachment": 10, "limit": 20, "premium": 50.0},
        "cat": {**QUOTES["top"], "net_of": ["risk"]},
    }
    result = solved(capped(170, covers=covers))
    assert result["covers"]["risk"]["share"] == 0 < result["covers"]["cat"]["share"]
    assert any("'risk' is deemed" in warning for warning in result["diagnostics"]["warnings"])


def test_an_appetite_out_of_reach_does_not_blame_the_budget_or_warn_of_covers_not_shown():
    covers = {
        "risk": {"on": ["a"], "attachment": 10, "limit": 20, "premium": 50.0},
        "cat": {**QUOTES["top"], "net_of": ["risk"]},
    }
    result = solved(capped(60, covers=covers, budget=6))
    assert result["status"] == "infeasible" and "With no budget at all" in result["reason"]
    assert "less_than_deemed" not in [each["code"] for each in result["diagnostics"]["notices"]]
