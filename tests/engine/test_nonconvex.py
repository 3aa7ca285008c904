"""Caps on layers and VaR of several lines, against exact mixed-integer searches."""

import copy

import numpy as np
import pytest

import cedant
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
def test_var_of_several_lines_comes_within_a_percent_of_the_best(seed):
    request = random_problems.var_of_several_lines(np.random.default_rng(seed))
    result = cedant.solve(request)
    objective, best = literal.rescore(request, result.model_dump()), exact_search.with_var(request["problem"])
    assert objective == pytest.approx(result.objective, rel=1e-10)
    assert (1 - 1e-5) * best <= objective <= 1.01 * best
    assert objective <= scored_by_var(request, under_cvar(request)) * (1 + 1e-9)
    assert (result.status, result.diagnostics.lower_bound) == ("feasible", None)
    assert "not convex" in " ".join(result.diagnostics.warnings)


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
def test_var_with_a_broad_tail_keeps_every_constraint_and_beats_cvar(fields):
    lines = {"a": pareto(600, 1), "b": pareto(600, 2)}
    request = transfer(lines, {"type": "var", "level": 0.95}, **{"premium": {"max": 600}, **fields})
    result = cedant.solve(request)
    assert literal.rescore(request, result.model_dump()) < scored_by_var(request, under_cvar(request))
    assert len(result.lines["a"].layers) <= fields.get("terms", {}).get("a", {}).get("max_layers", 100)


def test_var_with_a_least_premium_above_the_whole_risk_is_infeasible():
    lines = {"a": pareto(100, 1), "b": pareto(100, 2)}
    result = cedant.solve(transfer(lines, {"type": "var", "level": 0.9}, premium={"min": 1e6}))
    assert result.status == "infeasible" and "premium_min" in result.reason
