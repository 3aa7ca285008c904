"""Large arrays in a folder and in S3: kept out of Redis, durable, swept, and safe on a full disk."""

import contextlib
import io
import os
import shutil
import signal
import subprocess
from types import SimpleNamespace

import numpy as np
import pyarrow.parquet
import pytest

import cedant
from tests.support.service import api, eventually, refusal, serve, worker
from tests.support.service_peers import s3
from tests.support.service_redis import OutsideRedis
from tests.support.service_requests import draw, held_job, is_right, simulated, stop_loss, transfer
from worker.store import Store
from worker.store.objects import Folder
from worker.store.parcels import PART_BYTES, Parcel, loaded
from worker.store.records import Submission

MIB = 2**20


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.fixture(scope="module")
def bucket(tmp_path_factory):
    with s3(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture(scope="module", params=["folder", "s3"])
def parts(request, tmp_path_factory):
    directory = tmp_path_factory.mktemp(request.param)
    if request.param == "s3":
        server = request.getfixturevalue("bucket")
        settings, names = server.settings, server.names
    else:
        settings, names = {"blob_url": (directory / "blobs").as_uri()}, lambda: files_in(directory / "blobs")
    with (
        OutsideRedis(directory) as redis,
        worker(directory, redis.url, **settings) as one,
        api(directory, redis.url, **settings) as service,
    ):
        client = cedant.Client(service.url)
        assert client.solve(stop_loss()).status == "optimal"
        yield SimpleNamespace(redis=redis, worker=one, service=service, client=client, names=names)


def test_arrays_stay_out_of_redis_and_go_with_the_last_record_that_needs_them(parts):
    client, losses = parts.client, draw(1, 300_000)
    before = parts.redis.client.info("memory")["used_memory"]
    dataset = client.upload({"other": losses[::-1], "loss": losses})
    job = client.wait(client.submit(transfer({"dataset": dataset.id, "columns": ["loss"]})))
    client.delete_dataset(dataset)

    assert parts.redis.client.info("memory")["used_memory"] - before < MIB
    assert len(parts.names()) == 2
    result = parts.service.result(job.id)
    assert is_right(result, losses)
    table = pyarrow.parquet.read_table(io.BytesIO(client.parquet(job)))
    np.testing.assert_array_equal(table["loss_loss"], losses)
    np.testing.assert_array_equal(table["ceded_loss"], result["lines"]["loss"]["ceded"])
    client.delete(job)
    assert parts.names() == []


def test_a_cancelled_job_holds_its_arrays_until_it_is_deleted(parts):
    _, solver = held_job(parts.service, parts.worker)
    job = parts.client.submit(stop_loss(2, 20_000))
    assert len(parts.names()) == 1
    parts.client.cancel(job)
    solver.resume()
    assert len(parts.names()) == 1
    parts.client.delete(job)
    eventually(lambda: not parts.names())


@pytest.mark.parametrize("parts", ["s3"], indirect=True)
def test_with_the_bucket_frozen_nothing_is_accepted_and_a_dead_writers_arrays_are_swept(parts, bucket):
    redis, (held, solver) = parts.redis.client, held_job(parts.service, parts.worker)
    job = parts.client.submit(simulated(20_000))
    bucket.process.send_signal(signal.SIGSTOP)
    try:
        with pytest.raises(cedant.ServiceError):
            cedant.Client(parts.service.url, timeout=1, retry_for=0).submit(
                stop_loss(3, 20_000), idempotency_key="k"
            )
        solver.resume()
        eventually(lambda: redis.scard(f"cedant:job:{job.id}:drafts"))
        assert [listed.id for listed in parts.client.jobs()][:2] == [job.id, held]
        solver.kill()
    finally:
        bucket.process.send_signal(signal.SIGCONT)

    result = parts.service.result(job.id)

    assert (
        is_right(result, result["lines"]["line 0"]["losses"]) and parts.service.job(job.id)["attempts"] == 2
    )
    late = parts.client.wait(parts.client.submit(stop_loss(3, 20_000), idempotency_key="k"))
    for each in (job, late):
        parts.client.delete(each)
    eventually(lambda: not parts.names())


def test_expired_and_unknown_objects_are_swept_but_not_another_stores(tmp_path):
    folder, table = tmp_path / "blobs", b"loss\n" + b"1.5\n2.5\n" * 10_000
    with OutsideRedis(tmp_path) as redis:
        store = Store(redis.url, objects=Folder(folder))
        lasting = Submission(owner="local", once=None, request_id="", retention=10**9, quota=10**9)
        # Vectors of any length, also across the end of an object.
        document = {"empty": np.empty(0), "short": draw(0, 5), "long": np.arange(PART_BYTES / 8 + 7)}
        opened = store.blobs.open(store.blobs.write_input(Parcel(document), lasting))
        assert all(np.array_equal(loaded(opened)[name], document[name]) for name in document)
        assert np.array_equal(opened["long"].read(PART_BYTES // 8 - 9, 10**9), document["long"][-16:])
        kept = [*files_in(folder), folder / ("f" * 32) / f"{'e' * 32}.0"]
        kept[-1].parent.mkdir()
        for path in (kept[-1], kept[0].with_name(f"{'e' * 32}.0")):
            path.write_bytes(b"as after a restore")

        assert "CEDANT_BLOB_URL" in refusal(tmp_path, "worker", redis_url=redis.url)
        with api(tmp_path, redis.url, blob_url=folder, retention_seconds=1) as service:
            service.upload(table)
            eventually(lambda: sorted(files_in(folder)) == sorted(kept))

            folder.rename(tmp_path / "unmounted")
            reply = service.http.post("/v1/datasets", content=table)
            assert (reply.status_code, reply.json()["code"]) == (503, "store_away")


@pytest.mark.parametrize(
    ("change", "word"), [({}, "no such bucket"), ({"AWS_ACCESS_KEY_ID": ""}, "AWS_ACCESS")]
)
def test_a_bucket_that_cannot_be_used_stops_the_start(tmp_path, bucket, change, word):
    with OutsideRedis(tmp_path) as redis:
        settings = {
            "redis_url": redis.url,
            "blob_url": "s3://misspelt",
            "environment": bucket.environment | change,
        }
        said = refusal(tmp_path, "worker", **settings)
    assert word in said and "dummy" not in said


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=64m", "none", disk], capture_output=True
    ).returncode:
        pytest.skip("this user can't mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk_is_a_507_that_loses_nothing(tmp_path, small_disk):
    def is_refused():
        reply = service.http.post("/v1/jobs", json=stop_loss(1, 20_000))
        assert reply.status_code in (503, 507)
        return reply.json()["code"] == "store_full"

    with serve(tmp_path, data_dir=small_disk / "data") as service:
        stored_id, spare_id = (service.submit(stop_loss(seed, 20_000)) for seed in (1, 2))
        stored, _ = service.result(stored_id), service.result(spare_id)
        _, solver = held_job(service)
        waiting_id = service.submit(simulated(600_000))
        filler = small_disk / "filler"
        filler.write_bytes(bytes(shutil.disk_usage(small_disk).free - 4 * MIB))
        solver.resume()
        assert is_refused()
        eventually(lambda: "room" in (service.job(waiting_id)["progress"] or {}).get("stage", ""))

        # With not a byte left, the embedded store can't write its log either.
        with contextlib.suppress(OSError), filler.open("ab", buffering=0) as file:
            while True:
                file.write(os.urandom(4096))
        service.wait_for_event("restarting a process")
        eventually(is_refused)
        assert service.result(stored_id) == stored
        assert service.http.delete(f"/v1/jobs/{spare_id}").status_code == 204

        filler.unlink()
        result = service.result(waiting_id)
        assert is_right(result, result["lines"]["line 0"]["losses"])
        assert service.job(waiting_id)["attempts"] == 1
