"""The claims files under other names and codes, and layouts that insurers and statistical agents use."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.advice import following, reply_to, total_mean
from tests.support.files import doubts_of, notes_of, read, refusal_of
from tests.support.listings import by_year

FILES = Path(__file__).parent / "files"


def renamed(name, header=None):
    """A column whose new name is empty is dropped."""
    frame = pd.read_csv(FILES / f"{name}.csv", dtype=str, keep_default_na=False)
    return frame.set_axis(header.split(","), axis=1).drop(columns="", errors="ignore") if header else frame


def saved(frame):
    return frame.to_csv(index=False)


def as_advised(file, **options):
    reply = reply_to(file, options)
    for _ in range(4):
        reply = reply if reply.is_clear else following(file, reply, reply.advice[0], {})
    assert reply.is_clear, reply
    return reply.dataset


@pytest.mark.parametrize(
    "header", ["NAIC,UWY,Valuation,,Paid", "Book,Cohort,Observed,,Value", "Firm,Year,,Duration,Loss"]
)
def test_a_triangle_is_known_by_its_shape(header):
    assert total_mean(as_advised(saved(renamed("triangle", header).iloc[::-1, ::-1]))) == pytest.approx(
        5_718.40
    )


def test_an_incurred_amount_that_falls_a_little_is_still_an_amount_so_far():
    rows = [(2010 + at, lag, 900 + 77 * at**2 - 9 * lag) for at in range(8) for lag in range(1, 9 - at)]
    frame = pd.DataFrame(rows, columns=["AccidentYear", "DevelopmentLag", "IncurLoss"])
    latest = frame.groupby("AccidentYear").IncurLoss.last().tolist()
    assert as_advised(saved(frame)).lines["IncurLoss"].tolist() == latest


def test_equal_instalments_on_dates_of_their_own_add_up():
    rows = [
        (f"C{at}", f"{2015 + at % 5}-03-{at + 1:02}", f"2020-{month:02}-{at + 1:02}", 100.5 + at**2)
        for at in range(25)
        for month in range(1, 3 + at % 4)
    ]
    frame = pd.DataFrame(rows, columns=["Claim No", "Loss Date", "Issued", "Amount"])
    assert total_mean(as_advised(saved(frame), **by_year("Loss Date", 5))) == pytest.approx(
        frame.Amount.sum() / 5
    )


@pytest.mark.parametrize("options", [{}, {"header": 1, "blanks": "zero"}])
def test_a_triangle_with_a_column_for_each_age_is_refused(options):
    frame = pd.read_csv(FILES / "triangle.csv").query("COCODE == 412")
    wide = frame.pivot_table("Incurred", "AccidentYear", "DevelopmentLag").add_prefix("Dev ").reset_index()
    assert "triangle" in refusal_of(saved(wide), **options)


@pytest.mark.parametrize("label", ["", "n/a", "421"])
def test_a_stray_label_does_not_make_an_early_valuation_count(label):
    frame = renamed("triangle")
    frame.loc[0, "COCODE"] = label
    options = by_year("AccidentYear", 5, columns="Incurred", repeats="latest")
    assert "Cell A2" in doubts_of(saved(frame), **options)


def test_a_plan_does_not_read_next_years_triangle_at_last_years_valuation():
    frame = pd.read_csv(FILES / "triangle.csv")
    earlier = frame[frame.DevelopmentYear < 2020]
    plan = read(saved(earlier), **by_year("AccidentYear", 4, where="DevelopmentYear=2019"), strict=True).plan
    reply = reply_to(saved(frame), {"plan": plan, "years": 5})
    assert reply.dataset is None and reply.advice[0].mean == pytest.approx(5_718.40)
    assert total_mean(following(saved(frame), reply, reply.advice[0], {}).dataset) == pytest.approx(5_718.40)


@pytest.mark.parametrize("filler", ["99999", "N", "-1"])
@pytest.mark.parametrize(
    ("header", "spelling"),
    [(",When,Zeta,Paid", "%Y%m%d"), ("Claim No,When,Catastrophe,Paid", "%Y"), (",When,Cat No,Paid", "%Y")],
)
def test_a_filler_is_found_with_or_without_dates_and_claim_numbers(header, spelling, filler):
    frame = renamed("filler-code", header).replace("99999", filler)
    frame["When"] = pd.to_datetime(frame["When"]).dt.strftime(spelling)
    dataset = as_advised(saved(frame), **by_year("When", 5))
    assert (dataset.profile().events, total_mean(dataset)) == (30, pytest.approx(820_502))


def test_a_date_of_payment_that_is_written_as_a_number_is_no_line():
    frame = renamed("cat-number-missed").assign(**{"Date Paid": 20230101 + np.arange(40) % 28})
    assert list(read(saved(frame), **by_year("Loss Date", 5), strict=True).lines) == ["Incurred"]


def test_months_that_are_called_periods_are_not_advised_as_years():
    file = saved(renamed("month-numbers", "Occurred,Notified,Period,Paid"))
    assert total_mean(as_advised(file)) == pytest.approx(1_437_157.75)


@pytest.mark.parametrize(
    "header", ["Gefahr,Art,Wiederkehrperiode,Schaden", "lob,metric,years,value", "a,b,c,d"]
)
def test_shuffled_curves_are_refused_under_any_name(header):
    assert "curve" in refusal_of(saved(renamed("curve", header).sample(frac=1, random_state=0)))


def test_advice_that_names_the_lines_hides_no_doubt_about_them():
    random = np.random.default_rng(0)
    cost = random.lognormal(11, 1, 60).round(2)
    columns = {
        "Cost": cost,
        "Indexed": (cost * random.uniform(1, 1.3, 60)).round(2),
        "Zeta": np.arange(60) % 3,
    }
    assert list(as_advised(saved(pd.DataFrame(columns))).lines) == ["Cost"]


def test_a_note_says_how_much_the_columns_that_were_not_named_hold():
    amount = pd.read_csv(FILES / "ties.csv").Loss.sum()
    assert f"add up to {amount:,.2f}" in notes_of(
        FILES / "ties.csv", **by_year("Year", 5, columns="Loss2020")
    )


@pytest.mark.parametrize(
    "label", ["\x1b[32mattritional\x1b[0m", "attritional\nsecond line", "attritional\tmore"]
)
def test_a_label_with_something_pasted_in_is_doubted(label):
    frame = renamed("totals-among-events")
    frame.loc[0, "Peril"] = label
    assert "two lines" in doubts_of(saved(frame), **by_year("Year", 20, line="Peril"))
