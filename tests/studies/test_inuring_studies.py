"""The studies where covers inure as they are bought."""

from itertools import pairwise

import numpy as np
import pytest

from cedant.studies.folds import deal
from tests.support.programme_studies import CVAR, studied
from tests.support.renewal_studies import CAT, QUOTA, RISK, YEARS, claims, compared, fixed, programme

COVERS = {
    "quota": QUOTA | {"share_step": 0.25, "sliding_scale": [[0.4, 0.3], [0.8, 0.1]]},
    "risk": RISK | {"net_of": ["quota"], "share_step": 1},
    "cat": CAT | {"net_of": ["quota", "risk"]},
}
BOUGHT = programme(COVERS, inuring="bought")
WAYS = [{"quota": quota, "risk": risk} for quota in (0, 0.25, 0.5) for risk in (0, 1)]


def test_each_contract_inures_at_its_own_shares_on_a_step_or_not():
    shares = {
        "none": {"cat": 1},
        "on": {"quota": 0.25, "risk": 1, "cat": 0.5},
        "off": {"quota": 0.33, "risk": 0.6, "cat": 1},
        "over": {"quota": 0.6, "cat": 1},
    }
    contracts = {name: {"covers": own} for name, own in shares.items()}
    haggled = {"covers": shares["off"] | {"quota": {"share": 0.33, "premium": 50}}}
    found = compared(BOUGHT, haggled=haggled, **contracts)
    expected = {name: fixed(BOUGHT, own) for name, own in shares.items()}
    for name, plain in (expected | {"haggled": fixed(BOUGHT, shares["off"], {"quota": 50})}).items():
        assert (found[name].objective, found[name].premium) == pytest.approx((plain.objective, plain.premium))
        assert found[name].net_return_periods["10"] == pytest.approx(np.sort(plain.by_year.retained)[-5])
    assert [found[name].broken for name in shares] == [[], [], ["share_step"], ["max_share"]]


def test_an_old_treaty_stands_beside_a_cover_that_is_net_of_nothing_bought():
    covers = {
        "quota": QUOTA,
        "cat": CAT | {"net_of": ["quota"]},
        "old": {"attachment": 5, "limit": 10, "share": 0},
    }
    problem = programme(covers, inuring="bought")
    (mine,) = compared(problem, mine={"covers": {"old": 1, "cat": 1}}).values()
    gross = programme(covers | {"cat": CAT})
    assert mine.objective == pytest.approx(fixed(gross, {"old": 1, "cat": 1}).objective)


def test_the_optimum_pasted_whole_keeps_its_fitted_prices():
    covers = {"quota": QUOTA | {"share_step": 0.25}, "low": CAT | {"net_of": ["quota"], "premium": 12}}
    covers["quota"] |= {"premium": 75, "loss_ratio_cap": 2}
    problem = programme(
        covers,
        towers={"top": {"net_of": ["quota"], "edges": [55, 70, 100], "max_layers": 1}},
        price={"principle": {"type": "fitted", "family": "wang", "to": ["low"]}},
        inuring="bought",
    )
    best = studied(problem, type="compare", contracts={"bare": {}}).optimum
    assert best.covers["quota"].share < 0.5 and best.towers["top"].layers
    pasted = best.model_dump(mode="json", include={"covers", "towers"})
    quoted = pasted | {
        "covers": pasted["covers"] | {"low": {"share": best.covers["low"].share, "premium": 12}}
    }
    for contract in compared(problem, pasted=pasted, quoted=quoted).values():
        assert (contract.objective, contract.premium) == pytest.approx((best.objective, best.premium))


def test_a_frontier_runs_between_the_extremes_of_all_the_ways():
    appetite = {"tail": {"risk": CVAR, "of": "retained", "max": 1e6}}
    problem = BOUGHT | {"minimise": {"type": "expected_value"}, "appetite": appetite}
    points = studied(problem, type="frontier", over="appetite", points=4).points
    ends = [fixed(problem, way | {"cat": cat}) for way in WAYS for cat in (0, 1)]
    cheapest = min(ends, key=lambda end: end.objective)
    assert points[0].value == pytest.approx(min(end.appetite["tail"].net for end in ends))
    assert (points[-1].value, points[-1].objective) == pytest.approx(
        (cheapest.appetite["tail"].net, cheapest.objective)
    )
    assert {point.status for point in points} == {"optimal"}
    assert all(tighter.objective >= looser.objective for tighter, looser in pairwise(points))


def test_a_held_programme_inures_as_it_was_bought():
    for number, fold in enumerate(studied(BOUGHT, type="holdout", folds=2, seed=1).folds):
        shares = {name: cover.share for name, cover in fold.covers.items()}
        premiums = {name: cover.full_premium for name, cover in fold.covers.items()}
        held_out = BOUGHT | {"losses": claims(deal(np.ones(YEARS), 2, 1) == number)}
        assert shares["cat"] and (shares["quota"] < 0.5 or not shares["risk"])
        assert fold.out_of_sample == pytest.approx(fixed(held_out, shares, premiums).objective)


@pytest.mark.parametrize(
    "study",
    [
        {"type": "compare", "contracts": {"bare": {}}},
        {"type": "frontier", "values": [5]},
        {"type": "holdout", "folds": 2},
        {"type": "stability", "sizes": [30], "replications": 1},
    ],
    ids=lambda study: study["type"],
)
def test_every_study_says_once_that_a_free_share_is_deemed(study):
    notices = studied(programme(COVERS), **study).diagnostics.notices
    said = [repr(notice.values) for notice in notices if notice.code == "inuring_deemed"]
    assert said and len(said) == len(set(said))
