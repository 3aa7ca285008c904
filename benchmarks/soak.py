"""10,000 jobs from three tenants, with a blob store, while workers, Redis and the API are killed.

python -m benchmarks.soak [JOBS]

Two tenants keep 16 jobs each in flight, and a quiet one sends a job now and then. Two hundred long polls stay
open throughout, on a study that outlasts the run. The jobs are transfers and programmes, sent to /v1/jobs and
/v1/solve, and every answer is checked. The exit code is 1 if a job was lost, doubled or wrong, or if an
object outlives its job. A short run brings its kills closer together, so that it meets every kind.
"""

import contextlib
import itertools
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import httpx
import numpy as np

from benchmarks.measuring import print_table
from benchmarks.soak_jobs import YEARS, job_for
from tests.support.service import Command, api, eventually, free_port, worker
from tests.support.service_redis import OutsideRedis
from tests.support.service_requests import stability
from worker.store.blobs import RESULT_PATIENCE_MS

JOBS, LONG_POLLS, WORKERS = 10_000, 200, 2
BUSY, QUIET, CLIENTS_EACH = ("pricing", "capital"), "quiet", 16
# Faults come by the count of jobs, so that a slow machine meets the same ones.
VICTIMS, JOBS_PER_FAULT = ("worker", "worker", "Redis", "worker", "API"), 125
POLL_SECONDS, QUIET_SECONDS, LEASE_SECONDS, MOST_SECONDS = 0.25, 2, 4, 3 * 3600


class Deployment:
    """Redis, a folder for arrays, the API and the workers. Any process can be killed and replaced."""

    def __init__(self, directory: Path, redis: OutsideRedis) -> None:
        self._directory, self._redis, self._port = directory, redis, free_port()
        # Under this threshold every request and every result has an object in the folder.
        self._settings = {
            "lease_seconds": LEASE_SECONDS,
            "blob_url": directory / "blobs",
            "blob_threshold": YEARS,
        }
        self._chance = random.Random(1)
        self.every_worker: list[Command] = []
        self.api = self._new_api()
        self._workers = [self._new_worker() for _ in range(WORKERS)]

    def _new_api(self):
        tenants = ",".join(f"{name}:{name}" for name in (*BUSY, QUIET))
        return api(self._directory, self._redis.url, port=self._port, tenants=tenants, **self._settings)

    def _new_worker(self) -> Command:
        self.every_worker.append(worker(self._directory, self._redis.url, **self._settings))
        return self.every_worker[-1]

    def kill_and_replace(self, victim: str) -> None:
        if victim == "Redis":
            self._redis.kill()
            time.sleep(1)
            self._redis.start()
        elif victim == "API":
            self.api.kill()
            self.api = self._new_api()
        else:
            index = self._chance.randrange(WORKERS)
            self._workers[index].kill()
            self._workers[index] = self._new_worker()

    def objects(self) -> int:
        return sum(1 for _ in (self._directory / "blobs").rglob("*.*"))

    def close(self) -> None:
        for command in (self.api, *self._workers):
            command.stop()


@dataclass(frozen=True)
class Seen:
    """A job as it was when first found ended."""

    tenant: str
    way: str  # Its kind, its route and the status of the reply.
    job: dict
    right: bool
    result_digest: int


class Soak:
    def __init__(self, deployment: Deployment, jobs: int) -> None:
        self.deployment, self.jobs = deployment, jobs
        self.over = threading.Event()
        self.seen: list[Seen] = []
        self.latencies: list[float] = []
        self.faults: Counter[str] = Counter()
        self._seeds = itertools.count()
        self._deadline = time.monotonic() + MOST_SECONDS
        self._own = threading.local()

    def call(
        self, tenant: str, method: str, path: str, body: dict | None = None, key: str = ""
    ) -> httpx.Response:
        """Retries a 503 or a broken connection, as a client would."""
        if not hasattr(self._own, "http"):
            self._own.http = self.deployment.api.client()
        headers = {"Authorization": f"Bearer {tenant}", "Idempotency-Key": key}
        while time.monotonic() < self._deadline:
            with contextlib.suppress(httpx.TransportError):
                reply = self._own.http.request(method, path, json=body, headers=headers)
                if reply.status_code != 503:
                    return reply
            time.sleep(0.5)
        raise TimeoutError(f"The soak ran for over {MOST_SECONDS} s.")

    def run_client(self, tenant: str) -> None:
        while (seed := next(self._seeds)) < self.jobs:
            job = job_for(seed)
            accepted = self.call(tenant, "POST", job.route, job.request, str(seed))
            assert accepted.is_success, accepted.text
            place = accepted.headers["location"]
            while (reply := self.call(tenant, "GET", place)).json()["status"] in ("queued", "running"):
                self.latencies.append(reply.elapsed.total_seconds())
                time.sleep(POLL_SECONDS)
            result = self.call(tenant, "GET", f"{place}/result")
            answers = [each.json() for each in (accepted, result) if each.status_code == 200]
            right = result.status_code == 200 and all(map(job.is_right, answers))
            way = f"{job.kind} to {job.route} ({accepted.status_code})"
            self.seen.append(Seen(tenant, way, reply.json(), right, hash(result.content)))
            time.sleep(QUIET_SECONDS if tenant == QUIET else 0)

    def hold_poll(self, job_id: str) -> None:
        while not self.over.is_set():
            status = self.call(BUSY[0], "GET", f"/v1/jobs/{job_id}?wait=60").json()["status"]
            assert self.over.is_set() or status in ("queued", "running"), "the long study ended too soon"

    def do_harm(self) -> None:
        jobs_per_fault = min(JOBS_PER_FAULT, self.jobs / (len(VICTIMS) + 2))
        while not self.over.wait(0.1):
            if len(self.seen) >= jobs_per_fault * (self.faults.total() + 1):
                victim = VICTIMS[self.faults.total() % len(VICTIMS)]
                self.deployment.kill_and_replace(victim)
                self.faults[victim] += 1
                print(f"{len(self.seen):,} jobs done; killed: {victim}", file=sys.stderr)

    def run(self) -> None:
        study_id = self.call(BUSY[0], "POST", "/v1/jobs", stability(100_000, [5000]), "study").json()["id"]
        tenants = [QUIET, *BUSY * CLIENTS_EACH]
        with ThreadPoolExecutor(LONG_POLLS + 1) as background, ThreadPoolExecutor(len(tenants)) as clients:
            tasks = [background.submit(self.hold_poll, study_id) for _ in range(LONG_POLLS)]
            tasks.append(background.submit(self.do_harm))
            try:
                list(clients.map(self.run_client, tenants))
            finally:
                self.over.set()
                self.call(BUSY[0], "POST", f"/v1/jobs/{study_id}/cancel")
        for task in tasks:
            task.result()

    def has_changed_and_delete(self, seen: Seen) -> bool:
        place = f"/v1/jobs/{seen.job['id']}"
        job, result = (self.call(seen.tenant, "GET", path) for path in (place, f"{place}/result"))
        self.call(seen.tenant, "DELETE", place)
        return job.json() != seen.job or hash(result.content) != seen.result_digest


def faults_found(soak: Soak) -> dict[str, int]:
    """It deletes the jobs, after which the blob store should be empty."""
    lost = sum(seen.job["status"] != "succeeded" for seen in soak.seen)
    # The store counts every job that it accepts and every result that it records.
    lines = soak.call(QUIET, "GET", "/metrics").text.splitlines()
    counts = dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
    extra_results = round(float(counts['cedant_jobs_total{outcome="succeeded"}'])) - (soak.jobs - lost)
    assert soak.deployment.objects() >= 2 * (soak.jobs - lost), "some arrays are not in the blob store"
    changed = sum(map(soak.has_changed_and_delete, soak.seen))
    with contextlib.suppress(AssertionError):
        eventually(lambda: not soak.deployment.objects(), RESULT_PATIENCE_MS / 1000, pause=1)
    return {
        "lost": lost,
        "accepted twice": round(float(counts["cedant_jobs_submitted_total"])) - soak.jobs - 1,
        "with two results": changed + extra_results,
        "wrong": sum(not seen.right for seen in soak.seen),
        "objects left once the jobs are deleted": soak.deployment.objects(),
    }


def jobs_waited_for(soak: Soak) -> Iterator[int]:
    """For each of the quiet tenant's jobs: the most solves that any one worker ended while it waited."""
    endings = [
        [datetime.fromisoformat(line["time"]) for line in command.events("task ended")]
        for command in soak.deployment.every_worker
    ]
    for job in (seen.job for seen in soak.seen if seen.tenant == QUIET):
        created, started = (datetime.fromisoformat(job[name]) for name in ("created_at", "started_at"))
        yield max(sum(created < ended <= started for ended in times) for times in endings)


def main(jobs: int) -> bool:
    with contextlib.ExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        redis = stack.enter_context(OutsideRedis(directory))
        deployment = stack.enter_context(contextlib.closing(Deployment(directory, redis)))
        eventually(lambda: deployment.api.http.get("/readyz").json().get("workers") == WORKERS)
        soak, began = Soak(deployment, jobs), time.perf_counter()
        soak.run()
        seconds = time.perf_counter() - began
        found, waits = faults_found(soak), Counter(jobs_waited_for(soak))
    p50, p99 = 1000 * np.percentile(soak.latencies, [50, 99])
    ways = Counter(seen.way for seen in soak.seen)
    rows = {
        f"{jobs:,} jobs from three tenants": f"{seconds:,.0f} s",
        "sent": ", ".join(f"{way} {count:,}" for way, count in sorted(ways.items())),
        "killed": ", ".join(f"{victim} {count}" for victim, count in soak.faults.items()),
        "jobs that ran again": sum(seen.job["attempts"] > 1 for seen in soak.seen),
        **found,
        "the quiet tenant's jobs, by the most that one worker ended while they waited": ", ".join(
            f"{count} after {ahead}" for ahead, count in sorted(waits.items())
        ),
        f"polling latency with {LONG_POLLS} long polls open": f"p50 {p50:.1f} ms, p99 {p99:.0f} ms",
    }
    print_table(["soak", "measured"], [(name, str(figure)) for name, figure in rows.items()])
    return not any(found.values())


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else JOBS))
