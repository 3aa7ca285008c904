"""Processes of `cedant serve` die, or must be stopped, and every job still ends as it should."""

import contextlib

import psutil
import pytest

from tests.support.service import eventually, is_running, serve
from tests.support.service_requests import (
    answers,
    await_work,
    endless,
    held_job,
    long_frontier,
    simulated,
    solver_of,
    stability,
    steps_done,
    stop_loss,
)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    # A lease this long shows that nothing here waits for one to run out.
    settings = {"lease_seconds": 3600, "job_memory": "700MiB", "time_grace_seconds": 2}
    with serve(tmp_path_factory.mktemp("deaths"), **settings) as service:
        yield service


@pytest.fixture
def service(running):
    """With an idle worker whose solver has started."""
    assert answers(running, running.submit(stop_loss()))
    return running


def worker_of(service):
    (worker,) = service.descendants("child worker")
    return worker


def test_a_job_whose_solver_dies_runs_again(service):
    job_id, solver = held_job(service)
    solver.kill()
    assert answers(service, job_id)
    assert service.job(job_id)["attempts"] == 2


def test_a_job_whose_worker_dies_runs_again_at_once(service):
    job_id, solver = held_job(service)

    worker_of(service).kill()

    assert answers(service, job_id)
    assert service.job(job_id)["attempts"] == 2
    with contextlib.suppress(psutil.NoSuchProcess):
        solver.resume()
    eventually(lambda: not is_running(solver))


def test_a_solver_that_dies_while_idle_costs_the_next_job_no_try(service):
    (solver := solver_of(service)).kill()
    eventually(lambda: not is_running(solver))

    job_id = service.submit(stop_loss())

    assert answers(service, job_id)
    assert service.job(job_id)["attempts"] == 1


def test_a_batch_whose_solver_dies_runs_again_and_counts_once(service):
    solver, job_id = solver_of(service), service.submit(stability(600))
    eventually(lambda: steps_done(service, job_id), pause=0.01)
    # A kill between two batches would cost nothing. Frozen first, the solver is soon left holding one.
    solver.suspend()
    assert service.job(job_id, wait=1)["progress"]["done"] < 600

    solver.kill()

    result = service.result(job_id)
    assert sum(result["sizes"][0]["statuses"].values()) == steps_done(service, job_id) == 600
    assert service.job(job_id)["attempts"] == 2


def test_a_job_that_keeps_killing_its_worker_fails_after_three_tries(service):
    job_id = service.submit(endless())
    for attempt, victim in enumerate([solver_of, worker_of, solver_of], start=1):
        eventually(lambda attempt=attempt: service.job(job_id)["attempts"] == attempt)
        victim(service).kill()

    job = service.until(job_id, "failed")

    assert (job["attempts"], job["error"]["code"]) == (3, "crashed")
    assert "3 tries" in job["error"]["detail"]


def test_cancelling_stops_a_native_solve_within_two_seconds(service):
    worker, solver = worker_of(service), solver_of(service)
    job_id = service.submit(endless())
    (native,) = eventually(solver.children)
    await_work(native, 1)

    service.http.post(f"/v1/jobs/{job_id}/cancel")

    eventually(lambda: not is_running(solver) and not is_running(native), seconds=2)
    assert answers(service, service.submit(stop_loss()))
    assert service.job(job_id)["status"] == "cancelled"
    assert worker_of(service) == worker


def test_a_solve_that_overruns_its_time_limit_is_stopped(service):
    worker, solver = worker_of(service), solver_of(service)
    job_id = service.submit(endless(time_limit=4))
    await_work(solver, 0.2)
    solver.suspend()  # As deaf to its time limit as a solver can be.

    job = service.until(job_id, "failed")

    assert (job["error"]["code"], job["attempts"]) == ("time_limit", 1)
    assert not is_running(solver)
    assert answers(service, service.submit(stop_loss()))
    assert worker_of(service) == worker


def test_the_time_limit_holds_for_each_solve_of_a_study_not_for_all(service):
    job_id = service.submit(long_frontier(time_limit=1))
    service.until(job_id, "running")

    job = service.job(job_id, wait=5)

    assert job["status"] == "running" and job["progress"]["done"] >= 2
    service.http.delete(f"/v1/jobs/{job_id}")


def test_a_solve_past_its_memory_limit_is_stopped(service):
    worker = worker_of(service)

    job = service.until(service.submit(simulated(5_000_000, lines=20)), "failed")

    assert (job["error"]["code"], job["attempts"]) == ("memory_limit", 1)
    assert "700 MiB" in job["error"]["detail"]
    assert f"needs roughly {(170e6 + 100 * 5_000_000 * 20) / 2**20:,.0f} MiB" in job["error"]["detail"]
    assert answers(service, service.submit(stop_loss()))
    assert worker_of(service) == worker


def test_the_store_and_the_api_are_restarted_too(service):
    job_id, solver = held_job(service)

    for process in service.descendants("valkey-server") + service.descendants("child api"):
        process.kill()
    solver.resume()

    service.http.close()
    service.http = service.client()
    assert answers(service, job_id)
    assert service.job(job_id)["attempts"] == 1


def test_a_running_solve_shows_its_objective_bound_and_gap_and_keeps_to_one_core(service):
    request = simulated(200_000, lines=10, gap=1e-10)
    request["problem"]["premium"] = {"principle": {"type": "wang", "shift": 0.3}, "max": 2000}
    solver, job_id = solver_of(service), service.submit(request)

    def with_figures():
        job = service.job(job_id)
        return (job["progress"] or {}).get("gap") is not None and job

    job = eventually(with_figures)

    assert job["status"] == "running"
    assert job["progress"]["lower_bound"] <= job["progress"]["objective"]
    busy_threads = [thread for thread in solver.threads() if thread.user_time > 0.2]
    assert len(busy_threads) == 1
    service.http.delete(f"/v1/jobs/{job_id}")
