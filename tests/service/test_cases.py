"""The reference cases, over HTTP."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.literal import rescore

TESTS = Path(__file__).parents[1]
REAL = TESTS.parents[1] / "shared" / "cases" / "real"
ABSENT = pytest.param(None, marks=pytest.mark.skip(reason="../shared/cases/real is absent"), id="real")
CASES = [
    pytest.param(path, id=f"{path.parent.name}/{path.stem}")
    for path in sorted([*(TESTS / "cases").glob("*/*.json"), *REAL.glob("*.json")])
]


@pytest.mark.parametrize("path", CASES if REAL.is_dir() else [*CASES, ABSENT])
def test_case(service, path):
    case = json.loads(path.read_text())
    request, expected = case["request"], case["expected"]

    result = service.solve(request)

    assert result["status"] == expected["status"]
    if expected["status"] == "infeasible":
        assert "premium" in result["reason"]
        return
    losses = request["problem"]["losses"]
    mean_loss = np.average(np.sum(list(losses["lines"].values()), axis=0), weights=losses.get("weights"))
    optimum = pytest.approx(expected["objective"], abs=3e-6 * max(abs(expected["objective"]), mean_loss))
    assert result["objective"] == optimum
    assert rescore(request, result) == optimum
