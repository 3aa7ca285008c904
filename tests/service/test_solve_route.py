"""What-ifs: POST /v1/solve, results with no vectors, and the worker's cache of datasets."""

import json
from pathlib import Path

import numpy as np
import pytest

import cedant
from cedant.client.bodies import body_of
from cedant.request import parse_request
from tests.client.test_retries import proxy
from tests.support.files import transfer
from worker.dataset_cache import DatasetCache
from worker.store.parcels import StoredVector

EXAMPLES = Path(__file__).parents[2] / "examples"
RANDOM = np.random.default_rng(5)
YEARS = 400
YEAR = RANDOM.integers(1, YEARS + 1, 3000)
WIND, FIRE = RANDOM.lognormal(2, 1, (2, 3000))
SMALL = transfer({"lines": {"motor": [120.0, 0.0, 950.5]}})
ENDLESS = {**SMALL, "study": {"type": "stability", "sizes": [5000], "replications": 100_000}}
BARE = {"options": {"vectors": False}}


@pytest.fixture(scope="module")
def client(service):
    with cedant.Client(service.url) as connected:
        yield connected


@pytest.fixture(scope="module")
def dataset(service):
    rows = "".join(f"{y},{w},{f}\n" for y, w, f in zip(YEAR, WIND, FIRE, strict=True))
    text = f"year,wind,fire\n{rows}".encode()
    return service.upload(text, year="year", years=YEARS)["id"], cedant.read_losses(
        text, year="year", years=YEARS
    )


def programme(losses, quota=0.2, limit=30.0, **terms):
    layer = {"attachment": 25, "limit": limit, "reinstatements": [1.0], "premium": 20, "share": 0.8}
    covers = {"quota": {"premium": 260, "share": quota}, "cat": layer | {"net_of": ["quota"]} | terms}
    return {"problem": {"type": "programme", "losses": losses, "covers": covers}}


def figures(result):
    return result.model_dump(
        mode="json", exclude={"diagnostics": {"seconds"}, "provenance": {"request_sha256"}}
    )


def test_one_call_gives_the_result_and_a_repeat_the_same_job(service):
    key = {"Idempotency-Key": "what-if"}
    first, again = (service.http.post("/v1/solve", json=SMALL, headers=key) for _ in range(2))
    assert first.status_code == again.status_code == 200 and first.json()["status"] == "optimal"
    assert first.json() == again.json() == service.http.get(f"{first.headers['location']}/result").json()
    assert (
        service.http.post("/v1/jobs", json=SMALL, headers=key).headers["location"]
        == first.headers["location"]
    )
    assert service.http.post("/v1/solve", json=SMALL | BARE, headers=key).status_code == 422


def test_a_wait_that_runs_out_gives_the_job(service, client):
    key = {"Idempotency-Key": "endless"}
    reply = service.http.post("/v1/solve?wait=0.05", json=ENDLESS, headers=key)
    assert reply.status_code == 202 and reply.headers["location"] == f"/v1/jobs/{reply.json()['id']}"
    client.cancel(reply.json()["id"])
    reply = service.http.post("/v1/solve", json=ENDLESS, headers=key)
    assert (reply.status_code, reply.json()["code"]) == (409, "job_cancelled")
    with pytest.raises(cedant.StillRunning) as running:
        client.solve(ENDLESS, timeout=0.05)
    client.cancel(running.value.job)


def test_a_fault_found_in_solving_is_a_422(service, client):
    overflowing = {"family": "lognormal", "mu": 200, "sigma": 20}
    request = transfer({"simulate": {"scenarios": 500, "lines": {"wind": overflowing}}})
    reply = service.http.post("/v1/solve", json=request)
    assert reply.status_code == 422 and reply.json()["errors"][0]["pointer"].startswith("/problem/losses")
    assert service.http.get(reply.headers["location"]).json()["status"] == "failed"
    with pytest.raises(cedant.InvalidRequest):
        client.solve(request)


def test_the_client_makes_one_call_and_does_without_the_route(service, client):
    calls = []
    client._connection.http.event_hooks["request"] = [lambda sent: calls.append(sent.url.path)]
    result = client.solve(SMALL | BARE)
    client._connection.http.event_hooks["request"] = []
    assert calls == ["/v1/solve"] and result.lines["motor"].ceded is None
    with proxy(service, [404]) as (url, replies):
        assert cedant.Client(url).solve(SMALL).objective == result.objective
    assert replies[0].url.path == "/v1/jobs" and b"vectors" not in replies[0].request.content


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_the_client_sends_the_same_request_and_no_field_of_its_own(path):
    stated = json.loads(path.read_text())
    if '"file"' in path.read_text():
        stated["problem"]["losses"] = {"dataset": "stored"}
    request = parse_request(stated)
    body = body_of(request, 10**9)
    assert parse_request(body).model_dump_json() == request.model_dump_json()
    assert json.loads(body)["problem"].keys() <= stated["problem"].keys()


def test_ctrl_c_during_the_one_call_cancels_the_job(client, monkeypatch):
    send, made = client._connection.send, []

    def interrupted(path, body, key, params):
        if path != "/v1/solve":
            return send(path, body, key, params)
        made.append(send(path, body, key, {"wait": 0}).json()["id"])
        raise KeyboardInterrupt

    monkeypatch.setattr(client._connection, "send", interrupted)
    with pytest.raises(KeyboardInterrupt):
        client.solve(ENDLESS)
    assert client.wait(made[0]).status == "cancelled"


def test_no_vectors_changes_nothing_else(dataset):
    for request in (programme(dataset[1].losses), SMALL):
        whole, bare = cedant.solve(request), cedant.solve(request | BARE)
        whole.by_year = None
        for line in whole.lines.values():
            line.ceded = None
        for cover in (whole.covers or {}).values():
            cover.recoveries = cover.reinstatement_premiums = cover.adjustments = None
        assert figures(bare) == figures(whole)
        assert "options.vectors" in bare.report()


def test_routes_say_why_there_are_no_vectors(service, client, dataset, monkeypatch):
    reply = service.http.post("/v1/solve", json=programme({"dataset": dataset[0]}) | BARE)
    job = reply.headers["location"]
    assert reply.status_code == 200 and "by_year" not in reply.json()
    for route in ("ceded.csv", "ceded.parquet", "return-periods"):
        problem = service.http.get(f"{job}/{route}").json()
        assert problem["code"] == "no_vectors" and "options.vectors" in problem["detail"]
    for route in ("report", "summary", "report.xlsx", "layers.csv"):
        assert service.http.get(f"{job}/{route}").status_code == 200
    monkeypatch.setattr("cedant.client.client.LARGE", 1)
    assert client.result(job.split("/")[-1]).by_year is None


def test_a_cached_answer_is_identical_to_a_fresh_one(client, dataset):
    gross = {"net_of": []}
    changes = [{}, {"quota": 0.5}, gross, gross | {"limit": 10.0}, gross | {"reinstatements": []}]
    changes += [
        gross | {"on": ["fire"]},
        gross | {"attachment": 15},
        gross | {"basis": "annual", "reinstatements": None},
        gross,
        {},
    ]
    changes += [gross | {"share": 0.3}, gross | {"premium": 35}, gross | {"share": None}]
    for change in changes:
        there = client.solve(programme({"dataset": dataset[0]}, **change))
        assert figures(there) == figures(cedant.solve(programme(dataset[1].losses, **change))), change
    there = client.solve(programme({"dataset": dataset[0], "columns": ["fire"]}, **gross))
    assert there.expected_loss == pytest.approx(FIRE.sum() / YEARS)


def test_the_largest_events_match_a_plain_loop(dataset):
    years = cedant.solve(programme(dataset[1].losses, reinstatements=None)).by_year
    gross, net = np.zeros((2, YEARS))
    for year, loss in zip(YEAR - 1, WIND + FIRE, strict=True):
        gross[year] = max(gross[year], loss)
        net[year] = max(net[year], 0.8 * loss - 0.8 * min(max(0.8 * loss - 25, 0), 30))
    np.testing.assert_allclose([years.largest_gross, years.largest_net], [gross, net], rtol=1e-12)


def test_the_cache_keeps_tenants_apart_and_stays_within_its_room():
    reads, losses = [], np.arange(10_000.0)

    def read(start, stop):
        reads.append(1)
        return losses[start:stop].copy()

    def reads_for(cache, *uses):
        reads.clear()
        for owner, blob in uses:
            cache.losses(owner, blob, {"lines": {"wind": StoredVector(len(losses), read)}, "caveats": []})
        return len(reads)

    assert reads_for(DatasetCache(10**6), "ax", "ax", "bx", "ax", "bx") == 2
    assert reads_for(DatasetCache(2 * losses.nbytes), "ax", "ay", "ax", "az", "ax", "ay") == 4
    assert reads_for(DatasetCache(0), "ax", "ax") == 2

    cache = DatasetCache(4 * losses.nbytes)
    memo = cache.losses("a", "x", {"lines": {"wind": losses}, "caveats": []}).sample.memo
    first = memo.recall(0, losses.copy)
    assert memo.recall(0, losses.copy) is first
    for key in range(1, 4):
        memo.recall(key, losses.copy)
    assert memo.size <= 3 * losses.nbytes and memo.recall(0, losses.copy) is not first
