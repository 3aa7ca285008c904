"""Caps on layers and VaR of several lines, against exact mixed-integer searches."""

import copy

import numpy as np
import pytest

import cedant
from cedant.methods.var import transfer as under_var
from tests.support import exact_search, literal, random_problems
from tests.support.transfers import pareto, transfer


def without(request, field):
    changed = copy.deepcopy(request)
    del changed["problem"][field]
    return changed


@pytest.mark.parametrize("seed", range(20))
def test_few_layers_come_within_a_percent_of_the_best(seed):
    request = random_problems.few_layers(np.random.default_rng(seed))
    result, unrestricted = cedant.solve(request), cedant.solve(without(request, "terms"))
    for name, terms in request["problem"]["terms"].items():
        assert len(result.lines[name].layers) <= terms["max_layers"]
    assert literal.rescore(request, result.model_dump()) <= 1.01 * exact_search.with_few_layers(
        request["problem"]
    )
    assert result.diagnostics.lower_bound == pytest.approx(unrestricted.objective, rel=2e-5)
    costly = result.objective > (1 + 2e-5) * unrestricted.objective
    if costly:
        assert result.status == "feasible" and "max_layers costs" in " ".join(result.diagnostics.warnings)


def scored_by_var(request, result):
    ceded = {name: line.ceded for name, line in result.lines.items()}
    return literal.transfer_terms(literal.Numbers(), request["problem"], ceded, result.premium)[0]


def under_cvar(request):
    changed = copy.deepcopy(request)
    changed["problem"]["insurer"]["risk"]["type"] = "cvar"
    return cedant.solve(changed)


@pytest.mark.parametrize("seed", range(20))
def test_var_of_several_lines_in_a_thin_tail_is_solved_and_proved(seed):
    request = random_problems.var_of_several_lines(np.random.default_rng(seed))
    result = cedant.solve(request)
    objective, best = literal.rescore(request, result.model_dump()), exact_search.with_var(request["problem"])
    assert objective == pytest.approx(result.objective, rel=1e-10)
    assert (1 - 1e-5) * best <= objective <= (1 + 2e-5) * best
    assert objective <= scored_by_var(request, under_cvar(request)) * (1 + 1e-9)
    assert result.status == "optimal" and result.diagnostics.lower_bound <= (1 + 1e-7) * best
    assert "not convex" in " ".join(result.diagnostics.warnings)
    assert all(constraint.shadow_price is None for constraint in result.diagnostics.constraints)


@pytest.mark.parametrize("seed", range(20, 26))
def test_var_without_branching_has_a_true_bound_and_comes_within_a_percent(seed, monkeypatch):
    monkeypatch.setattr(under_var, "MOST_SLICES", 0)
    request = random_problems.var_of_several_lines(np.random.default_rng(seed))
    result, best = cedant.solve(request), exact_search.with_var(request["problem"])
    assert 0.5 * best <= result.diagnostics.lower_bound <= (1 + 1e-7) * best
    assert result.objective <= 1.01 * best


@pytest.mark.parametrize("seed", range(40, 55))
def test_var_with_beliefs_terms_and_a_reinsurer_against_the_literal_model(seed):
    rng = np.random.default_rng(seed)
    kinds = ["cvar", "wang", "cost_of_capital"]
    request = random_problems.transfer(rng, 2, "comonotone", 10, seed % 3 == 0, ["var"], kinds)
    request["problem"]["insurer"]["risk"]["level"] = 0.75
    request["options"]["gap"] = 1e-5
    result, best = cedant.solve(request), exact_search.with_var_and_anything(request["problem"])
    if best is None:
        assert result.status == "infeasible"
        return
    scale = literal.scale_of(request["problem"], best)
    assert result.status == "optimal" and result.diagnostics.lower_bound <= best + 1e-7 * scale
    assert literal.rescore(request, result.model_dump()) == pytest.approx(best, abs=1.1e-5 * scale)


@pytest.mark.parametrize("seed", range(70, 74))
def test_var_supports_any_least_premium_that_some_contract_does(seed):
    request = random_problems.var_of_several_lines(np.random.default_rng(seed))
    premium = request["problem"]["premium"]
    premium.pop("max", None)
    premium["principle"] = {"type": "expected_value", "loading": 2.0}
    highest = exact_search.highest_premium(request["problem"])
    premium["min"] = 0.999 * highest
    result = cedant.solve(request)
    assert result.status == "optimal" and result.premium >= premium["min"]
    assert literal.rescore(request, result.model_dump()) == pytest.approx(result.objective, rel=1e-10)
    premium["min"] = 1.001 * highest + 1e-3
    assert cedant.solve(request).status == "infeasible"


@pytest.mark.parametrize(
    "fields",
    [
        {"terms": {"a": {"max_layers": 1}, "b": {"max_share": 0.6, "min_attachment": 900}}},
        {"premium": {"min": 600, "max": 600}, "weights": np.arange(1.0, 601)},
        {
            "models": {
                "data": {"type": "empirical"},
                "late": {"type": "weights", "weights": np.arange(1.0, 601)},
            }
        },
    ],
)
def test_var_with_a_broad_tail_keeps_every_constraint_and_beats_cvar(fields, monkeypatch):
    monkeypatch.setattr(under_var.Proof, "run", lambda _: None)  # That only raises the bound.
    lines = {"a": pareto(600, 1), "b": pareto(600, 2)}
    request = transfer(lines, {"type": "var", "level": 0.95}, **{"premium": {"max": 600}, **fields})
    result = cedant.solve(request)
    assert literal.rescore(request, result.model_dump()) < scored_by_var(request, under_cvar(request))
    assert len(result.lines["a"].layers) <= fields.get("terms", {}).get("a", {}).get("max_layers", 100)


def test_var_with_a_least_premium_above_the_whole_risk_is_infeasible():
    lines = {"a": pareto(100, 1), "b": pareto(100, 2)}
    result = cedant.solve(transfer(lines, {"type": "var", "level": 0.9}, premium={"min": 1e6}))
    assert result.status == "infeasible" and "premium_min" in result.reason
