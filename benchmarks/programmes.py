"""Programmes: covers under CVaR and towers, beside their rivals. All of it takes six minutes.

python -m benchmarks.programmes [covers] [towers] [rivals]
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import cedant
from benchmarks import event_books as books
from benchmarks import programme_rivals as rivals
from benchmarks.measuring import WARM_UP, Run, fastest, measure, print_table, proved, same_objective

Row = tuple[str, str, str]
WANG = {"principle": {"type": "wang", "shift": 0.4}, "min_rate_on_line": 0.01}
# Our solve gets at most this many seconds, and a rival so many times what it took.
OUR_SECONDS, RIVAL_TIMES = 25.0, 10


def row(name: str, run: Run, *measured: str) -> Row:
    return name, f"{run.seconds:.2g}" if run.seconds < 10 else f"{run.seconds:.0f}", ", ".join(measured)


def in_sorts(name: str, run: Run, *more: str) -> Row:
    return row(name, run, f"{run.sorts:.1f} sorts", f"{run.gigabytes:.1f} GB", *more)


def covers() -> Iterator[Row]:
    def solved(count: int, years: int) -> Run:
        return proved(measure(partial(books.covers_under_cvar, count, years, 10 * years)))

    small, large, wide = solved(20, 100_000), solved(20, 1_000_000), solved(200, 100_000)
    yield in_sorts("20 covers, 100,000 years", small)
    yield in_sorts(
        "20 covers, 1,000,000 years", large, f"{large.seconds / small.seconds:.1f} times the first"
    )
    yield row("200 covers, 100,000 years", wide, f"{wide.seconds / small.seconds:.1f} times the first")
    ours, problem = solved(20, 20_000), books.covers_under_cvar(20, 20_000, 200_000)["problem"]
    seconds, objective = fastest(partial(rivals.direct_cvar, problem))
    same_objective(ours, objective, 1e-4)
    yield row(
        "20 covers, 20,000 years",
        ours,
        f"{seconds / ours.seconds:.0f} times faster than a direct HiGHS model",
    )


def towers() -> Iterator[Row]:
    three = partial(books.towers_under_capital, 3, 100_000, 900_000)
    first, wang = proved(measure(partial(three, 1e-3))), proved(measure(partial(three, 1e-3, WANG)))
    yield in_sorts("3 towers, 100,000 years, 900,000 events, gap 1e-3", first)
    yield in_sorts("The same at the default gap", proved(measure(partial(three, None))))
    yield row(
        "The same at 1e-3 under a Wang price", wang, f"{wang.seconds / first.seconds:.1f} times the first"
    )
    large = proved(measure(partial(books.towers_under_capital, 10, 1_000_000, 10_000_000, 1e-3)))
    yield in_sorts("10 towers, 1,000,000 years, 10,000,000 events, gap 1e-3", large)


def timed(request: dict, seconds: float) -> tuple[float, cedant.Result]:
    request["options"]["time_limit"] = seconds
    started = time.process_time()
    result = cedant.solve(request)
    return time.process_time() - started, result


def against(name: str, request: dict, evolved: Callable[[dict, float], float]) -> Row:
    seconds, result = timed(request, OUR_SECONDS)
    theirs = evolved(request["problem"], RIVAL_TIMES * seconds)
    assert theirs >= result.diagnostics.lower_bound, (theirs, result.diagnostics)
    return name, f"{seconds:.2g}", f"Evolution's objective is {theirs / result.objective - 1:+.1e} of ours"


def rivalled() -> Iterator[Row]:
    yield against(
        "3 towers, gap 1e-3", books.towers_under_capital(3, 100_000, 900_000, 1e-3), rivals.evolved_towers
    )
    yield against(
        "15 covers under VaR, 100,000 years", books.least_margin_under_var(15, 100_000), rivals.evolved_covers
    )


if __name__ == "__main__":
    cedant.solve(WARM_UP)
    parts = {"covers": covers, "towers": towers, "rivals": rivalled}
    for part in sys.argv[1:] or parts:
        print_table(["problem", "seconds", "measured"], parts[part]())
