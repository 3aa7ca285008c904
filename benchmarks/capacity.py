"""What large results cost Redis, and what many large transfers at once cost the API, with default limits.

python -m benchmarks.capacity
"""

import contextlib
import io
import socket
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import httpx
import psutil
import pyarrow.csv

import cedant
from benchmarks.measuring import print_table
from tests.support.service import TLS, Service, api, eventually, worker
from tests.support.service_redis import OutsideRedis
from tests.support.service_requests import draw, transfer

RESULTS, SCENARIOS, LINES = 50, 1_000_000, 5
UPLOADS, UPLOAD_ROWS, STALLED_READERS, STALL_SECONDS = 200, 500_000, 10, 15
MIB = 2**20


def table(rows: int) -> dict:
    return {f"line {number}": draw(number, rows) for number in range(LINES)}


def peak_memory(service: Service, work: Callable[[Service], object]) -> tuple[str, str]:
    """The most that the API's process holds meanwhile, by itself and with its offload processes."""
    process, alone, together = psutil.Process(service.process.pid), 0, 0
    with ThreadPoolExecutor(1) as thread:
        busy = thread.submit(work, service)
        while not busy.done():
            with contextlib.suppress(psutil.NoSuchProcess):
                own, *others = (each.memory_info().rss for each in (process, *process.children()))
                alone, together = max(alone, own), max(together, own + sum(others))
            time.sleep(0.02)
    busy.result()
    return f"{alone / MIB:,.0f} MiB", f"{together / MIB:,.0f} MiB"


def upload_at_once(service: Service, file: bytes) -> None:
    """Each caller has a connection of its own, and tries again after a 503."""

    def upload(_: int) -> None:
        with cedant.Client(service.url, retry_for=1800, verify=TLS) as client:
            dataset = client.upload(file)
            client.delete_dataset(dataset)
        assert dataset.scenarios == UPLOAD_ROWS

    with ThreadPoolExecutor(UPLOADS) as threads:
        list(threads.map(upload, range(UPLOADS)))


def stall_readers(service: Service, path: str) -> None:
    """Returns once the service has closed every download that it began."""
    url, closed = httpx.URL(service.url), "closed a connection whose reply was not being read"
    before = len(service.events(closed))
    with contextlib.ExitStack() as stack:
        links = [
            stack.enter_context(socket.create_connection((url.host, url.port)))
            for _ in range(STALLED_READERS)
        ]
        for link in links:
            link.sendall(f"GET {path} HTTP/1.1\r\nHost: {url.host}\r\n\r\n".encode())
        begun = sum(link.recv(12) == b"HTTP/1.1 200" for link in links)
        eventually(lambda: len(service.events(closed)) == before + begun, pause=0.5)


def store_results(client: cedant.Client, redis: OutsideRedis, folder: Path) -> str:
    """Returns the last job's id."""
    request = transfer(client.upload(table(SCENARIOS)).losses, gap=1e-4)
    before = redis.client.info("memory")["used_memory"]
    jobs = [client.wait(client.submit(request)) for _ in range(RESULTS)]
    assert {job.result_status for job in jobs} == {"optimal"}
    growth = redis.client.info("memory")["used_memory"] - before
    stored = sum(path.stat().st_size for path in folder.rglob("*.*"))
    row = f"{RESULTS} of {SCENARIOS:,} x {LINES}", f"{growth / 1e6:.2f} MB", f"{stored / 1e6:,.0f} MB"
    print_table(["results", "Redis grows by", "the blob store holds"], [row])
    return jobs[-1].id


def transfers(job_id: str) -> dict[str, Callable[[Service], object]]:
    file = io.BytesIO()
    pyarrow.csv.write_csv(pyarrow.table(table(UPLOAD_ROWS)), file)
    return {
        "nothing": lambda _: time.sleep(3),
        f"{UPLOADS} uploads of {file.tell() / MIB:.0f} MiB": partial(upload_at_once, file=file.getvalue()),
        **{
            f"{STALLED_READERS} readers of `{route}` who stall": partial(
                stall_readers, path=f"/v1/jobs/{job_id}/{route}"
            )
            for route in ("result", "ceded.parquet")
        },
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, OutsideRedis(directory := Path(scratch)) as redis:
        settings = {"blob_url": directory / "blobs", "stall_seconds": STALL_SECONDS}
        with api(directory, redis.url, **settings) as service, worker(directory, redis.url, **settings):
            job_id = store_results(cedant.Client(service.url), redis, directory / "blobs")
        rows = []
        for name, work in transfers(job_id).items():
            with api(directory, redis.url, **settings) as service:
                rows.append((name, *peak_memory(service, work)))
    print()
    print_table(["at once", "the API's peak", "with its offload processes"], rows)


if __name__ == "__main__":
    main()
