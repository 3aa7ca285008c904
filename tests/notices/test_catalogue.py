"""Notices have stable codes and values, the manual lists them, and `warnings` holds their messages."""

import ast
import json
import re
from pathlib import Path
from string import Formatter

import pytest

import cedant
from cedant.notices.catalogue import CATALOGUE
from cedant.result.solution import Result
from tests.notices.test_warnings import CVAR, programme

ROOT = Path(__file__).parents[2]


def test_the_manual_lists_each_code_with_the_values_in_its_words():
    rows = re.findall(r"^\| `(\w+)` \|([^|]*)\|", (ROOT / "docs/notices.md").read_text(), re.MULTILINE)
    assert sorted(code for code, _ in rows) == sorted(CATALOGUE)
    for code, listed in rows:
        words = CATALOGUE[code] if isinstance(CATALOGUE[code], str) else CATALOGUE[code][0]
        fields = {field for _, field, _, _ in Formatter().parse(words) if field}
        assert fields <= set(re.findall(r"`(\w+)`", listed)), code


def test_the_source_raises_every_code_and_no_other():
    raised = set()
    for path in (ROOT / "cedant").rglob("*.py"):
        text = path.read_text()
        for node in ast.walk(ast.parse(text if "notice(" in text else "")):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "notice":
                code = node.args[0]
                raised |= {
                    one.value for one in ([code.body, code.orelse] if isinstance(code, ast.IfExp) else [code])
                }
    assert raised == set(CATALOGUE)


@pytest.fixture(scope="module")
def stored():
    appetite = {"capital": {"risk": CVAR | {"level": 0.999}, "max": 1e9}}
    return json.loads(cedant.solve({"problem": programme(budget=8, appetite=appetite)}).model_dump_json())


def test_a_program_can_act_on_the_values(stored):
    notices = stored["diagnostics"]["notices"]
    assert stored["diagnostics"]["warnings"] == [each["message"] for each in notices]
    values = {each["code"]: each["values"] for each in notices}
    assert values["odd_units"] == {
        "what": "budget",
        "amount": 8,
        "against": "mean_loss",
        "loss": "annual loss",
        "figure": pytest.approx(stored["expected_loss"]),
    }
    # 0.1% of 4,000 years.
    assert values["thin_tail"] == {"of": "appetite", "name": "capital", "count": 4, "unit": "year"}


def test_a_result_with_only_warnings_still_has_them(stored):
    diagnostics = {name: value for name, value in stored["diagnostics"].items() if name != "notices"}
    opened = Result.model_validate(stored | {"diagnostics": diagnostics}).diagnostics
    assert opened.warnings == diagnostics["warnings"] != []
    assert {each.code for each in opened.notices} == {"uncoded"}


@pytest.mark.parametrize("of", ["retained", "cost", "occurrence"])
def test_the_check_of_an_appetite_quotes_the_results_gross_figure(of):
    models = {"high": {"type": "scaled", "factor": 1.5}, "low": {"type": "scaled", "factor": 0.5}}
    appetite = {"capital": {"risk": CVAR, "of": of, "max": 1e15}}
    result = cedant.solve({"problem": programme(appetite=appetite, models=models)})
    assert result.diagnostics.notices[0].values["figure"] == pytest.approx(result.appetite["capital"].gross)
