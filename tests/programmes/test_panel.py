"""Reinsurers' caps, tied shares and default rules on shares, and the totals by layer and by reinsurer."""

import json

import pytest

import cedant
from cedant.errors import InvalidRequest
from cedant.presentation.tables import layers_table, panel_tables
from tests.support.programmes import CASES
from tests.support.reports import Report

# One year in four has a loss of 100. Each 1% of either layer takes 0.5 off it, and pays 0.125 on average.
LOW, HIGH = {"attachment": 0, "limit": 50}, {"attachment": 50, "limit": 50}
QUOTES = {
    "A low": {**LOW, "premium": 15, "reinsurer": "A"},
    "B low": {**LOW, "premium": 20, "reinsurer": "B"},
    "A high": {**HIGH, "premium": 14, "reinsurer": "A"},
    "B high": {**HIGH, "premium": 22, "reinsurer": "B"},
}


def request(changes=None, most=0, **fields):
    covers = {name: cover | (changes or {}).get(name, {}) for name, cover in QUOTES.items()}
    appetite = {"worst": {"risk": {"type": "cvar", "level": 0.75}, "of": "retained", "max": most}}
    losses = {"lines": {"a": [0, 0, 0, 100]}}
    return {
        "problem": {"type": "programme", "losses": losses, "covers": covers, "appetite": appetite, **fields}
    }


def shares(result):
    return [cover.share for cover in result.covers.values()]


def case(name):
    return json.loads((CASES / "renewal" / f"{name}.json").read_text())["request"]


def test_totals_by_layer_and_by_reinsurer():
    result = cedant.solve(request(reinsurers={"A": {"max_limit": 70}}))
    assert shares(result) == pytest.approx([0.4, 0.6, 1, 0])
    low, high = result.layers
    assert (low.covers, high.covers) == (["A low", "B low"], ["A high"])
    assert (low.share, low.premium, low.placed_limit, low.expected_recovery) == pytest.approx(
        (1, 18, 50, 12.5)
    )
    a, b = result.reinsurers.values()
    assert (a.premium, a.limit, a.expected_recovery, a.premium_share) == pytest.approx(
        (20, 70, 17.5, 20 / 32)
    )
    assert (a.binding, b.binding, b.limit) == (["max_limit"], [], pytest.approx(30))
    assert panel_tables(result)["By layer"]["covers"].to_pylist() == ["A low, B low", "A high"]
    assert panel_tables(result)["By reinsurer"]["premium"].to_pylist() == pytest.approx([20, 12])
    assert layers_table(result)["reinsurer"].to_pylist() == ["A", "B", "A", "B"]


def test_a_report_speaks_of_layers_with_their_covers_under_them():
    report = Report(request(reinsurers={"A": {"max_limit": 70}}))
    assert "Buy 100% of 50 xs 0 and 100% of 50 xs 50 on the annual total from 2 reinsurers" in report.text
    rows = [row[:3] for row in report.rows]
    assert [row[0] for row in rows[1:3]] == ["50 xs 0 Annual on a", "50 xs 50 Annual on a"]  # For the board.
    first_cover = rows.index(["A low Written by A", "40%", "6"])
    assert rows[first_cover - 1 : first_cover + 2] == [
        ["50 xs 0 Annual on a", "100%", "18"],
        ["A low Written by A", "40%", "6"],
        ["B low Written by B", "60%", "12"],
    ]
    assert ["A", "20", "62.5%", "70 Binding at most 70", "17.5", "2.5"] in report.rows


def test_a_part_of_the_premium_is_net_of_commission():
    """With x of B's low layer, A has 15 (1 - x) + 14 and B has 18 x."""
    capped = request({"B low": {"commission": 0.1}}, reinsurers={"A": {"max_premium_share": 0.5}})
    assert shares(cedant.solve(capped)) == pytest.approx([4 / 33, 29 / 33, 1, 0], abs=1e-6)


def test_tied_shares_come_back_exactly_equal():
    covers = cedant.solve(case("across-the-board-lines")).covers
    assert len({covers[f"B {layer}"].share for layer in "1234"}) == 1 and 0 < covers["B 1"].share < 0.6


def test_defaults_yield_to_a_covers_own_rule_and_leave_a_fixed_share_alone():
    changes = {"B low": {"share": 0.13}, "B high": {"same_share_as": "B low"}, "A low": {"share_step": 0.01}}
    result = cedant.solve(request(changes, most=30, share_step=0.25, min_share=0.2))
    assert shares(result) == pytest.approx([0.39, 0.13, 0.75, 0.13])


def test_a_tower_takes_the_defaults():
    price = {"principle": {"type": "expected_value", "loading": 0.1}}
    towers = {"tower": {"edges": [0, 100], "price": price}}
    result = cedant.solve(request(most=90, covers={}, towers=towers, share_step=0.07, min_share=0))
    assert [(layer.covers, layer.share) for layer in result.layers] == [(["tower, layer 1"], 0.14)]


@pytest.mark.parametrize(
    ("caps", "words"),
    [
        ({"max_limit": 30}, "the cap on reinsurer 'A' (max_limit: at most 30 of limit)"),
        (
            {"max_premium_share": 0.3},
            "the cap on reinsurer 'B' (max_premium_share: at most 30% of the premium)",
        ),
    ],
)
def test_an_infeasible_panel_names_the_cap(caps, words):
    result = cedant.solve(request(reinsurers={"A": caps, "B": caps}))
    assert result.status == "infeasible" and words in result.reason
    assert (result.layers, result.reinsurers) == ([], {})


@pytest.mark.parametrize("name", ["panel-caps", "across-the-board-lines"])
def test_more_is_bought_just_below_a_break_even_premium_and_not_just_above(name):
    asked = case(name)
    known = {name: one for name, one in cedant.solve(asked).covers.items() if one.break_even_premium}
    assert known
    for title, cover in list(known.items())[::2]:
        for factor in (0.99, 1.01):
            changed = case(name)
            premium = min(factor * cover.break_even_premium, cover.full_premium)
            changed["problem"]["covers"][title]["premium"] = premium
            changed["options"]["gap"] = 1e-7
            assert (cedant.solve(changed).covers[title].share > cover.share + 1e-5) == (factor < 1), title


@pytest.mark.parametrize(
    ("changes", "fields", "words"),
    [
        ({"A low": {"same_share_as": "A hihg"}}, {}, "There is no cover 'A hihg'. Did you mean 'A high'?"),
        ({"A low": {"same_share_as": "A low"}}, {}, "'A low' takes the share of 'A low', which is a circle"),
        (
            {"A low": {"same_share_as": "A high", "min_share": 0.5}, "A high": {"max_share": 0.4}},
            {},
            "'A low' takes 50% to 100%; 'A high' takes 0% to 40%",
        ),
        (
            {"A low": {"same_share_as": "A high", "share_step": 0.3}, "A high": {"share_step": 0.4}},
            {},
            "No share suits all of these tied covers",
        ),
        (
            {"A low": {"same_share_as": "A high", "share": 0.3}, "A high": {"share": 0.4}},
            {},
            "'A high' is tied to 'A low', whose share is fixed at 30%, but takes only 40%",
        ),
        ({}, {"reinsurers": {"C": {"max_limit": 1}}}, "No cover names 'C'"),
        ({"A high": {"limit": None}}, {"reinsurers": {"A": {"max_limit": 1}}}, "'A high' has no 'limit'"),
        ({}, {"reinsurers": {"A": {"max_premium_share": 35}}}, "for 35% say 0.35"),
        ({}, {"share_step": 5}, "for 5% say 0.05"),
        ({"A low": {"max_share": 0.1}}, {"min_share": 0.2}, "Give it its own min_share"),
    ],
)
def test_refusals(changes, fields, words):
    with pytest.raises(InvalidRequest) as raised:
        cedant.solve(request(changes, **fields))
    assert words in str(raised.value)
