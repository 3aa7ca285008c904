"""Every request in examples/ runs on the service, and gives the kind of answer that the docs say it does."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from cedant.result.studies import parse_outcome

EXAMPLES = Path(__file__).parents[2] / "examples"
REQUESTS = {path.stem: json.loads(path.read_text()) for path in sorted(EXAMPLES.glob("*.json"))}
NOT_CONVEX = {"solvency-var", "treaty-terms"}


@pytest.fixture(scope="module")
def answer(service):
    return cache(lambda name: parse_outcome(service.solve(REQUESTS[name])))


@pytest.mark.parametrize("name", REQUESTS)
def test_it_runs(answer, name):
    request, outcome = REQUESTS[name], answer(name)
    assert outcome.type == request.get("study", request["problem"])["type"]
    if "study" in request:
        assert outcome.diagnostics.warnings == []
    else:
        assert outcome.status in (("optimal", "feasible") if name in NOT_CONVEX else ("optimal",))
        assert outcome.saving > 0


def test_problem_3_1_cedes_everything_up_to_the_var(answer):
    line = answer("paper-3.1").lines["loss"]
    losses = np.sort(line.losses)
    assert line.ceded == pytest.approx(np.minimum(line.losses, losses[474]) - losses[0], abs=1e-6)


def test_problem_3_3_does_at_least_as_well_as_3_1(answer):
    assert answer("paper-3.3").objective <= answer("paper-3.1").objective * (1 + 1e-5)


def test_problem_4_2_fears_every_mix(answer):
    assert len(answer("paper-4.2").insurer.beliefs) == 4


def test_the_group_has_the_shape_of_table_5_3(answer):
    cheaper, dearer = (answer("paper-group").entities[name].fits for name in ("le1", "le2"))
    assert (dearer.layer.share, dearer.layer.r_squared) == pytest.approx((1, 1), abs=5e-3)
    assert 0.5 < cheaper.quota_share.share < 0.9


def test_the_terms_hold(answer):
    layers = answer("treaty-terms").lines["property"].layers
    assert 1 <= len(layers) <= 2
    assert layers[0].attachment >= 2500 and max(layer.share for layer in layers) <= 0.9


def test_the_compared_contracts_each_give_something_up(answer):
    contracts = answer("compare").contracts
    assert {name: contract.broken for name, contract in contracts.items()} == {
        "current": [],
        "quota share": ["premium_max"],
        "no cover": [],
    }
    assert min(contract.gives_up for contract in contracts.values()) > 0


def test_the_whole_renewal_buys_what_the_manual_says(answer):
    result = answer("whole-renewal")
    shares = [cover.share for cover in result.covers.values()]
    assert shares[:3] == pytest.approx([0.2, 0, 0]) and min(shares[3:]) > 0.8
    assert result.margin == pytest.approx(3.5e6, abs=5e4) and result.diagnostics.warnings == []
