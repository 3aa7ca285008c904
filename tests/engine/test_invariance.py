"""What must not change the answer: the currency unit, the order of rows, duplicates for weights."""

import copy
from functools import cache

import numpy as np
import pytest

import cedant
from tests.support import literal, random_problems

SEEDS = range(24)


def problem_for(seed):
    rng, kind = np.random.default_rng(1000 + seed), seed % 8
    if kind >= 6:
        return random_problems.group(rng, 2, ["free", "comonotone"][kind - 6])
    contracts = ["comonotone", "retained_monotone", "free"][kind % 3]
    return random_problems.transfer(rng, 1 + kind // 3, contracts, beliefs=seed >= 16)


@cache
def answer_for(seed):
    return cedant.solve(problem_for(seed))


def assert_same(request, first, changed, unit=1.0):
    second = cedant.solve(changed)
    assert first.status == second.status != "feasible"
    if first.status == "optimal":
        scale = literal.scale_of(request["problem"], first.objective)
        assert literal.rescore(changed, second.model_dump()) / unit == pytest.approx(
            first.objective, abs=1.1e-6 * scale
        )


def with_rows(request, rows):
    changed = copy.deepcopy(request)
    problem = changed["problem"]
    for holder in [problem["losses"], *problem.get("models", {}).values()]:
        if "weights" in holder:
            holder["weights"] = np.take(holder["weights"], rows)
    problem["losses"]["lines"] = {
        name: np.take(line, rows) for name, line in problem["losses"]["lines"].items()
    }
    return changed


@pytest.mark.parametrize("unit", [1e-9, 3e11])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_currency_unit(seed, unit):
    request = problem_for(seed)
    changed = copy.deepcopy(request)
    problem = changed["problem"]
    problem["losses"]["lines"] = {
        name: unit * np.array(line) for name, line in problem["losses"]["lines"].items()
    }
    limits = [entity.get("transfer_limit", {}) for entity in problem.get("entities", {}).values()]
    for holder in [problem.get("premium", {}), *problem.get("terms", {}).values(), *limits]:
        for field in {"min", "max", "amount", "min_attachment", "max_exhaustion"} & holder.keys():
            holder[field] *= unit
    assert_same(request, answer_for(seed), changed, unit)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_rows(seed):
    request = problem_for(seed)
    size = len(request["problem"]["losses"]["lines"]["line0"])
    assert_same(request, answer_for(seed), with_rows(request, np.random.default_rng(seed).permutation(size)))


@pytest.mark.parametrize("seed", SEEDS)
def test_duplicated_rows_in_place_of_weights(seed):
    request = problem_for(seed)
    problem = request["problem"]
    counts = random_problems.whole_weights(
        np.random.default_rng(seed), len(problem["losses"]["lines"]["line0"]), least=1
    )
    problem["losses"]["weights"] = counts
    stated = [problem.get(role, {}).get("risk") for role in ("insurer", "reinsurer")]
    for measure in filter(None, [*stated, problem.get("premium", {}).get("principle")]):
        measure.pop("unbiased", None)
    rows = np.repeat(np.arange(len(counts)), counts)
    repeated = with_rows(request, rows)
    for holder in [repeated["problem"]["losses"], *repeated["problem"].get("models", {}).values()]:
        if "weights" in holder:
            holder["weights"] = holder["weights"] / np.take(counts, rows)
    assert_same(request, cedant.solve(request), repeated)
