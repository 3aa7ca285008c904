"""A what-if over HTTP, on a stored million events, against the same solve in process.

python -m benchmarks.what_if      Takes under 30 s.

Each what-if scores 8 fixed layers. No two are alike: every share differs, and so does one layer's limit.
In process the losses are already in memory, and the libraries loaded.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import cedant
from tests.support.service import serve

EVENTS, YEARS, REPEATS = 1_000_000, 100_000, 16
EDGES = 1e6 * np.array([10, 15, 20, 30, 45, 60, 90, 130, 200])


def what_if(losses: dict, number: int, vectors: bool) -> dict:
    covers = {
        f"layer {place}": {
            "attachment": foot,
            "limit": top - foot - (1e4 * number if place == number % 8 else 0),
            "reinstatements": [1.0],
            "rate_on_line": 2.5e6 / foot,
            "share": 0.9 - 0.01 * number,
        }
        for place, (foot, top) in enumerate(pairwise(EDGES.tolist()))
    }
    appetite = {"capital": {"risk": {"type": "cvar", "level": 0.99}, "max": 400e6}}
    problem = {"type": "programme", "losses": losses, "covers": covers, "appetite": appetite}
    return {"problem": problem, "options": {"vectors": vectors}}


def timed(solve: Callable, request: dict, cpu: Callable[[], float]) -> tuple[float, float, cedant.Result]:
    """Milliseconds by the clock and of CPU, and the result."""
    used, began = cpu(), time.perf_counter()
    result = solve(request)
    return 1000 * (time.perf_counter() - began), 1000 * (cpu() - used), result


def stored_bytes(service, directory: Path) -> int:
    """Of the latest job's request and result, and of all the files of arrays."""
    job = service.http.get("/v1/jobs?limit=1").json()["jobs"][0]["id"]
    documents = sum(len(service.http.get(f"/v1/jobs/{job}/{part}").content) for part in ("request", "result"))
    return documents + array_bytes(directory)


def array_bytes(directory: Path) -> int:
    return sum(file.stat().st_size for file in (directory / "data/blobs").rglob("*") if file.is_file())


def main() -> None:
    random = np.random.default_rng(0)
    year, wind = np.sort(random.integers(YEARS, size=EVENTS)) + 1, random.lognormal(14, 1.5, EVENTS)
    inline = {"events": {"years": YEARS, "year": year.astype(float), "lines": {"wind": wind}}}
    with (
        tempfile.TemporaryDirectory() as name,
        serve(Path(name)) as service,
        cedant.Client(service.url) as client,
    ):
        dataset = client.upload(pd.DataFrame({"year": year, "wind": wind}), year="year", years=YEARS)
        before, family = (
            array_bytes(Path(name)),
            [psutil.Process(service.process.pid), *service.descendants()],
        )
        assert before >= 16 * EVENTS

        def service_cpu() -> float:
            return sum(sum(process.cpu_times()[:2]) for process in family) + time.process_time()

        here, there = [], []
        for number in range(REPEATS + 1):
            *times, expected = timed(cedant.solve, what_if(inline, number, True), time.process_time)
            here.append(times)
            *times, found = timed(client.solve, what_if(dataset.losses, number, False), service_cpu)
            there.append(times)
            assert (found.status, found.objective) == (expected.status, expected.objective)
        stored = stored_bytes(service, Path(name)) - before

    print("| | median | CPU, mean | ratio by the clock |\n|---|---|---|---|")
    base = statistics.median(clock for clock, _ in here[1:])
    rows = {"in process": here[1:], "over HTTP, the first": there[:1], "over HTTP, repeated": there[1:]}
    for label, times in rows.items():
        clock, cpu = statistics.median(own[0] for own in times), statistics.mean(own[1] for own in times)
        print(f"| {label} | {clock:.0f} ms | {cpu:.0f} ms | {clock / base:.2f} |")
    print(f"\nEach what-if stores {stored / 1000:.1f} kB.")


if __name__ == "__main__":
    main()
