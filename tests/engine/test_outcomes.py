"""Degenerate samples, infeasible problems, warnings, progress and the time limit."""

import time

import numpy as np
import psutil
import pytest

import cedant
from tests.support import literal, random_problems
from tests.support.transfers import CVAR, constraint, pareto, solved, transfer

SAMPLES = {
    "one scenario": ([700.0], None, 700.0),
    "all zeros": ([0.0] * 5, None, 0.0),
    "all equal": ([40.0] * 5, None, 40.0),
    "the only loss has no weight": ([0.0, 0.0, 9.0], [1, 2, 0], 0.0),
    "one scenario has all the weight": ([3.0, 8.0, 1e6], [0, 5, 0], 8.0),
}


@pytest.mark.parametrize("method", ["auto", "general"])
@pytest.mark.parametrize("contracts", ["comonotone", "retained_monotone", "free"])
@pytest.mark.parametrize("lines", [1, 2])
@pytest.mark.parametrize("sample", SAMPLES)
def test_a_sure_loss_is_left_alone(sample, lines, contracts, method):
    losses, weights, sure = SAMPLES[sample]
    result = solved(
        {f"line{line}": losses for line in range(lines)},
        principle={"type": "wang", "shift": 0.3},
        reinsurer={"risk": {"type": "mean_sd", "loading": 0.5}},
        weights=weights,
        contracts=contracts,
        options={"method": method},
    )
    assert (result.status, result.objective, result.premium) == ("optimal", pytest.approx(lines * sure), 0)
    assert not any(line.ceded.any() for line in result.lines.values())


@pytest.mark.parametrize("contracts", ["comonotone", "free"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_a_group_of_sure_losses_saves_nothing(sample, contracts):
    losses, weights, sure = SAMPLES[sample]
    entities = {
        "a": {"risk": CVAR, "transfer_limit": {"share": 0.5}},
        "b": {"risk": {"type": "wang", "shift": 1}},
    }
    lines = {"lines": dict.fromkeys("ab", losses), "weights": weights}
    result = cedant.solve(
        {"problem": {"type": "group", "losses": lines, "contracts": contracts, "entities": entities}}
    )
    assert (result.status, result.objective, result.expected_ceded) == ("optimal", pytest.approx(2 * sure), 0)


def test_an_empty_line_beside_a_real_one_changes_nothing():
    losses = pareto(300)
    assert solved({"real": losses, "empty": np.zeros(300)}).objective == pytest.approx(
        solved(losses).objective, rel=1e-5
    )


@pytest.mark.parametrize("method", ["auto", "general"])
def test_an_infeasible_problem_names_the_constraints_and_their_figures(method):
    losses = pareto(200)
    tail = np.sort(losses)[-10:].mean()
    result = solved(losses, premium={"min": 1.01 * tail}, options={"method": method})
    assert (result.status, result.objective, result.lines) == ("infeasible", None, {})
    for expected in ("premium_min", "insurer_rationality", f"{1.01 * tail:,.2f}"[:-1], f"{tail:,.0f}"[:-1]):
        assert expected in result.reason
    assert constraint(result, "insurer_rationality").broken
    assert solved(losses, premium={"min": 0.9999 * tail}, options={"method": method}).status == "optimal"


def test_a_thin_tail_is_pointed_out():
    def warnings(size, **fields):
        return " ".join(solved(pareto(size), {"type": "cvar", "level": 0.99}, **fields).diagnostics.warnings)

    assert "about 3 scenarios" in warnings(300)
    assert "rests on a tail" not in warnings(5000)
    assert "about 1 scenario" in warnings(
        5000, weights=np.where(pareto(5000) == pareto(5000).max(), 100.0, 1.0)
    )


def test_a_free_solution_on_several_lines_is_no_treaty():
    lines = {"a": pareto(2000), "b": pareto(2000, 2)}
    result = solved(lines, principle={"type": "wang", "shift": 0.4}, contracts="free")
    assert [line.layers for line in result.lines.values()] == [None, None]
    assert result.layers_on_total is None
    assert "no treaty" in " ".join(result.diagnostics.warnings)


def test_progress_closes_in_on_the_result():
    seen = []
    lines = {name: pareto(3000, seed) for seed, name in enumerate("abc")}
    result = cedant.solve(transfer(lines, premium={"max": 500}), seen.append)
    assert len(seen) == result.diagnostics.iterations > 2
    assert np.all(np.diff([step.gap for step in seen]) <= 1e-12) and seen[-1].gap <= 1e-5 < seen[0].gap
    assert all(step.lower_bound <= result.objective for step in seen)


@pytest.mark.parametrize(
    ("contracts", "method"), [("comonotone", "auto"), ("free", "auto"), ("free", "general")]
)
def test_when_time_runs_out_the_contract_is_valid_and_any_bound_is_true(contracts, method, monkeypatch):
    def book(size):
        lines = {name: pareto(size, seed) for seed, name in enumerate("abc")}
        wang = {"type": "wang", "shift": 0.5}
        return transfer(lines, CVAR, wang, premium={"max": 800}, contracts=contracts)

    def cut_short(request, time_limit, on_progress=None):
        options = {"time_limit": time_limit, "gap": 1e-9, "method": method}
        result = cedant.solve({**request, "options": options}, on_progress)
        assert result.status == "feasible" and "Time ran out" in " ".join(result.diagnostics.warnings)
        assert literal.rescore(request, result.model_dump()) == pytest.approx(result.objective, rel=1e-10)
        return result

    def skip_an_hour_once_bounded(progress):
        if progress.lower_bound is not None:
            monkeypatch.setattr(time, "monotonic", lambda: real_time() + 3600)

    cut_short(book(3000), 0.02)

    # So short a limit may leave no bound to check. This one passes when the first bound is in.
    request, real_time = book(300), time.monotonic
    best = cedant.solve({**request, "options": {"gap": 1e-4}})
    bounded = cut_short(request, 600, skip_an_hour_once_bounded)
    assert bounded.diagnostics.lower_bound <= best.objective < bounded.objective


@pytest.mark.parametrize("seed", [68, 125])
def test_an_optimum_that_cuts_approach_from_outside_the_limits_is_reached(seed):
    drawn = random_problems.losses(np.random.default_rng(seed), 4, 1000)["lines"]
    scales = dict(zip(drawn, [1, 0.005, 0.005, 0.05], strict=True))
    request = transfer(
        {name: scale * np.array(drawn[name]) for name, scale in scales.items()},
        principle={"type": "fischer", "loading": 0.36, "order": 3},
        premium={"max": 0.7},
        insurer={"risk": {"type": "wang", "shift": 0.79}, "weight": 0.2},
        reinsurer={"risk": {"type": "cost_of_capital", "rate": 0.24, "level": 0.7}, "weight": 0.8},
    )
    result = cedant.solve(request)
    assert (result.status, result.diagnostics.method) == ("optimal", "layers")
    assert literal.rescore(request, result.model_dump()) == pytest.approx(result.objective, rel=1e-9)


@pytest.mark.parametrize("contracts", ["free", "comonotone"])
def test_a_groups_shadow_price_is_the_slope_of_its_saving(contracts):
    request = random_problems.group(np.random.default_rng(3), 2, contracts, size=60, limited=0)
    first, second = request["problem"]["entities"].values()
    first["risk"], second["risk"] = (
        {"type": "cvar", "level": 0.8},
        {"type": "cost_of_capital", "rate": 0.1, "level": 0.8},
    )
    request["options"]["gap"], results = 1e-8, []
    for amount in (0.499, 0.5, 0.501):
        first["transfer_limit"] = {"amount": amount}
        results.append(cedant.solve(request))
    entity = results[1].entities["line0"]
    assert entity.transferred_risk == pytest.approx(0.5) == entity.transfer_limit
    assert entity.shadow_price == pytest.approx((results[2].saving - results[0].saving) / 0.002, rel=1e-2)
    assert results[1].saving == pytest.approx(sum(e.before - e.after for e in results[1].entities.values()))


def test_a_large_general_model_is_solved_in_a_process_that_is_not_left_behind():
    def solvers():
        return [child for child in psutil.Process().children() if "conic.py" in " ".join(child.cmdline())]

    losses, general = pareto(8000), {"method": "general"}
    assert solved(losses, options=general).objective == pytest.approx(solved(losses).objective, rel=1e-6)
    # Clarabel would need minutes for its first iteration on this one.
    lines = {name: pareto(15_000, seed) for seed, name in enumerate("abcde")}
    stopped = solved(lines, options={**general, "time_limit": 2})
    assert stopped.status == "feasible" and "Time ran out" in " ".join(stopped.diagnostics.warnings)
    assert solvers() == []
