"""The paper's problems at scale.

python -m benchmarks.one_line
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measuring import Run, apart, measure, print_table, proved, quickest, same_objective

CVAR = {"type": "cvar", "level": 0.95}
PRICE = {"type": "proportional_hazard", "power": 0.8}
MODELS = {
    "data": {"type": "empirical"},
    **{
        family: {"type": "fitted", "family": family} for family in ("lognormal", "gamma", "weibull", "pareto")
    },
}
VARIANTS = {
    "3.2": {"risk": CVAR, "contracts": "free"},
    "3.3": {"contracts": "retained_monotone"},
    "3.3 with Sd loading 1.5": {"contracts": "retained_monotone", "spread": 1.5},
    **{
        f"3.4 of order {order}": {
            "contracts": "retained_monotone",
            "principle": {"type": "fischer", "loading": 0.9, "order": order},
        }
        for order in (1, 2)
    },
}
# The optimal layer ends at the 95% VaR. That is a knot of the grids of 20 and 200, and not of 50 or 150.
GRIDS = (20, 50, 150, 200)


def paper(
    size: int,
    risk: dict | None = None,
    principle: dict = PRICE,
    contracts: str = "comonotone",
    spread: float = 0.5,
) -> dict:
    """Problem 3.1 as Section 5.1 sets it, unless told otherwise."""
    problem = {
        "type": "transfer",
        "losses": {"lines": {"loss": 2000 * np.random.default_rng(1).pareto(3, size)}},
        "contracts": contracts,
        "insurer": {"risk": risk or {"type": "var", "level": 0.95}, "weight": 0.8},
        "reinsurer": {"risk": {"type": "mean_sd", "loading": spread, "unbiased": True}, "weight": 0.2},
        "premium": {"principle": principle, "max": 5000},
    }
    return {"problem": problem, "options": {"gap": 1e-6}}


def problem_3_5(size: int) -> dict:
    problem = paper(size, CVAR, contracts="free")["problem"]
    problem["losses"]["lines"]["second"] = np.random.default_rng(2).lognormal(6.5, 1.0, size)
    problem["premium"]["basis"], problem["reinsurer"]["risk"]["independent_lines"] = "aggregate", True
    return {"problem": problem, "options": {"gap": 1e-5}}


def problem_4_1(size: int, models: int) -> dict:
    request = paper(
        size, {"type": "proportional_hazard", "power": 0.5}, {"type": "expected_value", "loading": 0.3}
    )
    request["problem"]["reinsurer"]["risk"] = {"type": "mean_sd", "loading": 0.1}
    request["problem"]["models"] = dict(list(MODELS.items())[:models])
    return request


def rivals(base: Run) -> Iterator[tuple[str, ...]]:
    from benchmarks import direct

    def row(name: str, seconds: float, objective: float) -> tuple[str, ...]:
        shortfall = (objective - base.objective) / base.objective
        return (
            name,
            f"{seconds:.3f}",
            f"{seconds / base.seconds:.1f}",
            f"{objective:,.3f}",
            f"{shortfall:.1e}",
        )

    request = paper(100_000)
    yield "Cedant", f"{base.seconds:.3f}", "1", f"{base.objective:,.3f}", ""
    for layers in GRIDS:
        seconds, objective = apart(quickest, direct.problem_3_1_on_a_grid, request, "CLARABEL", layers)
        # A tower on a grid is a valid contract, so it can't beat the optimum.
        assert objective >= base.objective * (1 - 2e-6), (layers, objective, base)
        yield row(f"cvxpy, a fixed grid of {layers} layers", seconds, objective)
    seconds, objective = apart(quickest, direct.problem_3_1, request, "CLARABEL")
    same_objective(base, objective, 1e-4)
    yield row("cvxpy, an unknown for each scenario", seconds, objective)


def rows(base: Run) -> Iterator[tuple[str, ...]]:
    yield "3.1 at 100,000", f"{base.seconds:.3f}", f"{base.sorts:.1f} sorts"
    run = proved(measure(partial(paper, 1_000_000)))
    yield "3.1 at 1,000,000", f"{run.seconds:.2f}", f"{run.sorts:.1f} sorts, {run.gigabytes:.2f} GB"

    for name, changes in VARIANTS.items():
        run = proved(measure(partial(paper, 100_000, **changes)))
        yield f"{name} at 100,000", f"{run.seconds:.3f}", f"{run.seconds / base.seconds:.1f} times 3.1"

    run = measure(partial(problem_3_5, 2000))
    yield "3.5 at 2,000, gap 1e-5", f"{run.seconds:.2f}", f"`{run.status}`"

    one, five = (proved(measure(partial(problem_4_1, 100_000, models))) for models in (1, 5))
    against = f"{five.seconds / one.seconds:.1f} times one model"
    yield "4.1 with 5 models at 100,000", f"{five.seconds:.2f}", against


def main() -> None:
    base = proved(measure(partial(paper, 100_000)))
    print_table(["problem", "seconds", "measured"], rows(base))
    print()
    print_table(["model", "seconds", "times Cedant's", "objective", "shortfall"], rivals(base))


if __name__ == "__main__":
    main()
