"""The manual's order of upgrade, from this release to a next one that is made from a copy of it."""

import shutil
import time
from pathlib import Path

import cedant
from tests.support.service import api, eventually, worker
from tests.support.service_redis import OutsideRedis
from tests.support.service_requests import answers, stability, stop_loss
from worker.store.connection import FORMAT

LEFT = "task left for a newer worker"


def next_release(directory, stored_format):
    """The environment that runs a copy of this release with one more option, storing in the given format."""
    for package in ("app", "cedant", "worker"):
        shutil.copytree(Path(cedant.__file__).parents[1] / package, directory / package)
    changes = {
        "cedant/request/request.py": ("\n    time_limit:", "\n    novelty: bool = False\n    time_limit:"),
        "worker/store/connection.py": (f"\nFORMAT = {FORMAT}\n", f"\nFORMAT = {stored_format}\n"),
    }
    for name, (old, new) in changes.items():
        source = (directory / name).read_text()
        assert source.count(old) == 1
        (directory / name).write_text(source.replace(old, new))
    return {"PYTHONPATH": str(directory)}


def test_an_old_worker_leaves_what_it_cannot_read_and_no_job_fails(tmp_path):
    same_format, new_format = (next_release(tmp_path / str(each), each) for each in (FORMAT, FORMAT + 1))
    with OutsideRedis(tmp_path) as redis, worker(tmp_path, redis.url) as old_worker:
        with api(tmp_path, redis.url, environment=same_format) as service:
            newer_request, behind_it = (
                service.submit(stop_loss(1, novelty=True)),
                service.submit(stop_loss(2)),
            )
            assert answers(service, behind_it, 2)
            finished = service.result(behind_it)

        with api(tmp_path, redis.url, environment=new_format) as service:
            newer_format, study = service.submit(stop_loss(3)), service.submit(stability(2))
            cancelled = service.submit(stop_loss(4))
            left = [newer_request, newer_format, study, cancelled]
            eventually(lambda: len(old_worker.events(LEFT)) >= len(left))
            time.sleep(1.5)  # An idle worker looks for work every second.

            assert sorted(line["job_id"] for line in old_worker.events(LEFT)) == sorted(left)
            for job in map(service.job, left):
                assert (job["status"], job["attempts"], job["started_at"]) == ("queued", 0, None)
                assert job["progress"]["stage"] == "waiting for a newer worker"
            assert service.http.post(f"/v1/jobs/{cancelled}/cancel").json()["status"] == "cancelled"

            with worker(tmp_path, redis.url, environment=new_format):
                assert answers(service, newer_request, 1) and answers(service, newer_format, 3)
                assert service.result(study)["replications"] == 2

            assert [service.job(job)["attempts"] for job in (newer_request, newer_format, study)] == [1, 1, 1]
            assert service.result(behind_it) == finished
            assert not any(redis.client.exists(f"cedant:{name}") for name in ("waiting", "running"))
