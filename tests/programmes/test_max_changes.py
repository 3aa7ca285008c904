"""A cap on changes from the expiring programme, against a plain enumeration of every programme."""

import json
import re
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

import cedant
from cedant.request import parse_request

YEARS = 200
BANDS = {"a": (5, 10), "b": (15, 15), "rival": (15, 15), "c": (30, 40)}
EDGES = [70, 90, 120, 200]
STEP = 0.25


def tail_figure(cost, risk):
    worst = np.sort(cost, axis=-1)[..., ::-1]
    count = round((1 - risk["level"]) * YEARS)
    return worst[..., count] if risk["type"] == "var" else worst[..., :count].mean(axis=-1)


def renewal(seed, risk, *, tower=False, bought=False):
    random = np.random.default_rng(seed)
    losses = np.minimum(12 * random.pareto(1.1, YEARS), 300).round(2)
    covers = {}
    for name, (attachment, limit) in BANDS.items():
        covers[name] = {
            "attachment": attachment,
            "limit": limit,
            "premium": float(np.clip(losses - attachment, 0, limit).mean() * random.uniform(1.1, 2.5)),
            "expiring_share": float(random.choice([0, 0.1, 0.25, 0.4, 0.5, 0.8])),
            "max_share": float(random.choice([1, 1, 0.85, 0.5])),
            "min_share": float(random.choice([0, 0, 0.5])),
        }
    if random.random() < 0.3:
        covers["c"] |= {"share": 0.5}
    problem = {"type": "programme", "losses": {"lines": {"all": losses.tolist()}}, "share_step": STEP}
    if tower:
        price = {"principle": {"type": "expected_value", "loading": 0.4}}
        problem["towers"] = {"top": {"edges": EDGES, "max_layers": 2, "share_step": 1, "price": price}}
    if bought:
        covers = {name: cover | {"net_of": ["quota"]} for name, cover in covers.items()}
        covers["quota"] = {"premium": 1.3 * losses.mean(), "expiring_share": 0.3, "max_share": 0.5}
        problem["inuring"] = "bought"
    problem["covers"] = covers
    # A limit that some programmes of two or three changes keep, and most don't.
    changes, costs = programmes(problem)
    figures = tail_figure(costs[changes <= max(changes.min(), 2 + seed % 2)], risk)
    return problem | {"appetite": {"tail": {"risk": risk, "max": float(np.quantile(figures, 0.2)) + 0.01}}}


def shares_allowed(cover):
    if "share" in cover:
        return [cover["share"]]
    steps = [one for one in np.arange(1, 5) * STEP if one >= cover.get("min_share", 0)]
    return sorted(one for one in {0.0, cover["expiring_share"], *steps} if one <= cover["max_share"])


def programmes(problem):
    """Each one's count of changes, and its cost in each year."""
    losses, covers = np.array(problem["losses"]["lines"]["all"]), problem["covers"]
    towers = [[]]
    if "towers" in problem:
        layers = [(foot, top) for foot in EDGES for top in EDGES if foot < top]
        towers += [[one] for one in layers] + [[x, y] for x in layers for y in layers if x[1] == y[0]]
    changes, costs = [], []
    for chosen in product(*map(shares_allowed, covers.values())):
        shares = dict(zip(covers, chosen, strict=True))
        if shares["b"] + shares["rival"] > 1:
            continue
        subject = losses * (1 - shares.get("quota", 0))
        cost = subject + sum(shares[name] * cover["premium"] for name, cover in covers.items())
        for name, (attachment, limit) in BANDS.items():
            cost = cost - shares[name] * np.clip(subject - attachment, 0, limit)
        for tower in towers:
            paid = sum((np.clip(losses - foot, 0, top - foot) for foot, top in tower), np.zeros(YEARS))
            costs.append(cost - paid + 1.4 * paid.mean())
            changes.append(
                len(tower) + sum(shares[name] != covers[name]["expiring_share"] for name in covers)
            )
    return np.array(changes), np.array(costs)


def enumerated(problem):
    """Each programme's count of changes and mean cost, and whether it keeps the appetite."""
    (changes, costs), appetite = programmes(problem), problem["appetite"]["tail"]
    return changes, costs.mean(axis=1), tail_figure(costs, appetite["risk"]) <= appetite["max"]


def changes_in(result):
    layers = sum(len(tower.layers) for tower in result.towers.values())
    return layers + sum(cover.share != cover.expiring_share for cover in result.covers.values())


def solve(problem, **more):
    return cedant.solve({"problem": problem, "options": {"gap": 1e-6}, **more})


CVAR, VAR, BROAD_VAR = (
    {"type": kind, "level": at} for kind, at in [("cvar", 0.9), ("var", 0.95), ("var", 0.85)]
)


@pytest.mark.parametrize(
    ("risk", "kind", "seed"),
    [
        *product([CVAR], ["covers", "tower", "bought"], range(3)),
        *product([VAR], ["covers", "tower", "bought"], [1]),
        *product([BROAD_VAR], ["covers"], range(3)),
    ],
)
def test_it_matches_enumeration(risk, kind, seed):
    problem = renewal(seed, risk, tower=kind == "tower", bought=kind == "bought")
    changes, means, is_valid = enumerated(problem)
    assert is_valid[changes <= 3].any()
    for cap in range(4):
        if cap < changes.min():
            with pytest.raises(cedant.InvalidRequest, match=f"must be at least {changes.min()}:"):
                solve(problem | {"max_changes": cap})
            continue
        result, allowed = solve(problem | {"max_changes": cap}), is_valid & (changes <= cap)
        if allowed.any():
            assert result.status == "optimal"
            assert result.objective == pytest.approx(means[allowed].min(), rel=2e-6)
            assert changes_in(result) <= cap
        else:
            assert result.status == "infeasible"
            assert "max_changes" in result.reason


@pytest.mark.parametrize(
    "forcing", [{"share": 0.5}, {"share": 0}, {"max_share": 0.1}, {"same_share_as": "first"}]
)
def test_forced_changes_are_counted_before_the_losses_are_read(forcing):
    cover = {"limit": 5, "premium": 1, "expiring_share": 0.3}
    covers = {
        "first": cover | {"share": 1},
        "second": cover | {"attachment": 5} | forcing,
        "off its step": cover | {"attachment": 10, "share_step": 0.25},
    }
    problem = {"type": "programme", "losses": {"dataset": "0" * 32}, "covers": covers, "max_changes": 1}
    with pytest.raises(cedant.InvalidRequest, match=r"must be at least 2: .* 'first', 'second'") as refused:
        parse_request({"problem": problem})
    assert refused.value.errors[0].pointer == "/problem/max_changes"
    parse_request({"problem": problem | {"max_changes": 2}})
    parse_request({"problem": problem, "study": {"type": "frontier", "over": "max_changes"}})


def two_changes():
    case = json.loads((Path(__file__).parent / "cases/renewal/two-changes.json").read_text())
    return case["request"]["problem"]


@pytest.mark.parametrize("risk", [CVAR, VAR])
def test_free_shares_match_the_best_choice_of_covers_to_change(risk):
    problem = two_changes() | {"minimise": risk}
    covers, objectives = problem["covers"], []
    for changed in combinations(covers, 2):
        fixed = {name: own | {"share": own["expiring_share"]} for name, own in covers.items()}
        free = fixed | {name: covers[name] for name in changed}
        objectives.append(solve(problem | {"covers": free, "max_changes": None}).objective)
    result = solve(problem)
    assert (result.status, changes_in(result)) == ("optimal", 2)
    assert result.objective == pytest.approx(min(objectives), rel=2e-6)


def test_tied_covers_change_together_and_count_as_two():
    problem = two_changes()
    problem["covers"] = {name: problem["covers"][name] for name in ("cat 2", "cat 3")}
    problem["covers"]["cat 3"]["same_share_as"] = "cat 2"
    assert [changes_in(solve(problem | {"max_changes": cap})) for cap in (1, 2)] == [0, 2]


def test_a_cover_that_never_pays_and_costs_nothing_is_left_as_it_expired():
    problem = two_changes() | {"max_changes": 6}
    problem["covers"]["idle"] = {"attachment": 1e5, "limit": 10, "premium": 0, "expiring_share": 0.99995}
    assert solve(problem).covers["idle"].share == 0.99995


@pytest.mark.parametrize("seed", range(3))
def test_a_frontier_runs_from_no_change_to_the_free_optimum(seed):
    problem = renewal(seed, CVAR)
    changes, means, is_valid = enumerated(problem)
    frontier = solve(problem, study={"type": "frontier", "over": "max_changes"})
    most = changes[is_valid][means[is_valid].argmin()]
    assert [point.value for point in frontier.points] == list(range(most + 1))
    for point in frontier.points:
        if (allowed := is_valid & (changes <= point.value)).any():
            assert point.objective == pytest.approx(means[allowed].min(), rel=2e-6)
        else:
            assert (point.status, "max_changes" in point.reason) == ("infeasible", True)


def test_a_frontier_says_what_the_first_changes_bring():
    request = {"problem": two_changes(), "study": {"type": "frontier", "over": "max_changes"}}
    frontier = cedant.solve(request)
    none, one, *_, best = (point.objective for point in frontier.points)
    assert frontier.expiring.objective == pytest.approx(none)
    page = frontier._repr_html_()
    part = float(re.search(r"1 change brings ([\d.]+)%", page)[1])
    assert part == pytest.approx(100 * (none - one) / (none - best), abs=0.5)
    (changed,) = (name for name, own in frontier.points[1].covers.items() if own.share != own.expiring_share)
    assert f"With 1 change: {changed} from" in page


def test_other_studies_keep_the_cap():
    problem = two_changes() | {"share_step": 0.25}
    expiring = {name: cover["expiring_share"] for name, cover in problem["covers"].items()}
    contracts = {"expiring": {"covers": expiring}, "full": {"covers": dict.fromkeys(expiring, 1)}}
    compared = solve(problem, study={"type": "compare", "contracts": contracts})
    assert [one.broken for one in compared.contracts.values()] == [[], ["max_changes"]]
    held_out = solve(problem, study={"type": "holdout", "folds": 2})
    assert all(0 < changes_in(fold) <= 2 for fold in held_out.folds)
