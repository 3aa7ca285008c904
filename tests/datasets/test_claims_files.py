"""Small claims files that are easy to misread, each with its right mean, also reordered and resaved."""

from pathlib import Path

import pandas as pd
import pytest

import cedant
from tests.support.advice import following, reply_to, total_mean
from tests.support.files import as_csv, as_xlsx, doubts_of, read, refusal_of
from tests.support.listings import by_year

FILES = Path(__file__).parent / "files"


def as_it_is(name):
    return FILES / f"{name}.csv"


def _rows(name):
    frame = pd.read_csv(as_it_is(name), dtype=str, keep_default_na=False)
    return [list(frame.columns), *frame.to_numpy().tolist()]


def _is_number(cell):
    return cell.replace(".", "", 1).lstrip("-").isdigit()


def backwards_in_german(name):
    names, *rows = _rows(name)
    rows = [[cell.replace(".", ",") if _is_number(cell) else cell for cell in row] for row in rows[::-1]]
    return as_csv([row[::-1] for row in [names, *rows]], ";", "\r\n", "utf-16")


def in_a_workbook(name):
    return as_xlsx([[float(cell) if _is_number(cell) else cell for cell in row] for row in _rows(name)])


every_form = pytest.mark.parametrize("form", [as_it_is, backwards_in_german, in_a_workbook])
TRIANGLE = by_year("AccidentYear", 5, columns="Incurred")


@every_form
@pytest.mark.parametrize(
    ("name", "options", "mean"),
    [
        ("triangle", TRIANGLE | {"repeats": "latest"}, 5_718.40),
        ("triangle", TRIANGLE | {"rows": "valuation"}, 5_718.40),
        ("triangle", TRIANGLE | {"where": "DevelopmentYear=2020"}, 5_718.40),
        ("line-named-like-a-term", {"columns": ["Motor", "Large Deductible WC"]}, 15_941.70),
        ("month-numbers", by_year("AccDate", 4, columns="Cost"), 1_437_157.75),
        ("ties", by_year("Year", 5, columns="Loss2020"), 21_044.28),
        ("part-years", by_year("Loss date", 4, year_starts="07-01"), 5_513_990.75),
        ("cumulative", {}, 154_962.00),
        ("two-digit-years", by_year("Start date", 5), 1_322_792.60),
    ],
)
def test_the_right_options_give_the_right_mean_and_no_doubt(form, name, options, mean):
    assert total_mean(read(form(name), **options, strict=True)) == pytest.approx(mean, abs=0.01)


@every_form
@pytest.mark.parametrize(
    ("name", "options", "column", "advised", "mean"),
    [
        ("triangle", TRIANGLE, "Development", {}, 5_718.40),
        ("month-numbers", {"columns": "Cost"}, "AccDate", {"year": "AccDate"}, 1_437_157.75),
        ("part-years", by_year("Loss date", 4), "Loss date", {"year_starts": "07-01"}, 5_513_990.75),
        ("two-digit-years", {}, "Start date", {"year": "Start date"}, 1_322_792.60),
        ("filler-code", by_year("Loss Date", 5), "Cat Code", {"no_event": ["99999"]}, None),
        ("wrong-span", {"years": 5, "draw_years": 2000}, "Year", {"years": 20}, None),
    ],
)
def test_the_first_advice_settles_the_file(form, name, options, column, advised, mean):
    file = form(name)
    reply = reply_to(file, options)
    assert column in reply.messages[0]
    assert advised.items() <= reply.advice[0].options.items()

    settled = following(file, reply, reply.advice[0], {"years": 4 if name == "month-numbers" else 5})

    assert settled.is_clear, settled.messages
    assert mean is None or total_mean(settled.dataset) == pytest.approx(mean, abs=0.01)


@every_form
def test_a_line_named_like_a_term_is_read_or_doubted(form):
    reply = reply_to(form("line-named-like-a-term"), {})
    is_read = reply.is_clear and total_mean(reply.dataset) == pytest.approx(15_941.70, abs=0.01)
    assert is_read or "Large Deductible WC" in reply.messages[0]


@every_form
@pytest.mark.parametrize(
    ("name", "options", "recovered"),
    [("filler-code", {"no_event": 99999}, 83_137.60), ("cat-number-missed", {}, 62_958.20)],
)
def test_a_catastrophe_layer_sees_the_right_events(form, name, options, recovered):
    dataset = read(form(name), **by_year("Loss Date", 5), **options, strict=True)
    layer = {"basis": "occurrence", "attachment": 250e3, "limit": 500e3, "premium": 1, "share": 1}
    result = cedant.solve(
        {"problem": {"type": "programme", "losses": dataset.losses, "covers": {"cat": layer}}}
    )
    assert dataset.profile().events == 30
    assert result.covers["cat"].recoveries.mean() == pytest.approx(recovered)


@every_form
def test_annual_totals_among_events_are_no_events(form):
    frame = pd.read_csv(as_it_is("totals-among-events"))
    dataset = read(form("totals-among-events"), **by_year("Year", 20, line="Peril"), strict=True)
    assert total_mean(dataset) == pytest.approx(frame.Loss.sum() / 20)
    assert set(dataset.events.lines) == {"wind", "flood"}
    assert dataset.profile().events == frame.EventID.count()


@every_form
def test_undated_claims_are_not_taken_for_years(form):
    assert "PolicyID" in refusal_of(form("undated-claims"), strict=True)


@every_form
def test_a_listing_is_drawn_from_only_over_its_own_span(form):
    assert "20" in refusal_of(form("wrong-span"), years=5, draw_years=20_000)
    dataset = read(form("wrong-span"), years=20, draw_years=20_000, strict=True)
    assert total_mean(dataset) == pytest.approx(3.26e6, rel=0.03)


@every_form
@pytest.mark.parametrize("options", [{}, {"columns": "loss"}])
def test_a_curve_with_rows_for_the_mean_is_refused_as_a_curve(form, options):
    reply = reply_to(form("curve"), options)
    assert reply.dataset is None and "curve" in reply.messages[0] and not reply.advice


@every_form
def test_climadas_impacts_are_a_known_layout(form):
    dataset = read(form("climada"), draw_years=20_000, strict=True)
    assert list(dataset.lines) == ["at_event"]
    assert "3,267,811.47" in "\n".join(dataset.notes)
    assert total_mean(dataset) == pytest.approx(3_267_811.47, rel=0.04)


def test_where_on_the_year_column_does_not_empty_years_in_silence():
    kept = ["Year=2011", "Year=2012"]
    assert "`where" in doubts_of(as_it_is("ties"), **by_year("Year", 5, columns="Loss", where=kept))
    assert not doubts_of(as_it_is("ties"), **by_year("Year", 2, columns="Loss", where=kept))


@pytest.mark.parametrize(
    ("early", "late"), [("2019-06", "2019-12"), ("12/2019", "06/2020"), ("2019Q4", "2020Q1")]
)
def test_a_valuation_may_be_a_month_or_a_quarter(early, late):
    rows = [["A", 2018, late, 70], ["A", 2018, early, 50], ["B", 2019, early, 10], ["B", 2019, late, 30]]
    file = as_csv([["Claim No", "Year", "Valuation", "Incurred"], *rows])
    assert read(file, **by_year("Year", 2, repeats="latest")).lines["Incurred"].tolist() == [70, 30]


@pytest.mark.parametrize("options", [{}, by_year("Period", 4)])
@pytest.mark.parametrize("dash", ["-", " - ", "\u2013", " to "])
def test_a_label_of_five_years_is_not_taken_for_one(options, dash):
    rows = [[f"{first}{dash}{first + 4}", 1000.5 + first * first % 977] for first in range(2000, 2020, 5)]
    assert "Period" in refusal_of(as_csv([["Period", "Loss"], *rows]), **options, strict=True)


@pytest.mark.parametrize(
    "dates",
    [
        ["2019-01-15", "2019-02-31", "2020-03-20"],
        ["15/01/2019", "31/02/2019", "20/03/2020"],
        ["15-Jan-19", "29-Feb-19", "20-Mar-20"],
        ["20190115", "20190431", "20200320"],
    ],
)
def test_a_day_that_no_calendar_has_is_refused(dates):
    file = as_csv([["Loss date", "Loss"], *zip(dates, [10.5, 20.5, 70.25], strict=True)])
    assert dates[1] in refusal_of(file, **by_year("Loss date", 2))


@pytest.mark.parametrize(
    "stray", [b"\xa0", b"\xc2\xa0", b"\xe2\x80\x8b", b"\xef\xbb\xbf", b"\x9d", b"\x1a", b"\xff"]
)
def test_a_stray_byte_makes_no_second_line_in_silence(stray):
    rows = [
        f"{year},{line},{year * 37 % 11 + len(line) * year % 7}.5"
        for year in range(1, 21)
        for line in ("Motor", "Fire")
    ]
    file = "\n".join(["Year,Line,Loss", *rows]).encode().replace(b"7,Motor", b"7,Motor" + stray, 1)
    reply = reply_to(file, by_year("Year", 20, line="Line"))
    assert set(reply.dataset.lines) == {"Motor", "Fire"} if reply.is_clear else "Motor" in reply.messages[0]
