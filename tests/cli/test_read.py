"""`cedant read`, and plans in the other commands."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from app.cli.flag_words import advised_flags, as_flags
from cedant.datasets import Advice
from tests.support.command import solve
from tests.support.files import transfer

# The gross claims add up to 1,000.5.
CLAIMS = "Year,Kind,Loss\n1,gross,100.5\n1,gross,250\n1,net,60.25\n3,gross,650\n3,net,410.75\n"
GROSS = ["--year", "Year", "--years", "4", "--where", "Kind=gross"]


def run(*words, exit_code=0):
    ran = CliRunner().invoke(cli, words, catch_exceptions=False)
    assert ran.exit_code == exit_code, ran.output
    return ran


def read(text, *flags, exit_code=0):
    Path("losses.csv").write_text(text)
    return run("read", "losses.csv", *flags, exit_code=exit_code)


def shell_words(line):
    script = f"printf '%s\\0' {line}"
    return subprocess.run(["sh", "-c", script], capture_output=True, text=True).stdout.split("\0")[:-1]


def test_the_plan_is_printed_with_each_step_and_the_total():
    printed = read(CLAIMS, *GROSS).stdout
    rows = [line.split() for line in printed.splitlines()]
    assert "A row is " in printed and "Total as read: 1,000.50" in printed
    assert ["Year", "year"] in [row[:2] for row in rows] and ["Loss", "loss"] in [row[:2] for row in rows]
    assert ["In", "the", "file", "5", "1,471.5"] in rows and ["3", "1,000.5", "-471"] in [
        r[-3:] for r in rows
    ]


def test_a_saved_plan_reads_the_next_file_and_refuses_one_that_it_does_not_fit(where):
    assert solve(transfer(), *GROSS, "--save-plan", "plan.json", *where, data=CLAIMS.encode()).exit_code == 0
    assert "100.5" not in Path("plan.json").read_text()

    later = CLAIMS + "5,gross,99.5\n"
    flags = ["--plan", "plan.json", "--years", "5", "--expect-total", "1100"]
    solved = solve(transfer(), *flags, "--json", "--report", "report.html", *where, data=later.encode())
    assert json.loads(solved.stdout)["scenarios"] == 5 and "Total as read: 1,100.00" in solved.stderr
    assert "Year: year, Kind: part, Loss: loss" in Path("report.html").read_text()
    Path("result.json").write_text(solved.stdout)
    assert "same options" in run("verify", "request.json", "result.json", "--data", "losses.csv").stdout

    renamed = solve(transfer(), *flags, *where, data=later.replace("Loss", "Paid").encode())
    assert renamed.exit_code == 2 and "'Loss'" in renamed.stderr


def test_a_refusal_shows_its_plan_and_saves_it(where):
    flags = [*GROSS, "--expect-total", "1471.5", "--save-plan", "plan.json"]
    refused = solve(transfer(), *flags, *where, data=CLAIMS.encode())
    assert refused.exit_code == 2 and "A row is " in refused.stderr and "1,471.5" in refused.stderr
    assert json.loads(Path("plan.json").read_text())["columns"][0]["role"] == "year"


@pytest.mark.parametrize("is_inline", [False, True])
def test_a_request_names_a_plan_or_holds_it(is_inline):
    Path("renewal").mkdir()
    read(CLAIMS, *GROSS, "--save-plan", "renewal/plan.json")
    plan = json.loads(Path("renewal/plan.json").read_text()) if is_inline else "plan.json"
    Path("renewal/request.json").write_text(json.dumps(transfer({"file": "../losses.csv", "plan": plan})))
    assert json.loads(run("solve", "renewal/request.json", "--json").stdout)["scenarios"] == 4


@pytest.mark.parametrize(
    ("saved", "flags", "said"),
    [
        (None, [], "Can't read plan.json"),
        (CLAIMS, [], "JSON that --save-plan writes"),
        ("null", [], "--plan: This is no plan"),
        ('{"columns": [{"name": "Loss", "role": "los"}]}', [], "/columns/0/role"),
        ('{"columns": []}', ["--save-plan", "plan.json"], "would overwrite"),
    ],
)
def test_a_bad_plan_says_what_is_wrong(saved, flags, said):
    if saved:
        Path("plan.json").write_text(saved)
    assert said in read(CLAIMS, "--plan", "plan.json", *flags, exit_code=2).stderr


def test_advice_can_be_pasted():
    text = 'Sim,"Motor ($, ""net"")"\n1,10.5\n2,\n3,30.25\n4,7.25\n'
    refused = read(text, "--columns", 'Motor ($, "net")', exit_code=2).stderr
    (flags,) = re.findall(r"^  .*?: (--.*--blanks zero)$", refused, re.MULTILINE)
    profile = json.loads(read(text, *shell_words(flags), "--json").stdout)
    assert profile["lines"]['Motor ($, "net")']["mean"] == 12


@pytest.mark.parametrize(
    "value", ["Loss Date", "Cost ($)", "it's", 'a "b"', "a;b", "*", "-1", ".", "~", "#", "a\\b"]
)
def test_a_value_comes_through_a_shell(value):
    assert shell_words(as_flags(f"`no_event={value}`")) == ["--no-event", value]


def test_advice_replaces_and_drops_the_flags_that_were_given():
    given = {"columns": ["a", "b"], "repeats": "drop", "strict": True, "years": 5}
    options = {"columns": ["a"], "delimiter": "\t"}
    advice = Advice(when="if so", options=options, leave_out=["repeats"], needs=["years"], mean=1)
    assert advised_flags(given, advice) == "--columns a --strict --years N --delimiter tab"
