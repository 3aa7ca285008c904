"""Published loss data, against figures that others computed from it."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from tests.support.files import SHARED_DATA, doubts_of, notes_of, read, refusal_of

pytestmark = pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="the real loss data is not in ../shared")
CLAIMS, OASIS, EVENTS = (SHARED_DATA / folder for folder in ("claims", "oasis", "events"))


@pytest.mark.parametrize(
    ("name", "lines", "left_out"),
    [
        ("SOAGMI", ["Loss"], []),
        ("danishuni", ["Loss"], ["Date"]),
        ("danishmulti", ["Building", "Contents", "Profits"], ["Date", "Total"]),
        ("freMTPL2sev", ["ClaimAmount"], ["IDpol"]),
        ("ushu17annualloss", ["PL18 Sum for Year", "CL18 Sum for Year"], ["Year"]),
    ],
)
def test_claims_files(name, lines, left_out):
    path = CLAIMS / f"{name}.csv"
    dataset, expected = read(path), pd.read_csv(path)
    assert list(dataset.lines) == lines
    for line in lines:
        np.testing.assert_array_equal(dataset.lines[line], expected[line])
    for column in left_out:
        assert f"Left out {column!r}" in notes_of(path)


def test_the_storm_file_says_what_it_needs_and_then_gives_the_annual_file():
    path = CLAIMS / "ushu17stormloss.csv"
    assert "`columns=" in refusal_of(path)
    assert "`years=118`" in refusal_of(path, columns=["Normalized PL 2018"], year="Year")
    summed = read(path, columns=["Normalized PL 2018"], year="Year", years=118).lines["Normalized PL 2018"]
    np.testing.assert_allclose(summed, pd.read_csv(CLAIMS / "ushu17annualloss.csv").iloc[:, 1], rtol=1e-12)


def test_the_sample_table_gives_the_figures_that_oasis_reports():
    dataset = read(OASIS / "gul_S1_splt.csv", years=1000, samples=10)
    reported = pd.read_csv(OASIS / "gul_S1_palt.csv").query("SampleType == 2").iloc[0]
    curve = pd.read_csv(OASIS / "gul_S1_ept.csv").query("EPCalc == 2 and EPType == 4 and ReturnPeriod == 200")
    profile = dataset.profile().lines["summary_1"]
    assert dataset.scenarios == 10_000 and dataset.weights is None
    assert (profile.mean, profile.sd) == pytest.approx((reported.MeanLoss, reported.SDLoss), rel=1e-7)
    assert np.sort(dataset.lines["summary_1"])[-50:].mean() == pytest.approx(curve.Loss.item(), rel=1e-6)


@pytest.mark.parametrize("period", [10, 20, 50])
def test_the_largest_event_of_a_year_has_the_cvar_that_oasis_reports(period):
    dataset = read(OASIS / "gul_S1_splt.csv", years=1000, samples=10, strict=True)
    largest = np.zeros(10_000)
    np.maximum.at(largest, dataset.events.year, dataset.events.lines["summary_1"])
    curve = pd.read_csv(OASIS / "gul_S1_ept.csv").query("EPCalc == 2 and EPType == 2")
    reported = curve.Loss[curve.ReturnPeriod == period].item()
    assert dataset.profile().events == 3_566
    assert np.sort(largest)[-10_000 // period :].mean() == pytest.approx(reported, rel=1e-6)


def test_the_older_period_table_needs_only_years():
    reported = pd.read_csv(OASIS / "il_S1_aalcalc.csv").query("type == 2")["mean"].item()
    dataset = read(OASIS / "il_S1_pltcalc.csv", years=1000, strict=True)
    assert dataset.lines["summary_1"].mean() == pytest.approx(reported, rel=1e-7)


def test_dated_claims_and_two_normalisations_are_doubted_and_plain_claims_are_not():
    assert "`year=Date`" in doubts_of(CLAIMS / "danishmulti.csv")
    assert not doubts_of(CLAIMS / "danishmulti.csv", year="Date", years=11)
    assert "count twice" in doubts_of(CLAIMS / "ushu17annualloss.csv")
    assert not doubts_of(CLAIMS / "ushu17annualloss.csv", columns="PL18 Sum for Year")
    assert not doubts_of(CLAIMS / "SOAGMI.csv")
    assert "'IDpol' numbers claims or policies" in doubts_of(CLAIMS / "freMTPL2sev.csv")


def test_years_drawn_from_the_hurricane_table_meet_its_exact_figures():
    years, table = 400_000, pd.read_csv(EVENTS / "UShurricane.csv.gz", sep=";")
    dataset = read(EVENTS / "UShurricane.csv.gz", draw_years=years, strict=True)
    mean, variance, fourth = ((table.Rate * table.Loss.astype(float) ** power).sum() for power in (1, 2, 4))
    assert (mean, variance**0.5) == pytest.approx((6_309_377.06, 5_116_657.73))
    totals, largest = dataset.lines["Loss"], np.zeros(years)
    assert abs(totals.mean() - mean) < 3 * (variance / years) ** 0.5
    assert abs(totals.var() - variance) < 3 * ((fourth + 2 * variance**2) / years) ** 0.5
    np.maximum.at(largest, dataset.events.year, dataset.events.lines["Loss"])
    error = 3 * (0.1 * 0.9 / years) ** 0.5
    assert (largest > 7_335_000).mean() - error < 0.1 < (largest >= 7_335_000).mean() + error


def test_rows_that_admit_no_beta_are_counted():
    assert "in 4 of the rows" in doubts_of(EVENTS / "plttools_elt.csv", draw_years=1000)
    assert "exact mean 151.40" in notes_of(EVENTS / "plttools_elt.csv", draw_years=1000)


def test_the_moment_table_gives_the_same_mean():
    assert read(OASIS / "gul_S1_mplt.csv", years=1000).lines["summary_1"].mean() == pytest.approx(232_122.91)


@pytest.mark.parametrize("name", ["ept", "palt"])
def test_curves_and_averages_are_not_scenarios(name):
    assert "SPLT" in refusal_of(OASIS / f"gul_S1_{name}.csv")


def test_one_command_goes_from_the_hurricane_table_to_a_tower(tmp_path):
    years, path, most = 50_000, EVENTS / "UShurricane.csv.gz", 18e6
    problem = {
        "type": "programme",
        "towers": {"cat": {}},
        "price": {"principle": {"type": "expected_value", "loading": 0.5}},
        "appetite": {"capital": {"risk": {"type": "cvar", "level": 0.99}, "of": "retained", "max": most}},
    }
    (tmp_path / "tower.json").write_text(json.dumps({"problem": problem}))
    flags = ["--data", str(path), "--draw-years", str(years), "--strict", "--json"]
    run = CliRunner().invoke(cli, ["solve", str(tmp_path / "tower.json"), *flags], catch_exceptions=False)
    result = json.loads(run.stdout)
    layers = result["towers"]["cat"]["layers"]
    assert run.exit_code == 0 and result["status"] == "optimal" and layers

    def recovered(losses):
        return sum(own["share"] * np.clip(losses - own["attachment"], 0, own["limit"]) for own in layers)

    events, table = read(path, draw_years=years).events, pd.read_csv(path, sep=";")
    retained = np.bincount(events.year, events.lines["Loss"] - recovered(events.lines["Loss"]), years)
    assert np.sort(retained)[-years // 100 :].mean() == pytest.approx(most, rel=1e-4)
    exact, variance = (table.Rate @ recovered(table.Loss.astype(float)) ** power for power in (1, 2))
    assert abs(result["premium"] / 1.5 - exact) < 4 * (variance / years) ** 0.5
