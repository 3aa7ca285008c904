"""A small job over HTTP against the same solve in process, and the API's pulse while large bodies pass.

python -m benchmarks.round_trip
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import orjson

from cedant.dispatch import solve
from tests.support.service import Service, serve
from tests.support.service_requests import draw, is_right, stop_loss, transfer

REPEATS = 40
LARGE_SCENARIOS = 14_000_000  # At full precision, just under the default limit of 256 MiB of JSON.


def median_seconds(run: Callable[[dict], dict]) -> float:
    times = []
    for seed in range(REPEATS + 1):
        request = stop_loss(seed, 500)
        began = time.perf_counter()
        result = run(request)
        times.append(time.perf_counter() - began)
        assert is_right(result, draw(seed, 500))
    return statistics.median(times[1:])


def pulse_during(service: Service, name: str, work: Callable[[], int]) -> None:
    """How long listing the jobs takes while the work, which returns its size in bytes, goes on."""
    delays = []
    with ThreadPoolExecutor(1) as thread, service.client() as http:
        began, busy = time.perf_counter(), thread.submit(work)
        while not busy.done():
            asked = time.perf_counter()
            http.get("/v1/jobs?limit=1").raise_for_status()
            delays.append(1000 * (time.perf_counter() - asked))
            time.sleep(0.01)
    size, seconds = busy.result() / 2**20, time.perf_counter() - began
    print(
        f"| {name} | {size:,.0f} MiB | {seconds:.1f} s | {np.median(delays):.0f} ms | {max(delays):.0f} ms |"
    )


def large_bodies(service: Service) -> None:
    losses = np.random.default_rng(0).lognormal(6, 1, LARGE_SCENARIOS)
    body = orjson.dumps(transfer({"lines": {"loss": losses}}), option=orjson.OPT_SERIALIZE_NUMPY)
    jobs = []

    def submit() -> int:
        pieces = (body[start : start + 2**20] for start in range(0, len(body), 2**20))
        jobs.append(service.http.post("/v1/jobs", content=pieces).raise_for_status().json()["id"])
        return len(body)

    def fetch(route: str) -> int:
        with service.http.stream("GET", f"/v1/jobs/{jobs[0]}/{route}") as reply:
            return sum(map(len, reply.raise_for_status().iter_raw()))

    print("\n| meanwhile | size | takes | another request, median | slowest |\n|---|---|---|---|---|")
    pulse_during(service, "a JSON request comes in", submit)
    assert is_right(service.result(jobs[0], vectors=False), losses)
    for route in ("result", "ceded.csv", "ceded.parquet"):
        pulse_during(service, f"`{route}` goes out", lambda route=route: fetch(route))


def main() -> None:
    in_process = median_seconds(solve)
    with tempfile.TemporaryDirectory() as directory, serve(Path(directory)) as service:
        over_http = median_seconds(service.solve)
        print("| 500 scenarios, in process | submit, wait and fetch | ratio |\n|---|---|---|")
        print(f"| {1000 * in_process:.1f} ms | {1000 * over_http:.1f} ms | {over_http / in_process:.1f} |")
        large_bodies(service)


if __name__ == "__main__":
    main()
