"""Tables in no known layout: what is no loss, what is no year, and advice that is safe to follow."""

import re

import numpy as np
import pandas as pd
import pytest

import cedant
from tests.support.files import doubts_of, lines_of, notes_of, read, refusal_of

YEAR = np.array([2021, 2021, 2021, 2022, 2022, 2024, 2024, 2024])
LOSS = np.array([18211.37, 902.15, 250431.02, 44310.9, 7125.55, 91002.48, 3377.21, 61540.73])
RATE = np.array([0.31, 0.42, 0.004, 0.12, 0.27, 0.013, 0.35, 0.08])
BY_YEAR = {"year": "Year", "years": 4}


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "values", "sign"),
    [
        ("Value", LOSS * [40, 150, 9, 77, 6, 180, 33, 12] + 0.01, "never less than"),
        ("Stand", (LOSS * [0.1, 0.9, 0.02, 0.5, 1, 0.03, 0.7, 0.2]).round(2), "never more than"),
        ("Volume", [50110.5, 52300.25, 53980.75, 55120.5, 58900.25, 60450.5, 61020.75, 64300.5], "steadier"),
        ("Track", [40213, 77801, 12094, 90455, 31877, 65002, 28316, 54129], "whole numbers"),
        ("Annual", [31000.5] * 3 + [48000.25] * 2 + [52000.75] * 3, "same in all the rows of a year"),
        ("Net Earned", LOSS[::-1], "premiums"),
        ("PML", LOSS[::-1], "exposures"),
    ],
)
def test_a_column_beside_the_loss_is_doubted_for_what_it_holds(name, values, sign):
    file = table(Year=YEAR, Loss=LOSS, **{name: values})
    (doubt,) = read(file, **BY_YEAR).doubts
    assert (doubt.column, doubt.option) == (name, "columns") and sign in doubt.message
    assert not doubts_of(file, **BY_YEAR, columns="Loss")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Storm", [70311, 70988, 71402, 70313, 72650, 73007, 71405, 74119]),
        ("File", range(501, 509)),
        ("Schadennr", [17, 4, 95, 210, 33, 8, 61, 140]),
        ("Excess", [500, 1000, 500, 2500, 1000, 500, 0, 5000]),
    ],
)
def test_a_name_and_its_values_together_leave_a_column_out(name, values):
    assert list(lines_of(table(Year=YEAR, Loss=LOSS, **{name: values}), **BY_YEAR, strict=True)) == ["Loss"]


def test_storm_and_excess_may_be_lines():
    file = table(Storm=LOSS.round(), Excess=np.roll(LOSS, 3).round())
    assert list(lines_of(file, strict=True)) == ["Storm", "Excess"]


@pytest.mark.parametrize(
    ("file", "options", "words"),
    [
        ("Sim,Line,Loss\n1,a,10\n1,b,5\n2,a,7\n3,b,3\n", {"where": "Line=a"}, "left no row for 1"),
        ("Year,Loss\n2020,10.5\n,4.5\n2021,7.5\n,3.5\n", {}, "merged cells"),
        ("Year,Loss\n2021,10.5\n2023,4.5\n", BY_YEAR | {"draw_years": 9}, "drawn as one claim"),
        (
            "Year,Claim no,Payment no,Paid\n2021,1,1,50\n2021,1,2,-20\n2022,2,3,40\n",
            BY_YEAR | {"negatives": "zero"},
            "overstated",
        ),
    ],
)
def test_an_option_that_may_bend_the_mean_is_doubted(file, options, words):
    assert words in doubts_of(file, **options)


def test_round_amounts_above_a_line_are_doubted_whatever_the_names():
    cover = [431_000, 882_000, 617_000, 359_000, 754_000, 968_000, 523_000, 296_000]
    assert "like a sum insured" in doubts_of(table(Year=YEAR, Alpha=LOSS, Beta=cover), **BY_YEAR)


@pytest.mark.parametrize("names", [("Loss", "ALAE"), ("Motor", "Marine"), ("North", "South")])
def test_a_line_may_always_be_the_smaller(names):
    small = [310.5, 820.25, 95.75, 410.5, 77.25, 150.5, 690.75, 233.5]
    assert not doubts_of(table(Year=YEAR, **dict(zip(names, (LOSS, small), strict=True))), **BY_YEAR)


def test_south_dakota_is_not_dropped_in_silence():
    assert "'SD' was left out" in doubts_of(table(FL=LOSS, TX=LOSS[::-1], SD=np.roll(LOSS, 3)))


def test_views_of_one_loss_are_doubted_as_lines_too():
    net = (LOSS * [0.9, 0.7, 0.95, 0.8, 0.85, 0.75, 0.9, 0.8]).round(2)
    keys = {"Year": [*YEAR] * 2, "Event": [*range(11, 19)] * 2, "Kind": ["A"] * 8 + ["B"] * 8}
    assert "one loss twice" in doubts_of(table(**keys, Loss=[*LOSS, *net]), **BY_YEAR, line="Kind")


def test_people_are_not_added_to_money():
    file = table(event_id=[1, 1], loss=[900.5, 2.5], loss_type=["structural", "occupants"], rup_id=7, year=1)
    assert "'occupants' may not be losses" in doubts_of(file, years=2)


def test_a_label_is_one_however_it_was_typed():
    labels = ["Café bar", "CAFE\u0301  bar", "\uff23afé bar.", "Shop"]
    file = table(Year=[1, 2, 3, 3], Book=labels, Loss=[1.5, 2.5, 4.5, 8.5])
    by_year = {"year": "Year", "years": 3}
    assert lines_of(file, **by_year, line="Book") == {"Café bar": [1.5, 2.5, 4.5], "Shop": [0, 0, 8.5]}
    assert lines_of(file, **by_year, where="Book=café bar") == {"Loss": [1.5, 2.5, 4.5]}
    assert "Left out those in which 'Book' is 'Shop'" in notes_of(file, **by_year, where="Book=café bar")


def test_labels_are_trimmed_in_a_long_file_too():
    rows = "".join(f"{year},{label},1.5\n" for year in range(1, 201) for label in ("b", " a", "a ", '"b "'))
    lines = lines_of(f"Year,Book,Loss\n{rows}", year="Year", years=200, line="Book")
    assert list(lines.items()) == [("b", [3] * 200), ("a", [3] * 200)]


def test_north_america_is_a_region():
    assert lines_of("Region,Loss\nNA,1.5\nNA,2.5\n") == {"Loss": [1.5, 2.5]}


PERIODS = np.array([5, 10, 25, 50, 100, 250, 500, 1000])


@pytest.mark.parametrize(
    ("name", "levels", "options"),
    [
        ("Years", PERIODS, {}),
        ("Years", PERIODS, {"year": "Years", "years": 1000}),
        ("Point", [f"{period} yr" for period in PERIODS], {"columns": "Loss"}),
        ("q", [f"{100 - 100 / period}%" for period in PERIODS], {}),
    ],
)
@pytest.mark.parametrize("curves", [1, 2])
def test_a_curve_is_refused_however_its_levels_are_written(name, levels, options, curves):
    losses = np.outer([1, 1.2][:curves], np.sort(LOSS)).ravel()
    assert "points on a curve" in refusal_of(table(**{name: [*levels] * curves}, Loss=losses), **options)


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"Prob": RATE}, {"weight": "Prob"}, "`draw_years"),
        ({"Prob": RATE}, {"columns": "Loss"}, "`draw_years"),
        ({"Rate": RATE * 5}, {}, "`draw_years"),
        ({"Rate": [f"{100 * rate:.1f}%" for rate in RATE]}, {}, "`draw_years"),
        ({"Rate": RATE}, {"years": 10, "draw_years": 10}, "leave out `years`"),
        ({"RP": 1 / RATE}, {"weight": "RP", "draw_years": 10}, "not annual rates"),
        ({"Event": [1, 2, 3, 4] * 2, "Rate": [*RATE[:4]] * 2}, {"draw_years": 10}, "Events repeat"),
    ],
)
def test_rates_are_not_misused_in_silence(columns, options, words):
    assert words in refusal_of(table(**columns, Loss=LOSS), **options, strict=True)


def as_advised(file, years):
    """Reads with every COLUMN=VALUE option that the messages recommend, until none is left."""
    options = {}
    for _ in range(4):
        try:
            return read(file, **options, strict=True)
        except cedant.InvalidRequest as refusal:
            options |= dict(re.findall(r"`(\w+)=([^`]+)`", str(refusal)))
            options |= {"years": years} if "year" in options else {}
    raise AssertionError(f"The advice ended at {options}.")


@pytest.mark.parametrize(
    "keys",
    [
        {"Treaty": [f"FY{year}" for year in YEAR]},
        {"Month": YEAR * 100 + [1, 4, 9, 2, 3, 5, 6, 12]},
        {"When": YEAR * 10_000 + [113, 402, 930, 214, 301, 505, 621, 1231]},
        {"Date": [f"{day}-Mar-{year % 100}" for day, year in enumerate(YEAR, 10)]},
        {"Construction year": [1990, 1991, 1990, 1992, 1993, 1991, 1990, 1993], "Loss year": YEAR},
    ],
    ids=lambda keys: next(iter(keys)),
)
def test_the_year_that_is_advised_is_the_right_one(keys):
    totals = as_advised(table(**keys, Loss=LOSS), years=4).lines["Loss"]
    assert sorted(totals) == pytest.approx(sorted(np.bincount(YEAR - 2021, LOSS)))


def test_a_year_in_which_nothing_happened_is_doubted():
    file = table(**{"Dev year": [1, 2, 1, 3], "Loss": LOSS[:4]})
    assert "seems not to hold the years" in doubts_of(file, year="Dev year", years=3)


@pytest.mark.parametrize("is_sorted", [True, False])
def test_the_occurrences_of_a_long_table_are_those_that_pandas_finds(is_sorted):
    random, rows = np.random.default_rng(0), 150_000
    keys = {"Year": random.integers(1, 3001, rows), "Event": random.integers(1, 40, rows)}
    frame = pd.DataFrame(keys | {"Line": random.choice(["a", "b"], rows), "Loss": random.random(rows)})
    frame = frame.sort_values("Year", kind="stable") if is_sorted else frame
    turn = frame.groupby(["Year", "Event", "Line"]).cumcount()
    expected = frame.groupby(["Year", "Event", turn], sort=False).Loss.sum()
    events = read(frame, year="Year", years=3000, line="Line").events
    np.testing.assert_allclose(events.total("ab"), expected)
    np.testing.assert_array_equal(events.year + 1, expected.index.get_level_values("Year"))
