"""A job that is told to stop succeeds with its best programme, by the API, the client or the command."""

import json
import signal
import subprocess
import sys
import threading

import pytest

import cedant
from tests.support.long_proofs import assert_stopped, long_proof
from tests.support.service import PATIENCE, eventually, serve
from tests.support.service_requests import answers, endless, solver_of, stability, stop_loss


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("stopping")) as running:
        yield running


def stop(service, job_id):
    return service.http.post(f"/v1/jobs/{job_id}/stop")


def bounded_progress(service, job_id):
    return eventually(lambda: (now := service.job(job_id)["progress"]) and now["margin_gap"] and now)


def test_a_running_job_keeps_its_best_and_the_next_job_runs_in_full(service):
    stop_now, seen = threading.Event(), []

    def watch(now):
        if now.margin_gap:
            seen.append(now)
            stop_now.set()

    with cedant.Client(service.url) as client:
        assert_stopped(client.solve(long_proof(), watch, stop=stop_now).model_dump(), seen[0])
        job = next(client.jobs())
        assert job.stop_requested and job.result_status == "feasible" and client.stop(job) == job
    assert answers(service, job_id := service.submit(stop_loss()))
    assert stop(service, job_id).json()["stop_requested"] is False


def test_a_stop_survives_a_retry(service):
    job_id = service.submit(long_proof())
    bounded_progress(service, job_id)
    (solver := solver_of(service)).suspend()
    assert stop(service, job_id).json()["status"] == "running"
    solver.kill()
    assert_stopped(service.result(job_id, vectors=False))
    assert service.job(job_id)["attempts"] == 2


def test_a_queued_job_runs_until_it_has_a_programme_and_a_resampling_study_is_refused(service):
    study = service.submit(stability(100_000))
    service.until(study, "running")
    refused = stop(service, study)
    assert (refused.status_code, refused.json()["code"]) == (409, "not_stoppable")
    service.http.post(f"/v1/jobs/{study}/cancel")
    assert stop(service, study).json()["status"] == "cancelled"
    assert stop(service, "0" * 32).status_code == 404

    ahead = service.submit(endless())
    service.until(ahead, "running")
    queued = stop(service, job_id := service.submit(long_proof())).json()
    assert (queued["status"], queued["stop_requested"]) == ("queued", True)
    service.http.post(f"/v1/jobs/{ahead}/cancel")
    assert_stopped(service.result(job_id, vectors=False))


@pytest.fixture
def command(tmp_path):
    started = []

    def start(request, *flags):
        (tmp_path / "request.json").write_text(json.dumps(request))
        started.append(
            subprocess.Popen(
                [sys.executable, "-m", "app.cli", "solve", tmp_path / "request.json", "--json", *flags],
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                preexec_fn=lambda: signal.signal(
                    signal.SIGINT, signal.SIG_DFL
                ),  # A background shell ignores it.
            )
        )
        return started[-1]

    yield start
    for run in started:
        run.kill()
        run.communicate()


def test_ctrl_c_keeps_the_best_programme_of_a_job(service, command):
    run = command(long_proof(vectors=False), "--url", service.url)
    seen = bounded_progress(service, run.stderr.readline().split()[1])
    run.send_signal(signal.SIGINT)
    output, messages = run.communicate(timeout=PATIENCE)
    assert run.returncode == 0 and "Ctrl-C again" in messages
    assert_stopped(json.loads(output), seen)


def test_a_second_ctrl_c_cancels_the_job(service, command):
    solver_of(service).suspend()  # Until the worker replaces it, as it does on a cancel.
    run = command(stop_loss(), "--url", service.url)
    job_id = run.stderr.readline().split()[1]
    run.send_signal(signal.SIGINT)
    eventually(lambda: service.job(job_id)["stop_requested"])
    run.send_signal(signal.SIGINT)
    assert run.wait(PATIENCE) == 130 and service.job(job_id)["status"] == "cancelled"
