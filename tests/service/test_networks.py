"""Redis as operators run it: with failovers, Sentinel, ACLs and TLS; and RQ's own tools."""

import contextlib
import subprocess
import sys
from types import SimpleNamespace

import pytest
import trustme
from redis import Redis
from rq import Worker
from rq.suspension import suspend

from tests.support.service import api, eventually, free_port, refusal, worker
from tests.support.service_peers import MovableAddress, sentinel
from tests.support.service_redis import DURABLE, PASSWORD, OutsideRedis
from tests.support.service_requests import answers, held_job, stop_loss
from worker.settings import CannotStart
from worker.store import Store
from worker.store.diagnosis import LEAST_ACL
from worker.store.inspection import check_at_start

REPLICATING = (*DURABLE, "--masterauth", PASSWORD, "--repl-diskless-sync-delay", "0")


@pytest.fixture
def pair(tmp_path):
    """A primary and its replica."""
    with OutsideRedis(tmp_path / "a", REPLICATING) as old, OutsideRedis(tmp_path / "b", REPLICATING) as new:
        new.client.replicaof("127.0.0.1", old.port)
        eventually(lambda: new.client.info("replication")["master_link_status"] == "up")
        yield old, new


def await_copy(primary, replica):
    offset = primary.client.info("replication")["master_repl_offset"]
    eventually(lambda: replica.client.info("replication")["master_repl_offset"] >= offset)


def test_after_a_failover_that_leaves_the_old_primary_up_the_next_submission_is_accepted(tmp_path, pair):
    old, new = pair
    with contextlib.closing(MovableAddress(old.port)) as address:
        url = f"redis://:{PASSWORD}@127.0.0.1:{address.port}"
        with worker(tmp_path, url) as one, api(tmp_path, url) as service:
            assert answers(service, service.submit(stop_loss()))
            running, solver = held_job(service, one, seed=1)
            await_copy(old, new)

            new.client.replicaof("NO", "ONE")
            address.target = new.port
            # It follows nobody, so whatever is still read from it is out of date.
            old.client.replicaof("127.0.0.1", free_port())
            later = [service.submit(stop_loss(seed, 60_000 if seed == 3 else 200)) for seed in (2, 3)]
            solver.resume()

            assert answers(service, running, 1) and answers(service, later[0], 2)
            assert answers(service, later[1], 3, 60_000)


@pytest.mark.needs_program("redis-sentinel")
def test_through_sentinel_jobs_outlast_the_death_of_the_primary(tmp_path, pair):
    old, new = pair
    with sentinel(tmp_path, old.port, PASSWORD) as port:
        bare = f"redis+sentinel://:{PASSWORD}@127.0.0.1:{free_port()},127.0.0.1:{port}/losses"
        assert "sentinel_password" in cause_at_start(bare)
        assert "redis+sentinel://" in cause_at_start(f"redis://:watcher@127.0.0.1:{port}")
        url = f"{bare}/1?sentinel_password=watcher"
        with worker(tmp_path, url) as one, api(tmp_path, url) as service:
            assert answers(service, service.submit(stop_loss()))
            running, solver = held_job(service, one, seed=1)
            await_copy(old, new)

            old.kill()
            solver.resume()

            assert answers(service, running, 1) and answers(service, service.submit(stop_loss(2)), 2)
            assert "db1" in new.client.info("keyspace")


def cause_at_start(url):
    with pytest.raises(CannotStart) as caught:
        check_at_start(Store(url))
    assert PASSWORD not in str(caught.value)
    return str(caught.value)


def allow(redis, rules):
    redis.client.execute_command("ACL", "SETUSER", "cedant", "reset", "on", ">its-own", *rules.split())
    return f"redis://cedant:its-own@127.0.0.1:{redis.port}"


def test_a_wrong_login_or_acl_is_named_at_the_start(tmp_path):
    with OutsideRedis(tmp_path) as redis:
        assert "password" in cause_at_start(redis.url.replace(PASSWORD, "wrong"))
        assert "password" in cause_at_start(f"redis://127.0.0.1:{redis.port}")
        assert "no database" in cause_at_start(redis.url.replace("/0", "/99"))
        for rules, word in [
            (LEAST_ACL.replace("~rq:* ", ""), "keys rq:*"),
            (LEAST_ACL.replace("&cedant:* ", ""), "channels"),
            (f"{LEAST_ACL} -info", "'info'"),
            (f"{LEAST_ACL} -lrem", "LREM"),
            (f"{LEAST_ACL} -@scripting", "'evalsha'"),
            (f"{LEAST_ACL} -subscribe", "'subscribe'"),
            (f"{LEAST_ACL} -multi", "MULTI"),
            (f"{LEAST_ACL} -exec", "EXEC"),
        ]:
            assert word in cause_at_start(allow(redis, rules))
        url = allow(redis, LEAST_ACL.replace("~rq:* ", ""))
        for command in ("api", "serve"):
            assert "keys rq:*" in refusal(tmp_path, command, redis_url=url, port=0)


def test_a_cluster_is_named_at_the_start(tmp_path):
    options = (*DURABLE, "--cluster-enabled", "yes", "--cluster-port", str(free_port()))
    with OutsideRedis(tmp_path, options) as redis:
        assert "cluster" in cause_at_start(redis.url) and "cluster" in cause_at_start(f"{redis.url[:-1]}1")


@pytest.mark.needs_program("redis-server")  # The embedded server is built without TLS.
def test_an_unknown_authority_is_named_at_the_start(tmp_path):
    authority, port, pem = trustme.CA(), free_port(), tmp_path / "server.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    tls = ("--tls-port", str(port), "--tls-cert-file", pem, "--tls-key-file", pem, "--tls-auth-clients", "no")
    with OutsideRedis(tmp_path, (*DURABLE, *tls)):
        url = f"rediss://:{PASSWORD}@127.0.0.1:{port}"
        assert "ssl_ca_certs" in refusal(tmp_path, "worker", redis_url=url)
        assert Store(f"{url}?ssl_ca_certs={tmp_path / 'authority.pem'}").tasks.census().workers == 0


@pytest.fixture(scope="module")
def least(tmp_path_factory):
    """A service with the least ACL, in a pod beside a Kubernetes Service named cedant."""
    directory = tmp_path_factory.mktemp("least")
    with OutsideRedis(directory) as redis:
        url = allow(redis, LEAST_ACL)
        with api(directory, url, lease_seconds=2) as service:

            def new_worker():
                return worker(directory, url, lease_seconds=2, port="tcp://127.0.0.1:8000")

            yield SimpleNamespace(redis=redis, url=url, service=service, new_worker=new_worker)


def test_an_acl_that_narrows_later_is_named_and_leaves_nothing_half_written(least):
    service, once = least.service, {"json": stop_loss(), "headers": {"Idempotency-Key": "once"}}
    allow(least.redis, LEAST_ACL.replace("~rq:* ", ""))
    for reply in (service.http.post("/v1/jobs", **once), service.http.get("/readyz")):
        assert (reply.status_code, reply.json()["code"]) == (503, "store_misconfigured")
        assert "keys rq:*" in reply.json()["detail"]
    assert not least.redis.client.keys("cedant:job:*")
    allow(least.redis, LEAST_ACL)

    with least.new_worker() as one:
        assert answers(service, service.http.post("/v1/jobs", **once).json()["id"])

        suspend(least.redis.client)
        eventually(lambda: [each.get_state() for each in Worker.all(least.redis.client)] == ["suspended"])
        job_id = service.submit(stop_loss())
        assert service.job(job_id, wait=1)["status"] == "queued"
        assert one.stop() == 0
    least.redis.client.delete("rq:suspended")
    service.http.delete(f"/v1/jobs/{job_id}")


def test_rq_info_shows_a_busy_worker_for_as_long_as_it_lives(least):
    def rq_info():
        command = [
            sys.executable,
            "-m",
            "rq.cli",
            "info",
            "--raw",
            "--serializer",
            "json",
            "--url",
            least.url,
        ]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    with least.new_worker() as one:
        assert answers(least.service, least.service.submit(stop_loss()))
        job_id, _ = held_job(least.service, one)
        assert least.service.job(job_id, wait=3)["status"] == "running"  # For longer than its lease.
        assert " busy " in rq_info() and "1 executing" in rq_info()
        one.kill()

    eventually(lambda: not Worker.all(Redis.from_url(least.url)), seconds=30)
    assert " busy " not in rq_info() and "1 executing" not in rq_info()
