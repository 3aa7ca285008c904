"""What earlier releases stored still opens, and what a later one stored is refused clearly."""

import contextlib
import json
import shutil

import pytest

from tests.support.service import api, serve, worker
from tests.support.service_format import SNAPSHOTS, restore
from tests.support.service_redis import OutsideRedis
from tests.support.service_release import CLAIMS, KEY, REPEATED, on_claims
from tests.support.service_requests import answers, is_right, programme, stop_loss, transfer
from worker.store.connection import FORMAT

LOSSES = [10, 20, 20, 60]


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_format_still_opens_and_a_newer_one_is_refused(tmp_path, version):
    snapshot = json.loads((SNAPSHOTS / f"{version}.json").read_text())
    ids = snapshot["ids"]
    with OutsideRedis(tmp_path) as redis, api(tmp_path, redis.url) as service:
        restore(redis.client, snapshot["keys"])
        newer_id = service.submit(stop_loss())
        redis.client.hset(f"cedant:job:{newer_id}", "format", FORMAT + 1)

        with worker(tmp_path, redis.url):
            on_dataset = service.submit(transfer({"dataset": ids["dataset"]}))
            for job_id in (ids["solved"], ids["queued"], on_dataset):
                assert is_right(service.result(job_id), LOSSES)

        assert service.job(ids["solved"])["format_version"] == version
        assert service.result(ids["solved"])["lines"]["loss"]["ceded"] == pytest.approx([0, 0, 40], abs=1e-4)
        assert service.result(ids["studied"])["sizes"][0]["scenarios"] == 60
        assert service.http.get(f"/v1/datasets/{ids['dataset']}").json()["lines"]["loss"]["mean"] == 27.5
        assert "\n3,1,60," in service.http.get(f"/v1/jobs/{ids['solved']}/ceded.csv").text
        for name in ("solved", "studied"):
            assert service.http.get(f"/v1/jobs/{ids[name]}/report").status_code == 200

        refusal = service.http.get(f"/v1/jobs/{newer_id}")
        assert refusal.status_code == 409 and "Upgrade" in refusal.json()["detail"]
        assert redis.client.hget(f"cedant:job:{newer_id}", "status") == b"queued"
        listed = {job["id"] for job in service.http.get("/v1/jobs").json()["jobs"]}
        assert listed == {ids["solved"], ids["studied"], ids["queued"], on_dataset}


@contextlib.contextmanager
def upgraded(directory, version):
    """A service on the data directory that a release wrote, and what that release answered."""
    written = SNAPSHOTS / f"{version}-data"
    shutil.copytree(written, directory / "data")
    with serve(directory, tenants=f"team:a-new-key,team:{KEY}") as service:
        yield service, json.loads((written / "seen.json").read_text())


@pytest.fixture(scope="module")
def format_1(tmp_path_factory):
    """Written by bd22160."""
    with upgraded(tmp_path_factory.mktemp("upgraded"), 1) as opened:
        yield opened


@pytest.fixture(scope="module")
def format_2(tmp_path_factory):
    """Written by 189d420."""
    with upgraded(tmp_path_factory.mktemp("upgraded"), 2) as opened:
        yield opened


@pytest.mark.parametrize("version", [1, 2])
def test_a_data_directory_opens_whole(request, version):
    service, seen = request.getfixturevalue(f"format_{version}")
    ids, uploads = seen["ids"], [seen[name] for name in ("claims", "dataset") if name in seen]

    assert [job["id"] for job in service.http.get("/v1/jobs").json()["jobs"]] == [*ids.values()][::-1]
    for dataset, upload in zip(service.http.get("/v1/datasets").json()["datasets"], uploads, strict=True):
        assert dataset["format_version"] == version and dataset["plan"] is None
        assert dataset.items() >= upload.items()
    assert {name: service.result(ids[name]) for name in seen["results"]} == seen["results"]
    assert service.http.get(f"/v1/jobs/{ids['solved']}/ceded.csv").text == seen["table"]
    assert answers(service, ids["running"], 1) and answers(service, ids["queued"], 2)
    assert is_right(service.result(ids["queued_on_dataset"]), LOSSES)
    assert service.result(ids["queued_study"])["replications"] == 2
    assert service.http.post("/v1/jobs", **REPEATED).json()["id"] == ids["queued"]
    assert all(service.http.get(f"/v1/jobs/{job}/report").status_code == 200 for job in ids.values())


@pytest.mark.parametrize("version", [1, 2])
def test_a_job_of_an_earlier_release_runs_again(request, version):
    service, seen = request.getfixturevalue(f"format_{version}")

    again = service.http.post(f"/v1/jobs/{seen['ids']['queued_on_dataset']}/rerun").json()["id"]

    assert is_right(service.result(again), LOSSES)
    service.http.delete(f"/v1/jobs/{again}")


def test_claims_that_format_2_merged_into_events_still_recover_as_events(format_2):
    service, seen = format_2
    ids = seen["ids"]

    again = service.submit(on_claims(seen["claims"]["id"], share=1))

    for job_id in (ids["queued_programme"], again):
        layer = service.result(job_id)["covers"]["layer"]
        assert layer["recoveries"] == pytest.approx([2 + 30, 15, 0, 30 + 7])
        assert layer["reinstatement_premiums"] == pytest.approx([12, 6, 0, 12])
    assert service.http.get(f"/v1/jobs/{ids['programme']}/ceded.csv").text == seen["programme_table"]


def test_per_risk_cover_on_format_2_needs_the_file_again_only_if_claims_were_merged(format_2):
    service, seen = format_2

    reply = service.http.post("/v1/validate", json=on_claims(seen["claims"]["id"], basis="risk"))
    unmerged = service.solve(on_claims(seen["dataset"]["id"], basis="risk", share=1))
    again = service.upload(CLAIMS, year="Date", years=4, line="Class")
    afresh = service.solve(on_claims(again["id"], basis="risk", share=1))

    assert reply.status_code == 422 and "upload the file again" in reply.json()["detail"]
    assert unmerged["covers"]["layer"]["recoveries"] == [0, 10, 5, 30]
    assert any("taken for one claim" in warning for warning in unmerged["diagnostics"]["warnings"])
    assert afresh["covers"]["layer"]["recoveries"] == pytest.approx([2 + 10 + 5, 15, 0, 30])


def test_a_dataset_of_format_1_must_be_uploaded_again_for_cover_on_its_events(format_1):
    service, seen = format_1

    def request(**terms):
        layer = {"attachment": 10, "limit": 30, "premium": 1, **terms}
        return programme({"dataset": seen["dataset"]["id"]}, covers={"layer": layer})

    def warns(result):
        return any("upload the file again" in warning for warning in result["diagnostics"]["warnings"])

    for terms in ({"basis": "occurrence"}, {"reinstatements": [1.0]}):
        reply = service.http.post("/v1/jobs", json=request(**terms))
        assert reply.status_code == 422 and "upload the file again" in reply.json()["detail"]
    unsaid, annual = service.solve(request()), service.solve(request(basis="annual"))
    assert (
        unsaid["covers"]["layer"]["recoveries"] == annual["covers"]["layer"]["recoveries"] == [0, 10, 10, 30]
    )
    assert warns(unsaid) and not warns(annual)
