"""A small table of claims and covers on it, for the tests of studies."""

import numpy as np

import cedant
from tests.support.programme_studies import CAPITAL, LOADED, studied

YEARS = 40
random = np.random.default_rng(3)
YEAR, EVENT = random.integers(1, YEARS + 1, 240), random.integers(1, 3, 240)
FIRE, WIND = (4 * random.pareto(1.8, (2, 240))).clip(max=60)
GROSS = np.bincount(YEAR - 1, FIRE + WIND, YEARS)
QUOTA = {"premium": 60, "commission": 0.2, "max_share": 0.5}
RISK = {"basis": "risk", "attachment": 5, "limit": 20, "event_limit": 25}
CAT = {"attachment": 15, "limit": 40}


def claims(kept=None):
    kept = np.ones(YEARS, bool) if kept is None else kept
    rows, lines = kept[YEAR - 1], {"fire": FIRE, "wind": WIND}
    table = {"years": int(kept.sum()), "year": np.cumsum(kept)[YEAR[rows] - 1], "event": EVENT[rows]}
    return {"events": table | {"lines": {name: own[rows] for name, own in lines.items()}}}


def programme(covers, **fields):
    return {
        "type": "programme",
        "losses": claims(),
        "minimise": CAPITAL,
        "price": LOADED,
        "covers": covers,
    } | fields


def compared(problem, **contracts):
    return studied(problem, type="compare", contracts=contracts).contracts


def fixed(problem, shares, premiums=None):
    """A plain solve with nothing to choose, in which every cover inures at its share."""
    covers = {
        name: cover
        | {"share": shares.get(name, 0), "max_share": 1, "share_step": None}
        | ({"premium": premiums[name]} if name in (premiums or {}) else {})
        for name, cover in problem["covers"].items()
    }
    return cedant.solve({"problem": problem | {"covers": covers, "inuring": "deemed"}})
