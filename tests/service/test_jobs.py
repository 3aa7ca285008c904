"""A job's life, and what the API says when it is misused."""

import gzip
import json
import re
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.service_requests import answers, endless, stop_loss, transfer

MANUAL = Path(__file__).parents[2] / "docs" / "api.md"


def problem_of(reply, status):
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
    assert reply.json()["status"] == status
    assert re.search(rf"\| .*{status}.* \| .*`{reply.json()['code']}`", MANUAL.read_text())
    return reply.json()


def test_a_job_goes_from_accepted_to_forgotten(service):
    reply = service.http.post("/v1/jobs", json=stop_loss())
    assert (reply.status_code, reply.json()["status"]) == (202, "queued")
    place = reply.headers["location"]

    job = service.http.get(place, params={"wait": 600}).json()

    assert (job["status"], job["result_status"], job["attempts"]) == ("succeeded", "optimal", 1)
    created, started, finished, expires = (
        datetime.fromisoformat(job[f"{moment}_at"])
        for moment in ("created", "started", "finished", "expires")
    )
    assert created <= started <= finished == expires - timedelta(days=7)
    assert job["progress"]["gap"] <= 1e-6
    assert answers(service, job["id"])
    assert service.http.post(f"{place}/cancel").json() == job
    assert service.http.delete(place).status_code == 204
    for route in ("", "/result", "/ceded.csv", "/ceded.parquet", "/report", "/report.xlsx"):
        problem_of(service.http.get(place + route), 404)


def test_an_unfinished_or_cancelled_job_has_no_result(service):
    job_id = service.submit(endless())
    assert service.job(job_id, wait=0.2)["status"] in ("queued", "running")
    assert "yet" in problem_of(service.http.get(f"/v1/jobs/{job_id}/result"), 409)["detail"]

    with ThreadPoolExecutor() as threads:
        held = threads.submit(service.job, job_id, 60)
        cancelled = service.http.post(f"/v1/jobs/{job_id}/cancel").json()

    assert cancelled["status"] == "cancelled"
    assert held.result() == cancelled
    for route in ("result", "ceded.csv", "report", "report.xlsx"):
        assert "cancelled" in problem_of(service.http.get(f"/v1/jobs/{job_id}/{route}"), 409)["detail"]


def test_an_infeasible_problem_is_an_answer(service):
    request = stop_loss()
    request["problem"]["premium"]["min"] = 1e9
    job_id = service.submit(request)

    assert service.result(job_id)["status"] == service.job(job_id)["result_status"] == "infeasible"
    assert "infeasible" in problem_of(service.http.get(f"/v1/jobs/{job_id}/ceded.csv"), 409)["detail"]


def test_a_fault_found_while_solving_fails_the_job_and_names_the_field(service):
    request = transfer({"lines": {"loss": [5, 5, 5]}})
    request["problem"]["models"] = {"fit": {"type": "fitted", "family": "gamma"}}

    job = service.until(service.submit(request), "failed")

    assert job["error"]["code"] == "invalid_request"
    assert job["error"]["errors"][0]["pointer"].startswith("/problem/models/fit")


@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/validate"])
@pytest.mark.parametrize("rows", [3, 200_000], ids=["small", "offloaded"])
@pytest.mark.parametrize("bad", ["NaN", "1e999", "-1", "true", '"1.5"', "null"])
def test_a_bad_loss_gets_a_short_reply_that_names_its_row(service, route, rows, bad):
    body = json.dumps(transfer({"lines": {"motor": "LOSSES"}})).replace(
        '"LOSSES"', f"[{'7.25,' * rows}{bad}]"
    )

    reply = service.http.post(route, content=body)

    assert problem_of(reply, 422)["errors"][0]["pointer"] == f"/problem/losses/lines/motor/{rows}"
    assert len(reply.content) < 1000 and "7.25" not in reply.text


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b"\xff\xfe\x00", b"\x80\x81", b'{"\\ud800": 1}'])
def test_a_body_that_is_no_request_is_refused(service, body):
    assert problem_of(service.http.post("/v1/jobs", content=body), 422)["errors"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_validate_reads_json_as_windows_saves_it(service, encoding):
    reply = service.http.post("/v1/validate", content=json.dumps(stop_loss()).encode(encoding))
    assert reply.json() == {"valid": True, "scenarios": 200, "lines": ["loss"]}


def test_a_body_may_be_gzipped(service):
    text = json.dumps(stop_loss()).encode()
    packed = gzip.compress(text[:100]) + gzip.compress(text[100:])

    def post(content, encoding="gzip"):
        return service.http.post("/v1/jobs", content=content, headers={"Content-Encoding": encoding})

    assert answers(service, post(packed).json()["id"])
    problem_of(post(packed[:-9]), 400)
    problem_of(post(text), 400)
    problem_of(post(packed, "br"), 415)


def test_the_probes_answer_head(service):
    assert [service.http.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_the_frameworks_own_errors_are_problems_too(service):
    problem_of(service.http.get("/v1/nothing"), 404)
    problem_of(service.http.put("/v1/jobs"), 405)
    assert problem_of(service.http.get("/v1/jobs?limit=0"), 422)["errors"][0]["pointer"] == "/limit"


@pytest.mark.parametrize("scenarios", [200, 80_000], ids=["small", "offloaded"])
def test_one_idempotency_key_gives_one_job(service, scenarios):
    headers, body = {"Idempotency-Key": uuid.uuid4().hex}, json.dumps(stop_loss(1, scenarios))

    def post(content):
        return service.http.post("/v1/jobs", content=content, headers=headers)

    with ThreadPoolExecutor(8) as threads:
        (job_id,) = {reply.json()["id"] for reply in threads.map(post, [body] * 8)}

    assert answers(service, job_id, 1, scenarios)
    assert post(json.dumps(json.loads(body), indent=1, sort_keys=True)).json()["id"] == job_id
    assert "Idempotency-Key" in problem_of(post(json.dumps(stop_loss(2, scenarios))), 422)["detail"]
    service.http.delete(f"/v1/jobs/{job_id}")
    assert post(body).json()["id"] != job_id


def test_jobs_are_listed_by_page_newest_first(service):
    made = [service.submit(stop_loss(seed)) for seed in range(5)]
    service.http.delete(f"/v1/jobs/{made.pop(2)}")

    def listed(**query):
        page = service.http.get("/v1/jobs", params=query).json()
        later = listed(**query | {"cursor": page["next_cursor"]}) if page["next_cursor"] else []
        assert len(page["jobs"]) <= query["limit"]
        return [job["id"] for job in page["jobs"]] + later

    assert listed(limit=3)[:4] == made[::-1]
    assert listed(limit=3) == listed(limit=1000)
    for job_id in made:
        service.until(job_id, "succeeded")
    assert listed(limit=3, status="succeeded")[:4] == made[::-1]
    assert not {*made} & {*listed(limit=3, status="cancelled")}


def test_metrics_count_outcomes_and_solve_time(service):
    def sample():
        families = text_string_to_metric_families(service.http.get("/metrics").text)
        return {
            (each.name, *each.labels.values()): each.value for family in families for each in family.samples
        }

    before = sample()
    service.solve(stop_loss())
    after = sample()

    assert after["cedant_workers", "idle"] + after["cedant_workers", "busy"] == 2
    for name in [
        ("cedant_jobs_total", "succeeded"),
        ("cedant_results_total", "optimal"),
        ("cedant_solve_seconds_bucket", "3600.0"),
        ("cedant_solve_seconds_sum",),
    ]:
        assert after[name] > before[name]


def test_logs_tie_a_request_to_its_job(service):
    reply = service.http.post("/v1/jobs", json=stop_loss(), headers={"X-Request-ID": "trace-me"})
    service.until(reply.json()["id"], "succeeded")

    assert reply.headers["x-request-id"] == "trace-me"
    for event in ("job accepted", "task started"):
        (line,) = (line for line in service.events(event) if line["request_id"] == "trace-me")
        assert line["job_id"] == reply.json()["id"]


def test_the_api_never_loads_a_solver(service):
    (api,) = service.descendants("child api")
    if not hasattr(api, "memory_maps"):
        pytest.skip("this platform does not list a process's libraries")
    service.solve(stop_loss())
    libraries = " ".join(region.path for region in api.memory_maps())
    assert "pydantic_core" in libraries
    assert not any(name in libraries for name in ("cvxpy", "clarabel", "highspy"))
