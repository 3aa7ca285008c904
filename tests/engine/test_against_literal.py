"""Every method against a literal formulation, on small seeded problems with ties, zeros and zero weights."""

import numpy as np
import pytest

import cedant
from cedant.methods import convex
from tests.support import literal, oracle, random_problems


def check(request, method, expected_methods):
    """The result is optimal by the literal model's account, and its bound is one."""
    best = oracle.optimum(request)
    result = cedant.solve({**request, "options": {"gap": 1e-6, "method": method}})
    assert result.diagnostics.method in expected_methods
    if best is None:
        assert result.status == "infeasible"
        return
    scale = literal.scale_of(request["problem"], best)
    assert result.status == "optimal"
    assert literal.rescore(request, result.model_dump()) == pytest.approx(result.objective, abs=1e-10 * scale)
    assert result.objective == pytest.approx(best, abs=1.1e-6 * scale)
    # The allowance is for the literal model's own solver.
    assert result.diagnostics.lower_bound <= best + 3e-8 * scale
    for name, line in result.lines.items():
        if line.layers is not None:
            paid = literal.paid_by(line.layers, request["problem"]["losses"]["lines"][name])
            np.testing.assert_allclose(paid, line.ceded, rtol=0, atol=1e-11 * scale)


@pytest.fixture
def only_tuned(monkeypatch):
    """Small problems go to the tuned methods too, and nothing falls back on the general one."""
    monkeypatch.setattr(convex, "FEW_GENERAL_VARIABLES", 0)
    monkeypatch.setattr(convex, "MOST_GENERAL_VARIABLES", 0)


def drawn(seed):
    return np.random.default_rng(seed)


@pytest.mark.parametrize("seed", range(60))
def test_the_general_method_on_transfers(seed):
    contracts = ["comonotone", "retained_monotone", "free"][seed % 3]
    check(
        random_problems.transfer(drawn(seed), 1 + seed // 3 % 3, contracts, beliefs=seed >= 45),
        "general",
        ["general"],
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_general_method_on_groups(seed):
    check(
        random_problems.group(drawn(seed), 2 + seed % 2, ["free", "comonotone"][seed // 6]),
        "general",
        ["general"],
    )


@pytest.mark.parametrize("seed", range(100, 200))
def test_growing_layers_on_transfers(seed, only_tuned):
    check(
        random_problems.transfer(drawn(seed), [1, 1, 2, 3][seed % 4], "comonotone", beliefs=seed >= 170),
        "auto",
        ["layers"],
    )


@pytest.mark.parametrize("seed", range(200, 216))
def test_growing_layers_on_groups(seed, only_tuned):
    check(random_problems.group(drawn(seed), 2 + seed % 2, "comonotone"), "auto", ["layers"])


NO_SPREAD_LEFT = [(50444, 2), (50485, 3), (50995, 3)]
PREMIUM_SET_BY_AN_UNPRICED_LIMIT = [(51821, 1), (58394, 2), (56745, 3)]


@pytest.mark.parametrize(("seed", "lines"), NO_SPREAD_LEFT + PREMIUM_SET_BY_AN_UNPRICED_LIMIT)
def test_growing_layers_where_the_duals_are_degenerate(seed, lines, only_tuned):
    random = drawn(seed)
    request = random_problems.transfer(random, lines, "comonotone", beliefs=random.random() < 0.3)
    check(request, "auto", ["layers"])


@pytest.mark.parametrize("seed", range(300, 320))
def test_one_line_of_a_wider_class_solves_as_a_tower(seed, only_tuned):
    contracts = ["free", "retained_monotone"][seed % 2]
    check(
        random_problems.transfer(drawn(seed), 1, contracts, insurer_kinds=random_problems.CONVEX),
        "auto",
        ["layers"],
    )


@pytest.mark.parametrize("seed", range(400, 440))
def test_the_clipped_constant_under_var(seed, only_tuned):
    check(
        random_problems.transfer(drawn(seed), 1, "retained_monotone", insurer_kinds=["var"]),
        "auto",
        ["clipped"],
    )


@pytest.mark.parametrize("seed", range(500, 512))
def test_free_lines_collapse_where_only_sums_count(seed, only_tuned):
    kinds = [kind for kind in random_problems.CONVEX if kind != "mean_sd"]
    if seed % 2:
        request = random_problems.group(drawn(seed), 3, "free", kinds=kinds, limited=0)
    else:
        request = random_problems.transfer(drawn(seed), 3, "free", insurer_kinds=kinds, other_kinds=kinds)
        request["problem"]["premium"] |= {"basis": "aggregate", "lines": {}}
    check(request, "auto", ["layers on the total"])


@pytest.mark.parametrize("seed", range(600, 624))
def test_splitting_on_transfers(seed, only_tuned):
    contracts, lines = ["free", "retained_monotone"][seed % 2], 1 + seed // 2 % 3
    request = random_problems.transfer(drawn(seed), lines, contracts, beliefs=lines == 1 or seed >= 618)
    check(request, "auto", ["splitting", "layers on the total"])


@pytest.mark.parametrize("seed", range(700, 712))
def test_splitting_on_groups(seed, only_tuned, monkeypatch):
    monkeypatch.setattr(convex, "hinge_program", lambda formulation: None)  # Netting has its own tests.
    check(random_problems.group(drawn(seed), 2 + seed % 2, "free", limited=1), "auto", ["splitting"])


@pytest.mark.parametrize("seed", range(800, 812))
def test_tuned_and_general_agree_where_cells_merge_and_knots_grow(seed, only_tuned):
    """Too large for the literal model, and for a method to see every scenario or slice at once."""
    kinds = ["cvar", "cost_of_capital", "mean_sd", "fischer"]
    lines, contracts = [(1, "comonotone"), (3, "comonotone"), (2, "free")][seed % 3]
    request = random_problems.transfer(drawn(seed), lines, contracts, 300, seed % 2, kinds, kinds)
    tuned = cedant.solve(request)
    general = cedant.solve({**request, "options": {"gap": 1e-6, "method": "general"}})
    assert tuned.status == general.status != "feasible"
    if tuned.status == "optimal":
        scale = literal.scale_of(request["problem"], general.objective)
        assert literal.rescore(request, tuned.model_dump()) == pytest.approx(
            general.objective, abs=1.1e-6 * scale
        )
        assert tuned.diagnostics.lower_bound <= general.objective + 3e-8 * scale


@pytest.mark.parametrize("method", ["auto", "general"])
@pytest.mark.parametrize("contracts", ["comonotone", "retained_monotone", "free"])
@pytest.mark.parametrize("role", ["insurer", "reinsurer", "price", "entity"])
@pytest.mark.parametrize("lines", [1, 2])
def test_the_expectile_in_every_role(lines, role, contracts, method, only_tuned):
    rng = drawn([lines, len(role), len(contracts)])
    expectile = random_problems.measure(rng, ["expectile"], strong=role in ("insurer", "entity"))
    if role == "entity":
        request = random_problems.group(rng, lines + 1, "free" if contracts == "free" else "comonotone")
        request["problem"]["entities"]["line0"].update(risk=expectile, transfer_limit={"share": 0.3})
    else:
        request = random_problems.transfer(rng, lines, contracts, beliefs=lines == 1)
        problem = request["problem"]
        if role == "price":
            problem["premium"].update(principle=expectile, lines={})
        else:
            problem[role] = {**(problem.get(role) or {"weight": 0.3}), "risk": expectile}
    tuned = ["layers", "layers on the total", "splitting", "clipped"]
    check(request, method, tuned if method == "auto" else ["general"])
