"""`cedant api` and `cedant worker` on a Redis that goes away or fills up, and workers that fall silent."""

import signal
import time
from types import SimpleNamespace

import pytest
from rq import Queue
from rq.serializers import JSONSerializer

from tests.support.service import api, eventually, worker
from tests.support.service_redis import PASSWORD, OutsideRedis
from tests.support.service_requests import (
    answers,
    held_job,
    is_right,
    simulated,
    solver_of,
    stop_loss,
    transfer,
)
from worker.store import Store
from worker.store.tasks import SOLVES

LEASE = 4


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    directory = tmp_path_factory.mktemp("outages")
    with (
        OutsideRedis(directory) as redis,
        worker(directory, redis.url, lease_seconds=LEASE) as one,
        api(directory, redis.url, lease_seconds=LEASE) as service,
    ):
        yield SimpleNamespace(directory=directory, redis=redis, worker=one, service=service)
    assert PASSWORD not in service.log + one.log


@pytest.fixture
def service(parts):
    assert answers(parts.service, parts.service.submit(stop_loss()))
    return parts.service


def test_with_redis_away_the_api_says_so_and_a_finished_result_is_kept(parts, service):
    (job_id, solver), queued_id = held_job(service, parts.worker, seed=1), service.submit(stop_loss(2))
    # A full store stops the solver with its result in hand. The restart forgets the setting.
    parts.redis.client.config_set("maxmemory", 1)
    solver.resume()
    eventually(lambda: "room" in service.job(job_id)["progress"]["stage"])
    parts.redis.kill()

    eventually(lambda: any(line["role"] == "solver" for line in parts.worker.events("waiting for the store")))
    for reply in [
        service.http.post("/v1/jobs", json=stop_loss()),
        service.http.post("/v1/datasets", content=b"loss\n1\n"),
        service.http.get(f"/v1/jobs/{job_id}?wait=5"),
        service.http.get("/readyz"),
    ]:
        assert reply.json()["code"] == "store_away"
        assert reply.status_code == 503 and int(reply.headers["retry-after"]) > 0
    assert service.http.get("/healthz").status_code == 200
    metrics = service.http.get("/metrics").text
    assert "cedant_store_up 0.0" in metrics and 'route="/readyz",status="503"' in metrics
    time.sleep(LEASE)  # An outage longer than a lease must not cost the worker its job.
    parts.redis.start()

    assert answers(service, job_id, 1) and answers(service, queued_id, 2)
    assert service.job(job_id)["attempts"] == 1
    assert solver_of(parts.worker) == solver


def test_an_idle_worker_outlasts_a_restart_of_redis(parts, service):
    parts.redis.kill()
    parts.redis.start()
    eventually(lambda: service.http.get("/readyz").status_code == 200)
    assert answers(service, service.submit(stop_loss(3)), 3)
    assert "quitting" not in parts.worker.log


def test_a_redis_that_hangs_counts_as_away(parts, service):
    job_id, solver = held_job(service, parts.worker)
    parts.redis.process.send_signal(signal.SIGSTOP)
    try:
        assert service.http.get(f"/v1/jobs/{job_id}").status_code == 503
        assert service.http.get("/healthz").status_code == 200
    finally:
        parts.redis.process.send_signal(signal.SIGCONT)
        solver.resume()

    assert answers(service, job_id)
    assert service.job(job_id)["attempts"] == 1


@pytest.mark.parametrize("room", [None, 3 * 2**20], ids=["past its limit", "nearly full"])
def test_with_redis_full_new_work_is_refused_and_nothing_is_lost(parts, service, room):
    stored_id, spare_id = service.submit(stop_loss(4)), service.submit(stop_loss(5))
    stored = service.result(stored_id)
    dataset = service.upload(b"loss\n10\n")
    service.result(spare_id)
    (solver := solver_of(parts.worker)).suspend()
    job_id = service.submit(simulated(400_000))
    service.until(job_id, "running")
    redis = parts.redis.client
    redis.setrange("ballast", 50 * 2**20, "x")
    redis.config_set("maxmemory", Store(parts.redis.url).link.memory()[0] + room if room else 1)
    try:
        solver.resume()
        for reply in [
            service.http.post("/v1/jobs", json=stop_loss(6)),
            service.http.post("/v1/datasets", content=b"loss\n20\n"),
        ]:
            assert reply.status_code == 507 and "full" in reply.json()["detail"]
        eventually(lambda: "room" in service.job(job_id)["progress"]["stage"])
        assert service.result(stored_id) == stored
        assert service.http.get(f"/v1/datasets/{dataset['id']}").json() == dataset
        assert service.http.delete(f"/v1/jobs/{spare_id}").status_code == 204
    finally:
        redis.config_set("maxmemory", 0)
        redis.delete("ballast")

    result = service.result(job_id)
    assert is_right(result, result["lines"]["line 0"]["losses"])
    assert (service.job(job_id)["attempts"], redis.info("stats")["evicted_keys"]) == (1, 0)


def test_a_ticket_is_an_rq_job_in_json_and_a_lost_one_is_replaced(parts, service):
    held_id, solver = held_job(service, parts.worker)
    job_id = service.submit(stop_loss(7))
    queue = Queue(SOLVES, parts.redis.client, serializer=JSONSerializer)

    (ticket,) = queue.jobs
    assert ticket.args[0].startswith(job_id) and len(ticket.data) < 200
    queue.pop_job_id()  # As a worker would that died before it could claim the task.
    solver.resume()

    assert answers(service, held_id) and answers(service, job_id, 7)


def test_a_queued_job_keeps_its_dataset_past_deletion_and_expiry_and_then_all_of_it_goes(parts, service):
    redis = parts.redis.client
    held_id, solver = held_job(service, parts.worker)
    before = set(redis.keys("cedant:*"))
    with api(parts.directory, parts.redis.url, retention_seconds=2) as brief:
        deleted, expired = (brief.upload(b"loss\n10\n20\n30\n")["id"] for _ in range(2))
        jobs = [
            brief.http.post("/v1/jobs", json=transfer({"dataset": name}), headers={"Idempotency-Key": name})
            for name in (deleted, expired)
        ]
        assert brief.http.delete(f"/v1/datasets/{deleted}").status_code == 204
        eventually(lambda: brief.http.get(f"/v1/datasets/{expired}").status_code == 404)
    solver.resume()

    for reply in jobs:
        assert service.result(reply.json()["id"])["objective"] == pytest.approx(25)
    eventually(lambda: service.job(jobs[1].json()["id"])["status"] == 404)
    kept_for_the_held_job = {f"cedant:blob:{redis.hget(f'cedant:job:{held_id}', 'result').decode()}"}
    left = {name.decode().removesuffix(":holders") for name in set(redis.keys("cedant:*")) - before}
    assert left - {"cedant:bell"} == kept_for_the_held_job


def test_another_worker_takes_over_from_a_silent_one_which_then_changes_nothing(parts, service):
    job_id, solver = held_job(service, parts.worker, seed=8)
    parts.worker.process.send_signal(signal.SIGSTOP)
    try:
        with worker(parts.directory, parts.redis.url, lease_seconds=LEASE) as other:
            assert answers(service, job_id, 8)
            job, result = service.job(job_id), service.result(job_id)
            orphan_id, _ = held_job(service, other, seed=9)
            other.kill()
    finally:
        solver.resume()
        parts.worker.process.send_signal(signal.SIGCONT)

    assert answers(service, orphan_id, 9)
    assert job["attempts"] == service.job(orphan_id)["attempts"] == 2
    assert (service.job(job_id), service.result(job_id)) == (job, result)
