"""A queue of 200 mid-sized jobs, drained by one worker and then by two.

python -m benchmarks.throughput
"""

import tempfile
import time
from pathlib import Path

from tests.support.service import eventually, serve
from tests.support.service_requests import simulated

JOBS, SCENARIOS, LINES = 200, 20_000, 2


def mid_sized(seed: int) -> dict:
    request = simulated(SCENARIOS, LINES, gap=1e-4)
    problem = request["problem"]
    problem["losses"]["simulate"] |= {"seed": seed, "copula": {"family": "gaussian", "correlation": 0.3}}
    problem["insurer"] = {"risk": {"type": "cvar", "level": 0.99}}
    problem["premium"] = {"principle": {"type": "wang", "shift": 0.3}, "max": 1000}
    return request


def drain(workers: int) -> tuple[float, list[float]]:
    """Seconds from the first submission to the last job's end, and each job's objective."""
    with tempfile.TemporaryDirectory() as directory, serve(Path(directory), workers) as service:
        eventually(lambda: service.http.get("/readyz").json()["workers"] == workers)
        for job_id in [service.submit(mid_sized(0)) for _ in range(2 * workers)]:
            service.until(job_id, "succeeded")
        began = time.perf_counter()
        job_ids = [service.submit(mid_sized(seed)) for seed in range(JOBS)]
        while service.job(job_ids[-1], wait=60)["status"] in ("queued", "running"):
            pass
        for job_id in job_ids[-workers:]:
            service.until(job_id, "succeeded")
        seconds = time.perf_counter() - began
        results = [service.result(job_id, vectors=False) for job_id in job_ids]
    assert {result["status"] for result in results} == {"optimal"}
    return seconds, [result["objective"] for result in results]


def one_worker_and_two() -> tuple[float, float]:
    (one, objectives), (two, again) = drain(1), drain(2)
    assert objectives == again
    return one, two


def main() -> None:
    one, two = one_worker_and_two()
    print("| queue | one worker | two workers | throughput |\n|---|---|---|---|")
    print(f"| {JOBS} jobs of {LINES} lines x {SCENARIOS:,} | {one:.1f} s | {two:.1f} s | {one / two:.2f} |")


if __name__ == "__main__":
    main()
