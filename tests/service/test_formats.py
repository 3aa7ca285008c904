"""What earlier releases stored still opens, and what a later one stored is refused clearly."""

import json

import pytest

from tests.support.service import api, worker
from tests.support.service_format import SNAPSHOTS, restore
from tests.support.service_redis import OutsideRedis
from tests.support.service_requests import is_right, stop_loss, transfer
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
        assert b"newer_format" in redis.client.hget(f"cedant:job:{newer_id}", "error")
        listed = {job["id"] for job in service.http.get("/v1/jobs").json()["jobs"]}
        assert listed == {ids["solved"], ids["studied"], ids["queued"], on_dataset}
