"""Limits that must hold on fresh years. The truth is plain NumPy on a large sample."""

import re
import time

import pytest

import cedant
from benchmarks.confidence import LIMITS, OFFERS, Truth, request
from cedant.engine import confidence
from cedant.methods.tools.clock import Clock

CVAR, VAR = LIMITS["CVaR of the year"], LIMITS["VaR of the year"]
EVENT = LIMITS["VaR of the largest event"]


def solved(limit, sure=0.9, offers="quotes", years=10_000, seed=1, options=None, **fields):
    problem = request(offers, limit | {"confidence": sure}, years, seed)["problem"]
    return cedant.solve({"problem": problem | fields, "options": options or {}})


def test_confidence_makes_a_breach_rare_over_many_samples():
    truth, seeds = Truth(200_000), range(1, 21)
    broken = {
        sure: sum(truth.figure(EVENT, solved(EVENT, sure, years=5000, seed=s)) > EVENT["max"] for s in seeds)
        for sure in (None, 0.9)
    }
    assert broken[None] >= 8 and broken[0.9] <= 4


def test_a_one_in_200_that_every_fresh_sample_breaks_holds_with_confidence():
    plain, sure = (solved(VAR, each, seed=2) for each in (None, 0.9))
    fresh = [Truth(100_000, seed) for seed in range(100, 120)]
    assert sum(each.figure(VAR, plain) > VAR["max"] for each in fresh) == 20
    assert sum(each.figure(VAR, sure) > VAR["max"] for each in fresh) <= 5


@pytest.mark.parametrize("offers", OFFERS)
def test_the_answer_is_the_plain_optimum_at_sample_max(offers):
    result, plain = solved(CVAR, offers=offers), solved(CVAR, None, offers)
    limit = result.appetite["limit"]
    assert result.status == "optimal" and limit.confidence == 0.9
    assert limit.net <= limit.sample_max + 1e-6 and limit.sample_max < limit.max == CVAR["max"]
    assert 0.03 <= limit.breach_probability <= 0.1 < plain.appetite["limit"].breach_probability
    lowered = solved(CVAR | {"max": limit.sample_max}, None, offers)
    assert result.objective == pytest.approx(lowered.objective, rel=1e-4)
    assert result.safety.cost == pytest.approx(result.objective - plain.objective, rel=1e-6)
    assert plain.safety is None and plain.appetite["limit"].sample_max is None


def test_more_confidence_costs_more():
    costs = [solved(CVAR, sure).safety.cost for sure in (0.5, 0.75, 0.9, 0.97)]
    assert costs == sorted(set(costs))


def test_ten_times_the_years_save_about_what_was_said():
    few, many = ([solved(CVAR, years=years, seed=s).safety for s in range(4)] for years in (10_000, 100_000))
    saved = sum(one.cost for one in few) - sum(one.cost for one in many)
    assert sum(one.saved_by_tenfold_years for one in few) == pytest.approx(saved, rel=0.3)


def test_a_limit_with_room_to_spare_is_not_lowered():
    result = solved(CVAR | {"max": 1000})
    assert result.appetite["limit"].sample_max == 1000 and result.safety.cost == 0


QUOTA = {"quota": {"premium": 12, "max_share": 0.2, "share_step": 0.1}}
NET_OF_QUOTA = {name: cover | {"net_of": ["quota"]} for name, cover in OFFERS["quotes"]["covers"].items()}
VARIANTS = {
    "steps": {"share_step": 0.05},
    "bought": {"covers": QUOTA | NET_OF_QUOTA, "inuring": "bought"},
    "models": {"models": {"own": {"type": "empirical"}, "up": {"type": "scaled", "factor": 1.05}}},
    "no intervals": {"options": {"intervals": False}},
    "several": {
        "appetite": {
            "limit": CVAR | {"confidence": 0.9},
            "event": LIMITS["CVaR of the largest event"] | {"max": 110, "confidence": 0.8},
            "spread": {"risk": {"type": "mean_sd", "loading": 1}, "max": 35, "confidence": 0.95},
            "plain": {"risk": {"type": "wang", "shift": 0.5}, "max": 30},
        }
    },
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_limit_gets_its_confidence(variant):
    result = solved(CVAR, **VARIANTS[variant])
    assert result.status == "optimal" and result.safety.cost > 0
    assert (result.appetite["limit"].interval is None) == (variant == "no intervals")
    for limit in result.appetite.values():
        assert (limit.sample_max is None) == (limit.confidence is None)
        assert limit.breach_probability <= 1 - (limit.confidence or 0) + 1e-12


@pytest.mark.parametrize("years", [100, 1000])
def test_too_few_years_are_named_with_how_many_would_do(years):
    result = solved(EVENT, years=years)
    limit = result.appetite["limit"]
    assert (limit.sample_max, limit.breach_probability, result.safety) == (limit.max, None, None)
    assert limit.years_needed == 4000
    assert any("About 4,000 years would do" in each for each in result.diagnostics.warnings)
    assert solved(EVENT, years=4000).appetite["limit"].breach_probability <= 0.1


@pytest.mark.parametrize("fields", [{"budget": 4.0}, {"budget": 4.2, "share_step": 0.05}], ids=str)
def test_a_confidence_out_of_reach_says_what_can_be_had(fields):
    limit = CVAR | {"max": 1.08 * solved(CVAR | {"max": 0}, None, **fields).appetite["limit"].best}
    result = solved(limit, **fields)
    assert result.status == "infeasible" and "the confidence can't be had" in result.reason
    assert result.appetite["limit"].sample_max < result.appetite["limit"].best < limit["max"]
    sure, most = re.search(r"only (\d+)% confidence.* within ([\d.]+)\. ", result.reason).groups()
    assert solved(limit, int(sure) / 100, **fields).status == "optimal"
    assert solved(limit | {"max": float(most)}, **fields).status == "optimal"


def test_fixed_shares_are_shown_with_their_chance_of_a_breach():
    covers = {name: cover | {"share": 0.5} for name, cover in OFFERS["quotes"]["covers"].items()}
    limit = CVAR | {"max": 1.05 * solved(CVAR, None, covers=covers).appetite["limit"].net}
    result = solved(limit, covers=covers)
    assert result.status == "infeasible" and "confidence" in result.reason
    assert 0.1 < result.appetite["limit"].breach_probability < 0.7


def test_time_kept_for_solves_that_are_not_needed_goes_to_the_answer(monkeypatch):
    monkeypatch.setattr(confidence, "PLAIN_TIME", 0.0)
    assert solved(CVAR).status == "optimal"
    assert solved(CVAR | {"max": 1000}, minimise=CVAR["risk"]).status == "optimal"


def test_a_limit_out_of_reach_on_the_sample_is_not_blamed_on_the_confidence():
    result = solved(CVAR | {"max": 1})
    assert result.status == "infeasible" and "confidence" not in result.reason


def test_a_programme_without_the_confidence_is_not_optimal_when_time_runs_out(monkeypatch):
    run = confidence.Tightening.run

    def with_time_for_one_solve(self):
        solve = self.solve

        def last(problem, _):
            self.clock.deadline = time.monotonic()
            return solve(problem, Clock(60))

        self.solve = last
        return run(self)

    monkeypatch.setattr(confidence.Tightening, "run", with_time_for_one_solve)
    result = solved(CVAR)
    assert result.status == "unknown" and "raise options.time_limit" in result.reason
    assert result.safety is None and result.appetite["limit"].broken


@pytest.mark.parametrize(("sure", "words"), [(90, "for 90% say 0.9"), (0.995, "0.5 to 0.99"), (0, "0.5 to")])
def test_a_confidence_out_of_range_is_refused(sure, words):
    with pytest.raises(cedant.CedantError, match=words):
        solved(CVAR, sure, years=100)
