"""Premiums against published values, and prices fitted to quotes."""

import numpy as np
import pytest

from cedant import InvalidRequest
from tests.support.programmes import solved

AT_COST = {"principle": {"type": "expected_value"}}


def poisson_pareto(years, frequency, shape, scale):
    line = {"frequency": frequency, "severity": {"family": "pareto", "shape": shape, "scale": scale}}
    return {"simulate_events": {"years": years, "seed": 1, "lines": {"cat": line}}}


def full_premiums(losses, covers, price):
    """No share of any is bought, so the covers may overlap."""
    offered = {name: {**cover, "share": 0.0} for name, cover in covers.items()}
    result = solved({"losses": losses, "covers": offered, "price": price})
    return {name: cover["full_premium"] for name, cover in result["covers"].items()}


def test_sundts_premiums_are_met_within_sampling_error():
    years, terms = 400_000, [[], [0.0], [1.0], [0.0, 0.0], [1.0, 1.0]]
    published = {
        0: [27.84762, 31.93604, 24.97977, 32.33235, 24.50607],
        100: [4.08842, 4.48472, 4.30857, 4.51306, 4.31935],
    }
    covers = {
        f"{deductible} {rates}": {"limit": 100, "aggregate_deductible": deductible, "reinstatements": rates}
        for deductible in published
        for rates in terms
    }
    found = full_premiums(poisson_pareto(years, 0.5, 1.2, 100), covers, AT_COST)
    # A year's recovery has a standard deviation under 55 with no deductible, and under 21 with it.
    for (deductible, values), deviation in zip(published.items(), [55, 21], strict=True):
        assert [found[f"{deductible} {rates}"] for rates in terms] == pytest.approx(
            values, abs=3 * deviation / years**0.5
        )


def test_matas_premiums_are_met_and_do_not_add():
    years, layers = 200_000, {"low": (10, 10), "high": (20, 10), "both": (10, 20)}
    covers = {
        name: {"attachment": foot, "limit": limit, "reinstatements": [0.0]}
        for name, (foot, limit) in layers.items()
    }
    losses = poisson_pareto(years, 10, 3, 10)
    found = full_premiums(losses, covers, AT_COST)
    assert list(found.values()) == pytest.approx([6.61506, 2.41212, 9.22139], abs=3 * 11 / years**0.5)
    assert found["both"] - found["low"] - found["high"] == pytest.approx(0.19421, abs=0.01)
    loaded = full_premiums(losses, covers, {"principle": {"type": "proportional_hazard", "power": 1 / 1.4}})
    assert loaded["low"] == pytest.approx(8.7116, rel=0.006)


LOSSES = poisson_pareto(5000, 2, 2, 10)
LAYERS = {
    f"layer {foot}": {"attachment": foot, "limit": foot, "reinstatements": [1.0]} for foot in (10, 20, 40, 80)
}


def fitted_to(premiums, family, **principle):
    covers = {name: {**LAYERS[name], "premium": premium} for name, premium in premiums.items()}
    price = {"principle": {"type": "fitted", "family": family, **principle}}
    return solved(
        {"losses": LOSSES, "covers": {**covers, "new": {"attachment": 160, "limit": 100}}, "price": price}
    )


@pytest.mark.parametrize(
    "principle",
    [
        {"type": "power_curve", "scale": 0.9, "power": 0.7},
        {"type": "wang", "shift": 0.45},
        {"type": "proportional_hazard", "power": 0.65},
        {"type": "dual_power", "power": 2.5},
    ],
    ids=lambda principle: principle["type"],
)
def test_quotes_that_a_principle_made_give_it_back(principle):
    result = fitted_to(full_premiums(LOSSES, LAYERS, {"principle": principle}), principle["type"])
    (fit,) = result["price_fits"]
    assert fit["principle"]["type"] == principle["type"]
    for name in principle.keys() - {"type"}:
        assert fit["principle"][name] == pytest.approx(principle[name], rel=1e-7)
    assert list(fit["errors"].values()) == pytest.approx([0] * 4, abs=1e-8)
    stated = full_premiums(LOSSES, {"new": {"attachment": 160, "limit": 100}}, {"principle": principle})
    assert result["covers"]["new"]["full_premium"] == pytest.approx(stated["new"], rel=1e-7)


def test_a_fit_is_least_squares_in_log_premium_on_the_named_quotes():
    def at(shift):
        return full_premiums(LOSSES, LAYERS, {"principle": {"type": "wang", "shift": shift}})

    quotes = {
        name: premium * noise
        for (name, premium), noise in zip(at(0.4).items(), [1.1, 0.8, 1.2, 9], strict=True)
    }
    named = list(quotes)[:3]
    shift = fitted_to(quotes, "wang", to=named)["price_fits"][0]["principle"]["shift"]
    squares = [
        sum(np.log(at(shift + step)[name] / quotes[name]) ** 2 for name in named) for step in (-1e-3, 0, 1e-3)
    ]
    assert squares[1] < min(squares[0], squares[2])


@pytest.mark.parametrize(
    ("premiums", "family", "words"),
    [
        ({"layer 10": 3.0}, "power_curve", "at least 2 quotes"),
        ({}, "wang", "at least 1 quote"),
        ({"layer 10": 0.1, "layer 20": 0.1}, "wang", "negative loading"),
        ({"layer 10": 0.5, "layer 80": 70.0}, "power_curve", "outside the range"),
        ({"layer 10": 1e4, "layer 20": 1e4}, "proportional_hazard", "outside its range"),
    ],
)
def test_a_fit_that_cannot_be_made_says_why(premiums, family, words):
    with pytest.raises(InvalidRequest, match=words):
        fitted_to(premiums, family)
