"""Claims stay apart within their events, and per-risk cover is warned where a file can't tell them."""

import numpy as np
import pytest

import cedant

LAYER = {"basis": "risk", "attachment": 10, "limit": 30, "premium": 1, "share": 1}


def per_risk(losses, **terms):
    """The layer's recoveries, and the warnings about claims."""
    covers = {"risk": LAYER | terms}
    result = cedant.solve({"problem": {"type": "programme", "losses": losses, "covers": covers}})
    warnings = [warning for warning in result.diagnostics.warnings if "each claim" in warning]
    return result.covers["risk"].recoveries.tolist(), warnings


def read(text, **options):
    return cedant.read_losses(text.replace(" ", "\n").encode(), year="year", years=2, **options)


@pytest.mark.parametrize(
    ("text", "options", "counts", "recoveries", "is_warned"),
    [
        ("year,event_id,claim_id,cover,paid 1,7,A1,house,12 1,7,A2,house,25 1,7,A1,goods,9 2,8,A3,house,14",
         {"line": "cover"}, (2, 3), [11 + 15, 4], False),
        ("year,event_id,claim_id,house,goods 2,8,A3,14,0 1,7,A1,12,9 1,7,,25,0 1,7,,3,10",
         {}, (2, 4), [11 + 15 + 3, 4], False),
        ("year,claim_id,cover,paid 1,A1,house,12 1,A2,house,25 1,A1,goods,9 2,A3,house,14",
         {"line": "cover"}, (3, 3), [11 + 15, 4], False),
        ("year,event_id,policy_id,cover,paid 1,7,P1,house,12 1,7,P2,house,25 1,7,P1,goods,9 2,8,P1,house,14",
         {"line": "cover"}, (2, 3), [11 + 15, 4], False),
        ("year,event_id,akte,paid 1,7,A1,12 1,7,A2,25 1,7,A1,9 2,8,A3,14",
         {"claim": "akte"}, (2, 3), [11 + 15, 4], False),
        ("year,cat_code,class,paid 1,W1,home,21 1,W1,shop,25 2,,home,14",
         {"line": "class"}, (2, 3), [11 + 15, 4], True),
        ("year,event_id,region,loss 1,7,north,21 1,7,south,25 2,8,north,14", {}, (2, None), [30, 4], True),
        ("year,loss 1,21 1,25 2,14", {}, (3, 3), [11 + 15, 4], False),
    ],
    ids=["long", "wide", "no events", "policies", "named", "listing", "model's table", "bare"],
)  # fmt: skip
def test_what_one_claim_is(text, options, counts, recoveries, is_warned):
    dataset = read(text, **options)

    found, warnings = per_risk(dataset.losses)

    assert (dataset.profile().events, dataset.profile().claims) == counts
    assert found == pytest.approx(recoveries)
    assert bool(warnings) == is_warned


def test_claims_follow_their_events_into_order():
    rows = "year,seq,event_id,claim_id,paid 1,2,7,A1,12 1,2,7,A2,25 1,1,9,A3,14 2,1,3,A4,5 2,1,3,A5,6"

    events = read(rows, time="seq").events

    assert events.lines["paid"].tolist() == [14, 37, 11]
    assert events.claims.event.tolist() == [0, 1, 1, 2, 2]
    assert events.claims.lines["paid"].tolist() == [14, 12, 25, 5, 6]


@pytest.mark.parametrize("year", ["year", None])
def test_a_drawn_event_brings_all_its_claims(year):
    file = b"year,event_id,claim_id,paid\n1,7,A1,21\n1,7,A2,25\n2,8,A3,14\n"
    dataset = cedant.read_losses(file, year=year, years=2, draw_years=50)
    events = dataset.events

    found, warnings = per_risk(dataset.losses)

    expected = np.bincount(events.year, np.where(events.lines["paid"] == 46, 11 + 15, 4), 50)
    assert found == pytest.approx(expected) and not warnings


def test_an_event_loss_table_is_warned_of_only_under_a_per_risk_cover_on_its_lines():
    table = cedant.read_losses(b"EventId,Rate,Loss\n1,0.5,40\n2,0.7,15\n", draw_years=2)
    losses = {"combine": [table.losses, read("year,fire 1,21 1,25 2,14").losses]}

    assert "event loss table" in per_risk(losses)[1][0]
    assert per_risk(losses, on=["fire"]) == ([26, 4], [])
