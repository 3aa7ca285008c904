"""Damaged data fails its own job, an outage is waited out, and neither holds up other jobs."""

import contextlib
import http.server
import os
import shutil
import subprocess
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.service import api, eventually, worker
from tests.support.service_peers import S3
from tests.support.service_redis import OutsideRedis
from tests.support.service_requests import answers, draw, is_right, simulated, solver_of, stop_loss, transfer
from worker.store import Store
from worker.store.checksums import BLOCK_ROWS
from worker.store.errors import DataLost
from worker.store.objects import Folder
from worker.store.parcels import CHUNK_ROWS, Parcel
from worker.store.records import Submission

ROWS = 20_000
LOSSES = draw(1, ROWS)


@contextlib.contextmanager
def one_worker(directory, **settings):
    settings |= {"lease_seconds": 2, "cache_memory": 0}
    with (
        OutsideRedis(directory) as redis,
        worker(directory, redis.url, **settings) as one,
        api(directory, redis.url, **settings) as service,
    ):
        assert answers(service, service.submit(stop_loss()))
        yield SimpleNamespace(redis=redis, worker=one, service=service, root=settings["blob_url"])


@pytest.fixture(scope="module")
def on_disk(tmp_path_factory):
    directory = tmp_path_factory.mktemp("folder")
    with one_worker(directory, blob_url=directory / "blobs") as parts:
        yield parts


def upload(parts, losses=LOSSES):
    """A request on a new dataset, and the dataset's blob."""
    dataset = parts.service.upload("\n".join(["loss", *map(str, losses)]).encode())["id"]
    blob = parts.redis.client.hget(f"cedant:dataset:{dataset}", "losses").decode()
    return transfer({"dataset": dataset}), blob


def file_of(parts, blob):
    (path,) = parts.root.glob(f"*/{blob}.0")
    return path


def zero(path, start=8192):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(bytes(4096))


def loss_reported(service, request):
    error = service.until(service.submit(request), "failed")["error"]
    assert error["code"] == "data_lost"
    return error["detail"]


def waits(service, job_id, stage="waiting for the blob store"):
    job = service.job(job_id)
    assert job["status"] in ("queued", "running"), job
    return (job["progress"] or {}).get("stage") == stage


@pytest.mark.parametrize(
    ("harm", "word"),
    [
        (zero, "checksum"),
        (lambda path: os.truncate(path, 0), "cut short"),
        (lambda path: os.truncate(path, 8 * ROWS - 1), "cut short"),
        (os.unlink, "missing"),
    ],
    ids=["zeroed", "emptied", "a byte short", "missing"],
)
def test_a_damaged_file_fails_its_job(on_disk, harm, word):
    request, blob = upload(on_disk)
    harm(file_of(on_disk, blob))

    assert word in loss_reported(on_disk.service, request)
    assert on_disk.worker.events("stored data is damaged")[-1]["blob"] == blob


@pytest.mark.parametrize("chunk", [np.array([10.0, 21.0]).tobytes(), b"short"], ids=["changed", "cut short"])
def test_damaged_arrays_in_redis_fail_their_job(on_disk, chunk):
    request, blob = upload(on_disk, [10, 20])
    on_disk.redis.client.hset(f"cedant:blob:{blob}", "0:0", chunk)
    loss_reported(on_disk.service, request)


def test_a_damaged_result_is_not_served(on_disk):
    service, redis = on_disk.service, on_disk.redis.client
    job_id = service.submit(upload(on_disk)[0])
    assert is_right(service.result(job_id), LOSSES)
    blob = redis.hget(f"cedant:job:{job_id}", "result").decode()

    def refused(route):
        reply = service.http.get(f"/v1/jobs/{job_id}/{route}")
        return reply.status_code == 500 and reply.json()["code"] == "data_lost"

    zero(file_of(on_disk, blob))
    assert refused("result") and refused("ceded.csv") and not refused("result?vectors=false")
    manifest = redis.hget(f"cedant:blob:{blob}", "manifest")
    redis.hset(f"cedant:blob:{blob}", "manifest", manifest.replace(b'"objective":', b'"objective":1'))
    assert refused("result?vectors=false")


@pytest.mark.parametrize("place", ["folder", "redis"])
def test_a_partial_read_is_checked_and_needs_only_its_own_blocks(on_disk, place):
    store = Store(on_disk.redis.url, objects=Folder(on_disk.root) if place == "folder" else None)
    lasting = Submission(owner="local", once=None, request_id="", retention=10**9, quota=10**9)
    numbers, bad = np.arange(1.0, CHUNK_ROWS + 3 * BLOCK_ROWS), CHUNK_ROWS + 1
    blob = store.blobs.write_input(Parcel({"first": np.ones(3), "second": numbers}), lasting)
    if place == "folder":
        with file_of(on_disk, blob).open("r+b") as file:
            file.seek(8 * (3 + bad))
            file.write(bytes(8))
    else:
        chunk = np.where(np.arange(len(numbers)) == bad, 0, numbers)[CHUNK_ROWS:]
        on_disk.redis.client.hset(f"cedant:blob:{blob}", "1:1", chunk.tobytes())
    vector, block = store.blobs.open(blob)["second"], bad - bad % BLOCK_ROWS

    for start, stop in [(0, 1), (5, block), (block + BLOCK_ROWS, 10**9), (len(numbers) - 1, len(numbers))]:
        np.testing.assert_array_equal(vector.read(start, stop), numbers[start:stop])
    for start, stop in [(bad, bad + 1), (0, bad + 1), (bad, 10**9)]:
        with pytest.raises(DataLost):
            vector.read(start, stop)


@pytest.mark.parametrize("leaves_a_mount_point", [False, True])
def test_a_folder_that_has_gone_is_waited_for_while_other_jobs_run(on_disk, leaves_a_mount_point):
    service, root, away = on_disk.service, on_disk.root, on_disk.root.with_name("away")
    request, _ = upload(on_disk)
    root.rename(away)
    try:
        if leaves_a_mount_point:
            root.mkdir()
        else:
            solver_of(on_disk.worker).kill()
        job_id, unwanted_id = service.submit(request), service.submit(request)
        eventually(lambda: waits(service, job_id) and waits(service, unwanted_id))

        assert answers(service, service.submit(stop_loss(2)), 2)
        assert service.http.post(f"/v1/jobs/{unwanted_id}/cancel").json()["status"] == "cancelled"
        for reply in (service.http.get("/readyz"), service.http.post("/v1/jobs", json=stop_loss(3, ROWS))):
            assert (reply.status_code, reply.json()["code"]) == (503, "store_away")
        assert list(root.iterdir()) == [] if leaves_a_mount_point else not root.exists()
    finally:
        shutil.rmtree(root, ignore_errors=True)
        away.rename(root)

    assert is_right(service.result(job_id), LOSSES)
    assert service.job(job_id)["attempts"] == 1 or not leaves_a_mount_point
    eventually(lambda: service.http.get("/readyz").status_code == 200)


def test_a_command_that_starts_without_the_folder_does_not_make_it(tmp_path):
    root = tmp_path / "blobs"
    with OutsideRedis(tmp_path) as redis:
        Store(redis.url, objects=Folder(root)).blobs.make_folder_once()
        (folder,) = root.iterdir()
        shutil.rmtree(root)
        with api(tmp_path, redis.url, blob_url=root) as service:
            assert service.http.get("/readyz").json()["code"] == "store_away" and not root.exists()
            assert str(folder) in service.wait_for_event("the store is away")["cause"]

            folder.mkdir(parents=True)  # As the log advises, if it is lost for good.
            eventually(lambda: service.http.get("/readyz").json()["code"] == "no_worker")


@contextlib.contextmanager
def read_only(folder):
    """Permissions don't bind root, who mounts it read-only instead."""
    if os.geteuid():
        begin, end = ["chmod", "a-w", folder], ["chmod", "u+w", folder]
    else:
        begin, end = ["mount", "--bind", "-o", "ro", folder, folder], ["umount", "--lazy", folder]
    if subprocess.run(begin, capture_output=True).returncode:
        pytest.skip("this user can't make a folder read-only")
    try:
        yield
    finally:
        subprocess.run(end, check=True)


def test_a_read_only_folder_is_not_ready_and_a_held_result_makes_way(on_disk):
    service, (folder,) = on_disk.service, on_disk.root.iterdir()
    with read_only(folder):
        reply = service.http.get("/readyz")
        assert (reply.status_code, reply.json()["code"]) == (503, "store_misconfigured")
        job_id = service.submit(simulated(ROWS))
        eventually(lambda: waits(service, job_id))
        assert answers(service, service.submit(stop_loss(4)), 4)

    result = service.result(job_id)
    assert is_right(result, result["lines"]["line 0"]["losses"]) and service.job(job_id)["attempts"] == 1
    eventually(lambda: service.http.get("/readyz").status_code == 200)


class FaultyBucket(http.server.BaseHTTPRequestHandler):
    """As much of S3 as the service uses. A path that holds a key of `faults` gets that status and code."""

    def answer(self):
        objects, path = self.server.objects, self.path.partition("?")[0]
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if fault := next((fault for word, fault in list(self.server.faults.items()) if word in path), None):
            return self.refuse(*fault)
        if self.command == "PUT":
            objects[path] = body
            return self.reply(200)
        if self.command == "DELETE":
            return self.reply(204)
        if self.command == "POST":
            return self.reply(200, b"<DeleteResult></DeleteResult>")
        if "list-type" in self.path:
            return self.reply(200, b"<ListBucketResult></ListBucketResult>")
        if (stored := objects.get(path)) is None:
            return self.refuse(404, "NoSuchKey")
        if self.command == "HEAD":
            return self.reply(200, stored)
        start, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
        if not (part := stored[start : last + 1]):
            return self.refuse(416, "InvalidRange")
        return self.reply(
            206, part, {"Content-Range": f"bytes {start}-{start + len(part) - 1}/{len(stored)}"}
        )

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = answer

    def refuse(self, status, code):
        self.reply(status, f"<Error><Code>{code}</Code></Error>".encode())

    def reply(self, status, body=b"", headers=None):
        self.send_response_only(status)
        usual = {"Content-Length": len(body), "ETag": '"1"', "Last-Modified": self.date_time_string()}
        for name, value in (usual | (headers or {})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else body)


@pytest.fixture(scope="module")
def bucket():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), FaultyBucket) as server:
        server.objects, server.faults = {}, {}
        threading.Thread(target=server.serve_forever, daemon=True).start()
        server.settings = S3(server.server_port, None).settings
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def in_bucket(bucket, tmp_path_factory):
    with one_worker(tmp_path_factory.mktemp("bucket"), **bucket.settings) as parts:
        yield parts


@pytest.mark.parametrize("harm", ["emptied", "halved", "missing", "archived"])
def test_a_damaged_object_fails_its_job(in_bucket, bucket, harm):
    request, blob = upload(in_bucket)
    (name,) = (name for name in list(bucket.objects) if blob in name)
    if harm == "archived":
        bucket.faults[blob] = (403, "InvalidObjectState")
    else:
        bucket.objects[name] = {"emptied": b"", "halved": bucket.objects[name][: 4 * ROWS]}.get(harm)

    detail = loss_reported(in_bucket.service, request)

    assert {"archived": "archive", "missing": "missing"}.get(harm, "cut short") in detail


def test_an_object_that_is_out_of_reach_holds_up_only_its_own_job(in_bucket, bucket):
    service, (request, blob) = in_bucket.service, upload(in_bucket)
    bucket.faults[blob] = (503, "SlowDown")
    job_id = service.submit(request)
    eventually(lambda: waits(service, job_id))

    assert answers(service, service.submit(stop_loss(5, ROWS)), 5, ROWS)
    del bucket.faults[blob]
    assert is_right(service.result(job_id), LOSSES) and service.job(job_id)["attempts"] == 1


@pytest.mark.parametrize(
    ("fault", "words"), [((400, "ExpiredToken"), "have expired"), ((403, "RequestTimeTooSkewed"), "clock")]
)
def test_a_bucket_that_refuses_the_login_is_given_its_true_cause(in_bucket, bucket, fault, words):
    service, (request, _) = in_bucket.service, upload(in_bucket)
    bucket.faults["/"] = fault
    try:
        problem = service.http.post("/v1/jobs", json=stop_loss(6, ROWS)).json()
        job_id = service.submit(request)
        eventually(lambda: waits(service, job_id))
    finally:
        del bucket.faults["/"]

    assert problem["code"] == "store_misconfigured" and words in problem["detail"]
    assert words in in_bucket.worker.events("job postponed")[-1]["cause"]
    assert is_right(service.result(job_id), LOSSES)
