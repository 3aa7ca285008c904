"""`cedant solve` on a programme: its files, its summary, its exports and its exit codes."""

import io
import json
from pathlib import Path

import httpx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import cedant
from tests.support.command import solve
from tests.support.programme_reports import (
    CHOSEN,
    HIGH,
    LOW,
    PROGRAMMES,
    SCORED,
    WORST_YEAR,
    catastrophes,
    programme,
)

EVENT_FILE = b"Year,Event,wind\n1,11,15\n3,12,40\n3,13,25\n3,14,50\n7,15,100\n"
BY_EVENT = {"year": "Year", "years": 10}
# SCORED by hand: half of 20 xs 10 with one reinstatement at 100% of 8, and 70 xs 30 with none.
GROSS = np.array([15, 0, 115, 0, 0, 0, 100, 0, 0, 0])
LOW_PAYS, HIGH_PAYS = np.array([2.5, 0, 20, 0, 0, 0, 10, 0, 0, 0]), np.array([0, 0, 30, 0, 0, 0, 70, 0, 0, 0])
REINSTATED = np.array([1, 0, 4, 0, 0, 0, 4, 0, 0, 0])
BY_YEAR = {
    "year": range(1, 11),
    "loss_wind": GROSS,
    "gross": GROSS,
    "recoveries": LOW_PAYS + HIGH_PAYS,
    "retained": GROSS - LOW_PAYS - HIGH_PAYS,
    "premium": [19] * 10,
    "reinstatement_premiums": REINSTATED,
    "cost": GROSS - LOW_PAYS - HIGH_PAYS + 19 + REINSTATED,
    "largest_gross": [15, 0, 50, 0, 0, 0, 100, 0, 0, 0],
    "largest_net": [12.5, 0, 27.5, 0, 0, 0, 20, 0, 0, 0],
    "recovery_low": LOW_PAYS,
    "recovery_high": HIGH_PAYS,
    "reinstatement_premium_low": REINSTATED,
    "reinstatement_premium_high": [0] * 10,
}
READERS = {
    "csv": pd.read_csv,
    "parquet": pd.read_parquet,
    "xlsx": lambda path: pd.read_excel(path, engine="openpyxl"),
}


def on(losses, request=SCORED, **more):
    problem = {**request["problem"], "losses": losses, **more}
    return {"problem": {name: value for name, value in problem.items() if value is not None}}


def rows_of(run):
    return [line.split() for line in run.stdout.splitlines()]


@pytest.mark.parametrize("kind", READERS)
def test_exports_by_year_and_by_cover(where, kind):
    assert solve(SCORED, "-o", f"years.{kind}", "--layers", f"covers.{kind}", *where).exit_code == 0
    years, covers = READERS[kind](f"years.{kind}"), READERS[kind](f"covers.{kind}")
    assert list(years) == list(BY_YEAR)
    np.testing.assert_allclose(years.to_numpy().T, list(map(list, BY_YEAR.values())))
    shown = ["cover", "basis", "reinstatements", "share", "premium", "expected_recovery"]
    assert covers[shown].round(9).to_numpy().tolist() == [
        ["low", "occurrence", "1 at 100%", 0.5, 4, 3.25],
        ["high", "occurrence", "none", 1, 15, 10],
    ]
    if kind == "xlsx":
        assert openpyxl.load_workbook("years.xlsx").sheetnames == ["Ceded", "Layers"]


def test_a_covers_name_is_never_a_formula():
    request = programme(covers={"=1+1": LOW | {"share": 1}, "a;@b": HIGH | {"share": 1}})
    solve(request, "--layers", "covers.csv", "-o", "years.xlsx")
    assert list(pd.read_csv("covers.csv")["cover"]) == ["'=1+1", "a;'@b"]
    cell = openpyxl.load_workbook("years.xlsx")["Layers"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_drawn_losses_and_a_towers_layers_are_exported(where):
    motor = {"lines": {"motor": [1e6] * 300}}
    tower = {"on": ["wind", "quake"], "edges": [1e7, 3e7, 6e7, 1e9], "holes": True}
    request = programme(
        {"combine": [catastrophes(300), motor]},
        towers={"cat": tower},
        price={"principle": {"type": "expected_value", "loading": 0.5}},
        minimise={"type": "cvar", "level": 0.9},
    )
    layers = json.loads(solve(request, "-o", "years.csv", "--json", *where).stdout)["towers"]["cat"]["layers"]
    years = pd.read_csv("years.csv")
    assert list(years)[1:4] == ["loss_wind", "loss_quake", "loss_motor"] and layers
    np.testing.assert_allclose(years.filter(like="loss_").sum(axis=1), years["gross"])
    for number, layer in enumerate(layers, start=1):
        np.testing.assert_allclose(years[f"recovery_cat_{number}"], layer["recoveries"])


def test_the_summary_says_what_to_buy_and_what_was_declined(where):
    # The worst year is 115, and 20 xs 10 recovers 40 of it: 15 / 40 of the layer brings it down to 100.
    run = solve(CHOSEN | {"name": "Renewal", "currency": "EUR"}, *where)
    rows = rows_of(run)
    assert run.exit_code == 0 and run.stdout.startswith("Renewal. Amounts in EUR\nStatus: optimal")
    assert ["low", "20", "xs", "10", "37.5%", "3"] in [row[:6] for row in rows]
    assert "reinstatements: 1 at 100%" in run.stdout
    # Its margin of 3.3 takes off 40. The other layer takes off 30, and recovers 10 on average.
    dear = next(row for row in rows if row[:1] == ["dear"])
    assert dear[4:6] == ["0%", "40"] and float(dear[-2]) == pytest.approx(10 + 30 * 3.3 / 40, abs=0.006)
    assert ["worst", "Binding", "115", "100", "100", "0.0825"] in [row[:6] for row in rows]


def test_an_appetite_out_of_reach(where):
    run = solve(PROGRAMMES["out of reach"], "-o", "years.csv", "--report", "report.html", *where)
    assert run.exit_code == 3 and ["worst", "115", "20", "45"] in rows_of(run)
    assert not Path("years.csv").exists() and Path("report.html").exists()


def test_a_given_programme_that_breaks_a_limit_is_still_exported(where):
    run = solve(PROGRAMMES["broken"], "-o", "years.csv", "--json", *where)
    assert run.exit_code == 3 and "breaks a limit" in run.stderr
    assert json.loads(run.stdout)["covers"]["high"]["recoveries"] == list(HIGH_PAYS)
    assert list(pd.read_csv("years.csv")["cost"]) == list(BY_YEAR["cost"])


@pytest.mark.parametrize(
    "stated", [None, catastrophes(), {"combine": [catastrophes()]}], ids=["none", "drawn", "combined"]
)
def test_data_keeps_its_events_and_names_the_report(where, stated):
    flags = ["--year", "Year", "--years", "10", "--json", "--report", "report.html"]
    run = solve(on(stated), *flags, *where, data=EVENT_FILE)
    assert json.loads(run.stdout)["covers"]["low"]["recoveries"] == list(LOW_PAYS)
    assert ("replace those in the request" in run.stderr) == bool(stated)
    assert "Losses from <bdi>losses.csv" in Path("report.html").read_text(encoding="utf-8")


def test_data_stands_for_the_dataset_in_a_combination(where):
    covers = {"low": LOW | {"share": 0.5, "on": ["wind"]}}
    request = on({"combine": [{"lines": {"motor": [7] * 10}}, {"dataset": "cat"}]}, covers=covers)
    run = solve(request, "--year", "Year", "--years", "10", "--json", *where, data=EVENT_FILE)
    assert json.loads(run.stdout)["by_year"]["retained"] == list(GROSS + 7 - LOW_PAYS)


def test_a_request_names_a_file_wherever_losses_stand(where):
    Path("data").mkdir()
    Path("data/wind.csv").write_bytes(EVENT_FILE)
    Path("data/motor.csv").write_text("motor\n" + "".join(f"{n}.5\n" for n in (3, 1, 4, 1, 5, 9, 2, 6, 5, 3)))
    Path("data/other.csv").write_text("Yr;Event;wind;motor\n2;1;70,5;1\n1;2;3,5;1\n1;3;4,5;0\n")
    request = on(
        {"combine": [{"file": "data/wind.csv", **BY_EVENT}, {"file": "data/motor.csv"}]},
        covers={"low": LOW | {"share": 0.5, "on": ["wind"]}},
        models={"other": {"type": "losses", "losses": {"file": "data/other.csv", "year": "Yr", "years": 2}}},
        appetite={"worst": WORST_YEAR | {"max": 1000}},
    )
    result = json.loads(solve(request, "--json", "--report", "report.html", *where).stdout)
    assert result["covers"]["low"]["recoveries"] == list(LOW_PAYS)
    assert result["appetite"]["worst"]["models"]["other"] == pytest.approx({"gross": 71.5, "net": 61.5})
    assert "wind.csv, motor.csv, other.csv" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("losses", "flags", "cause"),
    [
        ({"file": "absent.csv"}, [], "/problem/losses/file: Can't read absent.csv"),
        ({"file": 3}, [], "/problem/losses/file: Give the path"),
        ({"file": "wind.csv", "yeers": 10}, [], "/problem/losses/yeers"),
        ({"combine": [{"file": "wind.csv", "year": "Jahr", "years": 10}]}, [], "/combine/0/year: wind.csv: "),
        ({"file": "wind.csv", **BY_EVENT}, ["-o", "wind.csv"], "overwrite"),
        ({"file": "wind.csv", **BY_EVENT}, ["--layers", "covers.txt"], "--layers takes"),
        ({"combine": [{"file": "wind.csv", **BY_EVENT}, {"dataset": "a"}]}, [], "lives on a service"),
        ({"combine": [{"dataset": "a"}, {"dataset": "b"}]}, ["--data", "wind.csv"], '{"file": '),
    ],
    ids=range(8),
)
def test_bad_files(losses, flags, cause):
    Path("wind.csv").write_bytes(EVENT_FILE)
    run = solve(on(losses), *flags)
    assert run.exit_code == 2 and cause in run.stderr and not run.stdout


def test_nothing_found_and_nothing_proved():
    run = solve(PROGRAMMES["unknown"], "-o", "years.csv")
    assert run.exit_code == 4 and "Status: unknown" in run.stdout and "Broken" in run.stdout
    assert "breaks a limit" in run.stderr and Path("years.csv").exists()


def test_the_service_lists_the_covers_as_the_command_does(service):
    solve(SCORED, "--layers", "covers.csv")
    with cedant.Client(service.url) as client:
        job = client.wait(client.submit(SCORED))
    files = {
        kind: httpx.get(f"{service.url}/v1/jobs/{job.id}/layers.{kind}").content
        for kind in ("csv", "parquet")
    }
    assert files["csv"] == Path("covers.csv").read_bytes()
    assert list(pd.read_parquet(io.BytesIO(files["parquet"]))["share"]) == [0.5, 1]
