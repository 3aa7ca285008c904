import numpy as np
import pytest

from cedant.engine import ProgrammeEngine
from cedant.request import Options, parse_request
from cedant.result.studies import parse_outcome
from tests.support import literal_programme as literal
from tests.support.programme_oracle import optimum
from tests.support.programme_studies import (
    CVAR,
    LOADED,
    QUOTES,
    TOWER,
    bought_in,
    capped,
    events,
    figure_of,
    programme,
    studied,
)

MODELS = {
    "own": {"type": "empirical"},
    "worse": {"type": "scaled", "factor": {"wind": 1.2}},
    "other": {"type": "losses", "losses": events(40, seed=5)},
}
ONE_LAYER = {"towers": {"cat": TOWER | {"max_layers": 1}}, "price": LOADED}


def frontier(problem, on_progress=None, **study):
    return studied(problem, on_progress, type="frontier", **study)


def with_max(problem, most):
    return problem | {"appetite": problem["appetite"] | {"tail": problem["appetite"]["tail"] | {"max": most}}}


def check_point(point, problem):
    assert point.status == "optimal"
    assert point.objective == pytest.approx(optimum(problem), rel=1e-5)
    assert point.objective == pytest.approx(literal.rescore(problem, point.model_dump()), rel=1e-9)
    assert point.by_year is point.saving_interval is None


@pytest.mark.parametrize(
    "problem",
    [programme(budget=1), programme(models=MODELS), programme(**ONE_LAYER)],
    ids=["quotes", "models", "tower"],
)
def test_budgets_run_from_nothing_to_the_optimums_premium(problem):
    result = frontier(problem, points=4)
    for point in result.points:
        check_point(point, problem | {"budget": point.value})
    unlimited = {field: value for field, value in problem.items() if field != "budget"}
    first, *_, last = result.points
    assert (first.value, first.premium) == (0, 0)
    assert (last.premium, last.objective) == pytest.approx((last.value, optimum(unlimited)), rel=1e-5)
    assert parse_outcome(result.model_dump_json()) == result


def test_budgets_start_at_the_least_that_meets_the_appetite():
    problem = capped(30, minimise=CVAR)
    result = frontier(problem, over="budget", points=3)
    assert (result.over, result.appetite) == ("budget", None)
    assert result.points[0].value == pytest.approx(optimum(problem | {"minimise": "premium"}), rel=1e-5)
    for point in result.points:
        check_point(point, problem | {"budget": point.value})


def test_budgets_start_at_the_premium_of_what_is_in_force():
    covers = QUOTES | {"low": QUOTES["low"] | {"share": 0.5}}
    points = frontier(programme(covers=covers), points=3).points
    assert points[0].value == pytest.approx(0.5 * 6 * 0.9, rel=1e-5)
    assert {point.status for point in points} == {"optimal"}


@pytest.mark.parametrize(
    "problem",
    [capped(1), capped(1, budget=4), capped(1, models=MODELS), capped(1, covers={}, **ONE_LAYER)],
    ids=["quotes", "budget", "models", "tower"],
)
def test_an_appetite_runs_from_the_lowest_in_reach_to_where_it_stops_binding(problem):
    result = frontier(problem, over="appetite", points=4)
    assert result.appetite == "tail"
    for point in result.points:
        check_point(point, with_max(problem, point.value))
        assert point.appetite["tail"].max == point.value
    first, *_, last = result.points
    assert optimum(with_max(problem, 0.999 * first.value)) is None
    assert last.objective == pytest.approx(optimum(problem | {"appetite": {}}), rel=1e-5)
    assert figure_of(problem, bought_in(problem, last), "tail") == pytest.approx(last.value, rel=1e-4)
    assert np.diff([point.objective for point in result.points]).max() < 0


def test_a_named_appetite_moves_while_the_others_hold():
    problem = capped(30)
    problem["appetite"]["event"] = {"risk": CVAR, "of": "occurrence", "max": 20}
    result = frontier(problem, appetite="tail", values=[60, 1, 22])
    assert [(point.value, point.status) for point in result.points] == [
        (60, "optimal"),
        (1, "infeasible"),
        (22, "optimal"),
    ]
    check_point(result.points[0], with_max(problem, 60))
    assert result.points[0].appetite["event"].binding
    assert "'tail'" in result.points[1].reason
    assert result.diagnostics.warnings[0] == "1 of 3 points are infeasible."


def test_a_limit_that_no_value_can_meet_says_so():
    result = frontier(capped(1), points=3)
    assert [point.status for point in result.points] == ["infeasible"] * 3
    assert result.diagnostics.warnings[0].startswith("No budget is enough. No programme meets")


@pytest.mark.parametrize(
    ("problem", "over", "advice"),
    [
        (capped(30, minimise="premium"), "budget", "over 'appetite'"),
        (
            capped(1000, covers={"dear": QUOTES["low"] | {"premium": 50}}, appetite={}),
            "budget",
            "add an appetite",
        ),
        (capped(70, budget=0), "appetite", "ease the other limits"),
    ],
)
def test_a_frontier_that_is_one_point_says_what_to_ask_instead(problem, over, advice):
    result = frontier(problem, over=over, points=3)
    assert {(point.value, point.status) for point in result.points} == {(result.points[0].value, "optimal")}
    assert advice in result.diagnostics.warnings[0]


def test_progress_counts_the_solves_that_find_the_range():
    for problem in (programme(), capped(1)):
        seen = []
        frontier(problem, seen.append, points=3)
        assert list(dict.fromkeys((step.done, step.total) for step in seen)) == [
            (done, 5) for done in range(6)
        ]


def test_a_var_appetite_has_the_frontier_of_the_literal_milp():
    problem = capped(1)
    problem["appetite"]["tail"]["risk"] = {"type": "var", "level": 0.9}
    for point in frontier(problem, over="appetite", points=3).points:
        check_point(point, with_max(problem, point.value))


def test_a_search_that_is_cut_short_is_no_worse_than_the_tighter_point_before_it():
    problem = parse_request({"problem": capped(50, covers={}, budget=20, **ONE_LAYER)}).problem
    engine = ProgrammeEngine(problem)
    tighter = engine.solve(Options(), vectors=False)
    looser = problem.model_copy(update={"budget": 21})
    assert engine.solve(Options(time_limit=1e-9), problem=looser).objective <= tighter.objective + 1e-9
    assert ProgrammeEngine(looser).solve(Options(time_limit=1e-9)).status == "unknown"
