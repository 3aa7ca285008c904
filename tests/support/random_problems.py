"""Small seeded problems that reach every measure, role and class, with ties, zeros and zero weights."""

import numpy as np

CONVEX = [
    "cvar",
    "cost_of_capital",
    "proportional_hazard",
    "wang",
    "dual_power",
    "distortion",
    "mean_sd",
    "fischer",
]


def pick(rng, options):
    return options[rng.integers(len(options))]


def measure(rng, kinds, strong=False, equal_chances=False):
    """A `strong` measure fears the tail more than the others do, so that cover is worth buying."""
    kind = pick(rng, kinds)
    level = pick(rng, [0.75, 0.8, 0.9, 0.93] if strong else [0.1, 0.25, 0.5])
    size = round(float(rng.uniform(0.5, 1.0) if strong else rng.uniform(0.05, 0.5)), 2)
    chances = np.linspace(0, 1, pick(rng, [3, 4, 12]))
    fields = {
        "var": {"level": pick(rng, [0.55, 0.75, 0.9]) if strong else level},
        "cvar": {"level": level},
        "cost_of_capital": {"rate": size, "level": pick(rng, [0.7, 0.9])},
        "proportional_hazard": {"power": 1 - 0.6 * size},
        "wang": {"shift": size},
        "dual_power": {"power": 1 + 3 * size},
        "distortion": {"points": [[s, s ** (1 - 0.7 * size)] for s in chances.tolist()]},
        "mean_sd": {
            "loading": size * pick(rng, [1, 1, 3]),
            "unbiased": bool(equal_chances and rng.random() < 0.3),
            "independent_lines": bool(rng.random() < 0.3),
        },
        "fischer": {"loading": size, "order": pick(rng, [1, 1.5, 2, 3, "inf"])},
        "expected_value": {"loading": size},
        "expectile": {"level": 0.5 + 0.45 * size},
    }
    return {"type": kind, **fields[kind]}


def whole_weights(rng, size, least=0):
    weights = rng.integers(least, 4, size)
    weights[rng.integers(size)] = 1
    return weights.tolist()


def losses(rng, lines, size):
    shared, drawn = rng.standard_normal(size), {}
    for line in range(lines):
        values = np.exp(0.6 * shared + 0.8 * rng.standard_normal(size))
        if rng.random() < 0.4:
            values = np.round(values * 2) / 2
        if rng.random() < 0.4:
            values *= rng.random(size) > 0.3
        drawn[f"line{line}"] = values.tolist()
    return {"lines": drawn, **({"weights": whole_weights(rng, size)} if rng.random() < 0.3 else {})}


def transfer(rng, lines, contracts, size=None, beliefs=False, insurer_kinds=None, other_kinds=CONVEX):
    size = size or int(rng.integers(4, 15))
    sample = losses(rng, lines, size)
    equal = "weights" not in sample and not beliefs
    towers, mean = contracts == "comonotone", float(np.sum(list(sample["lines"].values())) / size)
    basis = pick(rng, ["per_line", "per_line", "aggregate"])
    insurer_kinds = insurer_kinds or CONVEX + ["cvar"] + ["var"] * 2 * (lines == 1 and contracts != "free")
    price_kinds = (
        other_kinds + ["expected_value"] * 3 + ["var"] * (towers and (lines == 1 or basis == "per_line"))
    )
    premium = {"principle": measure(rng, price_kinds, equal_chances=equal), "basis": basis}
    if basis == "per_line" and rng.random() < 0.25:
        premium["lines"] = {"line0": measure(rng, price_kinds)}
    if rng.random() < 0.5:
        premium["max"] = mean * rng.uniform(0.05, 0.8)
    if rng.random() < 0.2:
        premium["min"] = premium.get("max", 4 * mean) * rng.uniform(0.1, 1.0)
    problem = {
        "type": "transfer",
        "losses": sample,
        "contracts": contracts,
        "insurer": {"risk": measure(rng, insurer_kinds, strong=True, equal_chances=equal)},
        "premium": premium,
    }
    if rng.random() < 0.6:
        weight = pick(rng, [0.0, 0.2, 0.2, 0.5, 0.8, 1.0])
        risk = measure(rng, other_kinds + ["var"] * (towers and lines == 1), equal_chances=equal)
        problem["insurer"]["weight"], problem["reinsurer"] = 1 - weight, {"risk": risk, "weight": weight}
    if beliefs:
        problem["models"] = {name: {"type": "weights", "weights": whole_weights(rng, size)} for name in "ab"}
        problem["models"]["data"] = {"type": "empirical"}
        problem["insurer"]["beliefs"] = pick(rng, [["a"], ["a", "b"], ["a", "b", "data"]])
        problem.setdefault("reinsurer", {})["beliefs"] = pick(rng, [["data"], ["b", "data"]])
    if towers and rng.random() < 0.25:
        terms = {"min_attachment": rng.uniform(0, 1), "max_exhaustion": rng.uniform(1, 6), "max_share": 0.7}
        problem["terms"] = {"line0": {key: value for key, value in terms.items() if rng.random() < 0.7}}
    return {"problem": problem, "options": {"gap": 1e-6}}


def group(rng, entities, contracts, size=None, kinds=CONVEX, limited=0.7):
    sample = losses(rng, entities, size or int(rng.integers(4, 13)))
    stated = {name: {"risk": measure(rng, kinds, strong=rng.random() < 0.7)} for name in sample["lines"]}
    for entity in stated.values():
        if rng.random() < limited:
            entity["transfer_limit"] = {
                pick(rng, ["share", "amount"]): round(float(rng.uniform(0.0, 0.6)), 2)
            }
    return {
        "problem": {"type": "group", "losses": sample, "contracts": contracts, "entities": stated},
        "options": {"gap": 1e-6},
    }


def _book(rng, lines, size):
    shared = rng.standard_normal(size)
    drawn = {
        f"line{line}": np.exp(0.5 * shared + rng.standard_normal(size)) * (rng.random(size) > 0.15)
        for line in range(lines)
    }
    premium = {"principle": measure(rng, ["expected_value", "proportional_hazard", "wang"])}
    if rng.random() < 0.7:
        premium["max"] = float(sum(drawn.values()).mean() * rng.uniform(0.1, 0.7))
    return {
        "type": "transfer",
        "losses": {"lines": {name: line.tolist() for name, line in drawn.items()}},
        "premium": premium,
    }


def var_of_several_lines(rng):
    problem = _book(rng, pick(rng, [2, 3]), pick(rng, [20, 30, 40]))
    return {
        "problem": {**problem, "insurer": {"risk": {"type": "var", "level": pick(rng, [0.8, 0.9, 0.95])}}}
    }


def few_layers(rng):
    """Several lines under CVaR, or one whose price crosses the insurer's distortion again and again."""
    lines = pick(rng, [1, 2, 2, 3])
    problem = _book(rng, lines, 30 if lines == 1 else 14)
    risk = {"type": "cvar", "level": pick(rng, [0.7, 0.85])}
    if lines == 1:
        chances = np.array([0, *np.sort(rng.uniform(0.03, 0.9, 4)), 1])
        risk = {"type": "distortion", "points": np.column_stack([chances, chances**0.45]).tolist()}
        problem["premium"]["principle"] = {"type": "proportional_hazard", "power": rng.uniform(0.46, 0.5)}
    terms = {name: {"max_layers": pick(rng, [1, 1, 2])} for name in problem["losses"]["lines"]}
    return {"problem": {**problem, "insurer": {"risk": risk}, "terms": terms}}
