import numpy as np
import pytest

from cedant.dispatch import solve
from cedant.result.studies import parse_outcome
from tests.support.studies import cvar, objective_of, pareto_losses, transfer

LOSSES = pareto_losses(300)
WANG = {"principle": {"type": "wang", "shift": 0.3}}
REINSURER = {"risk": {"type": "mean_sd", "loading": 0.3}}
EXACT = {"gap": 1e-7}


def frontier(problem, on_progress=None, **study):
    return solve({"problem": problem, "study": {"type": "frontier", **study}, "options": EXACT}, on_progress)


def separately(problem):
    return solve({"problem": problem, "options": EXACT})


@pytest.mark.parametrize(
    "problem",
    [
        transfer(LOSSES, premium=WANG, reinsurer=REINSURER | {"weight": 0.2}),
        transfer(LOSSES.round(-2), np.arange(300) % 4, contracts="free"),
        transfer(
            LOSSES, models={family: {"type": "fitted", "family": family} for family in ("gamma", "pareto")}
        ),
        transfer({"a": LOSSES[:80], "b": LOSSES[80:160]}, premium=WANG),
    ],
    ids=["two parties", "weighted and free", "beliefs", "two lines"],
)
def test_budget_points_match_separate_solves(problem):
    for point in frontier(problem, points=5).points:
        alone = separately(problem | {"premium": problem["premium"] | {"max": point.value}})
        assert point.status == "optimal"
        assert point.objective == pytest.approx(alone.objective, rel=3e-7)
        assert [limit.right for limit in point.diagnostics.constraints if limit.name == "premium_max"] == [
            point.value
        ]
        assert point.premium_range[1] <= point.value + 1e-6
        assert point.diagnostics.lower_bound <= alone.objective * (1 + 1e-9)
        assert all(line.ceded is None for line in point.lines.values())


def test_weight_points_match_separate_solves():
    problem = transfer(LOSSES, reinsurer=REINSURER)
    points = frontier(problem, over="insurer_weight", points=6).points
    assert [point.value for point in points] == pytest.approx([0, 0.2, 0.4, 0.6, 0.8, 1])
    for point in points:
        insurer, reinsurer = {"weight": point.value}, {"weight": 1 - point.value}
        alone = separately(
            problem | {"insurer": problem["insurer"] | insurer, "reinsurer": REINSURER | reinsurer}
        )
        assert point.status == "optimal"
        assert point.objective == pytest.approx(alone.objective, abs=1e-3)


def test_the_default_range_runs_from_no_cover_to_the_unconstrained_optimum():
    capped = transfer(LOSSES)
    capped["premium"]["max"] = 10
    points, best = frontier(capped).points, separately(transfer(LOSSES))
    assert [point.value for point in points] == pytest.approx(np.linspace(0, best.premium, 20))
    assert points[0].lines["loss"].layers == []
    assert points[0].objective == pytest.approx(cvar(LOSSES, 0.9))
    assert points[-1].objective == pytest.approx(best.objective)
    for point in points:
        assert point.objective == pytest.approx(objective_of(point.lines["loss"].layers, LOSSES))
    savings = -np.diff([point.objective for point in points])
    assert savings.min() > 0 and np.diff(savings).max() < 1e-3  # Each unit of budget buys less than the last.


def test_an_infeasible_point_is_marked_and_the_rest_come_back_in_the_order_given():
    result = frontier(transfer(LOSSES, premium=WANG | {"min": 200}), values=[400, 100, 200, 400])
    assert [(point.value, point.status) for point in result.points] == [
        (400, "optimal"),
        (100, "infeasible"),
        (200, "optimal"),
        (400, "optimal"),
    ]
    assert "premium_min" in result.points[1].reason
    assert result.diagnostics.warnings == ["1 of 4 points are infeasible."]
    assert parse_outcome(result.model_dump_json()) == result


def test_a_problem_that_no_budget_can_meet_says_so():
    result = frontier(transfer(LOSSES, premium=WANG | {"min": 1e6}), points=3)
    assert [point.status for point in result.points] == ["infeasible"] * 3
    assert "No budget is enough" in result.diagnostics.warnings[1]


def test_cover_that_is_never_worth_its_price_says_so():
    result = frontier(
        transfer(LOSSES, premium={"principle": {"type": "expected_value", "loading": 20}}), points=3
    )
    assert [point.premium for point in result.points] == [0, 0, 0]
    assert "all points are the same" in result.diagnostics.warnings[1]


def test_progress_counts_solves():
    seen = []
    frontier(transfer(LOSSES), seen.append, points=3)
    assert list(dict.fromkeys((step.done, step.total) for step in seen)) == [(done, 4) for done in range(5)]


def test_points_have_no_simple_tower_and_no_interval_though_a_solve_alone_has():
    lines = {name: pareto_losses(2000, seed) for seed, name in enumerate("ab")}
    problem = transfer(
        lines, premium=WANG | {"max": 300}, insurer={"risk": {"type": "mean_sd", "loading": 0.5}}
    )
    alone = solve({"problem": problem})
    assert alone.simple is not None and alone.saving_interval is not None
    (point,) = solve({"problem": problem, "study": {"type": "frontier", "values": [300]}}).points
    assert point.simple is point.saving_interval is None
