"""Slow and numerous callers, a proxy in front, and a stop in the middle of an upload."""

import contextlib
import http.client
import json
import re
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

import cedant
from tests.support.service import api, eventually, free_port, serve
from tests.support.service_peers import nginx
from tests.support.service_redis import OutsideRedis
from tests.support.service_requests import answers, held_job, simulated, stop_loss
from worker.settings import Settings

MIB = 2**20
TABLE = b"loss\n" + b"1.25\n7.75\n" * 100_000
NGINX_PATIENCE = 60


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    limits = {"max_uploads": 4, "max_downloads": 2, "max_spool": "100MiB", "stall_seconds": 5}
    settings = {"tenants": "a:one,b:two", "max_wait_seconds": 1, **limits}
    with serve(tmp_path_factory.mktemp("tight"), **settings) as service:
        yield service


def begin(service, method, path, length=None, key="one"):
    """A request whose head has been sent, on a connection that holds little of a reply."""
    url, link = httpx.URL(service.url), socket.socket()
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    link.connect((url.host, url.port))
    connection = http.client.HTTPConnection(url.host, url.port)
    connection.sock = link
    connection.putrequest(method, path)
    connection.putheader("Authorization", f"Bearer {key}")
    if length:
        connection.putheader("Content-Length", length)
        connection.putheader("Expect", "100-continue")
    connection.endheaders()
    link.settimeout(60)
    link.recv(1, socket.MSG_PEEK)  # The service has turned it away, or is ready for the body.
    return contextlib.closing(connection)


def is_busy(reply, setting):
    problem = reply.json()
    return (reply.status_code, problem["code"]) == (503, "busy") and setting in problem["detail"]


def test_uploads_beyond_the_limit_are_turned_away_and_no_tenant_takes_every_place(tight):
    with contextlib.ExitStack() as stack:
        stalled = [stack.enter_context(begin(tight, "POST", "/v1/datasets", MIB)) for _ in range(3)]
        for content in (TABLE, iter([TABLE])):
            reply = tight.http.post("/v1/datasets", content=content)
            assert is_busy(reply, "CEDANT_MAX_UPLOADS") and int(reply.headers["retry-after"]) > 0
        stack.enter_context(begin(tight, "POST", "/v1/jobs", MIB, key="two"))
        assert is_busy(tight.client("two").post("/v1/datasets", content=TABLE), "CEDANT_MAX_UPLOADS")
        assert tight.submit(stop_loss())

        # Our client waits until the stalled ones have been timed out.
        assert cedant.Client(tight.url, "one").upload(TABLE).scenarios == 200_000
        assert json.load(stalled[0].getresponse())["code"] == "body_stalled"


def test_the_spool_is_bounded(tight):
    with begin(tight, "POST", "/v1/datasets", 100 * MIB, key="two"):
        assert is_busy(tight.http.post("/v1/datasets", content=TABLE), "CEDANT_MAX_SPOOL")
    eventually(lambda: tight.http.post("/v1/datasets", content=TABLE).status_code == 201)


def test_downloads_are_bounded_and_a_stalled_reader_is_cut_off(tight):
    job_id = tight.submit(simulated(400_000))
    whole = tight.result(job_id)
    place = f"/v1/jobs/{job_id}"

    with begin(tight, "GET", f"{place}/result") as first, begin(tight, "GET", f"{place}/ceded.csv"):
        assert is_busy(tight.http.get(f"{place}/ceded.parquet"), "CEDANT_MAX_DOWNLOADS")
        assert tight.result(job_id, vectors=False)["objective"] == whole["objective"]

        eventually(lambda: len(tight.events("closed a connection whose reply was not being read")) == 2)

        assert tight.result(job_id) == whole
        with pytest.raises((http.client.IncompleteRead, ConnectionError)):
            first.getresponse().read()


@pytest.mark.needs_program("nginx")
def test_behind_nginx_under_a_prefix(tight, tmp_path):
    # With the service's wait at 1 s, this timeout stands for nginx's own.
    assert Settings.model_fields["max_wait_seconds"].default <= NGINX_PATIENCE - 10
    location = f"""location /risk/cedant/ {{
        proxy_pass {tight.url}/; proxy_set_header X-Forwarded-Prefix /risk/cedant; proxy_read_timeout 5s;
    }}"""
    job_id, solver = held_job(tight)
    with nginx(tmp_path, location) as url, httpx.Client(base_url=url, trust_env=False, timeout=60) as browser:
        browser.headers["Authorization"] = "Bearer one"
        held = browser.get(f"/risk/cedant/v1/jobs/{job_id}?wait=60")
        solver.resume()
        assert (held.status_code, held.json()["status"]) == (200, "running")

        for route, body in [("jobs", json.dumps(stop_loss())), ("datasets", b"loss\n1.5\n")]:
            made = browser.post(f"/risk/cedant/v1/{route}", content=body)
            assert browser.get(made.headers["location"]).json()["id"] == made.json()["id"]
        links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", browser.get("/risk/cedant/docs").text)
        assert len(links) >= 3 and [browser.get(link).status_code for link in links] == [200] * len(links)
        assert browser.get("/risk/cedant/openapi.json").json()["servers"] == [{"url": "/risk/cedant"}]
        assert cedant.Client(f"{url}/risk/cedant", "one").solve(stop_loss()).status == "optimal"
    assert answers(tight, job_id)


@pytest.mark.parametrize("prefix", ["/v1", "/metrics", '/"><script>', "//elsewhere.example"])
def test_a_prefix_opens_no_route_and_enters_no_page(tight, prefix):
    with tight.client() as stranger:
        stranger.headers["X-Forwarded-Prefix"] = prefix
        assert [stranger.get(path).status_code for path in ("/v1/jobs", "/metrics", "/jobs")] == [
            401,
            401,
            404,
        ]
        assert not re.search("<script>/|elsewhere", stranger.get("/docs").text)


def test_sigterm_during_an_upload_is_a_503_and_our_client_tries_again(tmp_path):
    with OutsideRedis(tmp_path) as redis, ThreadPoolExecutor() as threads:
        settings = {"port": free_port(), "max_uploads": 1, "root_path": "/cedant/"}
        with (
            api(tmp_path, redis.url, **settings) as first,
            begin(first, "POST", "/v1/datasets", MIB) as upload,
        ):
            client = cedant.Client(f"{first.url}/cedant", retry_for=120)
            retried = threads.submit(client.upload, TABLE)
            eventually(lambda: any(line["status"] == 503 for line in first.events("request")))
            upload.send(TABLE[:1000])

            first.process.terminate()

            reply = upload.getresponse()
            assert (reply.status, reply.getheader("content-type")) == (503, "application/problem+json")
            assert json.load(reply)["code"] == "interrupted" and reply.getheader("retry-after")
            assert first.process.wait(60) == 0
        with api(tmp_path, redis.url, **settings) as second:
            assert retried.result().scenarios == 200_000
            assert (
                second.http.post("/v1/jobs", json=stop_loss()).headers["location"].startswith("/cedant/v1/")
            )
