"""Common structures that are easily stated wrongly, each worked by hand."""

import pytest

from tests.support.programmes import solved


def by_year(losses, covers):
    return solved({"losses": losses, "covers": covers})["by_year"]


def test_a_regional_buy_down_stands_under_a_groups_tower():
    """Of 400 in New Zealand, the tower pays 150 and the buy-down 200, each on the whole loss."""
    losses = {"events": {"years": 2, "year": [1, 2], "lines": {"au": [0, 400], "nz": [400, 0]}}}
    covers = {
        "group": {"attachment": 250, "limit": 5000, "share": 1, "premium": 250},
        "buy-down": {"on": ["nz"], "attachment": 50, "limit": 200, "share": 1, "premium": 10},
    }
    year = by_year(losses, covers)
    assert list(year["retained"]) == list(year["largest_net"]) == [50, 250]


@pytest.mark.parametrize(
    ("terms", "recovered"),
    [
        ({"basis": "risk"}, 6.75),
        ({"basis": "risk", "event_limit": 4.5}, 4.5),
        ({"basis": "occurrence"}, 2.25),
    ],
)
def test_a_per_risk_layer_pays_on_each_claim_of_one_storm(terms, recovered):
    claims = {"years": 2, "year": [1, 1, 1], "event": [7, 7, 7], "lines": {"property": [3, 4, 5]}}
    cover = {"attachment": 0.75, "limit": 2.25, "share": 1, "premium": 1, **terms}
    year = by_year({"events": claims}, {"layer": cover})
    assert list(year["retained"]) == list(year["largest_net"]) == pytest.approx([12 - recovered, 0])


def test_a_quota_share_on_all_lines_inures_to_a_catastrophe_layer_and_lowers_the_largest_event():
    """The layer sees 50, 15 and 5, and pays 30, 5 and nothing."""
    storms = {"events": {"years": 2, "year": [1, 2, 2], "lines": {"storm": [100, 30, 10]}}}
    covers = {
        "quota": {"share": 0.5, "premium": 150},
        "cat": {
            "on": ["storm"],
            "attachment": 10,
            "limit": 30,
            "share": 1,
            "premium": 2,
            "net_of": ["quota"],
        },
    }
    year = by_year({"combine": [storms, {"lines": {"attritional": [40, 50]}}]}, covers)
    assert list(year["retained"]) == pytest.approx([40, 40])
    assert list(year["largest_net"]) == pytest.approx([20, 10])


def test_a_section_with_no_lines_of_its_own_keeps_to_the_covers_and_leaves_the_others_free():
    losses = {"events": {"years": 2, "year": [1, 2], "lines": {"wind": [30, 0], "quake": [0, 30]}}}
    sections = [{"attachment": 10, "limit": 10}, {"on": ["quake"], "attachment": 25}]
    covers = {
        "both": {"on": ["wind"], "sections": sections, "share": 1, "premium": 5},
        "quake": {"on": ["quake"], "attachment": 10, "limit": 3, "share": 1, "premium": 1},
    }
    assert list(by_year(losses, covers)["retained"]) == [20, 22]
