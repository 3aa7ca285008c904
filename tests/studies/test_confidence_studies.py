"""An appetite's confidence in each of the studies."""

from functools import cache

import pytest

import cedant
from cedant.errors import InvalidRequest
from tests.support.programme_reports import light_years, programme, quotes
from tests.support.reports import Report

CAPITAL = {"risk": {"type": "cvar", "level": 0.95}, "max": 38e6}


def request(confidence=0.9, **study):
    appetite = {"capital": CAPITAL | {"confidence": confidence}}
    return programme(light_years(), covers=quotes(), appetite=appetite) | {"study": study or None}


@cache
def solved(confidence):
    return cedant.solve(request(confidence))


def test_a_frontier_runs_over_the_confidence():
    report = Report(request(None, type="frontier", over="confidence", values=[0.5, 0.9, 0.99]))
    low, middle, high = report.outcome.points
    assert [point.appetite["capital"].confidence for point in (low, middle, high)] == [0.5, 0.9, 0.99]
    assert low.objective < middle.objective < high.objective
    assert middle.objective == pytest.approx(solved(0.9).objective, rel=2e-4)
    assert "Raising the confidence in “capital” from 50% to 99% costs" in report.text
    assert "at most 38m, with each point's confidence" in report.text


def test_a_frontier_refuses_what_is_no_confidence():
    with pytest.raises(InvalidRequest, match="A confidence is from"):
        cedant.solve(request(type="frontier", over="confidence", values=[90]))


@pytest.mark.parametrize("over", ["appetite", "budget"])
def test_every_point_of_a_default_range_has_the_confidence(over):
    asked = request(type="frontier", over=over, points=3)
    asked["problem"]["minimise"] = {
        "type": "cost_of_capital",
        "level": 0.95,
        "rate": 0.05 if over == "appetite" else 0.6,
    }
    points = cedant.solve(asked).points
    assert [point.status for point in points] == ["optimal"] * 3
    assert all(point.appetite["capital"].breach_probability <= 0.1 + 1e-9 for point in points)
    assert points[0].objective > points[-1].objective
    assert points[-1].safety.cost == pytest.approx(0, abs=1e-3 * points[-1].objective)


def test_a_programme_without_the_confidence_ranks_last_though_it_is_cheaper():
    contracts = {
        name: {"covers": {cover: one.share for cover, one in solved(confidence).covers.items()}}
        for name, confidence in (("bare", None), ("sure", 0.9))
    }
    report = Report(request(type="compare", contracts=contracts))
    bare, sure = report.outcome.contracts.values()
    assert bare.objective < sure.objective and bare.appetite["capital"].net <= 38e6 * (1 + 1e-6)
    assert (bare.rank, bare.within_limits, bare.broken) == (2, False, ["appetite"])
    assert (sure.rank, sure.broken) == (1, []) and "not with 90% confidence" in bare.reason
    assert "where 10% is allowed" in report.text


def test_folds_are_judged_against_the_limit_that_was_asked_for():
    for fold in cedant.solve(request(type="holdout", folds=3)).folds:
        limit = fold.appetite["capital"]
        assert limit.in_sample <= limit.sample_max * (1 + 1e-6) < limit.max == 38e6
        assert limit.broken == (limit.out_of_sample > 38e6)


def test_stability_counts_the_solutions_that_break_the_limit_on_the_problems_own_years():
    asked = request(0.99, type="stability", sizes=[4000], replications=3)
    asked["problem"]["losses"] = light_years(40_000)
    report = Report(asked)
    limit = report.outcome.sizes[0].appetite["capital"]
    assert limit.sample_max.max < limit.max == 38e6 and limit.broken == limit.too_few_years == 0
    assert "Solutions over the limit" in report.text
