"""The model written out as literally as possible, for small problems. It shares no code with `cedant`.

Requests and results are plain dicts, as they are in JSON.
"""

from itertools import product

import numpy as np
from scipy import optimize, stats


def losses_of(problem):
    lines = {name: np.asarray(line, dtype=float) for name, line in problem["losses"]["lines"].items()}
    weights = problem["losses"].get("weights")
    weights = (
        np.ones(len(next(iter(lines.values())))) if weights is None else np.asarray(weights, dtype=float)
    )
    return lines, weights / weights.sum()


def distortion_of(measure):
    """The function g, or None if the measure is no concave distortion."""
    kind = measure["type"]
    if kind in ("cvar", "cost_of_capital"):
        rate = measure.get("rate", 1.0)
        return lambda s: (1 - rate) * s + rate * np.minimum(s / (1 - measure["level"]), 1)
    if kind == "proportional_hazard":
        return lambda s: s ** measure["power"]
    if kind == "wang":
        return lambda s: stats.norm.cdf(stats.norm.ppf(s) + measure["shift"])
    if kind == "dual_power":
        return lambda s: 1 - (1 - s) ** measure["power"]
    if kind == "distortion":
        return lambda s: np.interp(s, *np.transpose(measure["points"]))
    return None


def rank_weights(measure, chances):
    """The weight of each outcome, where `chances` are in the outcomes' ascending order."""
    if measure["type"] == "var":
        reached = (np.cumsum(chances) >= measure["level"] - 1e-12) & (chances > 0)
        return np.eye(1, len(chances), np.argmax(reached))[0]
    survival = np.clip(np.append(np.cumsum(chances[::-1])[::-1], 0.0), 0, 1)
    return -np.diff(distortion_of(measure)(survival / survival[0]))


class Numbers:
    """The arithmetic of a measure on NumPy arrays."""

    maximum = staticmethod(max)

    def distorted(self, measure, total, chances, order):
        order = np.argsort(total)
        return rank_weights(measure, chances[order]) @ total[order]

    def expectile(self, level, total, chances):
        def imbalance(edge):
            return level * chances @ self.positive(total - edge) - (1 - level) * chances @ self.positive(
                edge - total
            )

        return optimize.brentq(imbalance, total.min() - 1, total.max() + 1, xtol=1e-15, rtol=1e-15)

    def norm(self, vectors, order):
        return np.linalg.norm(np.concatenate(vectors), order)

    def positive(self, vector):
        return np.maximum(vector, 0)

    def largest(self, vector):
        return vector.max()


def measured(maths, measure, amounts, belief, order=None):
    """The measure of the sum of `amounts`, by line. `order` sorts that sum, where that is known."""
    joint, own = belief
    kind, total = measure["type"], sum(amounts.values())
    if kind == "expected_value":
        return (1 + measure.get("loading", 0)) * sum(own[name] @ amount for name, amount in amounts.items())
    if kind == "mean_sd":
        apart = measure.get("independent_lines")
        parts = [(amount, own[name]) for name, amount in amounts.items()] if apart else [(total, joint)]
        correction = np.sqrt(len(joint) / max(len(joint) - 1, 1)) if measure.get("unbiased") else 1
        spread = maths.norm([_times(np.sqrt(p), amount - p @ amount) for amount, p in parts], 2)
        return sum(p @ amount for amount, p in parts) + measure["loading"] * correction * spread
    if kind == "expectile":
        return maths.expectile(measure["level"], total, joint)
    if kind == "fischer":
        loading, power = measure["loading"], measure["order"]
        if power == "inf":
            return (1 - loading) * (joint @ total) + loading * maths.largest(total[np.flatnonzero(joint)])
        excess = _times(joint ** (1 / power), maths.positive(total - joint @ total))
        return joint @ total + loading * maths.norm([excess], power)
    return maths.distorted(measure, total, joint, order)


def _times(weights, vector):
    return weights * vector if isinstance(vector, np.ndarray) else np.diag(weights) @ vector


def _midpoint_chances(losses, chances, cdf):
    values, index = np.unique(losses, return_inverse=True)
    masses = np.diff(np.concatenate([[0], cdf((values[1:] + values[:-1]) / 2), [1]]))
    return masses[index] * chances / np.bincount(index, chances)[index]


def _line_chances(model, name, losses, chances):
    if model["type"] == "empirical":
        return chances
    if model["type"] in ("weights", "line_weights"):
        weights = np.asarray(
            model["weights"] if model["type"] == "weights" else model["weights"][name], float
        )
        return weights / weights.sum()
    if model["type"] == "distributions":
        stated = model["lines"][name]
        assert stated["family"] == "pareto", "the only stated family that this page knows"
        return _midpoint_chances(losses, chances, stats.lomax(stated["shape"], scale=stated["scale"]).cdf)
    assert losses.min() > 0 and np.ptp(chances) == 0, "this page fits only positive, equally likely losses"
    family = {"exponential": stats.expon, "lognormal": stats.lognorm}[model["family"]]
    return _midpoint_chances(losses, chances, family(*family.fit(losses, floc=0)).cdf)


def beliefs_of(problem, party):
    """Pairs of the joint probabilities and each line's own."""
    lines, chances = losses_of(problem)
    models = problem.get("models") or {"empirical": {"type": "empirical"}}
    held = (problem.get(party) or {}).get("beliefs") or list(models)
    mixes = (
        product(held, repeat=len(lines))
        if problem.get("mix_models")
        else [[name] * len(lines) for name in held]
    )
    beliefs = []
    for mix in mixes:
        own = {
            name: _line_chances(models[m], name, lines[name], chances)
            for m, name in zip(mix, lines, strict=True)
        }
        joint = next(iter(own.values()))
        if models[mix[0]]["type"] not in ("empirical", "weights") or len(set(mix)) > 1:
            joint = chances * np.prod([p / chances for p in own.values()], axis=0)
        beliefs.append((joint / joint.sum(), own))
    return beliefs


def transfer_terms(maths, problem, ceded, premium):
    """The objective, and the constraints as (left, right) pairs."""
    lines, _ = losses_of(problem)
    contracts, terms = problem.get("contracts", "comonotone"), problem["premium"]
    orders = {name: np.argsort(line) if contracts == "comonotone" else None for name, line in lines.items()}
    only = next(iter(lines)) if len(lines) == 1 else None
    retained = {name: line - ceded[name] for name, line in lines.items()}
    retained_order = np.argsort(lines[only]) if only and contracts != "free" else None

    insurer, reinsurer = problem["insurer"], problem.get("reinsurer") or {}
    sides = [(terms.get("min", 0), premium)] + (
        [(premium, terms["max"])] if terms.get("max") is not None else []
    )
    after = []
    for belief in beliefs_of(problem, "insurer"):
        after.append(measured(maths, insurer["risk"], retained, belief, retained_order))
        sides.append((after[-1] + premium, measured(Numbers(), insurer["risk"], lines, belief)))
    weight, their_weight = insurer.get("weight", 1), reinsurer.get("weight", 0)
    objective, taken = weight * maths.maximum(after) + (weight - their_weight) * premium, []
    for joint, own in beliefs_of(problem, "reinsurer"):
        if terms.get("basis") == "aggregate":
            price = measured(maths, terms["principle"], ceded, (joint, own), orders.get(only))
        else:
            principles = {name: terms.get("lines", {}).get(name, terms["principle"]) for name in lines}
            price = sum(
                measured(maths, principles[k], {k: ceded[k]}, (own[k], own), orders[k]) for k in lines
            )
        sides.append((price, premium))
        if reinsurer.get("risk"):
            taken.append(measured(maths, reinsurer["risk"], ceded, (joint, own), orders.get(only)))
            sides.append((taken[-1], premium))
    return objective + (their_weight * maths.maximum(taken) if taken else 0), sides


def group_terms(maths, problem, ceded_to):
    lines, chances = losses_of(problem)
    belief = chances, dict.fromkeys(lines, chances)
    objective, sides = 0, []
    for name, entity in problem["entities"].items():
        sent = sum(ceded_to[name].values())
        held = {
            name: lines[name] - sent,
            **{other: ceded_to[other][name] for other in lines if other != name},
        }
        objective = objective + measured(maths, entity["risk"], held, belief)
        if limit := entity.get("transfer_limit"):
            before = measured(Numbers(), entity["risk"], {name: lines[name]}, belief)
            cap = limit["amount"] if "amount" in limit else limit["share"] * before
            sides.append((measured(maths, entity["risk"], {name: sent}, belief), cap))
    return objective, sides


def class_sides(problem, name, flows):
    """What keeps the flows out of one line within their bounds, their class and any treaty terms."""
    losses = losses_of(problem)[0][name]
    contracts = problem.get("contracts", "free" if problem["type"] == "group" else "comonotone")
    retained, order = losses - sum(flows), np.argsort(losses)
    sides = [(0, amount) for amount in [*flows, retained]]
    rising = {"free": [], "retained_monotone": [retained], "comonotone": [*flows, retained]}[contracts]
    if len(losses) > 1:
        ties = np.flatnonzero(np.diff(losses[order]) == 0)
        sides += [(amount[order[:-1]], amount[order[1:]]) for amount in rising]
        sides += [(amount[order[ties + 1]], amount[order[ties]]) for amount in rising if len(ties)]
    if terms := problem.get("terms", {}).get(name):
        low, high = terms.get("min_attachment", 0), terms.get("max_exhaustion")
        most = terms.get("max_share", 1) * (np.clip(losses, low, high) - low)
        sides.append((flows[0], most))
        if len(losses) > 1:
            sides.append(((most - flows[0])[order[:-1]], (most - flows[0])[order[1:]]))
    return sides


def scale_of(problem, objective):
    lines, chances = losses_of(problem)
    return max(abs(objective), chances @ sum(lines.values()))


def rescore(request, result):
    """The objective of the result's own vectors and premium. Fails if they break any constraint."""
    problem, lines = request["problem"], result["lines"]
    if problem["type"] == "group":
        flows = {
            name: {to: np.asarray(v) for to, v in line["ceded_to"].items()} for name, line in lines.items()
        }
        objective, sides = group_terms(Numbers(), problem, flows)
    else:
        flows = {name: {"reinsurer": np.asarray(line["ceded"])} for name, line in lines.items()}
        ceded = {name: sent["reinsurer"] for name, sent in flows.items()}
        objective, sides = transfer_terms(Numbers(), problem, ceded, result["premium"])
    for left, right in sides:
        assert left - right <= 1e-7 * scale_of(problem, objective), f"{left} is above {right}"
    for name, sent in flows.items():
        rounding = 1e-12 * np.max(problem["losses"]["lines"][name])
        for left, right in class_sides(problem, name, list(sent.values())):
            assert np.max(left - right) <= rounding, f"line {name} leaves its class"
    return float(objective)


def paid_by(layers, losses):
    paid = np.zeros(len(losses))
    for layer in layers:
        paid += layer["share"] * np.clip(np.asarray(losses) - layer["attachment"], 0, layer["limit"])
    return paid
