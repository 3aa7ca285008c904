"""Twenty points of a frontier on one line of a million scenarios, against one solve of the same problem."""

import time

import numpy as np

from cedant.dispatch import solve
from cedant.request import parse_request

SCENARIOS, POINTS, TARGET = 1_000_000, 20, 8
CVAR = {"type": "cvar", "level": 0.99}
MEAN_SD = {"type": "mean_sd", "loading": 0.5}
PROBLEM_3_1 = {
    "insurer": {"risk": {"type": "var", "level": 0.95}, "weight": 0.8},
    "reinsurer": {"risk": MEAN_SD, "weight": 0.2},
    "premium": {"principle": {"type": "proportional_hazard", "power": 0.8}, "max": 5000},
}
WANG_PRICE = {"insurer": {"risk": CVAR}, "premium": {"principle": {"type": "wang", "shift": 0.3}, "max": 400}}
CASES = [
    ("CVaR, Wang price", WANG_PRICE, "premium_max"),
    ("Problem 3.1", PROBLEM_3_1, "premium_max"),
    ("Problem 3.1", PROBLEM_3_1, "insurer_weight"),
]


def timed(request):
    """The best of three runs, and the outcome."""
    parsed, times = parse_request(request), []
    for _ in range(3):
        started = time.perf_counter()
        outcome = solve(parsed)
        times.append(time.perf_counter() - started)
    return min(times), outcome


def main():
    losses = {"lines": {"loss": 2000 * np.random.default_rng(1).pareto(3, SCENARIOS)}}
    print("| problem | frontier over | one solve, s | 20 points, s | ratio | target | points optimal |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, terms, over in CASES:
        request = {"problem": {"type": "transfer", "losses": losses, **terms}}
        one, _ = timed(request)
        many, frontier = timed(request | {"study": {"type": "frontier", "over": over, "points": POINTS}})
        optimal = sum(point.status == "optimal" for point in frontier.points)
        print(f"| {name} | `{over}` | {one:.2f} | {many:.2f} | {many / one:.1f} | <= {TARGET} | {optimal} |")


if __name__ == "__main__":
    main()
