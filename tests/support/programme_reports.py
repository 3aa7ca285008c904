"""A request for each kind of programme that must be presented."""

import numpy as np

# Ten years by hand. Year 3 has three events, which use up 20 xs 10 and its one reinstatement.
EVENTS = {"years": 10, "year": [1, 3, 3, 3, 7], "lines": {"wind": [15.0, 40.0, 25.0, 50.0, 100.0]}}
LOW = {"attachment": 10, "limit": 20, "reinstatements": [1.0], "premium": 8}
HIGH = {"attachment": 30, "limit": 70, "reinstatements": [], "premium": 15}
WORST_YEAR = {"risk": {"type": "cvar", "level": 0.9}, "of": "retained"}


def programme(losses=None, *, options=None, **problem):
    return {
        "problem": {"type": "programme", "losses": losses or {"events": EVENTS}, **problem},
        "options": options or {},
    }


def catastrophes(years=2000, seed=1):
    wind = {"frequency": 0.9, "severity": {"family": "pareto", "shape": 2.2, "scale": 9e6}}
    quake = {"frequency": 0.12, "severity": {"family": "pareto", "shape": 1.9, "scale": 16e6}}
    return {"simulate_events": {"years": years, "seed": seed, "lines": {"wind": wind, "quake": quake}}}


def quotes(**more):
    layers = {
        "cat 1": (10e6, 10e6, 0.23),
        "cat 2": (20e6, 20e6, 0.105),
        "cat 3": (40e6, 40e6, 0.045),
        "cat 4": (80e6, 70e6, 0.021),
    }
    return {
        name: {
            "attachment": attachment,
            "limit": limit,
            "reinstatements": [1.0],
            "rate_on_line": rate,
            **more,
        }
        for name, (attachment, limit, rate) in layers.items()
    }


def capital(most, **more):
    return {"capital": {"risk": {"type": "cvar", "level": 0.99}, "max": most, **more}}


def mixed(years=2000):
    """Events beside annual totals, with inuring, a cover in force, models and a budget."""
    motor = {"lines": {"motor": np.random.default_rng(2).gamma(30, 1e6, years).tolist()}}
    cat = ["wind", "quake"]
    covers = quotes(on=cat) | {
        "quota share": {"on": cat, "share": 0.2, "commission": 0.25, "premium": 14e6},
        "stop loss": {
            "basis": "annual",
            "attachment": 60e6,
            "limit": 40e6,
            "premium": 1.2e6,
            "on": ["motor"],
        },
        "motor layer": {"on": ["motor"], "attachment": 35e6, "limit": 15e6, "premium": 0.6e6},
    }
    event = {"risk": {"type": "cvar", "level": 0.98}, "of": "occurrence", "max": 70e6, "lines": cat}
    return programme(
        {"combine": [catastrophes(years), motor]},
        covers=covers,
        minimise={"type": "cost_of_capital", "rate": 0.1, "level": 0.99},
        appetite=capital(160e6) | {"one event": event},
        models={
            "as modelled": {"type": "empirical"},
            "warm seas": {"type": "scaled", "factor": {"wind": 1.2}},
        },
        budget=7e6,
    )


def designed(years=2000):
    """A tower, priced from quotes that are not themselves on offer."""
    return programme(
        catastrophes(years),
        covers=quotes(max_share=0),
        towers={
            "cat": {
                "reinstatements": [1.0],
                "edges": [5e6, 10e6, 15e6, 25e6, 40e6, 60e6, 100e6, 150e6, 250e6],
            }
        },
        price={"principle": {"type": "fitted", "family": "power_curve"}},
        appetite=capital(80e6),
        options={"gap": 1e-3},
    )


SCORED = programme(covers={"low": LOW | {"share": 0.5}, "high": HIGH | {"share": 1}})
CHOSEN = programme(
    covers={"low": LOW, "high": HIGH, "dear": HIGH | {"premium": 40}},
    appetite={"worst": WORST_YEAR | {"max": 100}},
)
PROGRAMMES = {
    "scored": SCORED,
    "chosen": CHOSEN,
    "broken": programme(covers=SCORED["problem"]["covers"], appetite={"worst": WORST_YEAR | {"max": 20}}),
    "out of reach": programme(
        covers={"low": LOW, "high": HIGH}, appetite={"worst": WORST_YEAR | {"max": 20}}
    ),
    "nothing bought": programme(covers={"low": LOW, "high": HIGH}),
    "no events": programme({"events": {"years": 3, "year": [], "lines": {"wind": []}}}, covers={"low": LOW}),
    "least premium": programme(catastrophes(), covers=quotes(), minimise="premium", appetite=capital(90e6)),
    "unknown": programme(
        catastrophes(),
        covers=quotes(),
        appetite={"solvency": {"risk": {"type": "var", "level": 0.99}, "of": "retained", "max": 45e6}},
        options={"time_limit": 1e-9},
    ),
    "mixed": mixed(),
    "designed": designed(),
}


def light_years(years=4000):
    """A tail light enough for a limit's figure to be known well from few years."""
    wind = {"frequency": 0.9, "severity": {"family": "lognormal", "mu": 15.5, "sigma": 0.9}}
    return {"simulate_events": {"years": years, "seed": 1, "lines": {"wind": wind}}}
