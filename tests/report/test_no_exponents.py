"""No figure reaches a reader as 4.105012e+07."""

import ast
import json
import re

import numpy as np
import pytest

import cedant
from tests.support.command import solve
from tests.support.files import REPOSITORY
from tests.support.programme_reports import PROGRAMMES, capital, catastrophes, programme, quotes
from tests.support.reports import Report, losses, transfer

EXPONENT = re.compile(r"\de[+-]\d")
LARGE = losses("motor", "fire", scenarios=100, unit=4.105012e10)
QUOTED = {"lines": {"fire": [{"attachment": 1e10, "limit": 3e10}]}, "premium": 1.23456789e9}
REQUESTS = {
    "transfer": transfer(LARGE, limits={"max": 2e10}),
    "no premium fits": transfer(LARGE, limits={"min": 4.105012e12}),
    "capped layers": transfer(
        LARGE, principle={"type": "wang", "shift": 0.3}, more={"terms": {"fire": {"max_layers": 1}}}
    ),
    "compare": transfer(
        LARGE,
        study={"type": "compare", "contracts": {"q": QUOTED}},
        more={"terms": {"fire": {"min_attachment": 2e10}}},
    ),
    "frontier": transfer(LARGE, limits={"min": 2e10}, study={"type": "frontier", "values": [1e10, 3e10]}),
    "tower": PROGRAMMES["designed"],
    "out of reach": programme(catastrophes(), covers=quotes(), appetite=capital(4.105012e7), budget=1e6),
}


def test_no_message_is_formatted_with_an_exponent():
    found = []
    for path in [
        path for package in ("cedant", "app", "worker") for path in (REPOSITORY / package).rglob("*.py")
    ]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            spec = node.format_spec if isinstance(node, ast.FormattedValue) else None
            if spec and ast.unparse(spec)[-2] in "geGE" and path.name != "figures.py":
                found.append(f"{path}:{node.lineno}")
    assert found == [], "Use cedant.figures.plain."


@pytest.mark.parametrize("name", REQUESTS)
def test_summaries_reports_and_notebooks(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = Report(REQUESTS[name])
    run = solve(json.dumps(REQUESTS[name], default=np.ndarray.tolist).encode())
    assert run.stdout
    for text in (report.text, run.stdout, repr(report.outcome), report.outcome._repr_html_()):
        assert not EXPONENT.search(text), text


def test_refusals():
    with pytest.raises(cedant.InvalidRequest, match="41,050,120, is above the maximum, 20,000,000"):
        cedant.solve(transfer(LARGE, limits={"min": 4.105012e7, "max": 2e7}))
