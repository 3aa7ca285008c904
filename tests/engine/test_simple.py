"""The simple tower, rescored by the literal model; and the layers of a solution on the total."""

import time
from itertools import pairwise

import numpy as np
import pytest

import cedant
from benchmarks.books import lines_of
from cedant.methods.flows import solve_flows
from cedant.methods.tools.clock import Clock
from cedant.methods.towers import simple
from tests.support import literal, random_problems
from tests.support.transfers import CVAR, loaded, pareto, solved, transfer

CAPITAL = {"type": "cost_of_capital", "rate": 0.08, "level": 0.995}
WANG, HAZARD = {"type": "wang", "shift": 0.4}, {"type": "proportional_hazard", "power": 0.7}


def is_round(amount):
    return amount == pytest.approx(float(f"{amount:.2g}"), rel=1e-12)


def check_simple(request, result):
    """That it is round, whole and valid, with the figures that its layers have."""
    simple, problem = result.simple, request["problem"]
    ceded = {}
    for name, line in simple.lines.items():
        terms = problem.get("terms", {}).get(name, {})
        assert len(line.layers) <= min(3, terms.get("max_layers", 3))
        for lower, upper in pairwise(line.layers):
            assert lower.attachment + lower.limit == pytest.approx(upper.attachment, rel=1e-12)
        for layer in line.layers:
            assert is_round(layer.attachment) and layer.attachment >= terms.get("min_attachment", 0)
            top = np.inf if layer.limit is None else layer.attachment + layer.limit
            assert is_round(top) and top <= terms.get("max_exhaustion", np.inf) * (1 + 1e-12)
        ceded[name] = {"ceded": literal.paid_by(line.layers, problem["losses"]["lines"][name])}
    objective = literal.rescore(request, {"lines": ceded, "premium": simple.premium})
    close = 1e-9 * literal.scale_of(problem, objective)
    assert simple.objective == pytest.approx(objective, abs=close)
    assert simple.gives_up == pytest.approx(objective - result.objective, abs=close)
    assert simple.saving == pytest.approx(result.saving - simple.gives_up, abs=close)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_six_lines_need_a_handful_of_round_layers_and_not_dozens(seed):
    request = transfer(lines_of(6, 50_000, seed), CAPITAL, WANG)
    result = cedant.solve(request)
    check_simple(request, result)
    assert sum(len(line.layers) for line in result.lines.values()) > 40
    assert sum(len(line.layers) for line in result.simple.lines.values()) <= 9
    assert result.simple.gives_up_share == pytest.approx(result.simple.gives_up / result.saving)
    assert 0 < result.simple.gives_up_share < 0.01
    low, high = result.simple.saving_interval
    assert low < result.simple.saving < high
    assert sum("see 'simple'" in warning for warning in result.diagnostics.warnings) == 1


@pytest.mark.parametrize("unit", [1e-7, 1.0, 3e6])
def test_it_keeps_a_budget_and_terms_that_are_not_round_in_any_units(unit):
    terms = {
        "line1": {"min_attachment": 12_345 * unit, "max_exhaustion": 34_567 * unit, "max_share": 0.83},
        "line2": {"max_exhaustion": 1_234_567 * unit},
    }
    lines = {name: unit * losses for name, losses in lines_of(4, 10_000).items()}
    request = transfer(lines, {**CVAR, "level": 0.99}, HAZARD, premium={"max": 2111 * unit}, terms=terms)
    result = cedant.solve(request)
    check_simple(request, result)
    assert result.simple.gives_up_share < 0.02


def test_it_is_valid_whatever_the_measures_beliefs_and_constraints():
    found = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        request = random_problems.transfer(rng, 2 + seed % 2, "comonotone", 150, beliefs=seed % 4 == 0)
        request["options"] = {"gap": 1e-4}
        result = cedant.solve(request)
        is_due = any(len(line.layers) > 3 for line in result.lines.values())
        assert (result.simple is not None) == is_due, seed
        if is_due:
            check_simple(request, result)
            found += 1
    assert found >= 5


def test_it_can_be_switched_off_and_never_changes_the_optimum():
    with_it, without = (
        solved(lines_of(3, 5000), CAPITAL, WANG, options={"simple": on}) for on in (True, False)
    )
    assert with_it.simple and without.simple is None
    assert with_it.objective == without.objective
    assert with_it.lines["line1"].layers == without.lines["line1"].layers


def test_a_search_that_uses_all_its_time_leaves_some_for_it(monkeypatch):
    def slow(formulation, cache, options, clock, on_round):
        answer = solve_flows(formulation, cache, options, clock, on_round)
        monkeypatch.setattr(time, "monotonic", lambda: clock.deadline)
        return answer

    monkeypatch.setattr("cedant.engine.flows.solve_flows", slow)
    assert solved(lines_of(3, 5000), CAPITAL, WANG).simple


def test_it_is_not_sought_once_time_has_run_out(monkeypatch):
    def late(found, *arguments):
        found.clock = Clock(0.0)
        return simple.simple_towers(found, *arguments)

    monkeypatch.setattr("cedant.engine.transfers.simple_towers", late)
    result = solved(lines_of(3, 5000), CAPITAL, WANG)
    assert result.simple is None
    assert "No simple tower" in " ".join(result.diagnostics.warnings)


@pytest.mark.parametrize("price", [{"principle": WANG, "basis": "aggregate"}, {"principle": loaded(2.0)}])
def test_a_free_solution_on_the_total_is_a_stop_loss(price):
    lines = {"a": pareto(2000), "b": pareto(2000, 2)}
    result = solved(lines, premium={**price, "max": 400}, contracts="free")
    (layer,) = result.layers_on_total
    ceded = sum(line.ceded for line in result.lines.values())
    assert literal.paid_by([layer], sum(lines.values())) == pytest.approx(ceded, abs=1e-8)
    assert layer.price == pytest.approx(result.premium)
    assert "no treaty" not in " ".join(result.diagnostics.warnings)
    assert result.saving_interval[0] < result.saving < result.saving_interval[1]


def test_a_group_that_pools_its_losses_says_which_layers_each_entity_holds():
    lines = {"a": pareto(500), "b": pareto(500, 2), "c": pareto(500, 3)}
    risks = {
        "a": CAPITAL | {"level": 0.9},
        "b": {"type": "wang", "shift": 0.1},
        "c": {**HAZARD, "power": 0.9},
    }
    entities = {name: {"risk": risk} for name, risk in risks.items()}
    result = cedant.solve({"problem": {"type": "group", "losses": {"lines": lines}, "entities": entities}})
    for name, entity in result.entities.items():
        taken = sum(line.ceded_to[name] for other, line in result.lines.items() if other != name)
        held = lines[name] - result.lines[name].ceded + taken
        assert literal.paid_by(entity.layers_on_total, sum(lines.values())) == pytest.approx(held, abs=1e-6)
    assert "no treaty" not in " ".join(result.diagnostics.warnings)
