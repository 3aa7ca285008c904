"""How much is proved under VaR 99.5%, and how soon. All of it takes a quarter of an hour.

python -m benchmarks.var_proof [covers] [towers] [small] [few] [transfer]
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import cedant
from benchmarks import books, event_books
from benchmarks.measuring import WARM_UP, fastest, print_table
from benchmarks.programme_rivals import direct_var
from cedant.models import Progress

Row = tuple[str, ...]
SEEDS, DIRECT_SECONDS = range(3), 300.0


@dataclass(frozen=True)
class Timed:
    """Times are the processor's."""

    result: cedant.Result
    seconds: float
    sort: float
    objectives: list[tuple[float, float]]  # Each report's time, and the best objective by then.

    def row(self, name: str, seed: int, *more: str) -> Row:
        found = self.result.diagnostics
        unproved = found.gap if self.result.margin is None else found.margin_gap
        took = f"{self.seconds:.1f}", f"{self.seconds / self.sort:,.0f}"
        return name, str(seed), f"{unproved:.1%}", *took, ", ".join([f"`{found.ending}`", *more])

    def within_a_percent(self) -> str:
        near = self.result.objective + 0.01 * self.result.margin
        seconds = next(seconds for seconds, objective in self.objectives if objective <= near)
        return f"within 1% of its margin after {seconds:.1f} s ({seconds / self.sort:.0f} sorts)"


def timed(request: dict, **options: object) -> Timed:
    losses, objectives = request["problem"]["losses"], []
    lines = [sum(losses["events"]["lines"].values())] if "events" in losses else losses["lines"].values()
    sort = sum(fastest(lambda line=line: np.argsort(line), 0.3)[0] for line in lines)
    started = time.process_time()

    def note(progress: Progress) -> None:
        if progress.objective is not None:
            objectives.append((time.process_time() - started, progress.objective))

    result = cedant.solve({**request, "options": request["options"] | options}, on_progress=note)
    return Timed(result, time.process_time() - started, sort, objectives)


def covers() -> Iterator[Row]:
    for seed in SEEDS:
        request = event_books.least_margin_under_var(15, 100_000, seed=seed)
        long = timed(request, time_limit=60, stop_early=False)
        yield long.row("15 covers x 100,000, all of 60 s", seed, long.within_a_percent())
        yield timed(request, time_limit=10).row("The same in 10 s", seed)
        yield timed(request).row("The same with the defaults", seed)


def towers() -> Iterator[Row]:
    for seed in SEEDS:
        yield timed(event_books.towers_under_var(3, 100_000, seed), time_limit=120).row(
            "3 towers x 100,000, in 120 s", seed
        )


def small() -> Iterator[Row]:
    for seed in SEEDS:
        request = event_books.least_margin_under_var(15, 10_000, seed=seed)
        ours, started = timed(request), time.process_time()
        objective, bound = direct_var(request["problem"], DIRECT_SECONDS)
        times = (time.process_time() - started) / ours.seconds
        assert (
            bound <= ours.result.objective * (1 + 1e-6) and ours.result.diagnostics.lower_bound <= objective
        )
        yield ours.row("15 covers x 10,000", seed, f"{times:.1f} times faster than a direct MILP")


def few() -> Iterator[Row]:
    for lines in (2, 3):
        yield timed(event_books.least_margin_under_var(5, 1_000_000, lines)).row(
            f"5 covers on {lines} lines x 1,000,000", 0
        )


def transfer() -> Iterator[Row]:
    for seed in SEEDS:
        yield timed(books.book(5, 100_000, 1e-5, "var", 0.995, seed)).row(
            "A transfer of 5 lines x 100,000", seed
        )


if __name__ == "__main__":
    cedant.solve(WARM_UP)
    parts = {part.__name__: part for part in (covers, towers, small, few, transfer)}
    rows = (row for name in sys.argv[1:] or parts for row in parts[name]())
    print_table(["problem", "seed", "unproved", "seconds", "sorts", "ending"], rows)
