"""`cedant verify` passes a true result, and names what is wrong with an altered one."""

import json
from functools import cache, reduce
from operator import getitem
from pathlib import Path

import pytest
from typer.testing import CliRunner

import cedant
from app.cli.commands import cli
from benchmarks import confidence
from tests.support.command import solve
from tests.support.files import REPOSITORY

LINES = {"a": [float(7 * row % 31) for row in range(40)], "b": [float(row**2 % 53) for row in range(40)]}
CVAR = {"type": "cvar", "level": 0.75}
FILE = b"year,a\n" + b"".join(b"%d,%d\n" % (row % 40 + 1, 11 * row % 37) for row in range(70))
TRANSFER = {
    "type": "transfer",
    "losses": {"lines": LINES},
    "insurer": {"risk": CVAR},
    "premium": {"principle": {"type": "expected_value", "loading": 0.25}, "max": 6},
}
GROUP = {"type": "group", "losses": {"lines": LINES}, "entities": {name: {"risk": CVAR} for name in LINES}}
PROGRAMME = {
    "type": "programme",
    "losses": {"lines": LINES},
    "minimise": CVAR,
    "budget": 4,
    "covers": {"xl": {"on": ["a"], "attachment": 20, "limit": 10, "premium": 2, "share_step": 0.25}},
    "towers": {"top": {"on": ["b"], "edges": [20, 30, 40, 50], "max_layers": 2}},
    "price": {"principle": {"type": "expected_value", "loading": 0.2}},
}


def case(name):
    found = json.loads((REPOSITORY / "tests/programmes/cases/renewal" / f"{name}.json").read_text())
    return found.get("request", found)


REQUESTS = {
    "transfer": {"problem": TRANSFER},
    "free": {"problem": TRANSFER | {"contracts": "free"}},
    "monotone": {"problem": TRANSFER | {"contracts": "retained_monotone"}},
    "group": {"problem": GROUP | {"contracts": "free"}},
    "layered group": {"problem": GROUP | {"contracts": "comonotone"}},
    "programme": {"problem": PROGRAMME},
    "bought": {"problem": case("quota-share-then-tower")["problem"]},
    "confidence": confidence.request(
        "quotes", confidence.LIMITS["CVaR of the year"] | {"confidence": 0.9}, 10_000, 1
    ),
    "frontier": {"problem": PROGRAMME, "study": {"type": "frontier", "over": "budget", "values": [1, 3]}},
    "compare": {
        "problem": PROGRAMME,
        "study": {"type": "compare", "contracts": {"all": {"covers": {"xl": 1}}}},
    },
    "holdout": {"problem": TRANSFER, "study": {"type": "holdout", "folds": 2}},
}


@cache
def solved(name):
    return cedant.solve(REQUESTS[name]).model_dump_json()


def verify(request, result, *flags, exit_code):
    Path("request.json").write_text(json.dumps(request, default=lambda vector: vector.tolist()))
    Path("result.json").write_text(json.dumps(result))
    run = CliRunner().invoke(cli, ["verify", "request.json", "result.json", *flags], catch_exceptions=False)
    assert run.exit_code == exit_code, run.output
    return run.output


def failures(output):
    return "\n".join(line for line in output.splitlines() if line.startswith("FAILS"))


@pytest.mark.parametrize("name", [name for name in REQUESTS if name != "holdout"])
def test_a_true_result_is_scored_with_no_search(name, monkeypatch):
    result = json.loads(solved(name))
    monkeypatch.delattr("cedant.engine.base.Engine.solve")
    said = verify(REQUESTS[name], result, exit_code=0)
    assert "figures agree" in said and "Not checked: That no other cover comes below the bound" in said


@pytest.mark.parametrize(
    ("name", "place", "change", "named"),
    [
        ("programme", "covers/xl/share", 0.25, "covers.xl.premium is"),
        ("programme", "covers/xl/share", 0.1, "Cover 'xl' breaks share_step"),
        ("programme", "covers/xl/share", 2, "covers.xl has a share"),
        ("programme", "towers/top/layers/0/attachment", 1, "not on the edges"),
        ("programme", "towers/top/layers/0/share", -0.01, "objective is"),
        ("programme", "objective", -1e-4, "objective is"),
        ("programme", "premium", -1e-4, "premium is"),
        ("programme", "by_year/cost/3", 1, "by_year.cost differs in 1 row. Row 3"),
        ("programme", "diagnostics/lower_bound", 0.1, "above the objective"),
        ("programme", "diagnostics/lower_bound", -1, "status is optimal, but the gap"),
        ("programme", "diagnostics/constraints/0/right", 1, "In the constraint budget, right is"),
        ("bought", "margin", 1, "margin is"),
        ("confidence", "appetite/limit/sample_max", -5, "but breaks appetite 'limit'"),
        ("confidence", "appetite/limit/breach_probability", -0.02, "breach_probability is"),
        ("transfer", "premium", -0.01, "premium is"),
        ("transfer", "objective", -0.01, "objective is"),
        ("transfer", "lines/b/layers/0/share", -0.01, "lines.b.expected_ceded is"),
        ("transfer", "lines/b/layers/0/share", 1, "not from 0 to 1"),
        ("transfer", "lines/b/layers/0/attachment", -5, "FAILS"),
        ("transfer", "diagnostics/lower_bound", 0.1, "above the objective"),
        ("free", "lines/a/ceded/1", 100, "FAILS"),
        ("group", "lines/a/ceded_to/b/1", 100, "no free contract"),
        ("layered group", "entities/a/after", -1, "entities.a.after is"),
        ("frontier", "points/1/objective", -1, "objective is"),
        ("frontier", "points/1/value", -2, "but breaks budget"),
        ("compare", "optimum/premium", 1, "premium is"),
        ("compare", "contracts/all/gives_up", 1, "gives_up is"),
    ],
)
def test_an_altered_figure_is_named(name, place, change, named):
    result = json.loads(solved(name))
    *steps, last = (int(step) if step.isdigit() else step for step in place.split("/"))
    reduce(getitem, steps, result)[last] += change
    assert named in failures(verify(REQUESTS[name], result, exit_code=3))


def test_another_request_fails_by_its_hash_and_without_one_by_its_limits():
    result, tighter = json.loads(solved("programme")), {"problem": PROGRAMME | {"budget": 1}}
    assert "request_sha256 is" in failures(verify(tighter, result, exit_code=3))
    del result["provenance"]
    assert "but breaks budget" in failures(verify(tighter, result, exit_code=3))
    assert "records no hashes" in verify(REQUESTS["programme"], result, exit_code=0)
    assert "type is programme" in failures(verify(REQUESTS["group"], result, exit_code=3))


def test_a_cover_chosen_without_the_confidence_does_not_pass_for_one_with_it():
    sure = REQUESTS["confidence"]
    limit = sure["problem"]["appetite"]["limit"] | {"confidence": None}
    plain = cedant.solve({"problem": sure["problem"] | {"appetite": {"limit": limit}}})
    result = plain.model_dump(mode="json", exclude={"provenance"})
    assert "It doesn't keep the appetite 'limit'" in failures(verify(sure, result, exit_code=3))


def test_the_file_is_read_as_it_was_and_other_losses_fail(where):
    request = {"problem": TRANSFER | {"losses": {"dataset": "0" * 32}}}
    result = json.loads(solve(request, "--json", "--year", "year", "--years", "40", *where, data=FILE).stdout)
    assert "is the one that was read" in verify(request, result, "--data", "losses.csv", exit_code=0)
    assert "Give the file that was uploaded" in verify(request, result, exit_code=2)
    longer = verify(request, result, "--data", "losses.csv", "--year", "year", "--years", "50", exit_code=3)
    assert "was read with the options" in failures(longer) and "scenarios is 40" in failures(longer)
    Path("losses.csv").write_bytes(FILE + b"3,90\n")
    other = failures(verify(request, result, "--data", "losses.csv", exit_code=3))
    assert "had the sha256" in other and "objective is" in other and "request_sha256" not in other


def test_it_says_what_it_cannot_check():
    result = json.loads(solved("holdout"))
    assert "Not checked: All of a holdout's covers" in verify(REQUESTS["holdout"], result, exit_code=0)
    assert "Nothing could be" in verify(REQUESTS["holdout"], result | {"provenance": None}, exit_code=4)
    assert "is a request" in verify(result, REQUESTS["holdout"], exit_code=2)
    assert "not a whole result" in verify(REQUESTS["holdout"], [], exit_code=2)
