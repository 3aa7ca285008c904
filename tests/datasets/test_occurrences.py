"""The events that a dataset keeps: which rows are one occurrence, and when each happens."""

import datetime
import json

import numpy as np
import pytest

import cedant
from cedant.datasets import DatasetProfile
from tests.support.files import as_csv, as_xlsx, doubts_of, lines_of, notes_of, read, refusal_of, transfer


def events_of(file, **options):
    """Each event's year from 1 and its losses, in the order in which they happen."""
    events = read(file, **options).events
    rows = events.in_order(np.arange(events.size))
    return [(events.year[row] + 1, *(line[row] for line in events.lines.values())) for row in rows]


def test_events_are_kept_counted_and_carried_into_a_request():
    file = "Year,Wind,Flood\n3,10,1\n1,5,0\n3,2.5,4\n"
    assert events_of(file, year="Year", years=4) == [(1, 5, 0), (3, 10, 1), (3, 2.5, 4)]
    dataset = read(file, year="Year", years=4)
    assert dataset.profile().events == 3 and dataset.select(["flood"]).events.lines.keys() == {"flood"}
    assert dataset.losses["events"]["year"].tolist() == [3, 1, 3]
    assert cedant.solve(transfer(dataset.losses)).scenarios == 4


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("Year,Loss\n1,5\n2,7\n3,1\n", {}),
        ("Year,Loss\n1,5\n3,7\n", {}),
        ("Year,Year end date,Loss\n1,2031-12-31,5\n2,2032-12-31,7\n3,2033-12-31,1\n", {}),
        ("Year,Class,Loss\n1,fire,5\n1,wind,7\n2,fire,3\n2,wind,4\n", {}),
        ("Year,Class,Loss\n1,fire,5\n1,wind,7\n2,fire,3\n", {"line": "Class"}),
    ],
)
def test_one_row_for_each_year_is_annual_totals(file, options):
    dataset = read(file, year="Year", years=3, **options)
    assert dataset.events is None and dataset.profile().events is None


def test_a_profile_stored_without_doubts_or_events_loads():
    stored = {"scenarios": 1, "lines": {"a": {"mean": 1, "sd": 0, "max": 1, "zeros": 0}}, "notes": []}
    profile = DatasetProfile.model_validate_json(json.dumps(stored))
    assert profile.doubts == [] and profile.events is None


LONG = "Year,EventId,LOB,Loss\n1,7,fire,10\n1,8,fire,1\n1,7,wind,20\n2,7,wind,5\n1,7,fire,30\n1,7,wind,45\n"


def test_an_occurrence_on_several_lines_is_one_event_and_the_same_event_twice_is_two():
    options = {"year": "Year", "years": 2}
    assert events_of(LONG, **options, line="LOB") == [(1, 10, 20), (1, 1, 0), (1, 30, 45), (2, 0, 5)]
    assert events_of(LONG, **options) == [(1, 30), (1, 1), (1, 75), (2, 5)]
    renamed = LONG.replace("EventId", "Tempest")
    assert len(events_of(renamed, **options, line="LOB", event="Tempest")) == 4
    assert "`event=Tempest`" in doubts_of(renamed, **options, line="LOB", columns="Loss")
    assert events_of("Year,EventId,Loss\n1,7,10\n1,7,10\n", **options) == [(1, 10), (1, 10)]


def test_one_event_at_two_times_is_two_occurrences():
    file = "Year,EventId,Day,LOB,Loss\n1,7,200,fire,10\n1,7,30,wind,20\n1,7,200,wind,5\n"
    assert events_of(file, year="Year", years=1, line="LOB") == [(1, 0, 20), (1, 10, 5)]


def test_the_claims_of_one_storm_are_one_event_and_other_claims_stand_alone():
    file = (
        "Claim no,Date,Cat code,Paid\n1,2031-03-02,W1,10\n2,2031-02-01,,1\n3,2031-01-30,W1,20\n"
        "4,2031-05-01,,2\n5,2031-06-01,n/a,3\n6,2031-07-01,n/a,4\n"
    )
    assert events_of(file, year="Date", years=1) == [(1, 30), (1, 1), (1, 2), (1, 3), (1, 4)]


def test_kinds_of_event_are_not_events():
    file = "Year,Event,Region,Loss\n1,Fire,N,10\n1,Fire,S,20\n1,Theft,N,1\n1,Fire,N,2\n"
    assert len(events_of(file, year="Year", years=1)) == 4


@pytest.mark.parametrize("seed", range(20))
def test_occurrences_agree_with_a_row_by_row_loop(seed):
    random = np.random.default_rng(seed)
    keys = random.integers(1, [4, 5, 4], (60, 3)).tolist()
    rows = [[year, event, "abc"[line - 1], round(random.uniform(1, 99), 2)] for year, event, line in keys]
    expected, turns = {}, {}
    for year, event, line, loss in rows:
        turn = turns[year, event, line] = turns.get((year, event, line), 0) + 1
        expected.setdefault((year, event, turn), {})[line] = loss
    events = read(as_csv([["Year", "EventId", "L", "Loss"], *rows]), year="Year", years=3, line="L").events
    assert (events.year + 1).tolist() == [year for year, _, _ in expected]
    for line in "abc":
        assert events.lines[line].tolist() == [event.get(line, 0) for event in expected.values()]


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Loss date", [datetime.date(2031, 3, 15), datetime.date(2031, 1, 2)]),
        ("Date", ["15/03/2031", "02/01/2031"]),
        ("Date", ["3/15/31 12:00 AM", "1/2/31 12:00 AM"]),
        ("Datum", ["15.03.2031", "2.1.2031"]),
        ("When", ["Mar 15, 2031", "2-Jan-2031"]),
        ("Date", [20310315, 20310102]),
        ("Date", [47922, 47850]),
        ("Day", [74, 2]),
        ("Time", [73 / 365, 1 / 365]),
    ],
)
def test_a_time_in_the_year(save, name, cells):
    file = save([["Year", name, "Loss"], [1, cells[0], 10.5], [1, cells[1], 20.5]])
    assert read(file, year="Year", years=1).events.time == pytest.approx([73 / 365, 1 / 365])


def test_month_day_and_hour_give_a_time():
    file = "Period,Month,Day,Hour,SummaryId,SampleId,Loss\n1,12,31,12,1,1,5\n1,2,1,0,1,1,7\n"
    assert read(file, years=1, samples=1).events.time == pytest.approx([364.5 / 365, 31 / 365])


@pytest.mark.parametrize(
    ("name", "cells", "options"),
    [
        ("Seq", [2, 1], {}),
        ("Turn", [2, 1], {"time": "Turn"}),
        ("Loss date", ["2032-01-15", "2031-08-01"], {}),
    ],
)
def test_an_order_without_a_time(name, cells, options):
    file = as_csv([["Year", name, "Loss"], [1, cells[0], 10.5], [1, cells[1], 20.5]])
    assert read(file, year="Year", years=1, **options).events.time is None
    assert events_of(file, year="Year", years=1, **options) == [(1, 20.5), (1, 10.5)]


def test_a_day_that_may_be_the_month_is_not_guessed():
    file = "Date,Loss\n01/02/2031,10.5\n03/01/2031,20.5\n"
    assert read(file, year="Date", years=1).events.time is None
    assert "keep the order of their rows" in notes_of(file, year="Date", years=1)
    assert refusal_of(file, year="Date", years=1, time="Date").startswith("/time: Cell A2")


def test_oasis_summaries_share_their_events():
    file = "Period,EventId,SummaryId,SampleId,Loss\n1,5,1,1,10\n1,5,1,2,11\n1,5,2,1,20\n1,6,2,1,30\n"
    assert events_of(file, years=1, samples=2) == [(1, 10, 20), (1, 0, 30), (2, 11, 0)]


BOOKS = [["Book", "Kind", "Loss"], ["A=B", 1, 1.5], ["north", 2, 2.5], ["North", 1, 3.5], ["", 1, 0.5]]


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("book = NORTH", [2.5, 3.5]),
        (["Book=north", "Kind=1.0"], [3.5]),
        (["Book=north", "Book=A=B"], [1.5, 2.5, 3.5]),
        ("Book=", [0.5]),
    ],
)
def test_where_keeps_some_rows(save, where, kept):
    assert lines_of(save(BOOKS), where=where, columns="Loss") == {"Loss": kept}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"where": "Book"}, "COLUMN=VALUE"),
        ({"where": "Zone=1"}, "the columns are"),
        ({"where": "Book=south"}, "holds 'A=B', 'north'"),
        ({"where": ["Book=A=B", "Kind=2"]}, "No row meets"),
        ({"line": "Book"}, "`line` needs `year`"),
        ({"line": "Book", "year": "Kind", "years": 2}, "Cell A5"),
        ({"line": "Kind", "year": "Kind", "years": 2}, "can't be both"),
        ({"seed": 1}, "needs `draw_years`"),
        ({"repeats": "latest", "columns": "Loss"}, "identifies each claim"),
    ],
)
def test_options_that_cannot_be_met(options, cause):
    assert cause in refusal_of(as_csv(BOOKS), **options)


@pytest.mark.parametrize(
    ("years", "options", "first"),
    [
        ((2021, 2022, 2023), {}, 2021),
        ((2023, 2022, 2021), {}, None),
        ((2023, 2021, 2021), {"year": "Year", "years": 4}, 2021),
        ((3, 2, 2), {"year": "Year", "years": 4}, 1),
    ],
)
def test_the_profile_tells_which_year_is_the_first_scenario(years, options, first):
    text = "Year,Loss\n" + "".join(f"{year},{row * row + 7.25}\n" for row, year in enumerate(years))
    assert read(text, **options).profile().year_labels.first == first
