"""Studies share the workers: among their own batches, and with other jobs."""

import pytest

import cedant.dispatch
from tests.support.programme_studies import events, programme
from tests.support.service import eventually, serve
from tests.support.service_requests import answers, long_frontier, stability, steps_done, stop_loss


@pytest.fixture(scope="module")
def one_worker(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("one-worker")) as running:
        yield running


def test_the_answer_is_the_same_for_any_number_of_workers(service, one_worker):
    request = stability(40, sizes=[30, 60])
    jobs = [(each, each.submit(request)) for each in (service, one_worker)]

    in_process = cedant.dispatch.solve(request).model_dump(mode="json")

    for each, job_id in jobs:
        assert each.result(job_id)["sizes"] == in_process["sizes"]
        progress = each.job(job_id)["progress"]
        assert (progress["done"], progress["total"]) == (80, 80)
    assert service.http.get(f"/v1/jobs/{jobs[0][1]}/ceded.csv").status_code == 409


def test_batches_go_to_every_worker_and_cancelling_stops_them_all(service):
    job_id = service.submit(stability(50_000))
    eventually(lambda: 'cedant_workers{state="busy"} 2' in service.http.get("/metrics").text)
    eventually(lambda: steps_done(service, job_id))
    assert service.job(job_id)["progress"]["total"] == 50_000

    cancelled = service.http.post(f"/v1/jobs/{job_id}/cancel").json()

    metrics = service.http.get("/metrics").text
    assert 'cedant_workers{state="busy"} 0' in metrics and 'cedant_queue_depth{queue="studies"} 0' in metrics
    assert answers(service, service.submit(stop_loss()))
    assert service.job(job_id) == cancelled


def test_a_long_stability_study_starves_neither_a_solve_nor_a_short_study(one_worker):
    long_id = one_worker.submit(stability(50_000))
    eventually(lambda: steps_done(one_worker, long_id))

    solve_id, study_id = one_worker.submit(stop_loss()), one_worker.submit(stability(5))

    assert answers(one_worker, solve_id)
    assert one_worker.result(study_id)["replications"] == 5
    assert steps_done(one_worker, long_id) < 10_000
    one_worker.http.delete(f"/v1/jobs/{long_id}")


def test_a_long_frontier_makes_way_between_its_points(one_worker):
    long_id = one_worker.submit(long_frontier())
    eventually(lambda: steps_done(one_worker, long_id))

    assert answers(one_worker, one_worker.submit(stop_loss()))

    paused_at = steps_done(one_worker, long_id)
    eventually(lambda: steps_done(one_worker, long_id) > paused_at)
    assert one_worker.job(long_id)["status"] == "running"
    one_worker.http.delete(f"/v1/jobs/{long_id}")


def test_a_programmes_stability_is_the_same_in_batches(service):
    other = {"other": {"type": "losses", "losses": events(30, seed=2)}}
    request = {
        "problem": programme(models=other),
        "study": {"type": "stability", "sizes": [30, 60], "replications": 5},
    }
    assert service.solve(request)["sizes"] == cedant.dispatch.solve(request).model_dump(mode="json")["sizes"]


def test_a_models_table_counts_against_the_limits_at_the_size_that_it_is_drawn(service):
    problem = programme(losses=events(2), models={"other": {"type": "losses", "losses": events(2000)}})
    request = {"problem": problem, "study": {"type": "stability", "sizes": [10**6]}}
    assert service.http.post("/v1/validate", json=request).json()["errors"][0]["pointer"] == "/study/sizes/0"
    assert service.http.post(
        "/v1/validate", json=request | {"problem": programme(losses=events(2))}
    ).is_success
