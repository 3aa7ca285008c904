"""Free groups under piecewise linear measures."""

import numpy as np
import pytest

import cedant
from cedant.methods import convex, splitting
from cedant.methods.netting import partition
from tests.support import literal, oracle, random_problems

KINDS = ["cvar", "cost_of_capital", "cost_of_capital"]
BENT = {"type": "distortion", "points": [[0, 0], [0.1, 0.3], [0.5, 0.8], [1, 1]]}


@pytest.fixture(autouse=True)
def no_other_method(monkeypatch):
    monkeypatch.setattr(convex, "MOST_GENERAL_VARIABLES", 0)
    monkeypatch.setattr(splitting, "solve", lambda *arguments: pytest.fail("Netting handed over."))


def group(seed, size):
    request = random_problems.group(np.random.default_rng(seed), 2 + seed % 4, "free", size, KINDS)
    first, second = (request["problem"]["entities"][name] for name in ("line0", "line1"))
    first["transfer_limit"] = {"share": [0.3, 0.1, 0.0][seed % 3]}
    second["risk"] = [second["risk"], BENT, {"type": "expected_value", "loading": 0}][seed // 3 % 3]
    return request


def check(request, best):
    result, scale = cedant.solve(request), literal.scale_of(request["problem"], best)
    assert (result.status, result.diagnostics.method) == ("optimal", "netting")
    assert literal.rescore(request, result.model_dump()) == pytest.approx(best, abs=1.1e-6 * scale)
    assert result.diagnostics.lower_bound <= best + 3e-8 * scale


@pytest.mark.parametrize("seed", range(18))
def test_against_the_literal_model(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(partition, "FEW_SCENARIOS", 0)
    request = group(seed, None)
    check(request, oracle.optimum(request))


@pytest.mark.parametrize("seed", [0, 4, 8])
def test_against_the_general_method_where_cells_merge(seed):
    request = group(seed, 500)
    check(request, cedant.solve({**request, "options": {"gap": 1e-8, "method": "general"}}).objective)


def test_a_group_without_losses():
    request = group(0, 5)
    request["problem"]["losses"]["lines"] = {"line0": [0] * 5, "line1": [0] * 5}
    result = cedant.solve(request)
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_short_time_limit_still_gives_a_valid_contract_and_a_bound():
    request = group(3, 5000)
    best = cedant.solve(request).objective
    hurried = cedant.solve({**request, "options": {"time_limit": 0.01}})
    assert hurried.diagnostics.lower_bound <= best <= hurried.objective * (1 + 1e-6)
    assert hurried.diagnostics.max_violation <= 1e-7
