"""A programme whose proof takes far longer than any test waits, and a check of a result that was stopped."""

from itertools import pairwise

import numpy as np
import pytest

LINES, YEARS, LEVEL = 8, 30_000, 0.99
EDGES = (4, 8, 16, 60)


def losses(years=YEARS):
    return np.random.default_rng(5).pareto(2.2, (LINES, years)).round(2) * 3


def value_at_risk(amounts):
    return np.quantile(amounts, LEVEL, method="inverted_cdf")


def long_proof(years=YEARS, **options):
    """The least margin among 24 layers, with 300 years beyond the VaR."""
    lines = {f"line {number}": line.tolist() for number, line in enumerate(losses(years))}
    covers = {
        f"{line} from {foot}": {"on": [line], "attachment": foot, "limit": top - foot}
        for line in lines
        for foot, top in pairwise(EDGES)
    }
    most = 0.8 * float(value_at_risk(losses(years).sum(axis=0)))
    problem = {
        "type": "programme",
        "losses": {"lines": lines},
        "covers": covers,
        "price": {"principle": {"type": "wang", "shift": 0.3}},
        "appetite": {"capital": {"risk": {"type": "var", "level": LEVEL}, "max": most}},
    }
    return {"problem": problem, "options": {"stop_early": False, "time_limit": 600, **options}}


def assert_stopped(result, seen=None):
    """Works the cost out from the shares. `seen` is the progress at which it was stopped."""
    problem, table, found = long_proof()["problem"], losses(), result["diagnostics"]
    cost = table.sum(axis=0) + result["premium"]
    for name, cover in problem["covers"].items():
        line = table[int(cover["on"][0].split()[1])]
        cost -= result["covers"][name]["share"] * np.clip(line - cover["attachment"], 0, cover["limit"])
    assert value_at_risk(cost) <= problem["appetite"]["capital"]["max"] * (1 + 1e-6)
    assert result["objective"] == pytest.approx(cost.mean())
    assert (result["status"], found["ending"]) == ("feasible", "stopped")
    assert found["lower_bound"] < result["objective"]
    (said,) = [each["values"] for each in found["notices"] if each["code"] == "stopped"]
    assert said["amount"] == pytest.approx(result["objective"] - found["lower_bound"])
    assert "time_limit" not in [each["code"] for each in found["notices"]]
    if seen:
        assert result["objective"] <= seen["objective"] * (1 + 1e-6)
        assert found["lower_bound"] >= seen["lower_bound"] * (1 - 1e-6)
