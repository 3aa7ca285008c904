"""A result names its release, its request and its files, alike by every route."""

import hashlib
import json
import struct
from importlib.metadata import version
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import cedant
from app.cli.commands import cli
from cedant import models
from cedant.request import parse_request
from cedant.result.provenance import provenance_of

FILE = b"motor;fire\n" + b"".join(b"%d,5;%d\n" % (7 * row % 31, row * row % 53) for row in range(40))
LOSSES = [3.0, 1.5, 40.0, 9.0]


def transfer(losses, level=0.75, **more):
    problem = {
        "type": "transfer",
        "losses": losses,
        "insurer": {"risk": {"type": "cvar", "level": level}},
        "premium": {"principle": {"type": "expected_value", "loading": 0.25}},
    }
    return {"problem": problem, **more}


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def by_the_manual(request):
    return sha256(json.dumps(request, sort_keys=True, separators=(",", ":")).encode())


def hash_of(request):
    return provenance_of(parse_request(request)).request_sha256


def test_the_requests_hash_is_the_one_that_the_manual_defines():
    request = transfer({"lines": {"a": LOSSES}}, options={"time_limit": 60.0})
    canonical = transfer({"lines": {"a": sha256(struct.pack("<4d", *LOSSES))}}, options={"time_limit": 60})
    assert cedant.solve(request).provenance == models.Provenance(
        version=version("cedant"), request_sha256=by_the_manual(canonical)
    )


def test_it_ignores_order_spacing_and_defaults_but_no_figure():
    request = transfer({"lines": {"a": LOSSES}})
    spelled_out = parse_request(request).model_dump(mode="json") | {"source": "a.csv", "labels": {"a": "b"}}
    assert hash_of(request) == hash_of(json.dumps(request, sort_keys=True, indent=3)) == hash_of(spelled_out)
    assert hash_of(request) != hash_of(transfer({"lines": {"a": LOSSES}}, level=0.76))
    assert hash_of(request) != hash_of(transfer({"lines": {"a": LOSSES[::-1]}}))


def test_a_programmes_default_gap_is_left_out_and_any_other_counts():
    problem = {"type": "programme", "losses": {"lines": {"a": LOSSES}}, "covers": {"all": {"premium": 9}}}
    plain = {"problem": problem | {"minimise": {"type": "cvar", "level": 0.75}}}
    assert hash_of(plain) == hash_of(plain | {"options": {}}) != hash_of(plain | {"options": {"gap": 1e-5}})


@pytest.mark.parametrize("study", [{}, {"study": {"type": "stability", "sizes": [30], "replications": 2}}])
def test_a_file_is_named_alike_by_every_route(where, study):
    Path("losses.csv").write_bytes(FILE)
    Path("request.json").write_text(json.dumps(transfer({"file": "losses.csv", "decimal": ","}, **study)))
    solved = CliRunner().invoke(cli, ["solve", "request.json", "--json", *where])
    expected = {
        "version": version("cedant"),
        "request_sha256": by_the_manual(
            transfer({"file": sha256(FILE), "lines": ["fire", "motor"]}, **study)
        ),
        "datasets": [{"pointer": "/problem/losses", "sha256": sha256(FILE), "options": {"decimal": ","}}],
    }
    assert json.loads(solved.stdout)["provenance"] == expected
    losses = cedant.read_losses("losses.csv", decimal=",").losses
    assert provenance_of(parse_request(transfer(losses, **study))).model_dump() == expected


def test_losses_that_were_changed_after_reading_are_not_called_the_files():
    losses = cedant.read_losses(b"year,a\n1,5\n1,7\n3,2\n", year="year", years=3).losses
    assert cedant.solve(transfer(losses)).provenance.datasets
    assert not cedant.solve(transfer(losses | {"weights": [1, 2, 3]})).provenance.datasets


def test_the_report_and_the_workbook_print_it_and_an_earlier_result_has_none():
    result = cedant.solve(transfer(cedant.read_losses(FILE, decimal=",").losses))
    hashes = {sha256(FILE), result.provenance.request_sha256}
    page, sheet = result.report(), openpyxl.load_workbook(result.report("report.xlsx"))["Request"]
    assert all(one in page for one in hashes)
    assert hashes | {'decimal ","'} <= {cell for row in sheet.values for cell in row}
    assert cedant.Result.model_validate(result.model_dump(exclude={"provenance"})).provenance is None


def test_shorthands_keep_the_hash_that_users_have_on_file():
    """Cedant expands these as it checks a request. However it comes to do so, the hash must stand."""
    problem = {
        "type": "programme",
        "losses": {"lines": {"a": LOSSES}},
        "covers": {"xl": {"attachment": 5, "limit": 20, "rate_on_line": 0.3}},
        "share_step": 0.25,
        "accounts": {"premium_income": 30, "expenses": 5, "own_funds": 50},
        "appetite": {"board": {"solvency_ratio": 1.5}},
    }
    stored = parse_request({"problem": problem}).model_dump(exclude_unset=True)
    expanded = problem | {
        "losses": {"lines": {"a": sha256(struct.pack("<4d", *LOSSES))}},
        "covers": {"xl": problem["covers"]["xl"] | {"share_step": 0.25}},
        "appetite": {
            "board": {"solvency_ratio": 1.5, "risk": {"type": "var", "level": 0.995}, "max": 25 + 50 / 1.5}
        },
    }
    assert hash_of({"problem": problem}) == hash_of(stored) == by_the_manual({"problem": expanded})
