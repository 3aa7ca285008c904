"""A real solver process's peak memory on programmes, beside the estimate. For Linux.

python -m benchmarks.memory [EVENTS [CASE_NUMBER ...]]
"""

import re
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

import cedant
from benchmarks.event_books import PAID_REINSTATEMENT, annual_total, covers_under_cvar, event_table
from benchmarks.measuring import print_table
from cedant.request import Request
from tests.support.service import serve
from tests.support.service_requests import solver_of
from worker.memory import peak_bytes

LINES, EVENTS_A_YEAR, CLAIMS_AN_EVENT = 4, 10, 3
TAIL = {"type": "cvar", "level": 0.99}


def high_layers(events: int) -> dict:
    return covers_under_cvar(20, events // EVENTS_A_YEAR, events, LINES)


def working_layers(events: int, count: int, occurrence: bool = False, claims: bool = False) -> dict:
    """A stack on all lines, from the loss that nine rows in ten exceed to the one that one in ten does."""
    table = event_table(LINES, events // EVENTS_A_YEAR, events)
    losses = sum(table["lines"].values())
    edges = np.quantile(losses, np.linspace(0.1, 0.9, count + 1)).tolist()
    terms = {"basis": "risk"} if claims else {}
    if claims:
        table["event"] = np.arange(events) % (EVENTS_A_YEAR // CLAIMS_AN_EVENT) + 1.0
    covers = {
        f"layer {index}": {"attachment": foot, "limit": top - foot, **terms}
        for index, (foot, top) in enumerate(pairwise(edges))
    }
    covers["top"] = {"attachment": edges[-1], "limit": 100 * edges[-1], **PAID_REINSTATEMENT, **terms}
    problem = {
        "type": "programme",
        "losses": {"events": table},
        "covers": covers,
        "price": {"principle": {"type": "expected_value", "loading": 0.3}},
    }
    if not occurrence:
        return {"problem": {**problem, "minimise": TAIL, "budget": 0.6 * annual_total(table).mean()}}
    # It binds: it is what the worst events would leave after the working layers and a part of the top.
    worst = np.sort(losses)[-max(table["years"] // 100, 1) :]
    cap = np.maximum(worst - 10 * edges[-1], 0.0).mean()
    problem["appetite"] = {"event": {"risk": TAIL, "of": "occurrence", "max": cap}}
    return {"problem": problem}


CASES: dict[str, Callable[[int], dict]] = {
    "20 high layers": high_layers,
    "10 working layers": partial(working_layers, count=9),
    "10 working layers, occurrence limit": partial(working_layers, count=9, occurrence=True),
    "40 thin layers, occurrence limit": partial(working_layers, count=39, occurrence=True),
    "10 per-risk layers, occurrence limit": partial(working_layers, count=9, occurrence=True, claims=True),
}


def peak_of_solver(directory: Path, request: dict) -> int:
    """In bytes, as the kernel counts it, for a new solver."""
    with serve(directory) as service, cedant.Client(service.url) as client:
        status = Path(f"/proc/{solver_of(service).pid}/status")
        job, peak = client.submit(request), 0
        # The worker replaces a solver that has grown large, so it is read as it works.
        while True:
            state = service.job(job.id, wait=0.2)["status"]
            if status.exists() and (found := re.search(r"VmHWM:\s+(\d+)", status.read_text())):
                peak = 1024 * int(found[1])
            if state not in ("queued", "running"):
                break
        assert client.wait(job).result_status == "optimal"
    return peak


def main(events: int = 500_000, *numbers: int) -> None:
    def row(name: str) -> tuple[str, ...]:
        request = CASES[name](events)
        with tempfile.TemporaryDirectory() as scratch:
            peak = peak_of_solver(Path(scratch), request)
        estimate = peak_bytes(Request.model_validate(request))
        return name, f"{peak / 1e6:,.0f} MB", f"{estimate / 1e6:,.0f} MB", f"{peak / estimate:.2f}"

    names = [list(CASES)[number - 1] for number in numbers] or CASES
    print_table([f"{events:,} events or claims", "peak", "estimate", "ratio"], map(row, names))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
