"""The request bodies as /docs shows them, with examples that run."""

from typing import Any

PARETO = {"family": "pareto", "shape": 3, "scale": 2000}
LOGNORMAL = {"family": "lognormal", "mean": 1000, "cv": 1.732}
TWO_LINES = {
    "simulate": {
        "scenarios": 2000,
        "seed": 1,
        "lines": {"motor": LOGNORMAL, "property": PARETO},
        "copula": {"family": "gaussian", "correlation": 0.3},
    }
}
ONE_LINE = {
    "type": "transfer",
    "losses": {"lines": {"property": [0, 40, 75, 120, 310, 480, 950.5, 1400, 3100, 7200]}},
    "insurer": {"risk": {"type": "cvar", "level": 0.8}},
    "premium": {"principle": {"type": "expected_value", "loading": 0.5}},
}
SIMULATED = {
    **ONE_LINE,
    "losses": {"simulate": {"scenarios": 2000, "seed": 1, "lines": {"property": PARETO}}},
}
BOOK = {
    "type": "transfer",
    "losses": TWO_LINES,
    "insurer": {"risk": {"type": "cvar", "level": 0.99}},
    "premium": {"principle": {"type": "wang", "shift": 0.3}, "max": 400},
}
ENTITY = {"risk": {"type": "cost_of_capital", "rate": 0.06, "level": 0.99}, "transfer_limit": {"share": 0.4}}
BELIEFS = {"observed": {"type": "empirical"}, "fitted": {"type": "fitted", "family": "lognormal"}}

STORMS = {"frequency": 0.8, "severity": {"family": "pareto", "shape": 2.5, "scale": 30e6}}
QUOTES = {
    "type": "programme",
    "losses": {"simulate_events": {"years": 5000, "seed": 1, "lines": {"wind": STORMS}}},
    "covers": {
        "30m xs 20m": {"attachment": 20e6, "limit": 30e6, "reinstatements": [1.0], "premium": 4.9e6},
        "50m xs 50m": {"attachment": 50e6, "limit": 50e6, "reinstatements": [1.0], "rate_on_line": 0.07},
        "400m xs 100m": {"attachment": 100e6, "limit": 400e6, "reinstatements": [], "premium": 4.5e6},
    },
    "appetite": {"capital": {"risk": {"type": "cvar", "level": 0.99}, "of": "retained", "max": 150e6}},
}
TOWER = {
    **QUOTES,
    "towers": {"cat": {"reinstatements": [1.0], "holes": True}},
    "price": {"principle": {"type": "market"}},
    "share_step": 0.05,
}

EXAMPLES: dict[str, dict[str, Any]] = {
    "Which quotes to take, within a risk appetite": {"problem": QUOTES, "labels": {"book": "property"}},
    "Which layers to ask for, at the price that the quotes imply": {"problem": TOWER},
    "A stop-loss on one line": {"problem": ONE_LINE},
    "Two simulated lines under a budget": {"problem": BOOK},
    "The worst case over two models": {"problem": {**SIMULATED, "models": BELIEFS}},
    "A group of two entities": {
        "problem": {"type": "group", "losses": TWO_LINES, "entities": {"motor": ENTITY, "property": ENTITY}}
    },
    "What each unit of budget buys": {
        "problem": SIMULATED,
        "study": {"type": "frontier", "over": "premium_max", "points": 5},
    },
    "How stable the layer is": {
        "problem": SIMULATED,
        "study": {"type": "stability", "sizes": [150, 500], "replications": 20, "seed": 1},
    },
}

# The routes read their bodies themselves, so FastAPI can't tell their schemas.
REQUEST = {"schema": {"$ref": "#/components/schemas/Request"}}
REQUEST_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {
                **REQUEST,
                "examples": {summary: {"value": request} for summary, request in EXAMPLES.items()},
            }
        },
    }
}

FILE = {"type": "string", "format": "binary"}
PLAN = {"type": "string", "description": "As the parameter `plan`, for one that is too long for a URL."}
FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "multipart/form-data": {
                "schema": {"type": "object", "required": ["file"], "properties": {"file": FILE, "plan": PLAN}}
            },
            "application/octet-stream": {"schema": FILE},
            "text/csv": {
                "schema": {"type": "string"},
                "example": "motor,property\n120,40\n0,3100\n950.5,75\n",
            },
        },
    }
}
