"""Claims and given recoveries, through the service, the client and the command."""

import json
import subprocess
import sys

import pytest

import cedant
from tests.support.programmes import cases_in, check_case
from tests.support.service_release import CLAIMS, on_claims
from tests.support.service_requests import programme

YEARS = {"lines": {"fire": [10, 0, 50, 5]}}
SIMULATED = {"simulate": {"scenarios": 4, "lines": {"fire": {"family": "lognormal", "mean": 5, "sd": 2}}}}


def with_index(pays, losses=YEARS, **fields):
    return programme(losses, covers={"index": {"pays": pays, "premium": 2, "share": 1}}, **fields)


def test_the_cases_pass_over_http(service):
    for path in cases_in("terms", "renewal"):
        check_case(path, service.solve)


def test_uploaded_claims_reach_the_worker_apart(service):
    dataset = service.upload(CLAIMS, year="Date", years=4, line="Class")
    request = on_claims(dataset["id"], basis="risk", share=1)

    checked = service.http.post("/v1/validate", json=request).json()

    assert (dataset["events"], dataset["claims"]) == (checked["events"], checked["claims"]) == (5, 8)
    assert service.solve(request)["covers"]["layer"]["recoveries"] == pytest.approx([2 + 10 + 5, 15, 0, 30])


def test_a_job_keeps_the_dataset_that_a_cover_pays(service):
    dataset = service.upload(b"east,west\n1,2\n0,0\n20,7\n0,4\n")

    job_id = service.submit(with_index({"dataset": dataset["id"]}))
    service.http.delete(f"/v1/datasets/{dataset['id']}")

    assert service.result(job_id)["covers"]["index"]["recoveries"] == [3, 0, 27, 4]
    assert service.http.get(f"/v1/jobs/{job_id}/report").status_code == 200


def test_given_recoveries_that_do_not_fit_are_refused(service):
    short, huge = (
        service.upload(b"paid\n1\n0\n7\n"),
        {"frequency": 1e8, "severity": SIMULATED["simulate"]["lines"]["fire"]},
    )
    refused = {
        "pays in 3 years": with_index({"dataset": short["id"]}),
        "no such dataset": with_index({"dataset": "0" * 32}),
        "weight the years differently": with_index(YEARS | {"weights": [1, 2, 1, 1]}),
        "same seed": with_index(SIMULATED, SIMULATED),
        "'scaled' model": with_index(YEARS, models={"worse": {"type": "scaled", "factor": 1.2}}),
        "CEDANT_MAX_EVENTS": with_index({"simulate_events": {"years": 4, "lines": {"index": huge}}}),
    }
    for words, request in refused.items():
        reply = service.http.post("/v1/validate", json=request)
        assert reply.status_code == 422 and words in reply.json()["detail"]
        assert reply.json()["errors"][0]["pointer"].startswith("/problem/covers/index/pays")


def test_the_client_packs_claims_and_restores_adjustments(service, monkeypatch):
    monkeypatch.setattr("cedant.client.client.LARGE", 1)
    losses = cedant.read_losses(CLAIMS, year="Date", years=4, line="Class").losses
    swing = {"load": 1.0, "min": 5, "max": 20}
    covers = {
        "risk": {"basis": "risk", "attachment": 10, "limit": 30, "premium": 12, "share": 1, "swing": swing},
        "index": {"pays": YEARS, "premium": 2, "share": 1},
    }

    with cedant.Client(str(service.http.base_url)) as client:
        job = client.wait(client.submit(programme(losses, covers=covers)))
        result = client.result(job)

    assert result.covers["risk"].recoveries == pytest.approx([17, 15, 0, 30])
    assert result.covers["risk"].adjustments["swing_premium"] == pytest.approx([5, 3, -7, 8])
    assert result.covers["index"].recoveries == pytest.approx([10, 0, 50, 5])
    assert "swing" in service.http.get(f"/v1/jobs/{job.id}/ceded.csv").text.splitlines()[0]


def test_the_command_reads_given_recoveries_from_the_data_or_another_file(tmp_path):
    (tmp_path / "years.csv").write_text("fire,east\n10,1\n0,0\n50,20\n5,3\n")
    (tmp_path / "west.csv").write_text("west\n2\n0\n7\n4\n")
    pays = {"combine": [{"dataset": "data", "columns": ["east"]}, {"file": "west.csv"}]}
    (tmp_path / "r.json").write_text(json.dumps(with_index(pays, {"dataset": "data", "columns": ["fire"]})))

    command = ["solve", str(tmp_path / "r.json"), "--data", str(tmp_path / "years.csv"), "--json"]
    output = subprocess.run(
        [sys.executable, "-m", "app.cli", *command], capture_output=True, check=True
    ).stdout

    assert json.loads(output)["covers"]["index"]["recoveries"] == [3, 0, 27, 7]
