"""A designed layer in a quote's place, and a gap in the programme, are warned of, with advice that works."""

import pytest

from tests.programmes.test_advice import BOOK, QUOTES
from tests.support.programmes import solved

MIDDLE = "50m xs 50m"
FOR_THE_PRICE = {name: quote | {"share": 0} for name, quote in QUOTES.items()}


def placed(covers, losses=BOOK["losses"], **problem):
    """The result, and the values of its notices about placement, by code."""
    result = solved({"losses": losses, "covers": covers, **problem})
    found = {}
    for each in result["diagnostics"]["notices"]:
        if each["code"] in ("designed_over_quote", "gap_between_layers"):
            found.setdefault(each["code"], []).append(each["values"])
    return result, found


def designed(covers, **tower):
    towers = {"cat": {"reinstatements": [1.0], **tower}}
    return placed(FOR_THE_PRICE | covers, towers=towers, minimise=BOOK["minimise"], share_step=0.05)


def test_a_tower_with_no_holes_takes_a_quotes_place_until_it_may_go_round():
    result, found = designed({MIDDLE: QUOTES[MIDDLE]})
    (values,) = found.pop("designed_over_quote")
    assert result["covers"][MIDDLE]["share"] == 0 and not found
    assert (values["quote"], values["taken"], values["holes"]) == (MIDDLE, "declined", False)
    assert values["attachment"] < 100e6 and values["attachment"] + values["limit"] > 50e6

    result, found = designed({MIDDLE: QUOTES[MIDDLE] | {"share": 1}}, holes=True)
    layers = result["towers"]["cat"]["layers"]
    assert layers[-2]["attachment"] + layers[-2]["limit"] == 50e6 and layers[-1]["attachment"] == 100e6
    assert not found


@pytest.mark.parametrize(("max_share", "is_warned_of"), [(1, True), (0.4, False)])
def test_a_quote_that_is_partly_taken_counts_only_if_more_was_on_offer(max_share, is_warned_of):
    quote = QUOTES[MIDDLE] | {"max_share": max_share}
    # This tower is worth more than the quote, and can only take 60%.
    result, found = designed({MIDDLE: quote}, edges=[20e6, 200e6], min_share=0.6, max_share=0.6)
    assert result["covers"][MIDDLE]["share"] == pytest.approx(0.4) and result["towers"]["cat"]["layers"]
    assert [each["taken"] for each in found.get("designed_over_quote", [])] == ["partly"] * is_warned_of


def test_a_gap_between_a_designed_layer_and_a_quote_is_closed_by_a_cover_for_it():
    covers = {MIDDLE: QUOTES[MIDDLE] | {"share": 1}}
    tower = {"holes": True, "edges": [20e6, 40e6, 100e6, 200e6]}
    _, found = designed(covers, **tower)
    assert found == {"gap_between_layers": [{"names": ["cat", MIDDLE], "limit": 10e6, "attachment": 40e6}]}
    covers["filler"] = {"attachment": 40e6, "limit": 10e6, "share": 1}
    assert designed(covers, **tower)[1] == {}


@pytest.mark.parametrize(
    ("other", "gaps"),
    [
        ({"attachment": 0.3, "limit": 0.7}, []),  # 0.1 + 0.2 is not 0.3 in floating point.
        ({"attachment": 0.3, "limit": 0.7, "share": 0}, [(0.3, 1)]),
        ({"attachment": 0.5, "limit": 0.25}, [(0.3, 0.5), (0.75, 1)]),
        ({"attachment": 0.3, "limit": 0.7, "on": ["wind"]}, [(0.3, 1)]),
        ({"sections": [{"attachment": 0.3, "limit": 0.7}, {"attachment": 5, "limit": 1}]}, []),
        ({"attachment": 0.1, "limit": 0.7, "net_of": ["low", "top"]}, []),
        ({}, [(0.3, 1)]),
    ],
)
def test_what_fills_a_gap(other, gaps):
    layers = {"low": {"attachment": 0.1, "limit": 0.2}, "top": {"attachment": 1, "limit": 1}, "other": other}
    covers = {name: {"premium": 0.05, "share": 0.5} | terms for name, terms in layers.items()}
    losses = {"events": {"years": 2, "year": [1, 2], "lines": {"wind": [0.4, 3], "hail": [0.2, 4]}}}
    found = placed(covers, losses)[1].get("gap_between_layers", [])
    stretches = [(each["attachment"], each["attachment"] + each["limit"]) for each in found]
    assert stretches == [pytest.approx(gap) for gap in gaps]
