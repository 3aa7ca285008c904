"""Small requests for the tests of beliefs and studies, and plain-NumPy measures to check them by."""

import numpy as np
import pytest

from cedant.errors import InvalidRequest
from cedant.request import parse_request

PARETO = {"family": "pareto", "shape": 3, "scale": 2000}


def pareto_losses(size, seed=0):
    return 2000 * np.random.default_rng(seed).pareto(3, size)


def transfer(losses, weights=None, **changes):
    """CVaR 90% against an expected-value price. `losses` is one line, a dict of lines, or a simulation."""
    lines = losses if isinstance(losses, dict) else {"loss": losses}
    return {
        "type": "transfer",
        "losses": lines if "simulate" in lines else {"lines": lines, "weights": weights},
        "insurer": {"risk": {"type": "cvar", "level": 0.9}},
        "premium": {"principle": {"type": "expected_value", "loading": 0.5}},
    } | changes


def simulated(scenarios, **lines):
    return {"simulate": {"scenarios": scenarios, "lines": lines or {"loss": PARETO}}}


def refusal_of(request, action=parse_request):
    with pytest.raises(InvalidRequest) as caught:
        action(request)
    (error,) = caught.value.errors
    return error


def cvar(outcomes, level, weights=None):
    excesses = np.maximum(outcomes[None, :] - outcomes[:, None], 0)
    return (outcomes + np.average(excesses, axis=1, weights=weights) / (1 - level)).min()


def paid_by(layers, losses):
    return sum(
        (layer["share"] * np.clip(losses - layer["attachment"], 0, layer["limit"]) for layer in layers),
        start=np.zeros(len(losses)),
    )


def objective_of(layers, losses, weights=None):
    """Of `transfer`'s problem."""
    ceded = paid_by(layers, losses)
    return cvar(losses - ceded, 0.9, weights) + 1.5 * np.average(ceded, weights=weights)
