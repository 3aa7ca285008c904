"""Each limit, passed by a wide margin, on a service whose memory is capped and whose time is counted."""

import gzip
import json
import resource
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from tests.support.service import serve
from tests.support.service_requests import PARETO, programme, simulated, stability, stop_loss, transfer

MIB = 2**20
MEMORY_CAP, CPU_SECONDS_CAP = 2048 * MIB, 5
GZIP = {"Content-Encoding": "gzip"}
# 8 GiB once inflated.
BOMB = gzip.compress(b" " * 16 * MIB) * 512


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    settings = {"api_keys": "one,two", "max_queued": 3, "max_upload": "64MiB"}
    with serve(tmp_path_factory.mktemp("limits"), workers=0, **settings) as service:
        service.upload(b"loss\n1\n")
        if hasattr(psutil.Process, "rlimit"):
            for process in service.descendants("python"):
                process.rlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        yield service


@pytest.fixture
def service(capped):
    processes = capped.descendants()

    def cpu_seconds():
        return sum(process.cpu_times().user for process in processes)

    before = cpu_seconds()
    yield capped
    # This also fails if a process has died.
    assert cpu_seconds() - before < CPU_SECONDS_CAP
    assert max(process.memory_info().rss for process in processes) < 400 * MIB


def refused(reply, status, word):
    return reply.status_code == status and word in reply.json()["detail"]


@pytest.mark.parametrize("route", ["jobs", "datasets"])
def test_a_declared_length_is_refused_before_any_of_the_body(service, route):
    url = httpx.URL(service.url)
    lines = [
        f"POST /v1/{route} HTTP/1.1",
        "Host: x",
        "Authorization: Bearer one",
        "Content-Length: 9999999999",
    ]
    with socket.create_connection((url.host, url.port), timeout=30) as connection:
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
        reply = connection.makefile("rb").readline()
    assert reply.startswith(b"HTTP/1.1 413")


@pytest.mark.parametrize(
    ("route", "mebibytes", "setting"), [("jobs", 257, "BODY"), ("datasets", 65, "UPLOAD")]
)
def test_a_body_of_undeclared_length(service, route, mebibytes, setting):
    reply = service.http.post(f"/v1/{route}", content=iter([b" " * MIB] * mebibytes))
    assert refused(reply, 413, f"CEDANT_MAX_{setting}")


@pytest.mark.parametrize("route", ["jobs", "datasets"])
def test_a_body_that_inflates_past_the_limit(service, route):
    assert refused(service.http.post(f"/v1/{route}", content=BOMB, headers=GZIP), 413, "inflated")


@pytest.mark.parametrize(
    ("unit", "mebibytes", "status", "word"),
    [
        (b"[", 0, 422, "CEDANT_MAX_NESTING"),
        (b'{"a":', 100, 422, "CEDANT_MAX_NESTING"),
        (b"[],", 200, 422, "too many objects"),
    ],
)
def test_json_that_would_cost_far_more_than_its_size(service, unit, mebibytes, status, word):
    block = unit * (MIB // len(unit))
    body = gzip.compress(b"[" + unit * 40) + gzip.compress(block) * mebibytes
    assert refused(service.http.post("/v1/jobs", content=body, headers=GZIP), status, word)


def test_brackets_in_names_are_not_nesting(service):
    request = transfer({"lines": {'\\"' + "[" * 99 + "\\": [1], "{" * 99: [2]}})
    assert service.http.post("/v1/validate", json=request).status_code == 200


def with_problem(request, **fields):
    return {**request, "problem": {**request["problem"], **fields}}


ENTITIES = {f"line {number}": {"risk": {"type": "cvar", "level": 0.9}} for number in range(50)}
GROUP = {"type": "group", "losses": simulated(10**6, 50)["problem"]["losses"], "entities": ENTITIES}
MODELS = {f"view {number}": {"type": "empirical"} for number in range(10_000)}
STRESSES = {f"stress {number}": {"type": "scaled", "factor": 1.1} for number in range(2)}
TOWERS = {f"tower {number}": {"max_layers": 100} for number in range(11)}


def on_events(years=10**6, frequency=2.5, covers=20, **fields):
    lines = {f"line {number}": {"frequency": frequency, "severity": PARETO} for number in range(4)}
    layers = {f"layer {number}": {"attachment": number, "limit": 1, "share": 1} for number in range(covers)}
    price = {"principle": {"type": "expected_value"}}
    return programme(
        {"simulate_events": {"years": years, "lines": lines}}, covers=layers, price=price, **fields
    )


@pytest.mark.parametrize(
    ("request_body", "pointer", "word"),
    [
        (simulated(10**11, 50), "/problem/losses/simulate/scenarios", "CEDANT_MAX_CELLS"),
        ({"problem": GROUP}, "/problem/losses/simulate/scenarios", "pairs of entities"),
        (simulated(10, 20_000), "/problem/losses", "CEDANT_MAX_LINES"),
        (with_problem(stop_loss(), models=MODELS), "/problem/models", "CEDANT_MAX_MODELS"),
        (stability(2, sizes=[100, 10**11]), "/study/sizes/1", "CEDANT_MAX_CELLS"),
        (stability(10**11), "/study", ""),
        ({**stop_loss(), "study": {"type": "frontier", "points": 10**11}}, "/study", ""),
        (stop_loss(time_limit=500_000), "/options/time_limit", "CEDANT_MAX_TIME_LIMIT"),
        (on_events(frequency=1000), "/problem/losses/simulate_events/years", "CEDANT_MAX_EVENTS"),
        (on_events(covers=30_000), "/problem/covers", "CEDANT_MAX_COVERS"),
        (on_events(years=10, towers=TOWERS), "/problem/towers", "CEDANT_MAX_COVERS"),
        (on_events(covers=200), "/problem/losses/simulate_events/years", "years x covers"),
        (on_events(models=STRESSES), "/problem/models/stress 1", "CEDANT_MAX_CELLS"),
    ],
    ids=[
        "simulated",
        "group",
        "lines",
        "beliefs",
        "sizes",
        "replications",
        "points",
        "time",
        "events",
        "covers",
        "towers",
        "columns",
        "stresses",
    ],
)
def test_a_request_that_asks_for_too_much(service, request_body, pointer, word):
    reply = service.http.post("/v1/jobs", json=request_body)
    assert refused(reply, 422, word)
    assert reply.json()["errors"][0]["pointer"].startswith(pointer)


def test_real_use_is_inside_the_default_limits(service):
    paper_study = stability(1000, sizes=[150, 500, 1000, 2000, 3000, 5000, 7000, 9000])
    for request in (simulated(10**6, lines=50), paper_study, on_events(), on_events(10**5, covers=200)):
        assert service.http.post("/v1/validate", json=request).status_code == 200


def test_queued_jobs_per_key(service):
    def post(number):
        return service.http.post("/v1/jobs", json=stop_loss(), headers={"Idempotency-Key": str(number)})

    with ThreadPoolExecutor(10) as threads:
        replies = list(threads.map(post, range(10)))

    statuses = [reply.status_code for reply in replies]
    assert sorted(statuses) == [202] * 3 + [429] * 7
    assert int(replies[statuses.index(429)].headers["retry-after"]) > 0
    accepted = replies[statuses.index(202)].json()
    assert post(statuses.index(202)).json() == accepted
    with service.client("two") as other:
        assert other.post("/v1/jobs", json=stop_loss()).status_code == 202
    service.http.post(f"/v1/jobs/{accepted['id']}/cancel")
    assert post(10).status_code == 202


def test_the_limits_are_settings(tmp_path):
    settings = {"max_body": "8MiB", "max_cells": 100, "max_lines": 2, "max_study_solves": 9, "max_nesting": 8}
    settings |= {"max_events": 3}
    with serve(tmp_path, workers=0, **settings) as service:
        for route, content, status, word in [
            ("jobs", b" " * 9 * MIB, 413, "8,388,608 bytes"),
            ("jobs", b"[" * 9, 422, "8 deep"),
            ("jobs", b"[" + b"0," * 2 * MIB + b"0]", 413, "100 cells"),
            ("jobs", json.dumps(stop_loss(0, 101)), 422, "101 cells"),
            ("jobs", json.dumps(stability(10)), 422, "10 solves"),
            ("datasets", b"loss\n" + b"1.5\n" * 200, 413, "100"),
            ("datasets", b"a,b,c\n1.5,7,2\n", 413, "CEDANT_MAX_LINES"),
            ("datasets?year=year&years=2", b"year,a\n1,5\n1,6\n2,7\n2,8\n", 413, "CEDANT_MAX_EVENTS"),
        ]:
            assert refused(service.http.post(f"/v1/{route}", content=content), status, word)
        assert service.submit(stop_loss(0, 100))
