"""1,000 jobs from 32 clients, while workers are killed and Redis is killed and restarted.

python -m benchmarks.soak

Two hundred long polls stay open throughout, on a study that outlasts the run. Every answer is checked
against the closed form. The exit code is 1 if a job was lost, had two results or a wrong one.
"""

import contextlib
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np

from tests.support.service import Service, api, eventually, worker
from tests.support.service_redis import OutsideRedis
from tests.support.service_requests import draw, is_right, stability, stop_loss

JOBS, CLIENTS, LONG_POLLS, WORKERS = 1000, 32, 200, 2
SCENARIOS = 2000
FAULT_SECONDS, POLL_SECONDS, LEASE_SECONDS, MOST_SECONDS = 4, 0.25, 4, 900


class Soak:
    def __init__(self, service: Service) -> None:
        self.service = service
        self.over = threading.Event()
        self.deadline = time.monotonic() + MOST_SECONDS
        self.latencies: list[float] = []
        self.faults: Counter[str] = Counter()
        self._own = threading.local()

    def call(self, method: str, path: str, body: dict | None = None, key: str = "") -> httpx.Response:
        """Retries a 503, as a client would."""
        if not hasattr(self._own, "http"):
            self._own.http = self.service.client()
        while time.monotonic() < self.deadline:
            reply = self._own.http.request(method, path, json=body, headers={"Idempotency-Key": key})
            if reply.status_code != 503:
                return reply
            time.sleep(0.5)
        raise TimeoutError(f"The soak ran for over {MOST_SECONDS} s.")

    def run_job(self, seed: int) -> tuple[dict, dict]:
        """The job and its result, as first seen."""
        place = self.call("POST", "/v1/jobs", stop_loss(seed, SCENARIOS), str(seed)).headers["location"]
        while True:
            reply = self.call("GET", place)
            self.latencies.append(reply.elapsed.total_seconds())
            if reply.json()["status"] not in ("queued", "running"):
                return reply.json(), self.call("GET", f"{place}/result").json()
            time.sleep(POLL_SECONDS)

    def hold_poll(self, job_id: str) -> None:
        while not self.over.is_set():
            status = self.call("GET", f"/v1/jobs/{job_id}?wait=60").json()["status"]
            assert self.over.is_set() or status in ("queued", "running"), "the long study ended too soon"

    def do_harm(self, directory: Path, redis: OutsideRedis, workers: list) -> None:
        chance = random.Random(1)
        while not self.over.wait(FAULT_SECONDS):
            if self.faults.total() % 3 == 2:
                redis.kill()
                time.sleep(1)
                redis.start()
                self.faults["Redis"] += 1
            else:
                index = chance.randrange(len(workers))
                workers[index].kill()
                workers[index] = worker(directory, redis.url, lease_seconds=LEASE_SECONDS)
                self.faults["worker"] += 1


def report(soak: Soak, seen: list[tuple[dict, dict]], seconds: float) -> bool:
    service = soak.service
    lost = sum(job["status"] != "succeeded" for job, _ in seen)
    wrong = sum(not is_right(result, draw(seed, SCENARIOS)) for seed, (_, result) in enumerate(seen))
    changed = sum(
        (service.job(job["id"]), service.http.get(f"/v1/jobs/{job['id']}/result").json()) != (job, result)
        for job, result in seen
    )
    lines = service.http.get("/metrics").text.splitlines()
    counts = dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
    # The store counts every job that it accepts and every result that it records.
    extra_jobs = float(counts["cedant_jobs_submitted_total"]) - JOBS - 1
    extra_results = float(counts['cedant_jobs_total{outcome="succeeded"}']) - (JOBS - lost)
    p50, p99 = 1000 * np.percentile(soak.latencies, [50, 99])
    rows = [
        (f"{JOBS:,} jobs from {CLIENTS} clients", f"{seconds:.0f} s", ""),
        (
            "workers killed, Redis killed and restarted",
            f"{soak.faults['worker']}, {soak.faults['Redis']}",
            "",
        ),
        ("jobs that ran again", sum(job.get("attempts", 0) > 1 for job, _ in seen), ""),
        ("lost", lost, 0),
        ("accepted twice", f"{extra_jobs:.0f}", 0),
        ("with two results", f"{changed + extra_results:.0f}", 0),
        ("wrong", wrong, 0),
        (f"polling latency with {LONG_POLLS} long polls open", f"p50 {p50:.1f} ms, p99 {p99:.0f} ms", ""),
    ]
    print("| soak | measured | target |\n|---|---|---|")
    for row in rows:
        print("| {} | {} | {} |".format(*row))
    return not (lost or wrong or changed or extra_jobs or extra_results)


def main() -> bool:
    with contextlib.ExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        redis = stack.enter_context(OutsideRedis(directory))
        service = stack.enter_context(api(directory, redis.url, lease_seconds=LEASE_SECONDS))
        workers = [worker(directory, redis.url, lease_seconds=LEASE_SECONDS) for _ in range(WORKERS)]
        stack.callback(lambda: [each.stop() for each in workers])
        eventually(lambda: service.http.get("/readyz").json().get("workers") == WORKERS)
        soak, study_id = Soak(service), service.submit(stability(100_000))

        with ThreadPoolExecutor(LONG_POLLS + 1) as background, ThreadPoolExecutor(CLIENTS) as clients:
            polls = [background.submit(soak.hold_poll, study_id) for _ in range(LONG_POLLS)]
            harm = background.submit(soak.do_harm, directory, redis, workers)
            began = time.perf_counter()
            try:
                seen = list(clients.map(soak.run_job, range(JOBS)))
                seconds = time.perf_counter() - began
            finally:
                soak.over.set()
                soak.call("POST", f"/v1/jobs/{study_id}/cancel")
        for task in (*polls, harm):
            task.result()
        return report(soak, seen, seconds)


if __name__ == "__main__":
    sys.exit(not main())
