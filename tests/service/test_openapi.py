"""The specification is current, its examples run, and the service keeps to it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import schemathesis

from app.api.examples import EXAMPLES, FILE_BODY
from tests.support.service import serve
from tests.support.service_requests import stop_loss

SPEC = Path(__file__).parents[2] / "openapi" / "openapi.json"
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"

FUZZING = """
# A long poll would hold the run for a minute.
[parameters]
wait = 0

# The thousands of boundary cases of a request go to /v1/validate, which checks them in the same way.
[[operations]]
include-name = "POST /v1/jobs"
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


def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_specification(tmp_path):
    with serve(
        tmp_path, api_keys="fuzz", max_cells=100_000, max_study_solves=50, max_time_limit=300
    ) as service:
        job_id = service.submit(stop_loss())
        service.until(job_id, "succeeded")
        (tmp_path / "schemathesis.toml").write_text(FUZZING)
        command = [sys.executable, "-m", "schemathesis.cli", "run", SPEC, "--url", service.url]
        options = ["--seed", "1", "--max-examples", "15", "--checks", CHECKS, "--generation-database", "none"]
        run = subprocess.run(
            [*command, *options, "--header", "Authorization: Bearer fuzz", "--suppress-health-check", "all"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        statuses = {line["status"] for line in service.events("request") if line["route"].startswith("/v1")}

    assert run.returncode == 0, run.stdout[-6000:] + run.stderr
    assert {200, 202, 404, 422} <= statuses
    assert not service.events("solve failed")
