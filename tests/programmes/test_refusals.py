"""Bad programmes are refused in the buyer's words."""

import pytest

from cedant import InvalidRequest
from tests.support.programmes import solved

EVENTS = {"events": {"years": 3, "year": [1, 1, 3], "lines": {"wind": [5, 9, 2], "quake": [0, 4, 7]}}}
TOTALS = {"lines": {"wind": [14, 0, 2], "quake": [4, 0, 7]}}
LAYER = {"attachment": 2, "limit": 5, "premium": 1}
WIND = {**LAYER, "on": ["wind"]}
GIVEN = {"pays": {"lines": {"index": [5, 0, 0]}}, "premium": 2}
TWO_BASES = {"cat": {**LAYER, "share": 1}, "stop": {**LAYER, "basis": "annual", "share": 1}}
CASCADE = {
    "first": {**LAYER, "limit": 2, "share": 1},
    "second": {**LAYER, "limit": 2, "share": 1, "net_of": ["first"]},
    "third": {**LAYER, "limit": 9, "share": 1, "net_of": ["second"]},
}
CVAR = {"type": "cvar", "level": 0.5}

REFUSED = {
    "a year out of range": (
        {"losses": {"events": {**EVENTS["events"], "year": [1, 4, 3]}}},
        "Row 1 .* is in year 4",
    ),
    "two bases side by side": (
        {"covers": TWO_BASES},
        "one applies to each occurrence and the other to the year",
    ),
    "different covers beneath": ({"covers": CASCADE}, "they are net of different covers"),
    "a circle": ({"covers": {"a": {**LAYER, "net_of": ["b"]}, "b": {**LAYER, "net_of": ["a"]}}}, "circle"),
    "net of a tower": ({"covers": {"a": {**LAYER, "net_of": ["t"]}}, "towers": {"t": {}}}, "net of a tower"),
    "net of given recoveries": (
        {"covers": {"a": {**LAYER, "net_of": ["b"]}, "b": GIVEN}},
        "belongs to no claim",
    ),
    "given recoveries with terms": ({"covers": {"a": {**GIVEN, "attachment": 2}}}, "would change nothing"),
    "an event limit on an occurrence layer": (
        {"covers": {"a": {**LAYER, "event_limit": 3}}},
        "already capped",
    ),
    "an event limit on totals": (
        {"losses": TOTALS, "covers": {"a": {"premium": 9, "event_limit": 3}}},
        "needs events",
    ),
    "claims of totals": ({"losses": TOTALS, "covers": {"a": {**LAYER, "basis": "risk"}}}, "each claim, but"),
    "an attachment beside sections": (
        {"covers": {"a": {**LAYER, "sections": [{"limit": 2}]}}},
        "its own 'attachment'",
    ),
    "a commission as a percentage": ({"covers": {"a": {**LAYER, "commission": 30}}}, r"say 0\.3"),
    "a tie to an unknown cover": ({"covers": {"a": {**LAYER, "same_share_as": "b"}}}, "no cover 'b'"),
    "too much fixed on one line": (
        {"covers": {"a": {**WIND, "share": 0.6}, "b": {**LAYER, "share": 0.5}}},
        "'wind'.* 110%",
    ),
    "too much deemed": ({"covers": {"a": LAYER, "b": LAYER, "c": {**LAYER, "net_of": ["a", "b"]}}}, "200%"),
    "too much fixed": ({"covers": {"a": {**LAYER, "share": 0.6}, "b": {**LAYER, "share": 0.6}}}, "120%"),
    "reinstating totals": (
        {"losses": TOTALS, "covers": {"a": {**LAYER, "reinstatements": [1.0]}}},
        "only annual totals",
    ),
    "occurrences of totals": (
        {"losses": TOTALS, "covers": {"a": {**LAYER, "basis": "occurrence"}}},
        "upload the file again",
    ),
    "the largest event of totals": (
        {"losses": TOTALS, "appetite": {"a": {"risk": CVAR, "of": "occurrence", "max": 1}}},
        "no largest event",
    ),
    "no price": ({"covers": {"a": {"attachment": 2, "limit": 5}}}, "'a' has no price"),
    "a tower with no price": ({"covers": {}, "towers": {"t": {}}}, "'t' has no price"),
    "two prices": ({"covers": {"a": {**LAYER, "rate_on_line": 0.1}}}, "not both"),
    "a rate as a percentage": ({"covers": {"a": {**LAYER, "reinstatements": [100]}}}, "for 100% say 1"),
    "a share as a percentage": ({"covers": {"a": {**LAYER, "share": 50}}}, r"say 0\.5"),
    "two aggregate limits": (
        {"covers": {"a": {**LAYER, "reinstatements": [], "aggregate_limit": 9}}},
        "only one",
    ),
    "no times": ({"covers": {"a": {**LAYER, "reinstatements": [1.0], "pro_rata_time": True}}}, "'time'"),
    "an unknown line": ({"covers": {"a": {**LAYER, "on": ["flood"]}}}, "flood"),
    "a cover across an appetite": (
        {"appetite": {"a": {"risk": CVAR, "max": 1, "lines": ["wind"]}}},
        "covers both",
    ),
    "a model of other lines": (
        {"models": {"m": {"type": "losses", "losses": {"lines": {"wind": [1]}}}}},
        "same lines",
    ),
    "nothing to buy": ({"covers": {}}, "nothing to buy"),
}


@pytest.mark.parametrize(("change", "words"), REFUSED.values(), ids=REFUSED)
def test_a_bad_programme_is_refused_with_its_cause(change, words):
    with pytest.raises(InvalidRequest, match=words):
        solved({"losses": EVENTS, "covers": {"a": LAYER}, **change})


def retained(covers):
    return list(solved({"losses": EVENTS, "covers": covers})["by_year"]["retained"])


@pytest.mark.parametrize(
    ("covers", "inner", "outer", "left"),
    [(TWO_BASES, "cat", "stop", [5, 0, 2]), (CASCADE, "first", "third", [4, 0, 2])],
)
def test_advice_to_make_a_cover_net_says_that_it_is_another_contract_and_can_be_followed(
    covers, inner, outer, left
):
    advice = f"If {outer!r} pays only on what {inner!r} leaves, add {inner!r} to its 'net_of'. "
    advice += "That is another contract"
    with pytest.raises(InvalidRequest, match=advice):
        retained(covers)
    mended = {**covers[outer], "net_of": [*covers[outer].get("net_of", []), inner]}
    assert retained({**covers, outer: mended}) == pytest.approx(left)


@pytest.mark.parametrize(
    ("covers", "left"),
    [
        ({"wind": {**WIND, "share": 0.4}, "all": {**LAYER, "share": 0.6}}, [10, 0, 6]),
        (
            {"all": {**LAYER, "share": 1}, "wind": {**WIND, "share": 1, "net_of": ["all"]}},
            [10 - (72 / 13 - 2), 0, 4],
        ),
        ({**TWO_BASES, "cat": {**TWO_BASES["cat"], "net_of": ["stop"]}}, [13 - (65 / 18 - 2) - 5, 0, 2]),
        ({**TWO_BASES, "stop": {**TWO_BASES["stop"], "share": 0}}, [10, 0, 4]),
    ],
    ids=["other lines side by side", "net of wider lines", "net of a year's cover", "beside a share of 0"],
)
def test_covers_that_recover_no_loss_twice_are_taken(covers, left):
    """The events are 5 of wind and then 9 of wind with 4 of quake; none; and 2 of wind with 7 of quake."""
    assert retained(covers) == pytest.approx(left)
