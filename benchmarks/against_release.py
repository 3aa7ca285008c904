"""Times this tree against a checkout of a release, on the engine's benchmark problems.

python -m benchmarks.against_release CHECKOUT [--full] [--rows TEXT ...] [--cpu]

To add a row, add a line to ROWS.
"""

import argparse
import json
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import books, event_books, frontier, one_line, paper_group, paper_stability, programmes
from benchmarks.measuring import WARM_UP, print_table

HERE = Path(__file__).resolve().parent
FEWEST_TURNS, MOST_TURNS = 3, 15
SECONDS_PER_ROW = 2.5  # Turns beyond the fewest start only within this.


class Row(NamedTuple):
    name: str
    request: Callable[[int], dict]  # From a size.
    quick_size: int
    full_size: int


def covers_under_cvar(covers: int, years: int) -> dict:
    return event_books.covers_under_cvar(covers, years, 10 * years)


def towers(price: dict, gap: float | None, years: int) -> dict:
    return event_books.towers_under_capital(3, years, 9 * years, gap, price)


def towers_under_var(years: int) -> dict:
    request = event_books.towers_under_capital(1, years, 3 * years, None)
    request["problem"]["minimise"] = {"type": "var", "level": 0.995}
    return request


def budget_frontier(years: int) -> dict:
    return covers_under_cvar(20, years) | {"study": {"type": "frontier", "points": 10}}


ROWS = [
    Row("one_line 3.1", one_line.paper, 100_000, 1_000_000),
    *(
        Row(f"one_line {name}", partial(one_line.paper, **changes), 100_000, 100_000)
        for name, changes in one_line.VARIANTS.items()
    ),
    Row("one_line 3.5", one_line.problem_3_5, 2000, 2000),
    Row("one_line 4.1 with 5 models", partial(one_line.problem_4_1, models=5), 100_000, 100_000),
    Row("books 5 lines, gap 1e-6", partial(books.book, 5, gap=1e-6), 2000, 2000),
    Row("books 5 lines", partial(books.book, 5), 100_000, 1_000_000),
    Row("books 20 lines", partial(books.book, 20), 100_000, 1_000_000),
    Row("books Wang, 3 beliefs", books.robust_book, 20_000, 100_000),
    Row("books group", books.papers_group, 20_000, 100_000),
    Row("books VaR", partial(books.book, 5, gap=1e-5, risk="var", level=0.995), 5000, 100_000),
    *(
        Row(
            f"frontier {name}, {over}",
            partial(frontier.whole_frontier, terms=terms, over=over),
            200_000,
            10**6,
        )
        for name, terms, over in frontier.CASES
    ),
    *(
        Row(f"paper_group {model}", partial(paper_group.table_5_3_request, model, 1), 2000, 9000)
        for model in paper_group.MODELS
    ),
    Row("programmes 20 covers", partial(covers_under_cvar, 20), 100_000, 1_000_000),
    Row("programmes 200 covers", partial(covers_under_cvar, 200), 50_000, 100_000),
    Row("programmes 3 towers", partial(towers, event_books.PRICE, None), 50_000, 100_000),
    Row("programmes 3 towers, Wang price", partial(towers, programmes.WANG, 1e-3), 30_000, 100_000),
    Row("programmes VaR, 15 covers", partial(event_books.least_margin_under_var, 15), 3000, 10_000),
    Row("programmes VaR, 5 covers", partial(event_books.least_margin_under_var, 5, lines=2), 50_000, 10**6),
    Row("programmes VaR, a tower", towers_under_var, 5000, 20_000),
    Row("programmes frontier", budget_frontier, 20_000, 100_000),
    # Its size is the number of replications.
    Row("paper_stability", partial(paper_stability.table_5_1_request, list(paper_stability.PAPER)), 20, 1000),
]

Solver = Callable[[dict | str], dict]


@contextmanager
def solver_in(tree: Path) -> Iterator[Solver]:
    """A child process that solves with the tree's `cedant`, and leaves no file in the tree."""
    command = [sys.executable, "-B", "-P", HERE / "timed_solver.py"]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:

        def reply():
            return json.loads(child.stdout.readline() or sys.exit(f"The solver in {tree} has stopped."))

        def solve(request):
            pickle.dump(request, child.stdin)
            child.stdin.flush()
            return reply()

        if not Path(reply()).is_relative_to(tree):
            sys.exit(f"{tree} is not a checkout of Cedant.")
        solve(WARM_UP)
        yield solve


def compared(request: dict, release: Solver, ours: Solver, clock: str) -> list[str]:
    """Each goes first in every other turn, so that neither a slow spell nor a warm cache favours one."""
    runs: dict[Solver, list[dict]] = {release: [], ours: []}
    spent = 0.0
    for turn in range(MOST_TURNS):
        if turn >= FEWEST_TURNS and spent > SECONDS_PER_ROW:
            break
        for solver in (ours, release) if turn % 2 else (release, ours):
            run = solver(request)
            if "refusal" in run:
                who = "The release" if solver is release else "This tree"
                return ["", "", "", "", "", f"{who} refuses it: {run['refusal']}"]
            runs[solver].append(run)
            spent += run[clock]
    old, new = (min(runs[solver], key=lambda run: run[clock]) for solver in (release, ours))
    objectives = ("" if run["objective"] is None else f"{run['objective']:.8g}" for run in (old, new))
    status = " -> ".join(dict.fromkeys([old["status"], new["status"]]))
    return [f"{old[clock]:.3f}", f"{new[clock]:.3f}", f"{new[clock] / old[clock]:.2f}", *objectives, status]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path, help="a checkout of the release")
    parser.add_argument("--full", action="store_true", help="use the benchmarks' own sizes")
    parser.add_argument(
        "--rows", nargs="+", default=[""], metavar="TEXT", help="those whose names hold any TEXT"
    )
    parser.add_argument("--cpu", action="store_true", help="compare processor time, as on a busy machine")
    arguments = parser.parse_args()
    chosen = [row for row in ROWS if any(text.lower() in row.name.lower() for text in arguments.rows)]
    if not chosen:
        parser.error("No row has such a name. They are:\n" + "\n".join(row.name for row in ROWS))

    def lines(release: Solver, ours: Solver) -> Iterator[list[str]]:
        for row in chosen:
            size = row.full_size if arguments.full else row.quick_size
            figures = compared(row.request(size), release, ours, "cpu" if arguments.cpu else "wall")
            yield [row.name, f"{size:,}", *figures]

    headings = ["problem", "size", "release, s", "now, s", "ratio", "release's objective", "now", "status"]
    with solver_in(arguments.checkout.resolve()) as release, solver_in(HERE.parent) as ours:
        print_table(headings, lines(release, ours))


if __name__ == "__main__":
    main()
