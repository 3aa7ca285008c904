"""The checks of a release notice each kind of break, and let additions and new spellings pass."""

import json
import re
from copy import deepcopy
from pathlib import Path
from typing import Literal

import pytest
from pydantic import create_model

import cedant
from cedant import models
from tests.release import command, library, results, routes
from tests.release.record import RECORDS

ROOT = Path(__file__).parents[2]
RELEASE = json.loads((RECORDS / "bd22160.json").read_text())
GONE = object()


def edited(original, path, value):
    """A copy with one value replaced, or GONE. The steps of a path are split by ' > '."""
    holder = copy = deepcopy(original)
    *steps, last = (int(step[1:]) if step.startswith("#") else step for step in path.split(" > "))
    for step in steps:
        holder = holder[step]
    if value is GONE:
        del holder[last]
    else:
        holder[last] = value
    return copy


def assert_finds(expected, breaks):
    assert any(expected in each for each in breaks) if expected else breaks == [], breaks


def options(**fields):
    return create_model("Tuning", __base__=models.Options, __module__="cedant.tuning", **fields)


@pytest.mark.parametrize(
    ("owner", "name", "value", "expected"),
    [
        (cedant.Client, "validate", GONE, "Client.validate is gone"),
        (cedant.Job, "finished", GONE, "Job.finished is gone"),
        (cedant, "__all__", ["solve"], "cedant.Dataset is gone"),
        (cedant, "solve", lambda on_progress=None, request=None: None, "in that order"),
        (cedant, "solve", lambda request, on_progress: None, "solve.on_progress is now required"),
        (cedant, "solve", lambda request, on_progress=None, *, seed: None, "solve.seed is new and required"),
        (cedant, "read_losses", lambda source: None, "read_losses.sheet is gone"),
        (cedant.StillRunning, "__init__", lambda self, job: None, "StillRunning.job is gone"),
        (cedant, "TooLarge", type("Huge", (Exception,), {"__module__": "cedant"}), "no longer a CedantError"),
        (models, "Options", options(gap=(float, 1e-4)), "gap defaults to 0.0001"),
        (models, "Options", options(method=(Literal["auto"], "auto")), "no longer allows 'general'"),
        (models, "Options", options(seed=(int, ...)), "seed is new and required"),
        (models, "Options", options(seed=(int, 0)), None),
    ],
)
def test_in_the_library(monkeypatch, owner, name, value, expected):
    before = library.record()
    if value is GONE:
        monkeypatch.delattr(owner, name)
    else:
        monkeypatch.setattr(owner, name, value)
    assert_finds(expected, library.breaks(before, library.record()))


def test_in_a_class_that_is_only_reached_through_a_result():
    old = RELEASE["library"]
    new = edited(old, "classes > Exposure > takes > before", GONE)
    assert library.breaks(old, new) == ["Exposure.before is gone"]


@pytest.mark.parametrize(
    ("path", "value", "expected"),
    [
        ("routes > GET /readyz", GONE, "GET /readyz is gone"),
        ("routes > GET /v1/jobs > parameters > properties > query:status", GONE, "query:status is gone"),
        ("routes > GET /v1/jobs > parameters > required", ["query:limit"], "query:limit is now required"),
        ("routes > GET /v1/jobs > parameters > properties > query:limit > default", 9, "defaults to 9"),
        ("routes > POST /v1/jobs > replies > 202", GONE, "no longer answers 202"),
        ("routes > POST /v1/datasets > body > text/csv", GONE, "text/csv is gone"),
        ("schemas > Terms > properties > max_share", GONE, "terms[].max_share is gone"),
        ("schemas > Options > required", ["gap"], "options.gap is now required"),
        ("schemas > Options > properties > gap > minimum", 1e-9, "gap has a tighter minimum"),
        ("schemas > Options > properties > gap > exclusiveMaximum", 1, "gap has a tighter maximum"),
        ("schemas > Options > properties > gap > type", "integer", "gap can no longer be number"),
        ("schemas > Options > properties > method > enum", ["auto"], "no longer allows 'general'"),
        ("schemas > Request > properties > problem > anyOf > #1", GONE, "body application/json.problem"),
        ("schemas > Layer > properties > share", GONE, "layers[].share is gone"),
        ("schemas > Layer > required", [], "attachment may now be absent"),
        ("schemas > Options > properties > seed", {"type": "integer"}, None),
        ("schemas > Options > properties > gap > minimum", 0, None),
        ("schemas > Options > properties > gap > default", GONE, None),
        ("schemas > Options > properties > method > enum", ["auto", "general", "exact"], None),
        ("schemas > TransferProblem > required", ["type", "losses", "insurer", "premium"], None),
        ("routes > GET /v1/jobs/{job_id}/ceded.csv > replies > 200 > text/csv", {"type": "string"}, None),
    ],
)
def test_in_the_routes(path, value, expected):
    assert_finds(expected, routes.breaks(RELEASE["http"], edited(RELEASE["http"], path, value)))


def test_a_document_may_be_spelled_anew():
    text = (ROOT / "openapi" / "openapi.json").read_text()
    respelled = re.sub(r'"const": ("\w+")', r'"enum": [\1]', text).replace('"oneOf"', '"anyOf"')
    respelled = re.sub(r'"\$ref": ("[^"]+)"', r'"allOf": [{"$ref": \1Renamed"}]', respelled)
    document = json.loads(respelled)
    schemas = document["components"]["schemas"]
    document["components"]["schemas"] = {f"{name}Renamed": schema for name, schema in schemas.items()}
    assert routes.breaks(routes.condensed(json.loads(text)), routes.condensed(document)) == []


@pytest.mark.parametrize(
    ("path", "value", "expected"),
    [
        ("cedant worker", GONE, "cedant worker is gone"),
        ("cedant solve > flags > -o", GONE, "no longer has the option -o"),
        ("cedant solve > flags > --json", "option", "no longer has the switch --json"),
        ("cedant solve > needs", ["--data"], "now needs --data"),
        ("cedant solve > arguments", [2, 2], "no longer takes 1 to 1 arguments"),
        ("cedant solve > flags > --quiet", "switch", None),
    ],
)
def test_in_the_commands(path, value, expected):
    old = RELEASE["command"]["usage"]
    assert_finds(expected, command.command_breaks(old, edited(old, path, value)))


def test_in_the_settings():
    imagined = {
        "CEDANT_COLOUR": {"checked": True, "takes": [], "default": None},
        "CEDANT_THREADS": {"checked": True, "takes": ["0"], "default": "4"},
    }
    assert command.setting_breaks(imagined, ROOT) == [
        "CEDANT_COLOUR is no longer in the manual",
        "CEDANT_THREADS defaults to 1, not 4",
        "CEDANT_COLOUR is no longer read",
        "CEDANT_THREADS no longer takes 0",
    ]


def test_in_a_result():
    example = RELEASE["examples"]["paper-3.1"]
    result = results.solved(example["request"], ROOT)
    objective = example["figures"]["objective"]
    for path, value, expected in [
        ("objective", objective * (1 + 2e-5), "result.objective is"),
        ("objective", objective * (1 - 2e-5), "result.objective is"),
        ("status", "feasible", "status is 'feasible'"),
        ("insurer > before", 0.0, "insurer.before is 0"),
        ("lines > loss > ceded", None, "ceded is missing"),
        ("diagnostics > lower_bound", GONE, "lower_bound is missing"),
        ("objective", objective * (1 + 5e-6), None),
        ("diagnostics > method", "another", None),
    ]:
        assert_finds(expected, results.breaks(example, edited(result, path, value)))


def test_a_local_search_may_do_better_but_not_worse():
    figures = {"status": "feasible", "objective": 100.0}
    example = {"gap": 1e-5, "fields": {}, "figures": figures}
    assert_finds(None, results.breaks(example, {"status": "optimal", "objective": 90.0}))
    assert_finds("objective is 101", results.breaks(example, figures | {"objective": 101.0}))
