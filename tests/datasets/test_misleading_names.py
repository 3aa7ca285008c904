"""Columns whose name or look suggests one thing, while they hold another."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.support.advice import following, reply_to, total_mean
from tests.support.files import as_csv, doubts_of, read, refusal_of
from tests.support.listings import by_year

BY_DATE = by_year("Loss date", 5)


def amounts(count, places=2, seed=0):
    return np.random.default_rng(seed).lognormal(9, 1, count).round(places).tolist()


def listing(heading, code, filler, *, dated=True):
    """Each of five years has 20 claims of no event and two events of four claims: 110 events in all."""
    random, rows = np.random.default_rng(0), []
    for year in range(2015, 2020):
        rows += [(date(year, 1, 1) + timedelta(int(day)), filler) for day in random.integers(365, size=20)]
        for event, start in enumerate(random.integers(350, size=2).tolist(), start=1):
            rows += [(date(year, 1, 1) + timedelta(start + n), code.format(year, event)) for n in range(4)]
    losses = zip(sorted(rows, key=lambda row: row[0]), amounts(140), strict=True)
    cells = [[day if dated else day.year, own, loss] for (day, own), loss in losses]
    return as_csv([["Loss date" if dated else "Year", heading, "Incurred"], *cells])


def settled(file, options):
    reply = reply_to(file, options)
    reply = reply if reply.is_clear else following(file, reply, reply.advice[0], {})
    assert reply.is_clear, reply.messages
    return reply.dataset


@pytest.mark.parametrize(
    ("heading", "code", "filler"),
    [
        ("Flood", "{}0{}", ""),
        ("Flood", "{}0{}", 0),
        ("Wind", "{}0{}", 99999),
        ("Fire", "F{}{}", ""),
        ("Cat", "{}-0{}", "9999-99"),
        ("Grp", "C{}{}", "9999-12-31"),
    ],
)
def test_codes_of_catastrophes_are_found_under_any_name_and_beside_any_filler(heading, code, filler):
    dataset = settled(listing(heading, code, filler), BY_DATE)
    assert total_mean(dataset) == pytest.approx(sum(amounts(140)) / 5)
    assert dataset.profile().events == 110


def test_undated_codes_under_a_lines_name_are_doubted():
    dataset = settled(listing("Flood", "{}0{}", 0, dated=False), by_year("Year", 5))
    assert (list(dataset.lines), dataset.profile().events) == (["Incurred"], 110)


def test_floods_that_reach_a_round_limit_stay_a_line():
    assert "Flood" in read(listing("Flood", "{1}50000", 0), **BY_DATE).lines


def test_advice_says_how_many_events_it_would_give():
    assert "with 110 events and not 15." in doubts_of(listing("Cat", "{}0{}", 99999), **BY_DATE)


def test_whole_numbers_called_risk_are_doubted_among_claims_but_not_among_years():
    columns = [amounts(60, 0, seed) for seed in (1, 2)]
    claims = as_csv([["Year", "Risk", "Motor"], *zip(np.arange(60) // 12 + 2015, *columns, strict=True)])
    assert list(settled(claims, by_year("Year", 5)).lines) == ["Motor"]
    years = as_csv([["Risk", "Cat"], *zip(*columns, strict=True)])
    assert list(read(years, strict=True).lines) == ["Risk", "Cat"]


@pytest.mark.parametrize("places", [0, 2])
def test_the_first_advice_keeps_a_line_whose_name_ends_like_a_date(places):
    rows = zip(*(amounts(40, places, seed) for seed in range(3)), strict=True)
    assert "Travel Time" in settled(as_csv([["Motor", "Travel Time", "Fire"], *rows]), {}).lines


def triangle(names, keys):
    cells = [(at, age) for at in range(6) for age in range(6 - at)]
    rows = [[*keys(2015 + at, age), round((1000 + 137 * at) * (2 - 0.6**age), 2)] for at, age in cells]
    return as_csv([[*names, "Incurred"], *rows])


@pytest.mark.parametrize("options", [{}, {"repeats": "latest"}])
def test_a_triangles_calendar_years_are_not_taken_for_its_origins(options):
    file = triangle(["Year", "Lag"], lambda origin, age: (origin + age, age + 1))
    assert "calendar years" in doubts_of(file, **by_year("Year", 6, **options))


@pytest.mark.parametrize(
    ("names", "keys", "options"),
    [
        (["Year", "Origin"], lambda origin, age: (origin + age, origin), by_year("Year", 6)),
        (["Period", "Origin"], lambda origin, age: (age + 1, origin), by_year("Period", 6)),
        (["Period", "Origin"], lambda origin, age: (age + 1, origin), {}),
    ],
)
def test_the_first_advice_finds_a_triangles_origins(names, keys, options):
    file = triangle(names, keys)
    reply = reply_to(file, options)
    dataset = settled(file, following(file, reply, reply.advice[0], {}).options)
    latest = [(1000 + 137 * at) * (2 - 0.6 ** (5 - at)) for at in range(6)]
    assert dataset.lines["Incurred"] == pytest.approx(latest, abs=0.01)


@pytest.mark.parametrize("form", ["%y-%m-%d", "%y/%m/%d", "%b-%y", "%B %y"])
@pytest.mark.parametrize(("first", "starts"), [(2015, 1), (1997, 1), (2015, 7)])
def test_short_years_are_read_where_they_can_be_no_days(form, first, starts):
    days = [date(first, starts, 3) + timedelta(23 * row) for row in range(79)]
    rows = list(zip(days, amounts(79), strict=True))
    file = as_csv([["Loss date", "Loss"], *([day.strftime(form), loss] for day, loss in rows)])
    years = np.bincount([day.year - first - (day.month < starts) for day in days], amounts(79))
    options = {"year_starts": "07-01"} if starts > 1 else {}
    assert read(file, **BY_DATE, **options).lines["Loss"] == pytest.approx(years)


@pytest.mark.parametrize(
    "dates",
    [
        ["15-01-30", "16-03-02", "16-07-11"],
        ["Jan-15", "Feb-03", "Mar-27", "Jul-09"],
        [f"{month}-15" for month in ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul")],
    ],
)
def test_short_years_that_may_be_days_are_refused(dates):
    file = as_csv([["Loss date", "Loss"], *zip(dates, amounts(len(dates)), strict=True)])
    assert "sure date" in refusal_of(file, **BY_DATE)
