"""A programme written out literally, for small problems. It shares no code with `cedant`.

Problems and results are plain dicts, as they are in JSON.
"""

import numpy as np
from scipy import optimize

from tests.support import literal, literal_rules
from tests.support.literal_recoveries import Table, adjustment, payouts, quote_of

LAYER_TERMS = ("on", "basis", "net_of", "reinstatements", "pro_rata_time", "price", "commission")


def measure_of(maths, measure, amounts, probabilities):
    if measure.get("tail") == "var":
        capital = measure_of(maths, {"type": "var", "level": measure["level"]}, amounts, probabilities)
        return (1 - measure["rate"]) * (probabilities @ amounts) + measure["rate"] * capital
    return literal.measured(maths, measure, {"": amounts}, (probabilities, {"": probabilities}))


def full_premium(problem, table, cover):
    if quote_of(cover) is not None:
        return quote_of(cover)
    price, chances = cover.get("price") or problem["price"], table.probabilities
    principle, (recovered, reinstated, _) = price["principle"], payouts(table, problem.get("covers"), cover)
    if principle["type"] == "expected_value":
        premium = (1 + principle.get("loading", 0.0)) * (chances @ recovered) / (1 + chances @ reinstated)
    elif principle["type"] == "power_curve":
        on_line = principle["scale"] * (chances @ recovered / cover["limit"]) ** principle["power"]
        premium = cover["limit"] * on_line / (1 + chances @ reinstated)
    else:

        def shortfall(premium):
            return (
                measure_of(literal.Numbers(), principle, recovered - premium * reinstated, chances) - premium
            )

        premium = optimize.brentq(shortfall, 0, 2 * shortfall(0), xtol=1e-14) if shortfall(0) > 0 else 0.0
    return max(premium, price.get("min_rate_on_line", 0.0) * cover.get("limit", 0.0))


def layer_of(tower, attachment, limit):
    return {
        **{term: tower[term] for term in LAYER_TERMS if term in tower},
        "attachment": attachment,
        "limit": limit,
    }


class Model:
    """One table with its probabilities, and what some covers pay on it."""

    def __init__(self, problem, stated):
        self.problem = problem
        self.table = Table(stated.get("losses", problem["losses"]), stated.get("factor", 1.0))
        weights = np.asarray(stated.get("weights", self.table.probabilities), dtype=float)
        self.probabilities = weights / weights.sum()

    def figure(self, maths, bought, of, lines=None):
        """`bought` has (cover, premium, share), where a share is a number or a variable."""
        table, lines = self.table, lines or list(self.table.totals)
        amounts = sum(table.totals[line] for line in lines)
        if of == "occurrence":
            amounts = table.by_occurrence(table.cells, lines)
        for cover, premium, share in bought:
            if not set(table.lines_of(cover)) <= set(lines):
                continue
            recovered, reinstated, each = payouts(table, self.problem.get("covers"), cover)
            paid = premium * (1 - cover.get("commission", 0.0) + reinstated)
            paid = paid + np.array([adjustment(cover, premium, amount) for amount in recovered])
            amounts = (
                amounts + share * {"cost": paid - recovered, "retained": -recovered, "occurrence": -each}[of]
            )
        if of != "occurrence":
            return amounts
        year = np.array([year for year, times in enumerate(table.times) for _ in times], dtype=int)
        return maths.largest_by_year(amounts, year, table.years)


class Numbers(literal.Numbers):
    def largest_by_year(self, amounts, year, years):
        return np.array([max([0.0, *amounts[year == own]]) for own in range(years)])


def models_of(problem):
    return [Model(problem, stated) for stated in (problem.get("models") or {"": {}}).values()]


def statement(maths, problem, models, bought):
    """The objective, and each limit's (left, right)."""
    premium = literal_rules.up_front(bought)

    def risks(measure, of, lines=None):
        return [
            measure_of(maths, measure, m.figure(maths, bought, of, lines), m.probabilities) for m in models
        ]

    wanted = problem.get("minimise", {"type": "expected_value"})
    sides = [(premium, problem["budget"])] if "budget" in problem else []
    for cap in problem.get("appetite", {}).values():
        sides += [(risk, cap["max"]) for risk in risks(cap["risk"], cap.get("of", "cost"), cap.get("lines"))]
    sides += literal_rules.side_by_side(models[0].table, bought)
    sides += literal_rules.reinsurers_caps(problem, bought) + literal_rules.ties(problem, bought)
    return premium if wanted == "premium" else maths.maximum(risks(wanted, "cost")), sides


def scale_of(problem, objective):
    table = Table(problem["losses"])
    return max(abs(objective), table.probabilities @ sum(table.totals.values()), 1e-300)


def rescore(problem, result):
    """The objective of a result's shares, after checking that they keep every rule and limit."""
    problem = literal_rules.with_ties_fixed(problem)
    shares = {name: found["share"] for name, found in result["covers"].items()}
    for name, cover in problem.get("covers", {}).items():
        literal_rules.check_share(literal_rules.share_rules(problem, cover, name), shares[name])
    problem, table = literal_rules.inured_at(problem, shares), Table(problem["losses"])
    held = [(cover, result["covers"][name]) for name, cover in problem["covers"].items()]
    for name, tower in problem.get("towers", {}).items():
        layers, edges = (
            result["towers"][name]["layers"],
            tower.get("edges") or result["towers"][name]["edges"],
        )
        assert len(layers) <= tower.get("max_layers", 3)
        ends = np.array(
            [(layer["attachment"], layer["attachment"] + layer["limit"]) for layer in layers]
        ).ravel()
        assert all(np.isclose(end, edges, rtol=1e-12, atol=0).any() for end in ends)
        gaps = (ends[2::2] - ends[1:-1:2]) / max(edges)
        assert np.all(gaps > -1e-12) and (tower.get("holes") or np.all(gaps < 1e-12))
        for layer in layers:
            held.append((layer_of(tower, layer["attachment"], layer["limit"]), layer))
            literal_rules.check_share(literal_rules.share_rules(problem, tower), layer["share"])
    bought = [(cover, full_premium(problem, table, cover), found["share"]) for cover, found in held]
    objective, sides = statement(Numbers(), problem, models_of(problem), bought)
    scale = scale_of(problem, objective)
    for (_, premium, _), (_, found) in zip(bought, held, strict=True):
        assert abs(found["full_premium"] - premium) <= 1e-9 * max(scale, premium)
    for left, right in sides:
        assert left <= right + 1e-7 * (1.0 if right == 1.0 else scale), (left, right)
    return objective
