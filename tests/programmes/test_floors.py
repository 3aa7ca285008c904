"""The floor under a programme's amounts, against every programme, where recoveries can pass the loss."""

from itertools import combinations, product

import numpy as np
import pytest

from cedant.engine.programmes import ProgrammeEngine
from cedant.request import parse_request

YEARS, EVENTS, EDGES = 12, 50, [2.0, 6.0, 15.0, 40.0]
LOADING, MOST = 0.3, 0.8
PRICE = {"principle": {"type": "expected_value", "loading": LOADING}}


def floors_of(problem):
    appetite = {
        of: {"risk": {"type": "cvar", "level": 0.5}, "of": of, "max": 1e6}
        for of in ("cost", "retained", "occurrence")
    }
    engine = ProgrammeEngine(
        parse_request({"problem": {"type": "programme", **problem, "appetite": appetite}}).problem
    )
    formulation = engine.compile(engine.problem)
    return {
        row.owner: formulation.terms[next(iter(row.expression))].parts[0].floor
        for row in formulation.constraints
    }


def book(seed):
    random = np.random.default_rng(seed)
    year, loss = random.integers(YEARS, size=EVENTS), 8 * random.pareto(1.2, EVENTS)
    totals = np.bincount(year, loss, YEARS)
    return year, loss, totals, {"events": {"years": YEARS, "year": year + 1.0, "lines": {"all": loss}}}


def recoveries(year, loss, foot, top, limits):
    """By event, of a layer that pays so many limits in a year."""
    left, paid = [limits * (top - foot)] * YEARS, []
    for own, amount in zip(year, loss, strict=True):
        paid.append(min(max(amount - foot, 0), top - foot, left[own]))
        left[own] -= paid[-1]
    return np.array(paid)


@pytest.mark.parametrize("reinstatements", [None, [], [1.0]])
@pytest.mark.parametrize("seed", range(4))
def test_a_tower_beside_a_cover_deemed_absent_takes_nothing_under_its_floor(seed, reinstatements):
    year, loss, totals, losses = book(seed)
    quota = {"premium": 5.0, "deemed_share": 0}
    tower = {"edges": EDGES, "holes": True, "max_share": MOST, "net_of": ["quota"], "price": PRICE}
    tower["reinstatements"] = reinstatements
    floors = floors_of({"losses": losses, "covers": {"quota": quota}, "towers": {"tower": tower}})

    limits, layers = (
        np.inf if reinstatements is None else len(reinstatements) + 1,
        list(combinations(EDGES, 2)),
    )
    least = dict.fromkeys(floors, 0.0)
    for count, share in product(range(4), (0, 1)):
        for chosen in combinations(layers, count):
            if any(upper[0] < lower[1] for lower, upper in combinations(chosen, 2)):
                continue
            paid = MOST * sum((recoveries(year, loss, *layer, limits) for layer in chosen), np.zeros(EVENTS))
            retained = (1 - share) * totals - np.bincount(year, paid, YEARS)
            # A tower's premiums are left out of the cost, as they are of the floor.
            figures = {
                "retained": retained,
                "cost": retained + 5 * share,
                "occurrence": (1 - share) * loss - paid,
            }
            least = {of: min(least[of], figures[of].min()) for of in least}

    assert max(least.values()) < 0
    assert [floors["retained"], floors["cost"]] == pytest.approx([least["retained"], least["cost"]])
    assert -MOST * (EDGES[-1] - EDGES[0]) - 1e-9 <= floors["occurrence"] <= least["occurrence"] + 1e-9
    if reinstatements is None:
        assert floors["occurrence"] == pytest.approx(least["occurrence"])


@pytest.mark.parametrize("seed", range(4))
def test_a_profit_commission_counts_once(seed):
    _, _, totals, losses = book(seed)
    premium, given = 150.0, totals * np.random.default_rng(seed).uniform(0, 3, YEARS)
    covers = {
        "quota": {"premium": premium, "commission": 0.6, "profit_commission": {"rate": 0.9}},
        "index": {"premium": 3.0, "pays": {"lines": {"index": given}}, "max_share": MOST},
    }
    quota = 0.4 * premium - totals - 0.9 * np.maximum(0.4 * premium - totals, 0)
    costs = [totals + one * quota + other * (3 - given) for one, other in product((0, 1), (0, MOST))]

    assert floors_of({"losses": losses, "covers": covers})["cost"] == pytest.approx(np.min(costs))
