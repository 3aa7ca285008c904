"""The paper's problems at scale.

python -m benchmarks.one_line
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measuring import apart, measure, print_table, proved, same_objective

CVAR = {"type": "cvar", "level": 0.95}
PRICE = {"type": "proportional_hazard", "power": 0.8}
MODELS = {
    "data": {"type": "empirical"},
    **{
        family: {"type": "fitted", "family": family} for family in ("lognormal", "gamma", "weibull", "pareto")
    },
}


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


def rows() -> Iterator[tuple[str, ...]]:
    from benchmarks import direct

    base = proved(measure(partial(paper, 100_000)))
    seconds, objective = apart(direct.problem_3_1, paper(100_000), "CLARABEL")
    same_objective(base, objective, 1e-4)
    against = f"{seconds / base.seconds:.0f} times faster than a direct model's {seconds:.1f} s"
    yield "3.1 at 100,000", f"{base.seconds:.3f}", against, "50 times"

    run = proved(measure(partial(paper, 1_000_000)))
    yield (
        "3.1 at 1,000,000",
        f"{run.seconds:.2f}",
        f"{run.sorts:.1f} sorts, {run.gigabytes:.2f} GB",
        "10 sorts, 1 GB",
    )

    variants = {
        "3.2": {"risk": CVAR, "contracts": "free"},
        "3.3": {"contracts": "retained_monotone"},
        "3.3, Sd loading 1.5,": {"contracts": "retained_monotone", "spread": 1.5},
        **{
            f"3.4, order {order},": {
                "contracts": "retained_monotone",
                "principle": {"type": "fischer", "loading": 0.9, "order": order},
            }
            for order in (1, 2)
        },
    }
    for name, changes in variants.items():
        run = proved(measure(partial(paper, 100_000, **changes)))
        yield (
            f"{name} at 100,000",
            f"{run.seconds:.3f}",
            f"{run.seconds / base.seconds:.1f} times 3.1",
            "10 times",
        )

    run = measure(partial(problem_3_5, 2000))
    yield "3.5 at 2,000", f"{run.seconds:.2f}", f"`{run.status}`, gap {run.gap:.0e}", "gap 1e-5"

    one, five = (proved(measure(partial(problem_4_1, 100_000, models))) for models in (1, 5))
    yield (
        "4.1 with 5 models at 100,000",
        f"{five.seconds:.2f}",
        f"{five.seconds / one.seconds:.1f} times one model",
        "10 times",
    )


if __name__ == "__main__":
    print_table(["problem", "seconds", "measured", "target"], rows())
