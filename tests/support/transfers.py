"""Short ways to state and solve a transfer."""

import numpy as np

import cedant

CVAR = {"type": "cvar", "level": 0.95}


def pareto(size, seed=1):
    return 2000 * np.random.default_rng(seed).pareto(3, size)


def loaded(loading):
    return {"type": "expected_value", "loading": loading}


def transfer(losses, risk=CVAR, principle=None, *, premium=(), options=(), weights=None, **problem):
    """`losses` are one line's, or a dict of lines. Other keywords are fields of the problem."""
    lines = losses if isinstance(losses, dict) else {"loss": losses}
    problem = {
        "type": "transfer",
        "losses": {"lines": lines, "weights": weights},
        "insurer": {"risk": risk},
        "premium": {"principle": principle or loaded(0.3), **dict(premium)},
        **problem,
    }
    return {"problem": problem, "options": dict(options)}


def solved(*arguments, **keywords):
    return cedant.solve(transfer(*arguments, **keywords))


def constraint(result, name):
    return next(found for found in result.diagnostics.constraints if found.name == name)
