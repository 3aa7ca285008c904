"""Solving programmes in tests, and the reference cases."""

import json
from pathlib import Path

import numpy as np
import pytest

import cedant
from tests.support import literal_programme
from tests.support.programme_oracle import optimum

GAP = 1e-6
CASES = Path(__file__).parent.parent / "programmes" / "cases"


def cases_in(*folders):
    return sorted(path for folder in folders for path in (CASES / folder).glob("*.json"))


def solved(problem, **options):
    """As a dict, as it would be in JSON."""
    return cedant.solve({"problem": {"type": "programme", **problem}, "options": options}).model_dump()


def check_case(path, solve):
    """`solve` takes a request, and gives the result as a dict."""
    case = json.loads(path.read_text())
    problem, expected, result = case["request"]["problem"], case["expected"], solve(case["request"])
    for name, vectors in expected.get("covers", {}).items():
        for field, values in vectors.items():
            np.testing.assert_allclose(result["covers"][name][field], values, rtol=0, atol=1e-8)
    for field, values in expected.get("by_year", {}).items():
        np.testing.assert_allclose(result["by_year"][field], values, rtol=0, atol=1e-8 * np.abs(values).max())
    assert result["status"] == expected.get("status", "optimal")
    if "objective" in expected:
        scale = literal_programme.scale_of(problem, expected["objective"])
        assert abs(result["objective"] - expected["objective"]) <= 2e-5 * scale
        assert abs(literal_programme.rescore(problem, result) - result["objective"]) <= 1e-9 * scale
        assert result["diagnostics"]["lower_bound"] <= expected["objective"] + 1e-7 * scale


def check_optimum(problem):
    """The answer and its bound, against an enumeration of the literal programme."""
    result, best = solved(problem, gap=GAP, time_limit=60), optimum(problem)
    if best is None:
        assert result["status"] == "infeasible"
        return result
    scale = literal_programme.scale_of(problem, best)
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(literal_programme.rescore(problem, result), abs=1e-9 * scale)
    assert result["objective"] == pytest.approx(best, abs=2 * GAP * scale)
    assert result["diagnostics"]["lower_bound"] <= best + 2e-7 * scale
    return result
