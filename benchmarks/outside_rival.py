"""Cedant against proteusllp-optimisation-package: the least margin under a CVaR limit, on 20 covers.

The rival needs Python 3.13, and so an environment of its own:

    python3.13 -m venv rival
    rival/bin/pip install proteusllp-optimisation-package==0.1.4 proteusllp-actuarial-library==0.3.1
    python -m benchmarks.outside_rival rival/bin/python [--years N] [--seeds N] [--cpu]

The rival is given each cover's cost by year, and starts from buying everything. Its amounts are in units of
the mean loss, as in money it stops where it starts.
Cedant's time also takes in applying the covers to the events, its proof and its intervals. Both are warm, and
both answers are valued here, from the shares alone.
"""

import argparse
import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import cedant
from benchmarks import event_books
from benchmarks.measuring import print_table

COVERS, LINES, EVENTS_A_YEAR = 20, 4, 10
# The limit on the cost's CVaR at that level is this share of the gross figure.
LEVEL, CUT = 0.99, 0.8
# Cedant's gap is of the objective, which is many times the margin.
GAP = 1e-7
# Relative: the margins agree to five digits, and neither answer is further over the limit than this.
SAME_MARGIN, OVER_LIMIT = 1e-5, 1e-6
CHILD = Path(__file__).with_name("outside_rival_child.py")


def cvar(amounts: np.ndarray) -> float:
    """The tail holds a whole number of years."""
    return float(np.sort(amounts)[round(LEVEL * len(amounts)) :].mean())


def yearly_cost(table: dict, cover: dict, premium: float) -> np.ndarray:
    """Of all of a layer with one reinstatement at 100%: premiums less recoveries."""
    paid = np.clip(table["lines"][cover["on"][0]] - cover["attachment"], 0, cover["limit"])
    limits_used = np.bincount(table["year"].astype(int) - 1, paid, table["years"]) / cover["limit"]
    return premium * (1 + np.minimum(limits_used, 1)) - cover["limit"] * np.minimum(limits_used, 2)


def ask_rival(python: str, gross: np.ndarray, costs: np.ndarray, cap: float) -> dict:
    unit = gross.mean()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "costs.npz"
        np.savez(file, gross=gross / unit, covers=costs / unit, level=LEVEL, cap=cap / unit)
        printed = subprocess.run([python, "-I", CHILD, file], stdout=subprocess.PIPE, check=True).stdout
    return json.loads(printed.splitlines()[-1])


def compare(python: str, years: int, seed: int, clock: str) -> list[str]:
    table = event_books.event_table(LINES, years, EVENTS_A_YEAR * years, seed)
    covers, gross = event_books.covers_of(table, COVERS), event_books.annual_total(table)
    cap = CUT * cvar(gross)
    problem = {
        "type": "programme",
        "losses": {"events": table},
        "covers": covers,
        "price": event_books.PRICE,
        "appetite": {"capital": {"risk": {"type": "cvar", "level": LEVEL}, "max": cap}},
    }
    request = {"problem": problem, "options": {"gap": GAP}}
    cedant.solve(request)
    now = time.process_time if clock == "cpu" else time.perf_counter
    started, result = now(), cedant.solve(request)
    seconds = now() - started
    assert result.status == "optimal", result.diagnostics.warnings

    bought = [result.covers[name] for name in covers]
    costs = np.array([yearly_cost(table, covers[name], result.covers[name].full_premium) for name in covers])
    rival = ask_rival(python, gross, costs, cap)
    answers = np.array([[cover.share for cover in bought], rival["shares"]]) @ costs
    (ours, theirs), over = answers.mean(axis=1), [cvar(gross + cost) / cap - 1 for cost in answers]
    assert abs(ours / result.margin - 1) < 1e-9 and over[0] < OVER_LIMIT, (ours, result.margin, over)
    is_same = abs(theirs / ours - 1) < SAME_MARGIN and over[1] < OVER_LIMIT
    return [
        f"{seed}",
        f"{ours:,.0f}",
        f"{theirs:,.0f}",
        "yes" if is_same else f"no: {over[1]:+.1e} against the limit. {rival['message']}",
        f"{seconds:.2f}",
        f"{rival[clock]:.2f}",
        f"{rival[clock] / seconds:.1f}",
        rival["version"],
    ]


def has_rival(python: str | None) -> bool:
    if python is None or shutil.which(python) is None:
        return False
    return subprocess.run([python, "-I", "-c", "import pop, pal"], capture_output=True).returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("python", nargs="?", help="an interpreter that has the rival")
    parser.add_argument("--years", type=int, default=100_000, help="a multiple of 100, and at least 1,000")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cpu", action="store_true", help="compare CPU times, on a busy machine")
    given = parser.parse_args()
    if given.years % 100 or given.years < 1000:
        parser.error("--years must be a multiple of 100, and at least 1,000.")
    if not has_rival(given.python):
        print(f"Skipped: this needs the path of an interpreter that has the rival.\n\n{__doc__}")
        return
    clock = "cpu" if given.cpu else "wall"
    rows = (compare(given.python, given.years, seed, clock) for seed in range(given.seeds))
    headings = ["seed", "our margin", "its margin", "same", "our seconds", "its seconds", "ratio", "version"]
    print_table(headings, rows)


if __name__ == "__main__":
    main()
