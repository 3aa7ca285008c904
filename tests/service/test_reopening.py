"""A job's name, its request, and its losses by return period."""

import numpy as np
import pytest

from tests.support.transfers import transfer

LOSSES = [float(loss) for loss in range(1, 101)]


def fetched(service, request, route):
    job = service.submit(request)
    service.until(job, "succeeded")
    return service.http.get(f"/v1/jobs/{job}/{route}")


def test_a_job_has_its_name_and_gives_its_request_back(service):
    request = {**transfer(LOSSES, premium={"max": 5.5}), "name": "Renewal 2027"}
    job = service.submit(request)
    assert service.job(job)["name"] == "Renewal 2027"
    assert service.http.get(f"/v1/jobs/{job}/request").json() == request
    assert service.http.get(f"/v1/jobs/{'0' * 32}/request").status_code == 404


def test_a_transfers_return_periods(service):
    # A stop-loss at 90 has an expected recovery of 0.55.
    reply = fetched(service, transfer(LOSSES, premium={"max": 1.3 * 0.55}), "return-periods").json()
    rows = [[row["period"], row["gross"], row["net"], row["years_beyond"]] for row in reply["annual"]]
    expected = [
        [2, 50, 50, 50],
        [5, 80, 80, 20],
        [10, 90, 90, 10],
        [25, 96, 90, 4],
        [50, 98, 90, 2],
        [100, 99, 90, 1],
    ]
    np.testing.assert_allclose(rows, expected, rtol=1e-4)
    assert reply["largest_event"] is None


def test_a_programmes_return_periods_use_the_years_weights(service):
    events = {"years": 3, "year": [1, 2, 2, 3], "lines": {"wind": [1, 30, 12, 100]}}
    problem = {
        "type": "programme",
        "losses": {"events": events, "weights": [6, 3, 1]},
        "covers": {"cat": {"attachment": 10, "limit": 15, "premium": 9, "share": 1}},
    }
    reply = fetched(service, {"problem": problem}, "return-periods").json()
    assert [(row["gross"], row["net"]) for row in reply["annual"]] == [(1, 1), (42, 25), (42, 25)]
    assert [(row["gross"], row["net"]) for row in reply["largest_event"]] == [(1, 1), (30, 15), (30, 15)]


@pytest.mark.parametrize(
    "request_", [transfer(LOSSES, premium={"min": 500}), {**transfer(LOSSES), "study": {"type": "holdout"}}]
)
def test_no_contract_has_no_return_periods(service, request_):
    reply = fetched(service, request_, "return-periods")
    assert (reply.status_code, reply.json()["code"]) == (409, "no_vectors")
