import numpy as np
import pytest

from cedant.dispatch import solve
from cedant.result.studies import parse_outcome
from tests.support.studies import cvar, objective_of, paid_by, pareto_losses, transfer

LOSSES = pareto_losses(300)
WANG = {"principle": {"type": "wang", "shift": 0.3}}


def layer(attachment, limit=None, share=1.0):
    return {"attachment": attachment, "limit": limit, "share": share}


def compared(problem, **contracts):
    return solve({"problem": problem, "study": {"type": "compare", "contracts": contracts}})


def scored(problem, *layers, premium=None):
    return compared(problem, mine={"lines": {"loss": layers}, "premium": premium}).contracts["mine"]


@pytest.mark.parametrize(
    "problem",
    [
        transfer(LOSSES, premium=WANG | {"max": 300}),
        transfer(LOSSES, premium=WANG, reinsurer={"risk": {"type": "mean_sd", "loading": 0.5}, "weight": 2}),
        transfer(
            LOSSES, models={family: {"type": "fitted", "family": family} for family in ("gamma", "pareto")}
        ),
        transfer(
            LOSSES, terms={"loss": {"min_attachment": 700.1, "max_exhaustion": 3000.3, "max_share": 0.7}}
        ),
        transfer({"a": LOSSES[:100], "b": LOSSES[100:200]}, np.arange(100) % 3, premium=WANG | {"max": 500}),
    ],
    ids=["budget", "reinsurer first", "beliefs", "terms", "two lines"],
)
def test_the_optimums_own_layers_pasted_whole_give_back_its_objective(problem):
    best = solve({"problem": problem}).model_dump(mode="json")
    towers = {name: line["layers"] for name, line in best["lines"].items()}
    result = compared(
        problem, modelled={"lines": towers}, quoted={"lines": towers, "premium": best["premium"]}
    )
    for contract in result.contracts.values():
        assert contract.objective == pytest.approx(best["objective"], rel=1e-9)
        assert contract.gives_up == pytest.approx(0, abs=1e-6)
        assert (contract.status, contract.broken) == ("feasible", [])


def test_towers_are_scored_as_plain_numpy_scores_them():
    weights = 1 + np.arange(300) % 3
    layers = [layer(0, share=0.2), layer(1000, 2000, 0.8), layer(1e7, 5, 0.1)]
    result = compared(
        transfer(LOSSES, weights),
        modelled={"lines": {"loss": layers}},
        quoted={"lines": {"loss": layers}, "premium": 900},
        bare={"lines": {}},
    )
    modelled, quoted, bare = result.contracts.values()
    assert modelled.objective == pytest.approx(objective_of(layers, LOSSES, weights))
    assert modelled.gives_up == pytest.approx(modelled.objective - result.optimum.objective)
    assert quoted.objective == pytest.approx(cvar(LOSSES - paid_by(layers, LOSSES), 0.9, weights) + 900)
    assert (modelled.quoted, quoted.quoted, quoted.premium) == (False, True, 900)
    assert (bare.objective, bare.premium) == pytest.approx((cvar(LOSSES, 0.9, weights), 0))
    assert parse_outcome(result.model_dump_json()) == result


@pytest.mark.parametrize(
    ("quote", "broken"),
    [
        (None, set()),
        (1, {"premium_principle"}),
        (1001, {"premium_max"}),
        (1e5, {"premium_max", "insurer_rationality"}),
    ],
)
def test_broken_constraints_are_named(quote, broken):
    problem = transfer(LOSSES)
    problem["premium"]["max"] = 1000
    contract = scored(problem, layer(1500), premium=quote)
    assert set(contract.broken) == broken
    assert contract.status == ("infeasible" if broken else "feasible")
    assert contract.objective is not None


@pytest.mark.parametrize(
    ("layers", "broken"),
    [
        ([layer(1000, 500, 0.8), layer(1500, 2500, 0.8)], []),
        ([layer(900, 500, 0.8)], ["min_attachment"]),
        ([layer(1000, None, 0.8)], ["max_exhaustion"]),
        ([layer(1000, 3000, 0.5), layer(1000, 3000, 0.4)], ["max_share"]),
        ([layer(1000, 500, 0.8), layer(2000, 500, 0.8)], ["max_layers"]),
    ],
)
def test_broken_treaty_terms_are_named(layers, broken):
    terms = {"min_attachment": 1000, "max_exhaustion": 4000, "max_share": 0.8, "max_layers": 1}
    contract = scored(transfer(LOSSES, terms={"loss": terms}), *layers)
    assert contract.broken == broken
    assert all(name in contract.reason for name in broken)


def test_quotes_below_the_models_price_are_good_news_and_outrank_no_cover():
    stop_loss, price = [layer(1500)], 1.5 * paid_by([layer(1500)], LOSSES).mean()
    result = compared(
        transfer(LOSSES),
        bare={"lines": {}},
        fair={"lines": {"loss": stop_loss}, "premium": 0.9 * price},
        gift={"lines": {"loss": stop_loss}, "premium": 0},
    )
    assert [(name, one.rank) for name, one in result.ranked()] == [("gift", 1), ("fair", 2), ("bare", 3)]
    gift = result.contracts["gift"]
    assert gift.within_limits and gift.model_premium == pytest.approx(price)
    assert "in the buyer's favour" in gift.reason
    assert not any("gift" in warning for warning in result.diagnostics.warnings)
    # The released fields mean what they did.
    assert (gift.status, gift.broken) == ("infeasible", ["premium_principle"])
    assert gift.gives_up == pytest.approx(gift.objective - result.optimum.objective) and gift.gives_up < 0


def test_the_rank_is_the_buyers_whatever_weight_the_reinsurer_has():
    problem = transfer(LOSSES, reinsurer={"risk": {"type": "expected_value"}, "weight": 3})
    problem["premium"]["max"] = 1000
    quotes = {str(quote): {"lines": {"loss": [layer(1500)]}, "premium": quote} for quote in (900, 600)}
    result = compared(problem, beyond={"lines": {"loss": [layer(0)]}, "premium": 1001}, **quotes)
    assert [name for name, _ in result.ranked()] == ["600", "900", "beyond"]
    assert result.contracts["900"].objective < result.contracts["600"].objective
    assert result.contracts["900"].model_premium == pytest.approx(1.5 * paid_by([layer(1500)], LOSSES).mean())


def test_a_result_that_was_stored_without_ranks_is_ranked_when_it_is_read():
    result = compared(
        transfer(LOSSES), bare={"lines": {}}, gift={"lines": {"loss": [layer(0)]}, "premium": 0}
    )
    stored = result.model_dump(exclude={"contracts": {"__all__": {"rank", "within_limits"}}})
    assert [name for name, _ in parse_outcome(stored).ranked()] == ["gift", "bare"]


@pytest.mark.parametrize("contracts", ["comonotone", "free"])
def test_return_periods_are_those_of_the_loss_net_of_recoveries(contracts):
    problem, layers = (
        transfer(LOSSES, contracts=contracts, premium=WANG | {"max": 300}),
        [layer(900, 4000, 0.8)],
    )
    result = compared(problem, mine={"lines": {"loss": layers}})
    for periods, ceded in (
        (result.gross_return_periods, 0),
        (result.contracts["mine"].net_return_periods, paid_by(layers, LOSSES)),
        (result.optimum_return_periods, solve({"problem": problem}).lines["loss"].ceded),
    ):
        worst_first = np.sort(LOSSES - ceded)[::-1]
        assert periods == pytest.approx({str(n): worst_first[300 // n] for n in (2, 5, 10, 25, 50, 100, 200)})
    assert result.optimum.lines["loss"].ceded is None


def test_towers_are_scored_even_where_there_is_no_optimum():
    problem = transfer(LOSSES, premium=WANG | {"min": 1e6})
    result = compared(problem, bare={"lines": {}, "premium": 0})
    bare = result.contracts["bare"]
    assert (result.optimum.status, bare.gives_up, bare.broken) == ("infeasible", None, ["premium_min"])
    assert bare.objective == pytest.approx(cvar(LOSSES, 0.9))


def test_towers_can_be_compared_with_an_optimum_that_is_no_tower():
    problem = transfer(LOSSES, contracts="retained_monotone", insurer={"risk": {"type": "var", "level": 0.9}})
    contract = scored(problem, layer(500, 1000))
    ceded = paid_by([layer(500, 1000)], LOSSES)
    assert contract.objective == pytest.approx(np.sort(LOSSES - ceded)[269] + 1.5 * ceded.mean())
    assert contract.gives_up > 0
