"""Timing, memory and tables for the engine's benchmarks."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

# Solved first, so that loading the solvers is no part of a time.
WARM_UP = (Path(__file__).parents[1] / "examples" / "paper-3.5.json").read_text()


@dataclass(frozen=True)
class Run:
    seconds: float
    sorts: float  # The seconds, in units of the time to argsort every line once, or all the events.
    gigabytes: float  # The process's peak, with the interpreter, the libraries and the losses.
    status: str
    method: str
    objective: float
    gap: float | None


def fastest(work: Callable[[], Any], budget: float = 3.0) -> tuple[float, Any]:
    """The best of up to five runs, as many as start within the budget."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < budget:
        started = time.perf_counter()
        outcome = work()
        times.append(time.perf_counter() - started)
    return min(times), outcome


def quickest(baseline: Callable[..., tuple[float, float]], *arguments: Any) -> tuple[float, float]:
    """A baseline's seconds and objective, with as many tries as a solve gets."""
    seconds, (_, objective) = fastest(lambda: baseline(*arguments))
    return seconds, objective


def measure(build: Callable[[], dict]) -> Run:
    """Solves the request that `build` makes, from arrays to vectors, in a new process."""
    return apart(_measure, build)


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _measure(build: Callable[[], dict]) -> Run:
    import cedant

    cedant.solve(WARM_UP)
    request = build()
    request["options"] = {**request.get("options", {}), "simple": False}
    losses = request["problem"]["losses"]
    lines = [sum(losses["events"]["lines"].values())] if "events" in losses else losses["lines"].values()
    seconds, summary = fastest(lambda: _summary(cedant.solve(request)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    sorting = sum(fastest(lambda line=line: np.argsort(line), 0.3)[0] for line in lines)
    return Run(seconds, seconds / sorting, peak / 1e9, *summary)


def _summary(result: Any) -> tuple:
    return result.status, result.diagnostics.method, result.objective, result.diagnostics.gap


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"| {' | '.join(headings)} |\n|{'---|' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def proved(run: Run) -> Run:
    assert run.status == "optimal", run
    return run


def same_objective(run: Run, direct: float, tolerance: float) -> None:
    assert abs(run.objective - direct) <= tolerance * abs(direct), (run, direct)
