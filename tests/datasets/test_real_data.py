"""Published loss data, against figures that others computed from it."""

import numpy as np
import pandas as pd
import pytest

from tests.support.files import SHARED_DATA, notes_of, read, refusal_of

pytestmark = pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="the real loss data is not in ../shared")
CLAIMS, OASIS = SHARED_DATA / "claims", SHARED_DATA / "oasis"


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
    assert "`columns`" in refusal_of(path)
    assert "`years`" in refusal_of(path, columns=["Normalized PL 2018"], year="Year")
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


def test_the_moment_table_gives_the_same_mean():
    assert read(OASIS / "gul_S1_mplt.csv", years=1000).lines["summary_1"].mean() == pytest.approx(232_122.91)


@pytest.mark.parametrize("name", ["ept", "palt"])
def test_curves_and_averages_are_not_scenarios(name):
    assert "SPLT" in refusal_of(OASIS / f"gul_S1_{name}.csv")
