"""Designed towers as a broker would read them: other prices warn of bargains, and the market's has none."""

from itertools import pairwise

import numpy as np
import pytest

from cedant.covers.menu.edges import placeable_edges
from tests.support.programmes import solved

BOOK = {
    "losses": {
        "simulate_events": {
            "years": 20_000,
            "seed": 1,
            "lines": {
                "wind": {"frequency": 1.5, "severity": {"family": "lognormal", "mean": 5e6, "cv": 2.2}},
                "quake": {"frequency": 0.1, "severity": {"family": "lognormal", "mean": 18e6, "cv": 2}},
            },
        }
    },
    "towers": {"cat": {"reinstatements": [1.0]}},
    "minimise": {"type": "cost_of_capital", "rate": 0.08, "level": 0.99},
}
RATES = {(10, 10): 0.19, (30, 20): 0.085, (50, 50): 0.03, (100, 100): 0.013, (200, 200): 0.008}
QUOTES = {
    f"{limit}m xs {foot}m": {
        "attachment": foot * 1e6,
        "limit": limit * 1e6,
        "reinstatements": [1.0],
        "rate_on_line": rate,
    }
    for (limit, foot), rate in RATES.items()
}


def designed(principle, min_rate_on_line=None, **problem):
    """The result, the tower's layers and the notices' codes."""
    price = {"principle": principle} | ({"min_rate_on_line": min_rate_on_line} if min_rate_on_line else {})
    result = solved({**BOOK, "price": price, **problem})
    assert result["status"] == "optimal"
    codes = {notice["code"] for notice in result["diagnostics"]["notices"]}
    return result, result["towers"]["cat"]["layers"], codes


def multiple(layer):
    return (layer["premium"] + layer["expected_reinstatement_premium"]) / layer["expected_recovery"]


def assert_placeable(layers):
    assert layers
    for layer in layers:
        assert multiple(layer) >= 1.1 - 1e-9
        assert round(20 * layer["share"], 9) in range(5, 21)
        assert 0.25 <= layer["limit"] / layer["attachment"] <= 6
    assert all(lower["rate_on_line"] >= upper["rate_on_line"] for lower, upper in pairwise(layers))


def test_a_fitted_power_curve_sells_a_layer_under_its_recoveries_and_that_is_warned_of():
    result, layers, codes = designed({"type": "fitted", "family": "power_curve"}, 0.01, covers=QUOTES)
    assert multiple(layers[0]) < 1 and result["covers"]["30m xs 20m"]["share"] == 0
    assert "priced_under_recovery" in codes


@pytest.mark.parametrize("holes", [False, True])
def test_the_markets_price_keeps_the_real_quotes_and_sells_no_bargain(holes):
    towers = {"cat": {"reinstatements": [1.0], "holes": holes}}
    result, layers, codes = designed({"type": "market"}, covers=QUOTES, towers=towers, share_step=0.05)
    assert_placeable(layers)
    for name in ("30m xs 20m", "50m xs 50m", "100m xs 100m"):
        assert result["covers"][name]["share"] > 0.5
    assert not codes & {"priced_under_recovery", "cheaper_than_parts", "quotes_contradict"}


def test_under_wangs_price_one_wide_layer_dodges_the_minimum_rate_and_that_is_warned_of():
    _, (layer,), codes = designed({"type": "wang", "shift": 0.5}, 0.01)
    assert layer["limit"] > 7 * layer["attachment"] and layer["rate_on_line"] < 0.012
    assert "cheaper_than_parts" in codes


def test_under_the_markets_price_the_tower_ends_where_the_minimum_rate_is_too_dear():
    _, layers, codes = designed({"type": "market", "shift": 0.5}, share_step=0.05)
    assert_placeable(layers)
    # A slice that is hit with chance p saves p (1 + 0.08 / 0.01), which pays for 1% up to 1 in 900.
    assert 1 / 1500 < layers[-1]["exhaustion_probability"] < 1 / 500
    assert len(layers) > 1 and layers[-1]["rate_on_line"] >= 0.01
    assert not codes & {"priced_under_recovery", "cheaper_than_parts"}


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e9])
@pytest.mark.parametrize("spread", [0.0, 0.02, 0.3, 1.3, 6.0])
def test_placeable_edges_span_the_losses_and_meet_the_quotes(unit, spread):
    largest = unit * np.random.default_rng(1).lognormal(2, spread, 5000)
    quoted = [11.5 * unit, 27 * unit]
    edges = placeable_edges(largest, np.full(5000, 1 / 5000), largest.max(), [0.0, *quoted, np.inf])
    assert edges[0] <= np.median(largest) and largest.max() <= edges[-1] < np.inf
    assert 5 <= len(edges) <= 40 and set(quoted) <= set(edges)
    assert (edges[1:] / edges[:-1]).min() >= (1.2 if spread > 1 else 1.03)
