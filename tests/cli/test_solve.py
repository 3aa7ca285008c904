"""`cedant solve`, in process and on a service."""

import csv
import json
import os
import pty
import re
import select
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from cedant.datasets import ReadOptions
from cedant.datasets.sources import FileOptions
from tests.support.command import solve
from tests.support.files import as_csv, transfer
from tests.support.long_proofs import assert_stopped, long_proof
from tests.support.service import PATIENCE, free_port

LOSSES = [0.0, 120.5, 300.0, 950.25, 40.0, 2200.0, 75.0]
# The stop-loss attaches at the quantile 0.2, the second smallest loss.
CEDED = np.maximum(np.array(LOSSES) - 40, 0)
REQUEST = transfer({"lines": {"motor": LOSSES}})


def test_the_summary_has_layers_and_risk_before_and_after(where):
    run = solve(REQUEST, *where)
    rows = [line.split() for line in run.stdout.splitlines()]
    after = 40 + 1.25 * CEDED.mean()
    assert run.exit_code == 0 and rows[0][:2] == ["Status:", "optimal"]
    assert ["motor", "unlimited", "xs", "40", "100%"] in [row[:5] for row in rows]
    assert ["2,200", f"{after:.1f}"] in [row[2:4] for row in rows if row[:1] == ["CVaR"]]


def test_json_is_alone_on_standard_output(where):
    data = as_csv(
        [["Year", "Motor"], *([2001 + n, str(x).replace(".", ",")] for n, x in enumerate(LOSSES))], ";"
    )
    run = solve(transfer(), "--json", *where, data=data)
    assert json.loads(run.stdout)["lines"]["Motor"]["ceded"] == pytest.approx(CEDED)
    assert "Left out 'Year'" in run.stderr


def test_dataset_flags(where):
    data = b"Yr;Motor;Fire\n1;1,234;5\n1;2,000;6\n4;7;\n"
    refused = solve(transfer(), *where, data=data)
    assert refused.exit_code == 2 and "Cell B2" in refused.stderr and "--decimal comma" in refused.stderr
    flags = ["--decimal", "point", "--year", "yr", "--years", "5", "--columns", "Motor", "--json"]
    result = json.loads(solve(transfer(), *flags, *where, data=data).stdout)
    assert list(result["lines"]) == ["Motor"] and result["scenarios"] == 5
    assert result["lines"]["Motor"]["expected_loss"] == pytest.approx(3241 / 5)


def test_a_long_table_is_filtered_and_split_and_drawn_from(where):
    data = b"Year,Claim no,Class,Book,Loss\n1,11,fire,A,10\n1,12,wind,B,20\n2,13,fire,C,400\n2,14,fire,A,6\n"
    flags = ["--year", "Year", "--years", "2", "--line", "Class", "--where", "Book=A", "--where", "Book=B"]
    run = solve(transfer({"dataset": "any", "columns": ["fire"]}), *flags, "--json", *where, data=data)
    assert json.loads(run.stdout)["lines"]["fire"]["expected_loss"] == 8 and "3 events" in run.stderr
    run = solve(transfer(), *flags, "--draw-years", "300", "--seed", "4", "--json", *where, data=data)
    assert json.loads(run.stdout)["scenarios"] == 300 and "with seed 4" in run.stderr


def test_doubts_are_shown_and_strict_refuses_them(where):
    data = b"Year,Loss\n2001,10.5\n2001,4.5\n2003,25\n"
    run = solve(transfer(), *where, data=data)
    assert run.exit_code == 0 and "Doubt: Each row was read as a year" in run.stderr
    refused = solve(transfer(), "--strict", *where, data=data)
    assert refused.exit_code == 2 and "--year Year" in refused.stderr


def test_doubts_reach_the_warnings_and_the_report():
    run = solve(transfer(), "--report", "report.html", data=b"Year,Loss\n2001,10.5\n2001,4.5\n2003,25\n")
    assert "Warning: Each row was read as a year" in run.stdout
    with open("report.html", encoding="utf-8") as report:
        assert "Each row was read as a year" in report.read()


@pytest.mark.parametrize(
    "study",
    [
        {"type": "frontier", "points": 3},
        {"type": "compare", "contracts": {"none": {"lines": {}}}},
        {"type": "holdout", "folds": 2},
        {"type": "stability", "sizes": [5], "replications": 2},
    ],
    ids=lambda study: study["type"],
)
def test_doubts_reach_a_study_and_its_report_once(study, where):
    data = b"Year,Loss\n2001,10.5\n2001,4.5\n2003,25\n2004,7.25\n2005,61.5\n2006,2.5\n"
    run = solve(transfer() | {"study": study}, "--report", "report.html", *where, data=data)
    assert run.stdout.count("Warning: Each row was read as a year") == 1
    with open("report.html", encoding="utf-8") as report:
        assert report.read().count("Each row was read as a year") == 1


def test_a_request_can_name_the_files_columns(where):
    request = transfer({"dataset": "any", "columns": ["fire"]})
    assert list(
        json.loads(solve(request, "--json", *where, data=b"Motor,FIRE\n1.5,2\n").stdout)["lines"]
    ) == ["fire"]


def test_every_reading_option_is_a_flag_and_a_keyword():
    usage = CliRunner().invoke(cli, ["solve", "--help"]).stdout
    assert all(
        f"--{name.replace('_', '-')}" in re.findall(r"--[\w-]+", usage) for name in ReadOptions.model_fields
    )
    assert FileOptions.__annotations__.keys() == ReadOptions.model_fields.keys()


@pytest.mark.parametrize("name", ["=SUM(A1)", "[bold]x[/red]", '@a,"b";=1+1', "Bâtiment"])
def test_names_stay_text_in_the_summary_and_in_every_export(where, name):
    for path in ("out.csv", "out.XLSX", "out.parquet"):
        run = solve(transfer({"lines": {name: LOSSES}}), "--output", path, *where)
        assert run.exit_code == 0 and name in run.stdout
    headings = ["scenario", f"loss_{name}", f"ceded_{name}", f"retained_{name}"]
    for frame in (
        pd.read_csv("out.csv"),
        pd.read_excel("out.XLSX", engine="openpyxl"),
        pd.read_parquet("out.parquet"),
    ):
        assert [heading.replace(";'", ";") for heading in frame.columns] == headings
        np.testing.assert_allclose(
            frame.to_numpy().T, [range(1, 8), LOSSES, CEDED, LOSSES - CEDED], atol=1e-6
        )
    assert {cell.data_type for cell in openpyxl.load_workbook("out.XLSX").active[1]} == {"s"}
    for delimiter in ",;":
        with open("out.csv", encoding="utf-8") as file:
            assert not any(cell[0] in "=+-@" for cell in next(csv.reader(file, delimiter=delimiter)))


def test_the_report(where):
    assert solve(REQUEST, "--report", "report.html", *where).exit_code == 0
    with open("report.html", encoding="utf-8") as file:
        page = file.read()
    assert "</html>" in page and "motor" in page


def test_infeasible(where):
    run = solve(transfer({"lines": {"motor": LOSSES}}, min=1e6), "-o", "out.csv", *where)
    assert run.exit_code == 3 and "premium_min" in run.stdout and not os.path.exists("out.csv")


@pytest.mark.parametrize(
    ("request_", "flags", "cause"),
    [
        (transfer({"lines": {"motor": [1, -2]}}), [], "/problem/losses/lines/motor/1"),
        (transfer(), [], "--data"),
        (transfer({"dataset": "abc"}), [], "lives on a service"),
        (b'{"problem": {\n"type": "transfer",}}', [], "line 2"),
        (b'{"problem": 1, "problem": 2}', [], "appears twice"),
        (b"Motor\n1.5\n", [], "after --data"),
        (b"[" * 100_000, [], "nested too deeply"),
        (b"", [], "empty"),
        (REQUEST, ["--years", "5"], "needs --data"),
        (REQUEST, ["--data", "absent.csv"], "Can't read absent.csv"),
        (REQUEST, ["--data", "request.json", "--blanks", "skip"], "--blanks: Input should be"),
        (REQUEST, ["--output", "out.txt"], ".parquet"),
        (REQUEST, ["--output", "absent/out.csv"], "Can't write"),
        (REQUEST, ["--report", "request.json"], "overwrite"),
        ({**REQUEST, "study": {"type": "frontier"}}, ["--output", "out.csv"], "no vectors"),
    ],
    ids=range(15),
)
def test_bad_input(request_, flags, cause):
    run = solve(request_, *flags)
    assert run.exit_code == 2 and cause in run.stderr and not run.stdout


def test_a_service_that_cannot_be_reached_is_no_bad_input(monkeypatch):
    monkeypatch.setattr("cedant.client.connection.FIRST_CONTACT_PATIENCE", 0)
    run = solve(REQUEST, "--url", f"http://127.0.0.1:{free_port()}")
    assert run.exit_code == 1 and "Can't reach" in run.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_requests_saved_on_windows(encoding):
    text = json.dumps(transfer({"lines": {"Schäden": LOSSES}}), ensure_ascii=False, indent=1)
    run = solve(text.replace("\n", "\r\n").encode(encoding), "--json")
    assert json.loads(run.stdout)["lines"]["Schäden"]["ceded"] == pytest.approx(CEDED)


ENTITY = {"risk": {"type": "cvar", "level": 0.7}, "transfer_limit": {"share": 0.4}}
GROUP = {
    "type": "group",
    "losses": {"lines": {"a": LOSSES, "b": LOSSES[::-1]}},
    "entities": {"a": ENTITY, "b": ENTITY},
}
QUOTE = {"lines": {"motor": [{"attachment": 300}]}, "premium": 777}


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        ({"problem": GROUP}, ["Expected loss passed on", "no towers of layers"]),
        ({"problem": {**GROUP, "contracts": "comonotone"}}, ["From a to b", " xs "]),
        ({**REQUEST, "study": {"type": "frontier", "values": [0, 333]}}, ["Budget", "333", "2,200"]),
        ({**REQUEST, "study": {"type": "compare", "contracts": {"current": QUOTE}}}, ["current", "1,077"]),
        ({**REQUEST, "study": {"type": "holdout", "folds": 2}}, ["Saving held out", "The folds"]),
        (
            {**REQUEST, "study": {"type": "stability", "sizes": [20], "replications": 3}},
            ["The fitted layers", "3 bootstrap samples"],
        ),
    ],
)
def test_summaries_of_groups_and_studies(request_, expected):
    run = solve(request_)
    assert run.exit_code == 0 and all(text in run.stdout for text in expected)


def test_a_frontier_without_any_contract_is_infeasible():
    request = {
        **transfer({"lines": {"motor": LOSSES}}, min=1e6),
        "study": {"type": "frontier", "values": [2e6]},
    }
    assert solve(request).exit_code == 3


@contextmanager
def interrupted_on_a_terminal(request, flags, awaited):
    """The command, which has had Ctrl-C once its bar showed that text."""
    terminal, screen = pty.openpty()
    command = [sys.executable, "-m", "app.cli", "solve", "-", *flags]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=screen,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background shell ignores it.
    ) as run:
        try:
            run.stdin.write(json.dumps(request).encode())
            run.stdin.close()
            shown = b""
            while awaited not in shown:
                assert select.select([terminal], [], [], PATIENCE)[0], shown
                shown += os.read(terminal, 4096)
            run.send_signal(signal.SIGINT)
            yield run
        finally:
            run.kill()
            os.close(terminal)
            os.close(screen)


def test_long_work_shows_a_bar_on_a_terminal_and_stops_at_ctrl_c(where):
    request = {**REQUEST, "study": {"type": "stability", "sizes": [5000], "replications": 100_000}}
    with interrupted_on_a_terminal(request, where, b"of 100,000") as run:
        # Interrupted in an import, Python ends by the signal itself, which a shell also shows as 130.
        assert run.wait(PATIENCE) in (130, -signal.SIGINT)


def test_the_bar_shows_the_unproved_part_and_ctrl_c_keeps_the_best_programme():
    with interrupted_on_a_terminal(long_proof(vectors=False), ["--json"], b"unproved") as run:
        assert_stopped(json.load(run.stdout))
        assert run.wait(PATIENCE) == 0
