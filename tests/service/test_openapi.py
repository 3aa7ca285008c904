"""The specification is current, its examples run, and the service keeps to it."""

import json
import re
import subprocess
import sys
from collections import Counter
from datetime import timedelta
from pathlib import Path

import httpx
import pytest
import schemathesis
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from app.api.examples import EXAMPLES, FILE_BODY
from app.api.parsing import parse_body
from app.api.problems import explain
from tests.support.service import serve
from tests.support.service_requests import stop_loss
from worker.logs import log_context
from worker.settings import Settings

SPEC = Path(__file__).parents[2] / "openapi" / "openapi.json"
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
JSON = {"Content-Type": "application/json"}
LIMITS = {"max_cells": 100_000, "max_study_solves": 50, "max_time_limit": 300}

FUZZING = """
# A long poll would hold the run for a minute.
[parameters]
wait = 0

# The thousands of boundary cases of a request have a test of their own.
[[operations]]
include-name = ["POST /v1/jobs", "POST /v1/solve", "POST /v1/validate"]
phases.coverage.enabled = false
"""


def test_the_committed_specification_is_current(service):
    served = service.http.get("/openapi.json").json()
    assert served == json.loads(SPEC.read_text()), "run: python -m app.api.spec > openapi/openapi.json"


def test_the_docs_page_needs_no_network(service):
    sources = re.findall(r'(?:src|href)="([^"]+)"', service.http.get("/docs").text)
    assert len(sources) >= 2
    assert all(source.startswith("/") and service.http.get(source).status_code == 200 for source in sources)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_and_its_replies_keep_to_the_specification(service, name):
    paths = schemathesis.openapi.from_path(SPEC)
    job_id = service.submit(EXAMPLES[name])

    assert service.result(job_id).get("status", "optimal") == "optimal"
    for route in ("/v1/jobs/{job_id}", "/v1/jobs/{job_id}/result", "/v1/jobs/{job_id}/ceded.csv"):
        paths[route]["GET"].validate_response(service.http.get(route.format(job_id=job_id)))


def test_the_example_file_uploads(service):
    assert service.upload(FILE_BODY["requestBody"]["content"]["text/csv"]["example"])["scenarios"] == 3


@pytest.fixture(scope="module")
def fuzzed(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("fuzzed"), api_keys="fuzz", **LIMITS) as service:
        yield service


def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_specification(fuzzed, tmp_path):
    fuzzed.until(fuzzed.submit(stop_loss()), "succeeded")
    (tmp_path / "schemathesis.toml").write_text(FUZZING)
    command = [sys.executable, "-m", "schemathesis.cli", "run", SPEC, "--url", fuzzed.url]
    checks = ",".join(check.__name__ for check in CHECKS)
    options = ["--seed", "1", "--max-examples", "15", "--checks", checks, "--generation-database", "none"]
    run = subprocess.run(
        [*command, *options, "--header", "Authorization: Bearer fuzz", "--suppress-health-check", "all"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    statuses = {line["status"] for line in fuzzed.events("request") if line["route"].startswith("/v1")}

    assert run.returncode == 0, run.stdout[-6000:] + run.stderr
    assert {200, 202, 404, 422} <= statuses
    assert not fuzzed.events("solve failed")


def parsers_refusal(request, settings):
    """The reply that the service makes of it, by the service's own functions. None if the body parses."""
    try:
        parse_body(memoryview(request.content), "application/json", settings)
    except Exception as error:
        token = log_context.set({"request_id": "boundary"})
        made = explain(error).response()
        log_context.reset(token)
        reply = httpx.Response(made.status_code, headers=made.raw_headers, content=made.body, request=request)
        reply.elapsed = timedelta()
        return reply
    return None


def test_every_boundary_case_of_a_request_gets_a_reply_within_the_specification(fuzzed):
    """The parser refuses most, and the trip to it costs far more than the refusal.

    So those are answered in this process, except the first in each wording. All the others are sent.
    """
    paths, settings = schemathesis.openapi.from_path(SPEC), Settings(**LIMITS)
    cases = paths.iter_coverage_cases(
        paths["/v1/validate"]["POST"],
        generation_modes=list(schemathesis.GenerationMode),
        generation_config=paths.config.generation,
    )
    wordings, statuses = set(), Counter()
    for case in cases:
        body = json.dumps(case.body) if case.media_type else None
        request = fuzzed.http.build_request(case.method, case.path, content=body, headers=JSON)
        reply = parsers_refusal(request, settings) if case.method == "POST" else None
        wording = reply and reply.json().get("errors", [{}])[0].get("detail")
        if not wording or wording not in wordings:
            wordings.add(wording)
            reply = fuzzed.http.send(request)
        case.validate_response(reply, checks=CHECKS)
        statuses[reply.status_code] += 1

    assert statuses[200] > 100 and statuses[422] > 3000 and statuses[405]
