"""Small requests that would cost much to check, on a real service with its memory capped."""

import contextlib
import gzip
import io
import json
import resource
import socket

import httpx
import psutil
import pyarrow.parquet
import pytest

from app.api.counts import check_counts
from cedant.errors import InvalidRequest
from cedant.request import Request
from tests.support.service import eventually, serve
from tests.support.service_requests import programme, stop_loss, transfer
from worker.settings import Settings

MIB = 2**20
LAYER = {"attachment": 1, "limit": 1, "premium": 1}
ONE_LINE = {"lines": {"loss": [1, 2, 3]}}
APPETITE = {"risk": {"type": "cvar", "level": 0.9}, "max": 5}
WIDE = "the wide dataset's id"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    settings = {"offload_processes": 1, "check_seconds": 2, "max_entries": 60_000}
    with serve(tmp_path_factory.mktemp("bounded"), workers=0, **settings) as service:
        file = io.BytesIO()
        pyarrow.parquet.write_table(pyarrow.table({f"line {at}": [0.5, 7.5, 2.5] for at in range(100)}), file)
        service.wide = service.upload(file.getvalue())["id"]
        if hasattr(psutil.Process, "rlimit"):
            for process in service.descendants("python"):
                process.rlimit(resource.RLIMIT_DATA, (2048 * MIB, 2048 * MIB))
        yield service


def processor_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def post_within(seconds, service, request, route="jobs"):
    """Fails too if a process dies or swells."""
    body = gzip.compress(json.dumps(request).replace(WIDE, service.wide).encode(), 1)
    processes = service.descendants()
    before = processor_seconds(processes)
    reply = service.http.post(f"/v1/{route}", content=body, headers={"Content-Encoding": "gzip"})
    assert processor_seconds(processes) - before < seconds
    assert max(process.memory_info().rss for process in processes) < 400 * MIB
    return reply


def named(count, value):
    return {f"n{number}": value for number in range(count)}


def combined(*counts):
    return {"combine": [combined(*counts[1:])] * counts[0]} if counts else {"dataset": WIDE}


def layer_with(**fields):
    return programme(ONE_LINE, covers={"layer": LAYER}, **fields)


def paying(count, losses):
    return programme(ONE_LINE, covers=named(count, {"pays": losses, "premium": 1}))


def chain(length):
    names = list(named(length, None))
    return programme(ONE_LINE, covers={name: LAYER | {"net_of": names[:at]} for at, name in enumerate(names)})


def slow_to_check():
    """Each of 10,000 steps is tried on each of 1,000 tied covers, and the last cover takes few of them."""
    covers = named(999, LAYER | {"same_share_as": "last"}) | {"last": LAYER | {"min_share": 1}}
    return programme(ONE_LINE, covers=covers, share_step=1e-4)


PAST_A_LIMIT = {
    "combine": (transfer(combined(100, 100)), "/problem/losses", "SOURCES"),
    "fewer": (transfer(combined(10, 100)), "/problem/losses", "LINES"),
    "model": (
        layer_with(models={"view": {"type": "losses", "losses": combined(100, 100)}}),
        "/problem/models/view/losses",
        "SOURCES",
    ),
    "pays": (paying(1, combined(100, 100)), "/problem/covers/n0/pays", "SOURCES"),
    "wide pays": (paying(1, combined(100)), "/problem/covers/n0/pays", "LINES"),
    "many pays": (paying(1000, combined()), "/problem/covers/n599/pays", "ENTRIES"),
    "chain": (chain(400), "/problem/covers", "NET_OF"),
    "appetites": (layer_with(appetite=named(5000, APPETITE)), "/problem/appetite", "APPETITES"),
    "caveats": (transfer(ONE_LINE | {"caveats": [0] * 100_000}), "/problem/losses/caveats", "ENTRIES"),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_a_request_past_a_limit_is_refused_within_a_second(service, case):
    request, pointer, limit = PAST_A_LIMIT[case]
    reply = post_within(1, service, request)
    assert reply.status_code == 422
    (error,) = reply.json()["errors"]
    assert error["pointer"] == pointer
    assert f"(CEDANT_MAX_{limit})" in error["detail"]


def test_large_requests_within_the_limits_are_checked_quickly(service):
    layers = {f"n{at}": LAYER | {"attachment": at} for at in range(100)}
    wide = programme({"lines": named(1000, [1, 2, 3])}, covers=layers, appetite=named(200, APPETITE))
    stored = paying(300, {"dataset": WIDE, "columns": ["line 99"]})
    tied = {f"n{at}": LAYER | {"same_share_as": f"n{at + 1}"} for at in range(999)} | {"n999": LAYER}
    for request in (chain(316), wide, stored, programme(ONE_LINE, covers=tied)):
        reply = post_within(2, service, request, "validate")
        assert reply.status_code == 200, reply.text


def test_checking_stops_at_its_limit_of_time(service):
    reply = post_within(3, service, slow_to_check())
    assert reply.status_code == 413
    assert "CEDANT_CHECK_SECONDS" in reply.json()["detail"]


def test_checking_stops_when_the_client_leaves(service):
    (checker,) = service.descendants("app.api.offloaded")
    before, url, body = processor_seconds([checker]), httpx.URL(service.url), json.dumps(slow_to_check())
    head = f"POST /v1/jobs HTTP/1.1\r\nHost: {url.host}\r\nContent-Length: {len(body)}\r\n\r\n"
    with socket.create_connection((url.host, url.port)) as connection:
        connection.sendall((head + body).encode())
        eventually(lambda: processor_seconds([checker]) > before + 0.2)
    eventually(lambda: [line for line in service.events("request") if line["status"] == 499], seconds=30)
    assert not checker.is_running()
    assert service.http.get("/v1/jobs").json()["jobs"] == []


def test_checking_stops_at_its_limit_of_memory(tmp_path):
    # An array for each line of one number takes many times the bytes that state it.
    request = paying(1000, {"lines": named(100, [1])})
    request["problem"]["losses"] = {"lines": {"loss": [1]}}
    with serve(tmp_path, workers=0, check_memory="1MiB") as service:
        reply = service.http.post("/v1/jobs", json=request)
        assert service.submit(stop_loss())
    assert reply.status_code == 413
    assert "CEDANT_CHECK_MEMORY" in reply.json()["detail"]


def unbounded_collections(schema, definitions, path=(), within=()):
    """The place and kind of each list and mapping to which the schema gives no greatest length."""
    if reference := schema.get("$ref"):
        if within.count(reference) < 2:
            named_schema = definitions[reference.rpartition("/")[2]]
            yield from unbounded_collections(named_schema, definitions, path, (*within, reference))
        return
    inner = [(path, branch) for branch in schema.get("anyOf", schema.get("oneOf", ()))]
    inner += [((*path, name), field) for name, field in schema.get("properties", {}).items()]
    for keyword, bound, step in (("items", "maxItems", 0), ("additionalProperties", "maxProperties", "name")):
        if isinstance(member := schema.get(keyword), dict):
            inner.append(((*path, step), member))
            if bound not in schema:
                yield path, "numbers" if step == 0 and member.get("type") == "number" else keyword
    for place, part in inner:
        yield from unbounded_collections(part, definitions, place, within)


def test_every_list_and_mapping_has_a_limit():
    schema, settings = Request.model_json_schema(), Settings(max_entries=50, max_lines=50)
    found = set(unbounded_collections(schema, schema["$defs"]))
    assert (("problem", "appetite"), "additionalProperties") in found
    unlimited = set()
    for path, kind in found:
        document = named(51, 0) if kind == "additionalProperties" else [0] * 51
        for step in reversed(path):
            document = [document] if step == 0 else {step: document}
        with contextlib.suppress(InvalidRequest):
            check_counts(document, settings)
            unlimited.add((path[-2] if path[-1] == "name" else path[-1], kind))
    # These have a number for each scenario or event, and CEDANT_MAX_CELLS counts them.
    assert unlimited == {(field, "numbers") for field in ("lines", "weights", "year", "event", "time")}
