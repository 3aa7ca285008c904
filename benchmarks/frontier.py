"""Twenty points of a frontier on one line of a million scenarios, against one solve of the same problem."""

import time

import numpy as np

import cedant

SCENARIOS, POINTS = 1_000_000, 20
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


def one_solve(size, terms):
    losses = {"lines": {"loss": 2000 * np.random.default_rng(1).pareto(3, size)}}
    return {"problem": {"type": "transfer", "losses": losses, **terms}}


def whole_frontier(size, terms, over):
    return one_solve(size, terms) | {"study": {"type": "frontier", "over": over, "points": POINTS}}


def timed(request):
    """The best of three runs, and the outcome."""
    parsed, times = cedant.Request.model_validate(request), []
    for _ in range(3):
        started = time.perf_counter()
        outcome = cedant.solve(parsed)
        times.append(time.perf_counter() - started)
    return min(times), outcome


def main():
    print("| problem | frontier over | one solve, s | 20 points, s | ratio | points optimal |")
    print("|---|---|--:|--:|--:|--:|")
    for name, terms, over in CASES:
        one, _ = timed(one_solve(SCENARIOS, terms))
        many, frontier = timed(whole_frontier(SCENARIOS, terms, over))
        optimal = sum(point.status == "optimal" for point in frontier.points)
        print(f"| {name} | `{over}` | {one:.2f} | {many:.2f} | {many / one:.1f} | {optimal} |")


if __name__ == "__main__":
    main()
