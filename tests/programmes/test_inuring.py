"""Inuring as bought, against closed forms and against solving every way with its shares fixed."""

import re
from itertools import product

import numpy as np
import pytest

import cedant
from cedant.covers.menu.menu import Purchase
from cedant.engine import ProgrammeEngine
from cedant.methods.inuring.search import WaySearch
from cedant.methods.tools.clock import Clock
from cedant.request.programmes import ProgrammeProblem

CURVE = {"principle": {"type": "power_curve", "scale": 1.0, "power": 0.8}}
CVAR, VAR = {"type": "cvar", "level": 0.9}, {"type": "var", "level": 0.9}
STEPS = {"quota": (0.0, 0.2, 0.4, 0.6), "risk": (0.0, 1.0)}
GAP = 1e-5


def solve(problem, on_progress=None, **options):
    request = {"problem": {"type": "programme", **problem}, "options": {"gap": GAP, **options}}
    return cedant.solve(request, on_progress=on_progress)


def codes(result):
    return [each.code for each in result.diagnostics.notices]


def with_covers(problem, **changes):
    covers = {name: cover | changes.get(name, {}) for name, cover in problem["covers"].items()}
    return problem | {"covers": covers}


# One year in ten has a loss of 100. The quota share's margin is 10 for 100%, and the layer's is 2.
RETENTION = {
    "losses": {"events": {"years": 10, "year": [1], "lines": {"wind": [100]}}},
    "covers": {
        "quota": {"premium": 20, "max_share": 0.5},
        "cat": {"attachment": 50, "limit": 50, "premium": 7, "net_of": ["quota"]},
    },
    "appetite": {"worst": {"risk": CVAR, "of": "retained", "max": 50}},
}


def test_declining_the_quota_share_is_found_only_as_bought():
    deemed, bought = solve(RETENTION), solve(RETENTION | {"inuring": "bought"})
    assert [cover.share for cover in deemed.covers.values()] == pytest.approx([0.5, 0])
    assert [cover.share for cover in bought.covers.values()] == pytest.approx([0, 1])
    assert (deemed.margin, bought.margin) == pytest.approx((5, 2))
    assert any('"inuring": "bought"' in warning for warning in deemed.diagnostics.warnings)
    assert bought.status == "optimal" and "every way of inuring" in bought.diagnostics.proof
    assert not {"inuring_deemed", "less_than_deemed"} & set(codes(bought))
    assert bought.appetite["worst"].shadow_price is None
    assert bought.covers["cat"].break_even_premium is None


@pytest.mark.parametrize("stated", [{"share": 0.5}, {"deemed_share": 0.5}])
def test_a_stated_share_inures_alike_either_way_and_needs_no_warning(stated):
    problem = with_covers(RETENTION, quota=stated)
    deemed, bought = solve(problem), solve(problem | {"inuring": "bought"})
    assert deemed.margin == bought.margin == pytest.approx(5)
    assert "inuring_deemed" not in codes(deemed)


def renewal(seed):
    random, years, claims = np.random.default_rng(seed), 60, 400
    lines = {name: 3 * random.pareto(1.7, claims) for name in ("fire", "wind")}
    year, event = random.integers(1, years + 1, claims), random.integers(1, 4, claims)
    mean, beneath = sum(lines.values()).sum() / years, ["quota", "risk"]
    covers = {
        "quota": {"premium": mean * random.uniform(1.05, 1.6), "max_share": 0.6, "share_step": 0.2},
        "risk": {"basis": "risk", "attachment": 10, "limit": 30, "share_step": 1, "net_of": ["quota"]},
        "low": {"attachment": 12, "limit": 18, "reinstatements": [1.0], "net_of": beneath, "reinsurer": "A"},
        "high": {"attachment": 30, "limit": 200, "net_of": beneath},
    }
    events = {"years": years, "year": year, "event": event, "lines": lines}
    problem = {"losses": {"events": events}, "covers": covers, "price": CURVE, "inuring": "bought"}
    tail = np.sort(np.bincount(year, sum(lines.values())))[-6:]
    cap = {"risk": CVAR, "max": tail.mean() * random.uniform(0.6, 0.9)}
    largest = {"risk": CVAR, "of": "occurrence", "max": random.uniform(15, 35)}
    tower = {"edges": [8, 15, 30, 60, 200], "max_layers": 2, "net_of": beneath}
    heavier = {"own": {"type": "empirical"}, "heavier": {"type": "scaled", "factor": {"wind": 1.2}}}
    variants = [
        {"appetite": {"tail": cap}},
        {"appetite": {"event": largest}, "minimise": "premium"},
        {"appetite": {"tail": {"risk": VAR, "of": "retained", "max": 0.6 * tail[0]}}},
        {"minimise": CVAR, "budget": 0.6 * mean, "models": heavier},
        {
            "appetite": {"tail": cap},
            "covers": {name: covers[name] for name in beneath},
            "towers": {"t": tower},
        },
        {"appetite": {"event": largest}, "reinsurers": {"A": {"max_premium_share": 0.05}}},
        {"minimise": VAR, "appetite": {"event": largest | {"risk": VAR}}},
        {"appetite": {"tail": cap | {"max": 0.3 * tail[0]}}},
    ]
    return problem | variants[seed % len(variants)]


def each_way(problem):
    for shares in product(*STEPS.values()):
        fixed = {name: {"share": share} for name, share in zip(STEPS, shares, strict=True)}
        yield solve(with_covers(problem, **fixed) | {"inuring": "deemed"}, intervals=False)


@pytest.mark.parametrize("seed", range(8))
def test_the_answer_and_every_bound_hold_over_all_the_ways(seed):
    problem, reports = renewal(seed), []
    result, ways = solve(problem, reports.append), list(each_way(problem))
    assert {way.status for way in ways} <= {"optimal", "infeasible"}
    if not (objectives := [way.objective for way in ways if way.status == "optimal"]):
        assert result.status == "infeasible"
        for name, figure in result.appetite.items():
            assert figure.best == pytest.approx(min(way.appetite[name].best for way in ways), rel=3 * GAP)
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx(
        min(objectives), abs=GAP * max(*objectives, result.expected_loss)
    )
    bounds = [result.diagnostics.lower_bound, *(each.lower_bound or 0.0 for each in reports)]
    assert max(bounds) <= min(objectives) * (1 + 1e-7)


def test_most_ways_fall_to_a_bound(monkeypatch):
    solved, solve_way = [], WaySearch._solve_way
    monkeypatch.setattr(WaySearch, "_solve_way", lambda own, way: solve_way(own, solved.append(way) or way))
    assert solve(with_covers(renewal(0), quota={"share_step": 0.02})).status == "optimal"
    assert len(solved) <= 62 / 4


@pytest.mark.parametrize("priced", [1, 7])
def test_running_out_of_time_leaves_a_valid_bound_and_says_so(monkeypatch, priced):
    problem = renewal(0) | {
        "appetite": {},
        "minimise": {"type": "cost_of_capital", "rate": 0.1, "level": 0.9},
    }
    optimum, price = solve(problem).objective, WaySearch._price

    def price_then_stop(own, way):
        price(own, way)
        if own._pricings.sum() >= priced:
            own._search.clock = Clock(0.0)

    monkeypatch.setattr(WaySearch, "_price", price_then_stop)
    result = solve(problem)
    assert result.status == "feasible" and "ways_left_open" in codes(result)
    assert result.diagnostics.lower_bound <= optimum < result.objective


@pytest.mark.parametrize("stated", [{}, {"share": 0.5}])
def test_any_shares_are_scored_as_they_inure(stated):
    problem = with_covers(RETENTION, quota=stated) | {"inuring": "bought"}
    engine = ProgrammeEngine(ProgrammeProblem.model_validate(problem))
    # The quota share leaves 67, of which half the layer takes 8.5.
    assert engine.retained(Purchase(np.array([0.33, 0.5])))[0] == pytest.approx(58.5)


def test_rival_quota_shares_never_pass_the_whole_loss():
    rivals = {"a": {"premium": 8, "share_step": 0.25}, "b": {"premium": 9, "max_share": 0.75}}
    cat = {"attachment": 50, "limit": 50, "premium": 7, "net_of": ["a", "b"]}
    problem = RETENTION | {"covers": {**rivals, "cat": cat}}
    with pytest.raises(cedant.InvalidRequest, match="deemed in place"):
        solve(problem)
    result = solve(problem | {"inuring": "bought"})
    assert [cover.share for cover in result.covers.values()] == [1, 0, 0]


def stacked_lines(count, **terms):
    lines = {f"line {number}": [0, 10 + number] for number in range(count)}
    covers = {name: {"on": [name], "premium": 9, **terms} for name in lines}
    stop = {"attachment": 5, "limit": 50, "premium": 20, "net_of": list(lines)}
    return {"losses": {"lines": lines}, "covers": covers | {"stop": stop}, "inuring": "bought"}


@pytest.mark.parametrize("problem", [stacked_lines(3), stacked_lines(7), stacked_lines(9, max_share=0.35)])
def test_the_step_that_a_refusal_advises_is_enough(problem):
    with pytest.raises(cedant.InvalidRequest, match="ways of inuring") as refused:
        solve(problem)
    step = float(re.search(r"'share_step' of ([\d.]+)", str(refused.value))[1])
    coarser = with_covers(problem, **{name: {"share_step": step} for name in problem["losses"]["lines"]})
    assert ProgrammeProblem.model_validate(coarser).inuring_as_bought


def test_tied_covers_count_as_one():
    tie = {"same_share_as": "line 0"}
    problem = with_covers(stacked_lines(4), **{f"line {number}": tie for number in (1, 2, 3)})
    result = solve(problem | {"appetite": {"worst": {"risk": CVAR, "of": "retained", "max": 3}}})
    assert result.status == "optimal"
    assert len({result.covers[f"line {number}"].share for number in range(4)}) == 1


def test_a_fit_is_the_same_whichever_way_is_bought():
    problem = with_covers(renewal(0), low={"premium": 6}, high={"premium": 4})
    problem["price"] = {"principle": {"type": "fitted", "family": "wang", "to": ["low", "high"]}}
    bought, deemed = solve(problem), solve(problem | {"inuring": "deemed"})
    assert bought.covers["quota"].share < 0.6
    assert bought.price_fits == deemed.price_fits
    assert bought.covers["low"].full_premium == 6
