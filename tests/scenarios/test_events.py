"""Losses by event: stated, simulated and combined."""

import numpy as np
import pytest

import cedant
from cedant.request import parse_request
from cedant.scenarios.sources import sample_of
from tests.support.transfers import transfer

TABLE = {"years": 4, "year": [3, 1, 3, 3], "time": [0.5, 0.9, 0.1, 0.5], "lines": {"wind": [1, 2, 4, 8]}}
EXPONENTIAL = {"family": "exponential", "mean": 5}
DRAWN = {"simulate": {"scenarios": 4, "lines": {"a": EXPONENTIAL}}}


def request_on(losses):
    return {"problem": {**transfer([1.0])["problem"], "losses": losses}}


def sample(losses):
    return sample_of(parse_request(request_on(losses)).problem.losses)


def simulated(name="wind", years=200_000, **line):
    line = {"frequency": 2.5, "severity": EXPONENTIAL, **line}
    return {"simulate_events": {"years": years, "seed": 1, "lines": {name: line}}}


def test_events_are_summed_by_year_and_ordered_by_time_and_then_as_given():
    found = sample({"events": TABLE})
    assert found.lines["wind"].tolist() == [2, 0, 13, 0]
    assert found.events.in_order(np.arange(4)).tolist() == [1, 2, 0, 3]


def test_a_transfer_takes_events_as_their_annual_totals():
    by_event = cedant.solve(request_on({"events": TABLE, "weights": [1, 2, 1, 90]}))
    by_year = cedant.solve(request_on({"lines": {"wind": [2, 0, 13, 0]}, "weights": [1, 2, 1, 90]}))
    assert by_event.objective == by_year.objective < by_event.insurer.before


def test_resampling_takes_whole_years_with_their_events():
    taken = sample({"events": TABLE}).take(np.array([2, 1, 2, 0]), None)
    assert taken.events.year.tolist() == [0, 0, 0, 2, 2, 2, 3]
    assert taken.events.lines["wind"].tolist() == [1, 4, 8, 1, 4, 8, 2]
    assert taken.lines["wind"].tolist() == [13, 0, 13, 2]


def test_a_sample_survives_being_stated_in_a_request():
    again = sample(sample({"events": TABLE}).stated())
    assert (again.events.year + 1).tolist() == TABLE["year"] and again.events.time.tolist() == TABLE["time"]


def test_combined_sources_keep_their_events_apart():
    other = {"events": {"years": 4, "year": [3], "lines": {"quake": [7]}}}
    found = sample({"combine": [{"events": TABLE}, other, {"lines": {"motor": [1, 1, 1, 1]}}]})
    assert found.names == ["wind", "quake", "motor"] and list(found.events.lines) == ["wind", "quake"]
    assert found.events.total(["wind", "quake"]).tolist() == [1, 2, 4, 8, 7]


@pytest.mark.parametrize("variance", [None, 2.5, 7.0])
def test_simulated_counts_and_losses_have_the_stated_moments(variance):
    events = sample(simulated(frequency_variance=variance)).events
    counts = np.bincount(events.year, minlength=events.years)
    assert (counts.mean(), counts.var()) == pytest.approx((2.5, variance or 2.5), rel=0.02)
    assert (events.lines["wind"].mean(), events.time.mean()) == pytest.approx((5, 0.5), rel=0.01)


def test_simulated_sources_with_one_seed_are_independent():
    wind, hail = sample({"combine": [simulated(years=20_000), simulated("hail", 20_000)]}).annual
    assert abs(np.corrcoef(wind, hail)[0, 1]) < 0.03


@pytest.mark.parametrize(
    ("losses", "pointer", "words"),
    [
        (
            {"events": {**TABLE, "year": [3, 1, 5, 3]}},
            "/events/year/2",
            "Row 2 (counting from 0) is in year 5",
        ),
        ({"events": {**TABLE, "year": [0, 1, 2, 3]}}, "/events/year/0", "from 1 to 4"),
        ({"events": {**TABLE, "year": [1, 1.5, 2, 3]}}, "/events/year/1", "whole numbers"),
        ({"events": {**TABLE, "time": [0, 0, 200, 0]}}, "/events/time/2", "day of the year"),
        (
            {"events": {**TABLE, "lines": {"wind": [1]}}},
            "/events/lines/wind",
            "one row for each claim or event",
        ),
        ({"events": TABLE, "weights": [1, 2]}, "/weights", "by year, not by event"),
        ({"events": TABLE, "lines": {"wind": [2, 0, 12, 0]}}, "/events", "don't add up"),
        ({"events": TABLE, "lines": {"motor": [2, 0, 13, 0]}}, "/events", "use 'combine'"),
        (simulated(frequency_variance=1), "/simulate_events/lines/wind/frequency_variance", "at least"),
        (
            {"combine": [{"events": TABLE}, {"lines": {"a": [1]}}]},
            "/combine/1",
            "1 years and an earlier one 4",
        ),
        ({"combine": [{"events": TABLE}, {"events": TABLE}]}, "/combine/1", "both have a line 'wind'"),
        ({"combine": [DRAWN, {"events": {**TABLE, "years": 2}}]}, "/combine/1/events/year/0", "Row 0"),
        (
            {"combine": [DRAWN, {"simulate": {"scenarios": 4, "lines": {"b": EXPONENTIAL}}}]},
            "/combine/1/simulate/seed",
            "bad years together",
        ),
        (
            {
                "combine": [
                    {"events": TABLE, "weights": [1] * 4},
                    {"lines": {"a": [1] * 4}, "weights": [1, 2] * 2},
                ]
            },
            "/combine/1/weights",
            "differently",
        ),
    ],
)
def test_bad_losses_are_refused_at_their_place(losses, pointer, words):
    with pytest.raises(cedant.InvalidRequest) as refusal:
        sample(losses)
    error = refusal.value.errors[0]
    assert error.pointer == "/problem/losses" + pointer and words in error.detail
