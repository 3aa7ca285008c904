"""Income taken off every outcome and every limit must lower the literal optimum by just that income."""

from dataclasses import replace

import numpy as np
import pytest

import cedant
from cedant.covers.menu.amounts import EventAmount, YearlyAmount
from cedant.engine import programmes as engine
from cedant.formulation.formulation import ConstraintKind
from cedant.methods.var import programme as under_var
from cedant.methods.var.local_search import LocalSearch
from tests.support import literal_programme as literal
from tests.support import random_programmes as build
from tests.support.programme_oracle import optimum
from tests.support.programmes import solved

GAP = 1e-6
MEASURES = [
    *build.CONVEX,
    *build.WITH_VAR,
    {"type": "fischer", "loading": 0.5, "order": "inf"},
    {"type": "dual_power", "power": 3},
]


def take_off(monkeypatch, income, spare=0.0):
    """Off every outcome. The floors are lower than they need be by `spare`."""
    for kind in (YearlyAmount, EventAmount):

        def start(amount, *setting, start=kind.__init__):
            start(amount, *setting)
            amount.gross = amount.gross - income

        monkeypatch.setattr(kind, "__init__", start)
        monkeypatch.setattr(kind, "floor", lambda amount, high: -income - spare)


def lower_limits(monkeypatch, income):
    def compiled(*given, compiled=engine.compile_programme):
        formulation = compiled(*given)
        rows = [
            replace(row, bound=row.bound - income * (row.kind is ConstraintKind.APPETITE))
            for row in formulation.constraints
        ]
        return replace(formulation, constraints=rows)

    monkeypatch.setattr(engine, "compile_programme", compiled)


def check(monkeypatch, problem, seed):
    income, best = (20.0, 60.0, 500.0)[seed % 3], optimum(problem)
    take_off(monkeypatch, income, spare=1000.0 * (seed % 2))
    lower_limits(monkeypatch, income)
    result = solved(problem, gap=GAP, time_limit=30)
    if best is None:
        assert result["status"] == "infeasible"
        return
    shift = 0.0 if problem["minimise"] == "premium" else income
    scale = literal.scale_of(problem, best - shift)
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(best - shift, abs=2 * GAP * scale)
    assert result["diagnostics"]["lower_bound"] <= best - shift + 2e-7 * scale


@pytest.mark.parametrize("place", ["objective", "cost", "occurrence"])
@pytest.mark.parametrize("seed", range(len(MEASURES)))
def test_every_measure_of_years_and_of_largest_events(monkeypatch, seed, place):
    random, measure = np.random.default_rng([7, seed]), MEASURES[seed]
    problem = {
        "losses": build.losses(random, 20),
        "covers": build.covers(random),
        "price": {"principle": build.PRINCIPLES[0]},
        "minimise": measure if place == "objective" else {"type": "expected_value"},
    }
    if place != "objective":
        of = "retained" if measure["type"] == "mean_sd" else place  # Which the oracle can't take by event.
        (model,), maths = literal.models_of(problem), literal.Numbers()
        gross = literal.measure_of(maths, measure, model.figure(maths, [], of), model.probabilities)
        problem["appetite"] = {"cap": {"risk": measure, "of": of, "max": 0.92 * float(gross)}}
    check(monkeypatch, problem, seed + len(place))


@pytest.mark.parametrize("seed", range(12))
def test_several_limits_and_towers(monkeypatch, seed):
    random = np.random.default_rng([8, seed])
    offers = {"towers": {"tower": build.tower(random, ["a", "b"])}} if seed % 3 == 0 else {}
    measures = [*build.WITH_VAR, build.CONVEX[0]] if seed % 4 else build.CONVEX[:2]
    check(monkeypatch, build.programme(random, measures, 20, **offers), seed // 2)


@pytest.mark.parametrize("few_years", [20, -1], ids=["tree", "boxes"])
@pytest.mark.parametrize("seed", range(8))
def test_a_proof_under_var_does_not_pass_a_poor_start_as_the_best(monkeypatch, seed, few_years):
    """The local search nearly always finds the optimum, which would hide a bound that is too high."""
    monkeypatch.setattr(under_var, "FEW_YEARS", few_years)
    for move in ("descend", "narrow"):
        monkeypatch.setattr(LocalSearch, move, lambda *_: None)
    random = np.random.default_rng([10, seed])
    covers = {line: {**build.layer(random, [line]), "share_step": 0.1} for line in "ab"}
    problem = build.programme(random, build.WITH_VAR, 20, covers=covers)
    problem["minimise"] = build.WITH_VAR[seed % 2]
    check(monkeypatch, problem, seed)


@pytest.mark.parametrize("measure", MEASURES, ids=lambda measure: measure["type"])
def test_a_full_cover_at_cost_price_leaves_a_sure_gain(monkeypatch, measure):
    """The premium is 50 and the income 150. No measure is below the mean, and this VaR is the worst year."""
    take_off(monkeypatch, 150.0)
    result = solved(
        {"losses": {"lines": {"a": [0, 100]}}, "covers": {"all": {"premium": 50}}, "minimise": measure}
    )
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(-100))
    assert result["diagnostics"]["lower_bound"] <= -100 + 1e-9


@pytest.mark.parametrize("study", [{"points": 3}, {"values": [-90, -70, -50]}])
def test_a_frontier_runs_over_negative_limits(monkeypatch, study):
    """With a share s, the worst year costs -50 - 40 s, and the mean one -100 + 10 s."""
    take_off(monkeypatch, 150.0)
    problem = {
        "type": "programme",
        "losses": {"lines": {"a": [0, 100]}},
        "covers": {"all": {"premium": 60}},
        "appetite": {"worst": {"risk": {"type": "cvar", "level": 0.5}, "max": -60}},
    }
    result = cedant.solve({"problem": problem, "study": {"type": "frontier", "over": "appetite", **study}})
    found = [(point.value, point.objective) for point in result.points]
    np.testing.assert_allclose(found, [(-90, -90), (-70, -95), (-50, -100)], atol=1e-3)
