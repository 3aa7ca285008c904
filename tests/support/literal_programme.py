"""A programme written out literally, event by event, for small problems. It shares no code with `cedant`.

Problems and results are plain dicts, as they are in JSON.
"""

from collections import defaultdict
from itertools import pairwise
from math import inf

import numpy as np
from scipy import optimize

from tests.support import literal

LAYER_TERMS = ("on", "basis", "net_of", "reinstatements", "pro_rata_time", "price", "commission")


class Table:
    """`events` has a list for each year, of (time, {line: loss}) in order. `totals` has every line."""

    def __init__(self, losses, factor=1.0):
        self.events, self.totals, self.by_event, weights = defaultdict(list), {}, set(), None
        for source in losses.get("combine", [losses]):
            weights = source.get("weights", weights)
            self._add(source, lambda line: factor.get(line, 1.0) if isinstance(factor, dict) else factor)
        self.years = len(next(iter(self.totals.values())))
        weights = np.ones(self.years) if weights is None else np.asarray(weights, dtype=float)
        self.probabilities = weights / weights.sum()
        for events in self.events.values():
            events.sort(key=lambda event: event[0])

    def _add(self, source, factor):
        if "events" not in source:
            self.totals |= {
                line: factor(line) * np.array(own, float) for line, own in source["lines"].items()
            }
            return
        table = source["events"]
        self.by_event |= set(table["lines"])
        self.totals |= {line: np.zeros(table["years"]) for line in table["lines"]}
        for row, year in enumerate(table["year"]):
            losses = {line: factor(line) * own[row] for line, own in table["lines"].items()}
            self.events[year - 1].append((table["time"][row] if table.get("time") else 0.0, losses))
            for line, loss in losses.items():
                self.totals[line][year - 1] += loss

    def lines_of(self, cover):
        return cover.get("on") or list(self.totals)

    def is_per_occurrence(self, cover):
        default = "occurrence" if self.by_event >= set(self.lines_of(cover)) else "annual"
        return cover.get("basis", default) == "occurrence"


def deemed(cover):
    return cover.get("share", cover.get("max_share", 1.0))


def in_year(table, covers, cover, year):
    """At 100%: the year's recovery, its reinstatement premium over the premium, and each event's recovery."""
    attachment, limit = cover.get("attachment", 0.0), cover.get("limit", inf)
    inuring = [
        (deemed(covers[name]), in_year(table, covers, covers[name], year)) for name in cover.get("net_of", [])
    ]
    if not table.is_per_occurrence(cover):
        subject = sum(table.totals[line][year] for line in table.lines_of(cover))
        subject -= sum(share * recovered for share, (recovered, _, _) in inuring)
        return min(max(subject - attachment, 0.0), limit), 0.0, [0.0] * len(table.events[year])
    rates = cover.get("reinstatements")
    cap = cover.get("aggregate_limit", inf) if rates is None else (len(rates) + 1) * limit
    deductible, recovered, reinstated, each = cover.get("aggregate_deductible", 0.0), 0.0, 0.0, []
    for index, (time, losses) in enumerate(table.events[year]):
        subject = sum(losses.get(line, 0.0) for line in table.lines_of(cover))
        subject -= sum(share * by_event[index] for share, (_, _, by_event) in inuring)
        in_layer = (
            min(max(subject - attachment, 0.0), limit) if subject >= cover.get("franchise", 0.0) else 0.0
        )
        kept = min(in_layer, deductible)
        deductible -= kept
        paid = min(in_layer - kept, cap - recovered)
        for number, rate in enumerate(rates or []):
            restored = max(min(recovered + paid, (number + 1) * limit) - max(recovered, number * limit), 0.0)
            reinstated += rate * restored / limit * (1 - time if cover.get("pro_rata_time") else 1)
        recovered += paid
        each.append(paid)
    return recovered, reinstated, each


def payouts(table, covers, cover):
    recovered, reinstated, each = zip(
        *(in_year(table, covers, cover, y) for y in range(table.years)), strict=True
    )
    return np.array(recovered), np.array(reinstated), np.array([paid for year in each for paid in year])


def adjustment(cover, premium, recovered):
    """D, for one year."""
    if "sliding_scale" not in cover:
        return 0.0
    points, ratio = cover["sliding_scale"], recovered / premium
    final = points[0][1] if ratio <= points[0][0] else points[-1][1]
    for (low, first), (high, second) in pairwise(points):
        if low < ratio <= high:
            final = first + (second - first) * (ratio - low) / (high - low)
    return premium * (cover.get("commission", 0.0) - final)


def measure_of(maths, measure, amounts, probabilities):
    if measure.get("tail") == "var":
        capital = measure_of(maths, {"type": "var", "level": measure["level"]}, amounts, probabilities)
        return (1 - measure["rate"]) * (probabilities @ amounts) + measure["rate"] * capital
    return literal.measured(maths, measure, {"": amounts}, (probabilities, {"": probabilities}))


def full_premium(problem, table, cover):
    if "premium" in cover:
        return cover["premium"]
    if "rate_on_line" in cover:
        return cover["rate_on_line"] * cover["limit"]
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
        self._paid = {}

    def figure(self, maths, bought, of, lines=None):
        """`bought` has (cover, premium, share), where a share is a number or a variable."""
        table, lines = self.table, lines or list(self.table.totals)
        amounts = sum(table.totals[line] for line in lines)
        if of == "occurrence":
            events = [losses for year in range(table.years) for _, losses in table.events[year]]
            amounts = np.array([sum(losses.get(line, 0.0) for line in lines) for losses in events])
        for cover, premium, share in bought:
            if not set(table.lines_of(cover)) <= set(lines):
                continue
            if repr(cover) not in self._paid:
                self._paid[repr(cover)] = payouts(table, self.problem.get("covers"), cover)
            recovered, reinstated, each = self._paid[repr(cover)]
            paid = premium * (1 - cover.get("commission", 0.0) + reinstated)
            paid = paid + np.array([adjustment(cover, premium, amount) for amount in recovered])
            amounts = (
                amounts + share * {"cost": paid - recovered, "retained": -recovered, "occurrence": -each}[of]
            )
        if of != "occurrence":
            return amounts
        year = np.array([year for year in range(table.years) for _ in table.events[year]], dtype=int)
        return maths.largest_by_year(amounts, year, table.years)


class Numbers(literal.Numbers):
    def largest_by_year(self, amounts, year, years):
        return np.array([max(amounts[year == own], default=0.0) for own in range(years)])


def models_of(problem):
    return [Model(problem, stated) for stated in (problem.get("models") or {"": {}}).values()]


def statement(maths, problem, models, bought):
    """The objective, and each limit's (left, right)."""
    premium = sum(share * full * (1 - cover.get("commission", 0.0)) for cover, full, share in bought)

    def risks(measure, of, lines=None):
        return [
            measure_of(maths, measure, m.figure(maths, bought, of, lines), m.probabilities) for m in models
        ]

    wanted = problem.get("minimise", {"type": "expected_value"})
    sides = [(premium, problem["budget"])] if "budget" in problem else []
    for cap in problem.get("appetite", {}).values():
        sides += [(risk, cap["max"]) for risk in risks(cap["risk"], cap.get("of", "cost"), cap.get("lines"))]
    return premium if wanted == "premium" else maths.maximum(risks(wanted, "cost")), sides + overlaps(
        models[0].table, bought
    )


def overlaps(table, bought):
    def subject(cover):
        return set(table.lines_of(cover)), table.is_per_occurrence(cover), set(cover.get("net_of", []))

    def holds(cover, point):
        foot = cover.get("attachment", 0.0)
        return foot <= point < (foot + cover.get("limit", inf)) * (1 - 1e-12)

    return [
        (
            sum(
                s
                for other, _, s in bought
                if subject(other) == subject(cover) and holds(other, cover.get("attachment", 0.0))
            ),
            1.0,
        )
        for cover, _, _ in bought
    ]


def scale_of(problem, objective):
    table = Table(problem["losses"])
    return max(abs(objective), table.probabilities @ sum(table.totals.values()), 1e-300)


def rescore(problem, result):
    """The objective of a result's shares, after checking that they keep every rule and limit."""
    table, held = Table(problem["losses"]), []
    for name, cover in problem.get("covers", {}).items():
        held.append((cover, result["covers"][name]))
        _check_share(cover, held[-1][1]["share"], 0.0)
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
            _check_share(tower, layer["share"], 0.25)
    bought = [(cover, full_premium(problem, table, cover), found["share"]) for cover, found in held]
    objective, sides = statement(Numbers(), problem, models_of(problem), bought)
    scale = scale_of(problem, objective)
    for (_, premium, _), (_, found) in zip(bought, held, strict=True):
        assert abs(found["full_premium"] - premium) <= 1e-9 * max(scale, premium)
    for left, right in sides:
        assert left <= right + 1e-7 * (1.0 if right == 1.0 else scale), (left, right)
    return objective


def _check_share(rules, share, least):
    assert share == rules.get("share", share) and 0 <= share <= rules.get("max_share", 1.0) + 1e-12
    if share and "share" not in rules:
        assert share >= rules.get("min_share", least) - 1e-9
        steps = share / rules.get("share_step", share)
        assert abs(steps - round(steps)) < 1e-8
