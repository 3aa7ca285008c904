"""The studies on per-risk cover, loss-sensitive terms, given recoveries and panels."""

import numpy as np
import pytest

import cedant
from cedant.presentation.studies.compare import comparison_summary
from cedant.presentation.studies.phrases import programme_name
from cedant.request.parsing import parse_request
from cedant.scenarios.sources import sample_of
from cedant.studies.folds import deal
from cedant.studies.resampling import Resampler
from tests.support.programme_studies import studied
from tests.support.renewal_studies import (
    CAT,
    EVENT,
    FIRE,
    GROSS,
    QUOTA,
    RISK,
    WIND,
    YEAR,
    YEARS,
    compared,
    fixed,
    programme,
)


def by_occurrence(amounts):
    return np.bincount(2 * (YEAR - 1) + EVENT - 1, amounts, 2 * YEARS).reshape(YEARS, 2)


def test_a_quote_of_ones_own_moves_the_corridor_the_scale_and_what_inures():
    terms = {
        "share": 0.5,
        "corridor": {"lower": 0.6, "upper": 0.9},
        "sliding_scale": [[0.4, 0.3], [0.8, 0.1]],
    }
    covers = {"quota": QUOTA | terms, "cat": CAT | {"net_of": ["quota"]}}
    problem = programme(covers, minimise={"type": "expected_value"})
    (mine,) = compared(problem, mine={"covers": {"quota": {"share": 0.5, "premium": 45}, "cat": 1}}).values()
    ceded = GROSS - np.clip(GROSS - 0.6 * 45, 0, 0.3 * 45)
    left = by_occurrence(FIRE + WIND) * (1 - 0.5 * ceded / GROSS)[:, None]
    cat = np.clip(left - 15, 0, 40).sum(axis=1)
    retained, commission = GROSS - 0.5 * ceded - cat, np.interp(ceded / 45, [0.4, 0.8], [0.3, 0.1])
    assert mine.covers["cat"].full_premium == pytest.approx(1.4 * cat.mean())
    assert mine.objective == pytest.approx((retained + 0.5 * 45 * (1 - commission)).mean() + 1.4 * cat.mean())
    assert mine.net_return_periods["10"] == pytest.approx(np.sort(retained)[-5])


def test_a_quote_that_moves_a_cap_has_no_say_in_a_fitted_price():
    covers = {
        "capped": {"on": ["fire"], "premium": 30, "loss_ratio_cap": 2},
        "low": {"on": ["wind"], "attachment": 5, "limit": 10, "premium": 9},
        "high": CAT | {"on": ["wind"]},
    }
    problem = programme(covers, price={"principle": {"type": "fitted", "family": "wang"}})
    plain, deal = compared(
        problem, plain={"covers": {"high": 1}}, deal={"covers": {"capped": {"premium": 20}, "high": 1}}
    ).values()
    assert deal.premium == pytest.approx(plain.premium + 20)


REGIONS = {
    "old": RISK | {"share": 0},
    "group": CAT,
    "regional": {"on": ["wind"], "attachment": 5, "limit": 20},
    "sections": {"sections": [{"on": ["fire"], "attachment": 0, "limit": 15}, {"on": ["wind"], "limit": 5}]},
    "index": {"pays": {"lines": {"index": GROSS}}},
    "scaled": QUOTA | {"sliding_scale": [[0.4, 0.3], [0.8, 0.1]]},
}


@pytest.mark.parametrize(
    ("contract", "words"),
    [
        ({"covers": {"old": 1, "group": 1}}, "buys both 'old' and 'group'.*each claim"),
        ({"covers": {"group": 1, "regional": 0.5}}, "loss on 'wind': 150% of the part between 15 and 25"),
        ({"covers": {"sections": 1, "scaled": 0.1}}, "loss on 'fire': 110% of the part between 0 and 15"),
        ({"covers": {"scaled": {"share": 0.2, "premium": 0}}}, "'sliding_scale' of 'scaled'.*above 0"),
        ({"covers": {"scaled": 0.2}, "premium": 0}, "'sliding_scale' of 'scaled'.*above 0"),
    ],
)
def test_a_programme_that_could_not_be_bought_is_refused(contract, words):
    with pytest.raises(cedant.InvalidRequest, match=words):
        compared(programme(REGIONS), mine=contract)


def test_covers_that_pay_at_different_points_stand_together():
    shares = {"stacked": {"sections": 1, "regional": 1, "index": 1}, "old": {"old": 0.5, "scaled": 0.5}}
    problem = programme(REGIONS)
    found = compared(problem, **{name: {"covers": own} for name, own in shares.items()})
    for name, own in shares.items():
        assert found[name].objective == pytest.approx(fixed(problem, own).objective)
    assert [contract.broken for contract in found.values()] == [[], ["share"]]


def test_claims_and_given_recoveries_go_with_their_years_into_the_folds():
    index = np.where(GROSS > 70, 30.0, 0.0)
    covers = {"risk": RISK | {"share": 1}, "index": {"pays": {"lines": {"index": index}}, "share": 1}}
    result = studied(programme(covers, minimise={"type": "expected_value"}), type="holdout", folds=2, seed=1)
    recovered = by_occurrence(np.clip(FIRE + WIND - 5, 0, 20)).clip(max=25).sum(axis=1) + index
    for number, fold in enumerate(result.folds):
        held = deal(np.ones(YEARS), 2, 1) == number
        premium = 1.4 * recovered[~held].mean()
        assert fold.premium == pytest.approx(premium)
        assert fold.out_of_sample == pytest.approx((GROSS - recovered)[held].mean() + premium)


def test_a_bootstrap_keeps_each_years_claims_and_given_recoveries():
    numbers = {"pays": {"lines": {"number": np.arange(YEARS)}}}
    problem = parse_request({"problem": programme({"numbers": numbers})}).problem
    _, sample = Resampler(problem).draw(60, np.random.default_rng(0))
    drawn, table = sample.pays["numbers"].astype(int), sample.events.by_claim
    assert len(set(drawn)) < 60
    for place, year in enumerate(drawn):
        assert sorted(table.lines["fire"][table.year == place]) == sorted(FIRE[year + 1 == YEAR])
        assert (sample.events.year == place).sum() == len(set(EVENT[year + 1 == YEAR]))


def test_simulated_years_with_given_recoveries_are_resampled_and_the_study_says_so():
    losses = {
        "simulate": {"scenarios": 50, "seed": 2, "lines": {"all": {"family": "exponential", "mean": 10}}}
    }
    drawn = sample_of(parse_request({"problem": programme({"cat": CAT}, losses=losses)}).problem.losses)
    problem = programme({"mirror": {"pays": {"lines": drawn.lines}, "share": 1, "premium": 3}}, losses=losses)
    result = studied(problem, type="stability", sizes=[20, 80], replications=3)
    assert result.resampling == "bootstrap"
    assert "simulation_resampled" in [notice.code for notice in result.diagnostics.notices]
    for size in result.sizes:
        assert (size.objective.min, size.objective.max) == pytest.approx((3, 3))


PANEL = programme(
    {
        "A low": {"attachment": 15, "limit": 10, "reinsurer": "A", "premium": 8},
        "A high": {"attachment": 25, "limit": 30, "reinsurer": "A", "premium": 7, "same_share_as": "A low"},
        "B high": {"attachment": 25, "limit": 30, "reinsurer": "B", "premium": 9},
    },
    reinsurers={"A": {"max_limit": 20}, "B": {"max_premium_share": 0.5}},
    share_step=0.1,
)


def test_a_reinsurers_cap_costs_rank_and_a_tie_or_a_step_does_not():
    shares = {
        "limit": {"A low": 1, "A high": 1},
        "premium": {"B high": 1},
        "tie": {"A low": 0.1},
        "step": {"A low": 0.25, "A high": 0.25},
    }
    found = compared(PANEL, **{name: {"covers": own} for name, own in shares.items()})
    assert {name: (one.broken, one.within_limits) for name, one in found.items()} == {
        "limit": (["max_limit"], False),
        "premium": (["max_premium_share"], False),
        "tie": (["same_share_as"], True),
        "step": (["share_step"], True),
    }
    alone = studied(PANEL, type="compare", contracts={"mine": {"covers": shares["limit"]}})
    assert "is over the cap on the limit with “" in comparison_summary(alone, None).headline


def test_a_panel_is_named_by_its_layers():
    (mine,) = compared(PANEL, mine={"covers": {"A low": 0.5, "A high": 0.5, "B high": 0.3}}).values()
    assert programme_name(mine) == "50% of A low; 80% of 30 xs 25 (50% of A high, 30% of B high)"
    assert {name: own.limit for name, own in mine.reinsurers.items()} == pytest.approx({"A": 20, "B": 9})
