"""`cedant serve` starts, stops and starts again on one data directory."""

import re
import signal
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support.service import eventually, is_running, refusal, serve
from tests.support.service_requests import answers, held_job, stop_loss, transfer
from worker.settings import CannotStart, Settings, load_settings


def test_after_sigkill_of_everything_what_was_accepted_is_finished(tmp_path):
    with serve(tmp_path, lease_seconds=3600) as first:
        done = first.submit(stop_loss(1))
        result = first.result(done)
        running, _ = held_job(first, seed=2)
        queued = [first.submit(stop_loss(seed)) for seed in (3, 4)]
        dataset = first.upload(b"loss\n10\n20\n30\n")
        first.kill()

    with serve(tmp_path, lease_seconds=3600) as second:
        assert second.result(done) == result
        for seed, job_id in enumerate([running, *queued], start=2):
            assert answers(second, job_id, seed)
        assert second.solve(transfer({"dataset": dataset["id"]}))["objective"] == pytest.approx(25)

        family = second.descendants()
        second.process.kill()
        eventually(lambda: not any(map(is_running, family)))


def test_sigterm_drains_what_ends_in_time_and_ctrl_c_requeues_the_rest(tmp_path):
    with serve(tmp_path, drain_seconds=100) as first, ThreadPoolExecutor() as threads:
        drained, solver = held_job(first, seed=1)
        waiting = first.submit(stop_loss(2))
        held_poll = threads.submit(first.job, waiting, 60)
        family = first.descendants()
        first.job(waiting, wait=0.3)
        first.process.terminate()
        assert held_poll.result(30)["status"] == "queued"
        first.wait_for_event("draining")
        solver.resume()
        assert first.process.wait(60) == 0
        assert not any(map(is_running, family))
        assert [line["job_id"] for line in first.events("task ended")] == [drained]

    with serve(tmp_path) as second:
        assert answers(second, drained, 1) and answers(second, waiting, 2)
        requeued, _ = held_job(second, seed=3)
        second.process.send_signal(signal.SIGINT)
        assert second.process.wait(60) == 0

    with serve(tmp_path) as third:
        assert answers(third, requeued, 3)
        assert third.job(requeued)["attempts"] == 1


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Beside a package called `app`, on a data directory with spaces that is too long for a socket's path."""
    directory = tmp_path_factory.mktemp("awkward")
    (directory / "app").mkdir()
    (directory / "app" / "__init__.py").write_text("raise SystemExit('the wrong app')")
    data_dir = directory / "loss data 100%" / ("long" * 30)
    with serve(directory, workers=0, data_dir=data_dir) as service:
        yield service, data_dir


def test_without_a_worker_it_is_healthy_but_not_ready(awkward):
    service, _ = awkward
    job_id = service.submit(stop_loss())

    assert service.http.get("/readyz").status_code == 503
    assert service.job(job_id, wait=0.2)["status"] == "queued"
    metrics = service.http.get("/metrics").text
    assert 'cedant_queue_depth{queue="solves"} 1.0' in metrics
    assert float(metrics.split("\ncedant_queue_age_seconds ")[1].split()[0]) >= 0.2


def test_a_second_serve_on_the_directory_or_the_port_is_refused(awkward, tmp_path):
    service, data_dir = awkward
    assert "already using" in refusal(tmp_path, "serve", "--data-dir", data_dir, port=0)
    assert "in use" in refusal(tmp_path, "serve", "--port", service.url.rpartition(":")[2])
    assert service.http.get("/v1/jobs").status_code == 200


def test_the_embedded_store_has_no_port_and_private_files(awkward):
    service, data_dir = awkward
    (store,) = service.descendants("valkey-server")

    assert store.net_connections("inet") == []
    paths = [data_dir, *data_dir.rglob("*")]
    assert any(path.suffix == ".aof" for path in paths)
    assert [path for path in paths if stat.S_IMODE(path.stat().st_mode) & 0o077] == []


@pytest.mark.parametrize(
    ("arguments", "settings", "word"),
    [
        (["serve", "--host", "0.0.0.0"], {"api_keys": " , "}, "CEDANT_API_KEYS"),
        (["api", "--host", "0.0.0.0"], {"redis_url": "unix://none"}, "CEDANT_API_KEYS"),
        (["worker"], {}, "CEDANT_REDIS_URL"),
        (["api"], {"redis_url": "redis://:hunter2@localhost:hunter2"}, "CEDANT_REDIS_URL"),
        (["serve"], {"max_body": "plenty", "api_keys": "hunter2"}, "CEDANT_MAX_BODY"),
    ],
)
def test_an_unsafe_or_unusable_setting_stops_the_start(tmp_path, arguments, settings, word):
    said = refusal(tmp_path, *arguments, port=0, **settings)
    assert word in said and "hunter2" not in said


@pytest.mark.parametrize("name", ["lease_seconds", "retention_seconds", "stall_seconds"])
def test_a_span_of_no_time_is_refused_where_nothing_could_work_with_it(name):
    with pytest.raises(CannotStart, match=f"CEDANT_{name.upper()}"):
        load_settings({name: 0})


def test_every_setting_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    assert set(re.findall(r"CEDANT_(\w+)", manual)) == {name.upper() for name in Settings.model_fields}
