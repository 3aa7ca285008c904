"""Jobs and datasets that are kept past their retention, and jobs that are run again."""

import json
import shutil
from types import SimpleNamespace

import pytest

import cedant
from tests.support.service import api, eventually, serve, worker
from tests.support.service_format import SNAPSHOTS
from tests.support.service_redis import OutsideRedis
from tests.support.service_release import KEY
from tests.support.service_requests import draw, is_right, programme, stop_loss, transfer

RETENTION = 2
TENANTS = "team:team-key,small:small-key"
LAYER = {"layer": {"attachment": 10, "limit": 20, "premium": 4, "share": 1}}


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    """One store behind two APIs. What `brief` stores soon expires; `strict` has low limits."""
    directory = tmp_path_factory.mktemp("keeping")
    shared = {"tenants": TENANTS, "blob_url": (directory / "blobs").as_uri(), "blob_threshold": 1000}
    limits = {"tenant_quotas": "small:20000", "max_cells": 3000, "max_queued": 1}
    with (
        OutsideRedis(directory) as redis,
        api(directory, redis.url, retention_seconds=RETENTION, **shared) as brief,
        api(directory, redis.url, **limits, **shared) as strict,
        worker(directory, redis.url, **shared),
        cedant.Client(brief.url, "team-key") as client,
    ):
        strict.solve(stop_loss())  # Everything has started before any retention runs.
        strict.upload(b"loss\n1\n2\n")
        yield SimpleNamespace(brief=brief, strict=strict, client=client, redis=redis.client)


def is_gone(service, path):
    return service.http.get(path).status_code == 404


def outlast_retention(service):
    path = "/v1/datasets/" + service.upload(b"loss\n1\n2\n")["id"]
    eventually(lambda: is_gone(service, path))


def test_what_is_kept_outlasts_its_retention_and_expires_once_released(parts):
    client, losses = parts.client, draw(3, 500)
    kept_dataset = client.keep_dataset(client.upload({"loss": losses}))
    passing = client.upload({"loss": losses})
    early = client.keep(client.submit(transfer(passing.losses), idempotency_key="early"))
    late = client.keep(client.wait(client.submit(stop_loss(1))))
    unkept = client.wait(client.submit(stop_loss(2)))
    client.wait(early)

    outlast_retention(parts.brief)

    assert is_gone(parts.brief, f"/v1/datasets/{passing.id}") and is_gone(
        parts.brief, f"/v1/jobs/{unkept.id}"
    )
    assert {job.id: job.expires_at.year for job in client.jobs() if job.kept} == {
        early.id: 9999,
        late.id: 9999,
    }
    assert [dataset.id for dataset in client.datasets() if dataset.kept] == [kept_dataset.id]
    assert client.keep(late) == late
    assert is_right(parts.brief.result(early.id), losses) and is_right(
        parts.brief.result(late.id), draw(1, 200)
    )
    assert is_right(parts.brief.solve(transfer(kept_dataset.losses)), losses)
    assert client.submit(transfer(passing.losses), idempotency_key="early").id == early.id
    assert "<html" in client.report(early)
    again = client.rerun(early)
    assert (again.rerun_of, again.kept) == (early.id, False)
    assert is_right(parts.brief.result(again.id), losses)

    blobs = [*parts.redis.hmget(f"cedant:job:{early.id}", "request", "result")]
    blobs += [parts.redis.hget(f"cedant:dataset:{kept_dataset.id}", "losses")]
    client.delete(late)
    assert not client.release(early).kept and not client.release_dataset(kept_dataset).kept
    assert client.job(early).status == "succeeded"
    eventually(lambda: is_gone(parts.brief, f"/v1/jobs/{early.id}"), 20)
    eventually(lambda: not parts.redis.exists(*(b"cedant:blob:" + blob for blob in blobs)), 20)


def test_what_is_kept_counts_in_the_quota_and_nothing_is_kept_beyond_it(parts):
    with (
        cedant.Client(parts.brief.url, "small-key") as roomy,
        cedant.Client(parts.strict.url, "small-key") as tight,
    ):
        first = tight.keep_dataset(roomy.upload({"loss": draw(0, 2000)}))
        outlast_retention(parts.brief)
        with pytest.raises(cedant.ServiceError, match="CEDANT_TENANT_QUOTA"):
            tight.upload({"loss": draw(1, 2000)})

        second = roomy.upload({"loss": draw(1, 2000)})
        with pytest.raises(cedant.ServiceError, match="nothing more can be kept") as caught:
            tight.keep_dataset(second)
        assert (caught.value.status, caught.value.code) == (507, "over_quota")
        assert tight.keep_dataset(first).kept
        tight.delete_dataset(first)
        assert tight.keep_dataset(second).kept

        job = roomy.keep(roomy.submit(transfer(second.losses)))
        with pytest.raises(cedant.ServiceError, match="CEDANT_TENANT_QUOTA"):
            tight.rerun(roomy.wait(job))


def test_a_job_runs_again_after_its_dataset_and_then_it_are_deleted(parts):
    service = parts.strict
    dataset = service.upload(b"year,wind\n1,18\n3,25\n3,40\n", year="year", years=4)["id"]
    first = service.submit(programme({"dataset": dataset}, covers=LAYER) | {"labels": {"book": "wind"}})
    result = service.result(first)
    service.http.delete(f"/v1/datasets/{dataset}")
    once = {"Idempotency-Key": "again"}

    reply = service.http.post(f"/v1/jobs/{first}/rerun", headers=once)
    service.http.delete(f"/v1/jobs/{first}")

    second = reply.json()
    assert (reply.status_code, reply.headers["location"]) == (202, f"/v1/jobs/{second['id']}")
    assert (second["rerun_of"], second["datasets"], second["labels"]) == (first, [dataset], {"book": "wind"})
    again = service.result(second["id"])
    assert again["covers"]["layer"]["recoveries"] == [8, 0, 15 + 20, 0]
    assert again["provenance"] == result["provenance"]
    assert service.http.post(f"/v1/jobs/{first}/rerun", headers=once).json()["id"] == second["id"]
    assert service.http.post(f"/v1/jobs/{second['id']}/rerun", headers=once).status_code == 422
    assert service.http.post(f"/v1/jobs/{first}/rerun").status_code == 404


def test_a_cancelled_job_runs_again_within_the_limits_of_the_day(parts):
    service, client = parts.strict, parts.client
    dataset = client.upload({"loss": draw(0, 3001)})
    large = client.wait(client.keep(client.submit(transfer(dataset.losses))))
    too_large = service.http.post(f"/v1/jobs/{large.id}/rerun")
    assert too_large.status_code == 422 and "CEDANT_MAX_CELLS" in too_large.json()["detail"]
    client.delete(large)

    parts.redis.set("rq:suspended", 1)  # No worker takes a job meanwhile.
    try:
        first = service.submit(stop_loss(4))
        assert service.http.post(f"/v1/jobs/{first}/rerun").status_code == 429
        assert service.http.post(f"/v1/jobs/{first}/cancel").json()["status"] == "cancelled"
    finally:
        parts.redis.delete("rq:suspended")
    second = service.http.post(f"/v1/jobs/{first}/rerun").json()["id"]
    assert is_right(service.result(second), draw(4, 200))

    # As formats 1 and 2 left a cancelled job.
    parts.redis.delete(b"cedant:blob:" + parts.redis.hget(f"cedant:job:{first}", "request"))
    gone = service.http.post(f"/v1/jobs/{first}/rerun")
    assert (gone.status_code, gone.json()["code"]) == (409, "request_gone")


@pytest.mark.parametrize("version", [1, 2])
def test_what_earlier_releases_stored_is_kept_and_released(tmp_path, version):
    written = SNAPSHOTS / f"{version}-data"
    shutil.copytree(written, tmp_path / "data")
    seen = json.loads((written / "seen.json").read_text())
    queued = f"/v1/jobs/{seen['ids']['queued_on_dataset']}"
    solved, dataset = f"/v1/jobs/{seen['ids']['solved']}", f"/v1/datasets/{seen['dataset']['id']}"

    with serve(tmp_path, workers=0, tenants=f"team:{KEY}", retention_seconds=RETENTION) as service:
        for path in (queued, solved, dataset):  # The release shortens their retention to this service's.
            for method, kept in (("PUT", True), ("DELETE", False), ("PUT", True)):
                record = service.http.request(method, f"{path}/keep").json()
                assert (record["kept"], record["format_version"]) == (kept, version)
        assert service.http.post(f"{queued}/cancel").json()["status"] == "cancelled"
        outlast_retention(service)

        assert service.http.get(f"{solved}/ceded.csv").text == seen["table"]
        assert service.http.delete(dataset).status_code == 204
        assert service.http.post(f"{queued}/rerun").json()["datasets"] == [seen["dataset"]["id"]]
