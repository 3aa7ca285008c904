"""Contracts that are not towers, groups, and a smooth measure under several beliefs.

python -m benchmarks.corners [--release CHECKOUT] [--rows TEXT ...] [--seeds N]

Times are processor seconds. A release needs about five minutes for each seed.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import books
from benchmarks.against_release import HERE, Solver, solver_in
from benchmarks.measuring import print_table

# Each line's mean where it has a loss, its lognormal sigma, and the probability that it has one.
LINES = [(10_000, 0.8, 1.0), (3000, 1.0, 1.0), (100, 1.2, 1.0), (5000, 1.5, 0.1), (1000, 1.3, 0.2)]


def uneven_lines(lines: int, size: int, seed: int) -> dict[str, np.ndarray]:
    """A Gaussian copula of 0.36. Sizes differ a hundredfold, and two lines in five are mostly zeros."""
    random = np.random.default_rng(seed)
    shared, drawn = random.standard_normal(size), {}
    for line in range(lines):
        mean, sigma, probability = LINES[line % len(LINES)]
        normal = 0.6 * shared + 0.8 * random.standard_normal(size)
        drawn[f"line{line}"] = (
            mean * np.exp(sigma * normal - sigma**2 / 2) * (random.random(size) < probability)
        )
    return drawn


def transfer(contracts: str, size: int, seed: int) -> dict:
    losses = uneven_lines(5, size, seed)
    budget = 0.1 * sum(line.mean() for line in losses.values())
    problem = {
        "type": "transfer",
        "losses": {"lines": losses},
        "contracts": contracts,
        "insurer": {"risk": {"type": "cvar", "level": 0.99}},
        "premium": {"principle": {"type": "wang", "shift": 0.3}, "max": budget},
    }
    return {"problem": problem}


def group(entities: int, size: int, seed: int) -> dict:
    losses = uneven_lines(entities, size, seed)
    stated = {
        name: {
            "risk": {"type": "cost_of_capital", "rate": 0.06 + 0.01 * (3 * index % 7), "level": 0.99},
            "transfer_limit": {"share": 0.4},
        }
        for index, name in enumerate(losses)
    }
    return {
        "problem": {"type": "group", "losses": {"lines": losses}, "contracts": "free", "entities": stated}
    }


# From a seed to a request.
ROWS: dict[str, Callable[[int], dict]] = {
    "`free`, 5 x 20,000": partial(transfer, "free", 20_000),
    "`free`, 5 x 100,000": partial(transfer, "free", 100_000),
    "`retained_monotone`, 5 x 20,000": partial(transfer, "retained_monotone", 20_000),
    "`retained_monotone`, 5 x 100,000": partial(transfer, "retained_monotone", 100_000),
    "Group, 5 x 20,000": partial(group, 5, 20_000),
    "Group, 5 x 100,000": partial(group, 5, 100_000),
    "Group, 10 x 100,000": partial(group, 10, 100_000),
    "The paper's group at 1,000,000": partial(books.papers_group, 1_000_000),
    "5 x 100,000: Wang, `mean_sd`, 3 beliefs, gap 1e-4": partial(books.robust_book, 100_000),
}


def sort_seconds(request: dict) -> float:
    """The time to argsort every line once, at the best of five tries."""

    def once() -> float:
        started = time.process_time()
        for line in request["problem"]["losses"]["lines"].values():
            np.argsort(line)
        return time.process_time() - started

    return min(once() for _ in range(5))


def _span(figures: list[float], style: str) -> str:
    return " to ".join(dict.fromkeys(format(end(figures), style) for end in (min, max)))


def _statuses(runs: list[dict]) -> str:
    return ", ".join(sorted({f"`{run['status']}`" for run in runs}))


def table_rows(names: list[str], seeds: int, ours: Solver, release: Solver | None) -> Iterator[list[str]]:
    for name in names:
        runs, sorts, old_runs = [], [], []
        for seed in range(seeds):
            request = ROWS[name](seed)
            runs.append(ours(request))
            sorts.append(runs[-1]["cpu"] / sort_seconds(request))
            if release:
                old_runs.append(release(request))
        cells = [name, _span([run["cpu"] for run in runs], ".2f"), _span(sorts, ".0f"), _statuses(runs)]
        if release:
            ratios = [old["cpu"] / new["cpu"] for old, new in zip(old_runs, runs, strict=True)]
            cells += [
                _span([run["cpu"] for run in old_runs], ".1f"),
                _statuses(old_runs),
                _span(ratios, ".1f"),
            ]
        yield cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", type=Path, help="a checkout of a release, to time as well")
    parser.add_argument("--rows", nargs="+", default=[""], metavar="TEXT", help="those whose names hold any")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    names = [name for name in ROWS if any(text.lower() in name.lower() for text in arguments.rows)]
    headings = ["problem", "seconds", "sorts", "status"]
    if arguments.release:
        headings += ["release, s", "its status", "times faster"]
    old = solver_in(arguments.release.resolve()) if arguments.release else nullcontext()
    with old as release, solver_in(HERE.parent) as ours:
        print_table(headings, table_rows(names, arguments.seeds, ours, release))


if __name__ == "__main__":
    main()
