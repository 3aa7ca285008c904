"""Small programmes for the tests of studies, and their figures by the literal formulation."""

import numpy as np

import cedant
from tests.support import literal_programme as literal

CVAR = {"type": "cvar", "level": 0.8}
CAPITAL = {"type": "cost_of_capital", "level": 0.8, "rate": 0.7}
LOADED = {"principle": {"type": "expected_value", "loading": 0.4}}
QUOTES = {
    "low": {"attachment": 5, "limit": 10, "reinstatements": [1.0], "premium": 6.0, "commission": 0.1},
    "mid": {"attachment": 15, "limit": 15, "reinstatements": [1.0], "rate_on_line": 0.26},
    "top": {"attachment": 30, "limit": 40, "reinstatements": [], "premium": 3.8},
}
TOWER = {"edges": [4, 10, 25, 60], "max_layers": 2, "reinstatements": [0.5], "pro_rata_time": True}


def events(years=60, seed=0, weights=None):
    random = np.random.default_rng(seed)
    count = 2 * years
    table = {
        "years": years,
        "year": random.integers(1, years + 1, count).tolist(),
        "time": random.random(count).tolist(),
        "lines": {line: (4 * random.pareto(1.8, count)).clip(max=90).tolist() for line in ("wind", "quake")},
    }
    return {"events": table} | ({} if weights is None else {"weights": list(weights)})


def only(losses, kept):
    """The years that a mask keeps, renumbered."""
    table, numbers = losses["events"], np.cumsum(kept)
    rows = [row for row, year in enumerate(table["year"]) if kept[year - 1]]
    few = {
        "years": int(kept.sum()),
        "year": [int(numbers[table["year"][row] - 1]) for row in rows],
        "time": [table["time"][row] for row in rows],
        "lines": {line: [own[row] for row in rows] for line, own in table["lines"].items()},
    }
    return {"events": few} | ({"weights": np.array(losses["weights"])[kept]} if "weights" in losses else {})


def programme(**fields):
    offers = {} if "towers" in fields else {"covers": QUOTES}
    return {"type": "programme", "losses": events(), "minimise": CAPITAL} | offers | fields


def capped(most, **fields):
    """The least mean cost within an appetite."""
    appetite = {"tail": {"risk": CVAR, "of": "retained", "max": most}}
    return programme(minimise={"type": "expected_value"}, appetite=appetite) | fields


def studied(problem, on_progress=None, **study):
    return cedant.solve({"problem": problem, "study": study, "options": {"gap": 1e-7}}, on_progress)


def bought_in(problem, result):
    """Each cover and layer of a result or a fold, with its premium there and its share."""
    held = [(cover, result.covers[name]) for name, cover in problem.get("covers", {}).items()]
    for name, tower in problem.get("towers", {}).items():
        held += [
            (literal.layer_of(tower, one.attachment, one.limit), one) for one in result.towers[name].layers
        ]
    return [(cover, found.full_premium, found.share) for cover, found in held]


def objective_of(problem, bought):
    return literal.statement(literal.Numbers(), problem, literal.models_of(problem), bought)[0]


def figure_of(problem, bought, name):
    """An appetite's, under its worst model."""
    cap, maths = problem["appetite"][name], literal.Numbers()
    return max(
        literal.measure_of(maths, cap["risk"], model.figure(maths, bought, cap["of"]), model.probabilities)
        for model in literal.models_of(problem)
    )
