import numpy as np
import pytest

import cedant
from cedant.result.studies import parse_outcome
from tests.support import literal_programme as literal
from tests.support.programme_oracle import optimum
from tests.support.programme_studies import (
    LOADED,
    QUOTES,
    TOWER,
    bought_in,
    capped,
    events,
    objective_of,
    programme,
    studied,
)

SHARE = {"qs": {"max_share": 0.4, "commission": 0.25, "premium": 19}}
FITTED = {"principle": {"type": "fitted", "family": "power_curve"}}
WITH_TOWER = programme(covers={"top": QUOTES["top"]}, towers={"cat": TOWER}, price=LOADED)
LAYERS = [{"attachment": 4, "limit": 6, "share": 0.5}, {"attachment": 10, "limit": 15}]


def compared(problem, **contracts):
    return studied(problem, type="compare", contracts=contracts)


def priced(problem, cover, share):
    return cover, literal.full_premium(problem, literal.Table(problem["losses"]), cover), share


def given(problem):
    layers = [
        (literal.layer_of(TOWER, one["attachment"], one["limit"]), one.get("share", 1)) for one in LAYERS
    ]
    return [priced(problem, *held) for held in [(QUOTES["top"], 0.7), *layers]]


@pytest.mark.parametrize(
    "problem",
    [
        WITH_TOWER | {"budget": 5},
        capped(25),
        programme(covers=SHARE | {"xl": QUOTES["mid"] | {"net_of": ["qs"]}}),
        programme(covers=QUOTES, towers={"cat": {"reinstatements": [1.0], "max_layers": 1}}, price=FITTED),
    ],
    ids=["tower", "appetite", "inuring", "fitted, on default edges"],
)
def test_the_optimum_pasted_whole_gives_back_its_figures(problem):
    best = cedant.solve({"problem": problem, "options": {"gap": 1e-7}}).model_dump(mode="json")
    pasted = {"covers": best["covers"], "towers": best["towers"]}
    result = compared(problem, modelled=pasted, quoted=pasted | {"premium": best["premium"]})
    for contract in result.contracts.values():
        assert (contract.objective, contract.premium) == pytest.approx((best["objective"], best["premium"]))
        assert (contract.status, contract.broken) == ("feasible", [])
        assert contract.net_return_periods == pytest.approx(result.optimum_return_periods)
    assert [contract.quoted for contract in result.contracts.values()] == [False, True]


def test_programmes_are_scored_as_the_literal_formulation_scores_them():
    models = {
        "worse": {"type": "scaled", "factor": 1.1},
        "other": {"type": "losses", "losses": events(40, 5)},
    }
    problem = WITH_TOWER | {"models": models, "losses": events(weights=1 + np.arange(60) % 3)}
    problem["towers"] = {"cat": TOWER | {"max_layers": 1}}
    mine, bought = {"covers": {"top": 0.7}, "towers": {"cat": LAYERS}}, given(problem)
    parts = {
        "covers": {"top": {"share": 0.7, "rate_on_line": 0.01}},
        "towers": {"cat": [LAYERS[0] | {"premium": 2}, LAYERS[1]]},
    }
    result = compared(problem, modelled=mine, whole=mine | {"premium": 3}, parts=parts, bare={})
    price = sum(premium * share for _, premium, share in bought)
    expected = {
        "modelled": bought,
        "whole": [(cover, premium * 3 / price, share) for cover, premium, share in bought],
        "parts": [
            (cover, quote or premium, share)
            for (cover, premium, share), quote in zip(bought, (0.4, 2, None), strict=True)
        ],
        "bare": [],
    }
    best = optimum(problem)
    for name, held in expected.items():
        contract = result.contracts[name]
        assert contract.objective == pytest.approx(objective_of(problem, held))
        assert contract.premium == pytest.approx(sum(premium * share for _, premium, share in held))
        assert contract.model_premium == pytest.approx(price if held else 0)
        assert contract.gives_up == pytest.approx(contract.objective - best, abs=1e-4)
    assert [layer.share for layer in result.contracts["whole"].towers["cat"].layers] == [0.5, 1]
    assert parse_outcome(result.model_dump_json()) == result


def test_return_periods_are_those_of_the_retained_loss():
    result = compared(WITH_TOWER, mine={"covers": {"top": 0.7}, "towers": {"cat": LAYERS}})
    (model,) = literal.models_of(WITH_TOWER)
    for periods, bought in (
        (result.gross_return_periods, []),
        (result.contracts["mine"].net_return_periods, given(WITH_TOWER)),
        (result.optimum_return_periods, bought_in(WITH_TOWER, result.optimum)),
    ):
        worst_first = np.sort(model.figure(literal.Numbers(), bought, "retained"))[::-1]
        assert periods == pytest.approx(
            {str(period): worst_first[60 // period] for period in (2, 5, 10, 25, 50)}
        )


def test_a_quote_of_ones_own_has_no_say_in_the_fitted_price():
    problem = programme(covers=QUOTES, towers={"cat": TOWER}, price=FITTED)
    tower = {"cat": LAYERS}
    result = compared(
        problem, plain={"towers": tower}, deal={"covers": {"top": {"premium": 0.1}}, "towers": tower}
    )
    plain, deal = result.contracts.values()
    assert deal.towers == plain.towers and deal.price_fits == result.optimum.price_fits
    assert (deal.premium, deal.model_premium) == pytest.approx((plain.premium + 0.1, plain.premium + 3.8))


def test_a_treaty_in_force_stays_unless_it_is_named_and_inures_at_the_share_given():
    covers = {"qs": SHARE["qs"] | {"share": 0.2}, "xl": QUOTES["mid"] | {"net_of": ["qs"]}}
    result = compared(
        programme(covers=covers), kept={"covers": {"xl": 1}}, more={"covers": {"qs": 0.9, "xl": 1}}
    )
    for contract, share in zip(result.contracts.values(), (0.2, 0.9), strict=True):
        stated = programme(covers=covers | {"qs": covers["qs"] | {"share": share}})
        held = [priced(stated, stated["covers"]["qs"], share), priced(stated, covers["xl"], 1)]
        assert contract.objective == pytest.approx(objective_of(stated, held))
    assert [contract.broken for contract in result.contracts.values()] == [[], ["share"]]


def test_the_buyers_own_limits_decide_the_rank_before_the_cost_does():
    result = compared(
        capped(45, budget=10),
        bare={},
        everything={"covers": dict.fromkeys(QUOTES, 1)},
        dear={"covers": {"mid": 1, "top": 1}, "premium": 9.9},
        cheap={"covers": {"mid": 1, "top": 1}, "premium": 0.5},
    )
    ranked = {name: (contract.within_limits, contract.broken) for name, contract in result.ranked()}
    assert list(ranked)[:2] == ["cheap", "dear"]
    assert ranked == {
        "cheap": (True, []),
        "dear": (True, []),
        "bare": (False, ["appetite"]),
        "everything": (False, ["budget"]),
    }
    assert result.contracts["bare"].objective < result.contracts["dear"].objective
    assert result.contracts["cheap"].gives_up < 0
    assert not any("'cheap'" in warning for warning in result.diagnostics.warnings)


@pytest.mark.parametrize(
    ("layers", "broken"),
    [
        ([(4, 6, 0.5), (10, 15, 0.75)], []),
        ([(4, 6, 0.5), (10, 15, 0.5), (25, 35, 0.5)], ["max_layers"]),
        ([(4, 6, 0.5), (25, 35, 0.5)], ["holes"]),
        ([(4, 21, 0.5), (10, 15, 0.5)], ["overlap"]),
        ([(4, 7, 0.5)], ["edges"]),
        ([(4, 6, 0.25)], ["min_share"]),
        ([(4, 6, 0.6)], ["share_step"]),
        ([(4, 6, 1)], ["max_share"]),
    ],
)
def test_broken_terms_are_named_and_cost_no_rank(layers, broken):
    rules = {"min_share": 0.5, "max_share": 0.8, "share_step": 0.25}
    tower = [dict(zip(("attachment", "limit", "share"), layer, strict=True)) for layer in layers]
    result = compared(
        programme(towers={"cat": TOWER | rules}, price=LOADED), bare={}, mine={"towers": {"cat": tower}}
    )
    mine = result.contracts["mine"]
    assert (mine.broken, mine.rank) == (broken, 1)
    assert all(f"'cat' breaks {name}" in mine.reason for name in broken)


def test_programmes_are_scored_even_where_there_is_no_optimum():
    result = compared(capped(1), mine={"covers": {"mid": 1}})
    mine = result.contracts["mine"]
    assert (result.optimum.status, mine.gives_up, mine.broken) == ("infeasible", None, ["appetite"])
    assert mine.appetite["tail"].broken and result.optimum_return_periods == {}
