"""Bad programmes are refused in the buyer's words."""

import pytest

from cedant import InvalidRequest
from tests.support.programmes import solved

EVENTS = {"events": {"years": 3, "year": [1, 1, 3], "lines": {"wind": [5, 9, 2], "quake": [0, 4, 7]}}}
TOTALS = {"lines": {"wind": [14, 0, 2], "quake": [4, 0, 7]}}
LAYER = {"attachment": 2, "limit": 5, "premium": 1}
WIND = {**LAYER, "on": ["wind"]}
CVAR = {"type": "cvar", "level": 0.5}

REFUSED = {
    "a year out of range": (
        {"losses": {"events": {**EVENTS["events"], "year": [1, 4, 3]}}},
        "Row 1 .* is in year 4",
    ),
    "a loss recovered twice": (
        {"covers": {"wind": WIND, "all": LAYER}},
        "add 'wind' to the 'net_of' of 'all'",
    ),
    "a circle": ({"covers": {"a": {**LAYER, "net_of": ["b"]}, "b": {**LAYER, "net_of": ["a"]}}}, "circle"),
    "net of a tower": ({"covers": {"a": {**LAYER, "net_of": ["t"]}}, "towers": {"t": {}}}, "net of a tower"),
    "net of other lines": ({"covers": {"a": {**WIND, "net_of": ["b"]}, "b": LAYER}}, "also covers 'quake'"),
    "net of a year's cover": (
        {"covers": {"a": {**LAYER, "net_of": ["b"]}, "b": {**LAYER, "basis": "annual"}}},
        "year's end",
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
