"""Small random programmes that use every term of a cover, for comparison with the literal formulation."""

import numpy as np

from tests.support import literal_programme as literal

CONVEX = [
    {"type": "cvar", "level": 0.8},
    {"type": "cost_of_capital", "rate": 0.3, "level": 0.9},
    {"type": "wang", "shift": 0.8},
    {"type": "proportional_hazard", "power": 0.5},
    {"type": "mean_sd", "loading": 0.5},
    {"type": "fischer", "loading": 0.8, "order": 2},
    {"type": "expectile", "level": 0.9},
]
WITH_VAR = [
    {"type": "var", "level": 0.85},
    {"type": "cost_of_capital", "rate": 0.6, "level": 0.9, "tail": "var"},
]
PRINCIPLES = [
    {"type": "expected_value", "loading": 0.4},
    {"type": "power_curve", "scale": 1.1, "power": 0.7},
    {"type": "wang", "shift": 0.3},
    {"type": "mean_sd", "loading": 0.2},
    {"type": "cost_of_capital", "rate": 0.1, "level": 0.9},
]
MONEY = {
    "attachment",
    "limit",
    "aggregate_limit",
    "aggregate_deductible",
    "franchise",
    "event_limit",
    "edges",
}
MONEY |= {"premium", "basic", "min", "max", "budget", "max_limit"}


def pick(random, options):
    return options[random.integers(len(options))]


def losses(random, years, rate=2.0):
    """Rounded, so that losses tie with each other and with the edges of layers."""
    count = random.poisson(rate * years)
    lines = {
        name: (10 * random.pareto(1.8, count) * (random.random(count) < 0.7)).clip(0, 300).round()
        for name in "ab"
    }
    table = {
        "years": years,
        "year": random.integers(1, years + 1, count).tolist(),
        "time": random.random(count).round(1).clip(0, 0.9).tolist(),
    }
    return {"events": {**table, "lines": {name: own.tolist() for name, own in lines.items()}}}


def layer(random, on):
    cover = {"on": on, "attachment": pick(random, [0, 5, 10, 20, 30]), "limit": pick(random, [5, 10, 20, 50])}
    cover |= pick(
        random,
        [
            {},
            {"aggregate_limit": 30},
            *({"reinstatements": own} for own in ([], [1.0], [0, 1.5], [1.0, 0.5, 0])),
        ],
    )
    for term in (
        {"aggregate_deductible": 5},
        {"franchise": 12},
        {"pro_rata_time": True},
        {"commission": 0.2},
        {"max_share": 0.7},
    ):
        cover |= term if random.random() < 0.25 else {}
    return cover | pick(
        random, [{}, {}, {"price": {"principle": pick(random, PRINCIPLES)}}, {"rate_on_line": 0.3}]
    )


def covers(random):
    """Rival layers on each line, perhaps under a cover of both that is net of them, and a stop-loss."""
    if random.random() < 0.5:
        return {f"{line}{index}": layer(random, [line]) for line in "ab" for index in range(2)}
    offered = {
        "a": layer(random, ["a"]),
        "b": {"on": ["b"], "max_share": 0.4, "commission": 0.1, "price": {"principle": PRINCIPLES[0]}},
    }
    offered["both"] = {**layer(random, ["a", "b"]), "net_of": ["a", "b"]}
    if random.random() < 0.5:
        offered["stop"] = {"basis": "annual", "attachment": 20, "limit": 40, "net_of": list(offered)}
    return offered


def programme(random, measures=CONVEX, years=30, **offers):
    problem = {
        "losses": losses(random, years),
        "price": {"principle": pick(random, PRINCIPLES), "min_rate_on_line": 0.02},
    }
    problem |= offers or {"covers": covers(random)}
    problem["minimise"] = pick(random, [*measures, {"type": "expected_value"}, "premium"])
    weights = random.integers(1, 4, years).tolist()
    others = [
        {"type": "scaled", "factor": {"a": 1.3}},
        {"type": "losses", "losses": losses(random, years - 7)},
        {"type": "weights", "weights": [1, *weights[1:]]},
    ]
    if random.random() < 0.3:
        problem["models"] = {"own": {"type": "empirical"}, "other": pick(random, others)}
    elif random.random() < 0.3:
        problem["losses"]["weights"] = others[2]["weights"]
    if random.random() < 0.4:
        problem["budget"] = float(random.uniform(3, 20))
    problem["appetite"] = {
        f"cap {n}": appetite(random, problem, pick(random, measures)) for n in range(random.integers(1, 3))
    }
    return problem


def appetite(random, problem, risk):
    of = pick(random, ["cost", "retained", "occurrence"])
    if of == "occurrence" and risk["type"] == "mean_sd":  # Which is not convex.
        of = "retained"
    gross = max(
        literal.measure_of(
            literal.Numbers(), risk, model.figure(literal.Numbers(), [], of), model.probabilities
        )
        for model in literal.models_of(problem)
    )
    return {"risk": risk, "of": of, "max": float(gross * random.uniform(0.8, 1.02))}


def tower(random, on):
    design = {"on": on, "edges": sorted(random.choice([0, 5, 10, 20, 35, 60], 4, replace=False).tolist())}
    design |= {"max_layers": int(random.integers(1, 3)), "holes": bool(random.integers(2))}
    design |= pick(
        random,
        [
            {},
            {"reinstatements": []},
            {"reinstatements": [1.0]},
            {"reinstatements": [0.5, 1], "pro_rata_time": True},
            {"basis": "annual"},
        ],
    )
    return design | pick(random, [{}, {"min_share": 0.6}, {"share_step": 0.5}, {"share_step": 1}])


def in_other_units(value, factor, key=None):
    if not isinstance(value, dict):
        if key in ("sections", "combine"):
            return [in_other_units(own, factor) for own in value]
        return (factor * np.array(value)).tolist() if key in MONEY else value
    if key == "lines":
        return {line: (factor * np.array(losses)).tolist() for line, losses in value.items()}
    return {name: in_other_units(own, factor, name) for name, own in value.items()}
