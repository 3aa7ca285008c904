"""cedant.Client against a real service."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

import cedant
from cedant import models
from tests.support.files import transfer
from tests.support.service import free_port, serve

LINES = dict(zip(["motor", "=SUM(A1)"], np.random.default_rng(3).lognormal(6, 1, (2, 60)), strict=True))
ONE_LINE = transfer({"lines": {"motor": LINES["motor"]}})
ENDLESS = {**ONE_LINE, "study": {"type": "stability", "sizes": [5000], "replications": 100_000}}


@pytest.fixture(scope="module")
def client(service):
    with cedant.Client(service.url) as connected:
        yield connected


def assert_stop_loss(result, losses, weights=None):
    """Under CVaR with a loading of 0.25, the optimum cedes what is above the quantile 0.2."""
    attachment = np.quantile(losses, 0.2, method="inverted_cdf", weights=weights)
    cost = attachment + 1.25 * np.average(np.maximum(losses - attachment, 0), weights=weights)
    (line,) = result.lines.values()
    assert result.status == "optimal" and result.objective == pytest.approx(cost, rel=2e-5)
    assert isinstance(line.ceded, np.ndarray)
    np.testing.assert_allclose(
        line.ceded, np.maximum(losses - line.layers[-1].attachment, 0), atol=attachment / 20
    )


def without_timing(result):
    return result.model_dump(mode="json", exclude={"diagnostics": {"seconds"}})


def test_a_service_gives_what_this_process_gives(client):
    request = transfer({"lines": LINES}, max=500)
    here, there = cedant.solve(request), client.solve(request)
    assert type(here) is type(there) is cedant.Result
    assert without_timing(here) == without_timing(there)


@pytest.mark.parametrize("wrap", [dict, pd.DataFrame, pl.DataFrame])
def test_arrays_and_frames_go_in(client, wrap):
    assert_stop_loss(client.solve(transfer({"lines": wrap({"motor": LINES["motor"]})})), LINES["motor"])


def test_typed_models_go_in_and_a_study_comes_back_typed(client):
    problem = models.TransferProblem(
        losses=models.InlineLosses(lines={"motor": LINES["motor"]}),
        insurer=models.Insurer(risk=models.CVaR(level=0.9)),
        premium=models.Premium(principle=models.ExpectedValue(loading=0.25)),
    )
    frontier = client.solve(cedant.Request(problem=problem, study=models.FrontierStudy(points=3)))
    assert isinstance(frontier, models.FrontierResult) and len(frontier.points) == 3
    with pytest.raises(cedant.CedantError, match="no vectors"):
        cedant.to_frame(frontier)


def test_large_vectors_travel_as_binary_both_ways(client):
    random = np.random.default_rng(4)
    losses, weights = random.lognormal(6, 1, 140_000), random.random(140_000)
    losses[-1] = losses[:-1].sum()  # No row of an array is taken for a total, and no name for an identifier.
    job = client.wait(client.submit(transfer({"lines": {"weight": losses}, "weights": weights})))
    assert_stop_loss(client.result(job), losses, weights)
    assert client.result(job).lines["weight"].losses is None


@pytest.mark.parametrize("kind", ["simulated", "group"])
def test_binary_results_equal_json_ones(client, monkeypatch, kind):
    simulation = {"scenarios": 50, "lines": {name: {"family": "exponential", "mean": 9} for name in "ab"}}
    request = transfer({"simulate": simulation})
    if kind == "group":
        entities = {name: {"risk": {"type": "cvar", "level": 0.8}} for name in LINES}
        request = {"problem": {"type": "group", "losses": {"lines": LINES}, "entities": entities}}
    job = client.wait(client.submit(request))
    by_json = client.result(job)
    monkeypatch.setattr("cedant.client.client.LARGE", 1)
    assert without_timing(client.result(job)) == without_timing(by_json)


def test_vectors_as_frames(client):
    request = transfer({"lines": LINES}, max=500)
    job = client.wait(client.submit(request))
    result, frame = client.result(job), client.frame(job)
    pd.testing.assert_frame_equal(frame, cedant.to_frame(result, request))
    np.testing.assert_array_equal(frame["loss_motor"], LINES["motor"])
    np.testing.assert_allclose(frame["ceded_motor"] + frame["retained_motor"], LINES["motor"])
    assert client.frame(job, polars=True)["ceded_motor"].to_list() == frame["ceded_motor"].tolist()
    assert cedant.to_frame(result, polars=True).columns == ["scenario", "ceded_motor", "ceded_=SUM(A1)"]


def test_upload_once_and_solve(client, tmp_path):
    path = tmp_path / "pertes d'été.csv"
    pd.DataFrame({"Year": range(1960, 2020), "Motor": LINES["motor"]}).to_csv(
        path, sep=";", decimal=",", index=False
    )
    dataset = client.upload(path)
    assert dataset.notes == cedant.read_losses(path).notes
    assert client.dataset(dataset.id).lines["Motor"].max == LINES["motor"].max()
    assert_stop_loss(client.solve(transfer(dataset.losses)), LINES["motor"])
    assert list(client.upload(pd.read_csv(path, sep=";", decimal=",")).lines) == ["Motor"]
    assert client.upload(path, year="Year", years=100).scenarios == 100
    client.delete_dataset(dataset)
    with pytest.raises(cedant.InvalidRequest, match="/problem/losses/dataset"):
        client.validate(transfer(dataset.losses))


def test_errors_carry_the_services_explanation(client):
    with pytest.raises(cedant.InvalidRequest, match="Cell A2") as caught:
        client.upload(b"A;B\n1,234;5\n")
    assert caught.value.errors[0].pointer == "/decimal"
    with pytest.raises(cedant.TooLarge, match="over the limit"):
        client.upload(b"Year,A\n1,2\n", year="Year", years=10**11)
    with pytest.raises(cedant.ServiceError) as missing:
        client.job("0" * 32)
    assert missing.value.status == 404 and missing.value.request_id and "job" in missing.value.detail
    assert pickle.loads(pickle.dumps(missing.value)).status == 404


def test_an_infeasible_problem_is_an_answer(client):
    result = client.solve(transfer({"lines": LINES}, min=1e9))
    assert result.status == "infeasible" and "premium_min" in result.reason


def test_waiting_cancelling_listing_and_deleting(client):
    job, seen = client.submit(ENDLESS), []
    with pytest.raises(cedant.StillRunning):
        client.wait(job, seen.append, timeout=0.2)
    assert seen and isinstance(seen[0], models.Progress)
    client.cancel(job)
    assert client.wait(job.id).status == "cancelled"
    with pytest.raises(cedant.JobFailed, match="cancelled"):
        client.result(job)
    assert job.id in [listed.id for listed in client.jobs("cancelled")]
    client.delete(job)
    assert job.id not in [listed.id for listed in client.jobs()]


def test_an_interrupt_cancels_the_job(client):
    def interrupt(_):
        raise KeyboardInterrupt

    before = {job.id for job in client.jobs("cancelled")}
    with pytest.raises(KeyboardInterrupt):
        client.solve(ENDLESS, interrupt)
    assert len({job.id for job in client.jobs("cancelled")} - before) == 1


@pytest.mark.parametrize("large", [1, 100_000])
def test_a_callers_own_key_gives_the_same_job(client, monkeypatch, large):
    monkeypatch.setattr("cedant.client.client.LARGE", large)
    first, second = (client.submit(ONE_LINE, idempotency_key=f"renewal-{large}") for _ in range(2))
    assert first.id == second.id


def test_api_keys(tmp_path, monkeypatch):
    key = "a-long-enough-key-for-the-test"
    with serve(tmp_path, workers=0, api_keys=key) as guarded:
        with pytest.raises(cedant.ServiceError, match="401"):
            cedant.Client(guarded.url, "wrong").validate(ONE_LINE)
        monkeypatch.setenv("CEDANT_API_KEY", key)
        assert cedant.Client(guarded.url).submit(ONE_LINE).status == "queued"


def test_a_service_that_is_not_there():
    url = f"127.0.0.1:{free_port()}"
    with pytest.raises(cedant.ServiceError, match=f"Can't reach the service at http://{url}") as caught:
        cedant.Client(url, retry_for=0.2).solve(ONE_LINE)
    assert caught.value.status is None


def test_importing_the_client_loads_no_solver_and_no_server():
    script = "import sys; from cedant import *; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "httpx" in loaded.split()
    assert not {"cvxpy", "clarabel", "app", "worker", "fastapi", "redis", "pandas"} & set(loaded.split())
