"""Whole books at capital-model size. It takes several minutes.

python -m benchmarks.books
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measuring import Run, apart, measure, print_table, proved, same_objective


def lines_of(lines: int, size: int, seed: int = 0) -> dict[str, np.ndarray]:
    """Lognormal with sigma from 0.8 to 1.5, a Gaussian copula of 0.25, and from 10% to 40% zeros."""
    random = np.random.default_rng(seed)
    shared, drawn = random.standard_normal(size), {}
    for line in range(lines):
        sigma, normal = 0.8 + 0.175 * (line % 5), 0.5 * shared + 0.75**0.5 * random.standard_normal(size)
        occurs = random.random(size) > 0.1 + 0.1 * (line % 4)
        drawn[f"line{line}"] = 1000 * (1 + line % 3) * np.exp(sigma * normal - sigma**2 / 2) * occurs
    return drawn


def book(
    lines: int, size: int, gap: float = 1e-4, risk: str = "cvar", level: float = 0.99, seed: int = 0
) -> dict:
    losses = lines_of(lines, size, seed)
    budget = 0.4 * sum(line.mean() for line in losses.values())
    problem = {
        "type": "transfer",
        "losses": {"lines": losses},
        "insurer": {"risk": {"type": risk, "level": level}},
        "premium": {"principle": {"type": "proportional_hazard", "power": 0.7}, "max": budget},
    }
    return {"problem": problem, "options": {"gap": gap}}


def robust_book(size: int, seed: int = 0) -> dict:
    request = book(5, size, seed=seed)
    problem, losses = request["problem"], request["problem"]["losses"]["lines"]
    total = sum(losses.values())
    problem["insurer"] = {"risk": {"type": "wang", "shift": 1.0}, "weight": 0.8}
    problem["reinsurer"] = {"risk": {"type": "mean_sd", "loading": 0.3}, "weight": 0.2}
    problem["premium"]["principle"]["power"] = 0.8
    problem["models"] = {
        "data": {"type": "empirical"},
        "heavier book": {"type": "weights", "weights": (1 + total / total.mean()) ** 0.2},
        "heavier first line": {"type": "weights", "weights": (1 + losses["line0"] / 1000) ** 0.4},
    }
    return request


def papers_group(size: int, seed: int = 1) -> dict:
    random, lines, entities = np.random.default_rng(seed), {}, {}
    for name, mean, squared_cv, rate in (("first", 1000, 3, 0.10), ("second", 1500, 1.5, 0.12)):
        variance = np.log1p(squared_cv)
        lines[name] = random.lognormal(np.log(mean) - variance / 2, variance**0.5, size)
        entities[name] = {
            "risk": {"type": "cost_of_capital", "rate": rate, "level": 0.99},
            "transfer_limit": {"share": 0.4},
        }
    return {
        "problem": {"type": "group", "losses": {"lines": lines}, "entities": entities},
        "options": {"gap": 1e-5},
    }


def _row(name: str, run: Run, measured: str = "") -> tuple[str, ...]:
    measured = measured or f"`{run.status}`, {run.sorts:.1f} sorts, {run.gigabytes:.1f} GB"
    return name, f"{run.seconds:.2f}", measured


def _in_turns(shapes: list[tuple[int, int]], turns: int = 3) -> dict[tuple[int, int], Run]:
    """The quickest run of each, taken in rotation so that a slow spell does not pass for poor scaling."""
    rounds = [{shape: measure(partial(book, *shape)) for shape in shapes} for _ in range(turns)]
    return {shape: min((runs[shape] for runs in rounds), key=lambda run: run.seconds) for shape in shapes}


def rows() -> Iterator[tuple[str, ...]]:
    from benchmarks import direct

    run = proved(measure(partial(book, 5, 2000, 1e-6)))
    solvers = {"Clarabel": "CLARABEL", "HiGHS simplex": "HIGHS simplex", "HiGHS interior point": "HIGHS ipm"}
    baselines = {name: apart(direct.book, book(5, 2000), solver) for name, solver in solvers.items()}
    best = min(baselines, key=lambda name: baselines[name])
    same_objective(run, baselines[best][1], 3e-6)
    against = f"{baselines[best][0] / run.seconds:.0f} times faster than {best}, {baselines[best][0]:.1f} s"
    yield _row("5 lines x 2,000, gap 1e-6", run, against)

    runs = _in_turns([(5, 100_000), (5, 1_000_000), (20, 100_000), (20, 1_000_000)])
    for lines, size in [(20, 100_000), (5, 1_000_000), (20, 1_000_000)]:
        yield _row(f"{lines} lines x {size:,}", runs[lines, size])

    run = proved(measure(partial(papers_group, 100_000)))
    seconds, objective = apart(direct.group, papers_group(100_000), "CLARABEL")
    same_objective(run, objective, 1e-4)
    against = f"{seconds / run.seconds:.0f} times faster than Clarabel, {seconds:.0f} s"
    yield _row("The paper's group at 100,000, gap 1e-5", run, against)

    for lines in (5, 20):
        small, large = runs[lines, 100_000], runs[lines, 1_000_000]
        slower, larger = large.seconds / small.seconds, large.gigabytes / small.gigabytes
        growth = f"{slower:.1f} times the time, {larger:.1f} times the memory"
        yield f"Ten times the scenarios, {lines} lines", "", growth


if __name__ == "__main__":
    print_table(["problem", "seconds", "measured"], rows())
