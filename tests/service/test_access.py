"""No stranger gets in, and nothing confidential gets out."""

import ast
import json
from collections import defaultdict
from pathlib import Path

import pytest
from starlette.datastructures import Headers

from app.api.access import KEYLESS_OWNER, Access
from app.api.problems import Refusal
from tests.support.service import serve
from tests.support.service_requests import stop_loss, transfer
from worker.settings import Settings

KEYS = ["first-key-7c1f09", "second-key-b52e44"]
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    settings = {"api_keys": ", ".join(KEYS), "log_level": "debug"}
    with serve(tmp_path_factory.mktemp("keyed"), **settings) as running:
        yield running


def operations(service):
    paths = service.http.get("/openapi.json").json()["paths"]
    return [(method, path) for path, methods in paths.items() for method in methods]


@pytest.mark.parametrize(
    "header", [None, "Bearer", "Bearer wrong", f"Bearer {KEYS[0][:-1]}", f"Basic {KEYS[0]}", b"Bearer \xe9"]
)
def test_every_route_but_the_probes_needs_a_key(keyed, header):
    with keyed.client() as stranger:
        for method, path in [*operations(keyed), ("get", "/v1/unknown")]:
            reply = stranger.request(method, path, headers={"Authorization": header} if header else {})
            if path in ("/healthz", "/readyz"):
                assert reply.status_code == 200
            else:
                assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer")
        assert [stranger.get(path).status_code for path in ("/", "/docs")] == [200, 200]


def test_a_key_sees_only_its_own_jobs_and_datasets(keyed):
    once = {"Idempotency-Key": "shared"}
    job_id = keyed.http.post("/v1/jobs", json=stop_loss(), headers=once).json()["id"]
    dataset_id = keyed.upload(b"loss\n10\n20\n30\n")["id"]
    keyed.until(job_id, "succeeded")
    job = keyed.http.put(f"/v1/jobs/{job_id}/keep").json()
    assert job["kept"]

    with keyed.client(KEYS[1]) as other:
        for method, path in operations(keyed):
            if "{" in path:
                theirs = other.request(
                    method, path.format(job_id=job_id, other_id=job_id, dataset_id=dataset_id)
                )
                nobodys = other.request(method, path.format_map(defaultdict(lambda: "0" * 32)))
                assert (theirs.status_code, theirs.json()["detail"]) == (404, nobodys.json()["detail"])
        assert other.get("/v1/jobs").json()["jobs"] == []
        assert other.post("/v1/jobs", json=transfer({"dataset": dataset_id})).status_code == 422
        assert other.post("/v1/jobs", json=stop_loss(), headers=once).json()["id"] != job_id

    assert keyed.job(job_id) == job
    assert keyed.http.get(f"/v1/datasets/{dataset_id}").json()["kept"] is False


def test_logs_hold_no_losses_and_no_keys_and_the_store_no_keys(keyed):
    keyed.solve(transfer({"lines": {"loss": [918273.25, 1, 2]}}))
    keyed.http.post("/v1/jobs", json=transfer({"lines": {"loss": [918273.25, -918273.25]}}))
    keyed.http.post("/v1/datasets", content=b"loss\n918273.25\n-918273.25\n")
    keyed.http.get(f"/v1/jobs/{KEYS[0]}?key={KEYS[1]}")
    keyed.http.get(f"/{KEYS[0]}")
    keyed.http.get("/healthz")

    assert all(json.loads(line)["event"] for line in keyed.log.splitlines())
    assert not any(secret in keyed.log for secret in ("918273", *KEYS))
    stored = b"".join(path.read_bytes() for path in keyed.log_path.parent.rglob("*.aof"))
    assert b"cedant:job:" in stored and not any(key.encode() in stored for key in KEYS)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "rebound.example"}, 403),
        ({"Host": "localhost.rebound.example"}, 403),
        ({"Host": "rebound.example", "Origin": "http://rebound.example"}, 403),
        ({"Origin": "https://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:3000"}, 403),
    ],
)
def test_without_keys_foreign_hosts_and_origins_are_refused(service, headers, status):
    assert service.http.post("/v1/validate", json=stop_loss(), headers=headers).status_code == status


def test_with_keys_any_host_name_will_do(keyed):
    assert keyed.http.get("/v1/jobs", headers={"Host": "cedant.example"}).status_code == 200


def test_told_outright_it_goes_without_keys_under_any_name_or_under_named_ones():
    def allowed(name, **settings):
        try:
            return Access(Settings(**settings)).owner("/v1/jobs", Headers({"host": name})) == KEYLESS_OWNER
        except Refusal:
            return False

    assert allowed("cedant.example", host="0.0.0.0", allow_no_keys=True)
    assert not allowed("cedant.example", allow_no_keys=True)
    assert allowed("cedant.example:443", allowed_hosts="cedant.example")
    assert not allowed("other.example", host="0.0.0.0", allow_no_keys=True, allowed_hosts="cedant.example")


def test_nothing_of_ours_imports_pickle():
    imported = set()
    for path in (path for package in ("app", "worker", "cedant") for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {getattr(node, "module", None), *(alias.name for alias in node.names)}
    assert "orjson" in imported
    assert not imported & {"pickle", "cloudpickle", "marshal", "shelve", "ProcessPoolExecutor"}
