"""Losses by event, and datasets in several places of one request."""

import io

import numpy as np
import orjson
import pyarrow.csv
import pytest

import cedant
from cedant.client.packing import MEDIA_TYPE
from tests.support.service_requests import PARETO, best_objective, draw, transfer

YEARS = 40
TWO_OF_A_KIND = b"Gross,Net\n100.5,60.25\n300.5,120.5\n20.5,10.5\n"


def events(count, years=YEARS, seed=0):
    """In no order, with ties in time, losses of 0, and years with no event at both ends."""
    random = np.random.default_rng(seed)
    losses = draw(seed, count) * (random.random(count) < 0.9)
    year, time = random.integers(2, years - 1, count), random.integers(0, 4, count) / 4
    return {"years": years, "year": year, "time": time, "lines": {"wind": losses}}


def totals(table):
    return np.bincount(table["year"] - 1, table["lines"]["wind"], table["years"])


@pytest.fixture(scope="module")
def client(service):
    with cedant.Client(service.url) as connected:
        yield connected


def test_a_job_holds_every_dataset_that_it_combines(service, client):
    table, motor, marine = events(90), draw(1, YEARS), draw(2, YEARS)
    first, second = client.upload({"other": marine, "motor": motor}), client.upload({"marine": marine})
    drawn = {"simulate": {"scenarios": YEARS, "lines": {"fire": PARETO}}}
    sources = [
        {"dataset": first.id, "columns": ["motor"]},
        {"events": table},
        {"combine": [second.losses, drawn]},
    ]
    job = client.submit(transfer({"combine": sources}))
    for dataset in (first, second):
        client.delete_dataset(dataset)

    result = service.result(job.id)

    assert service.job(job.id)["datasets"] == sorted([first.id, second.id])
    assert result["status"] == "optimal" and "event_totals" not in result
    exported = pyarrow.csv.read_csv(io.BytesIO(service.http.get(f"/v1/jobs/{job.id}/ceded.csv").content))
    for name, losses in {"motor": motor, "wind": totals(table), "marine": marine}.items():
        np.testing.assert_allclose(exported[f"loss_{name}"], losses, rtol=1e-12)
    assert service.http.get(f"/v1/jobs/{job.id}/report").status_code == 200


def test_a_fault_in_a_combined_dataset_is_found_before_the_job_is_queued(client):
    short, right = client.upload({"motor": [1.0, 2.0]}), client.upload({"motor": draw(1, YEARS)})
    for source, pointer in [
        ({"dataset": "0" * 32}, "/problem/losses/combine/1/dataset"),
        ({"dataset": right.id, "columns": ["marine"]}, "/problem/losses/combine/1/columns/0"),
        (short.losses, "/problem/losses/combine/1"),
    ]:
        with pytest.raises(cedant.InvalidRequest) as caught:
            client.submit(transfer({"combine": [{"events": events(5)}, source]}))
        assert caught.value.errors[0].pointer == pointer


def test_validate_counts_events(service):
    lines = {"wind": {"frequency": 2.5, "severity": PARETO}}
    reply = service.http.post(
        "/v1/validate", json=transfer({"simulate_events": {"years": 100, "lines": lines}})
    )
    assert reply.json() == {"valid": True, "scenarios": 100, "lines": ["wind"], "events": 250}


@pytest.mark.parametrize("count", [0, 120_000])
def test_the_client_sends_events_of_any_number_without_changing_them(client, count):
    table, counts = events(count, years=500), np.random.default_rng(5).integers(1, 4, 500)
    sent = []
    client._connection.http.event_hooks["request"] = [lambda request: sent.append(request.headers)]

    job = client.wait(client.submit(transfer({"events": table, "weights": counts})))

    assert (sent[0]["content-type"] == MEDIA_TYPE) == (count > 0)
    assert client.result(job).objective == pytest.approx(
        best_objective(np.repeat(totals(table), counts)), 3e-6
    )
    frame = client.frame(job)
    np.testing.assert_array_equal(frame["weight"], counts)
    np.testing.assert_allclose(frame["loss_wind"], totals(table), rtol=1e-12)


def packed(path, rows, numbers):
    layout = {"document": transfer({"lines": {"loss": None}}), "vectors": [{"path": path, "rows": rows}]}
    return orjson.dumps(layout) + b"\n" + np.array(numbers, "<f8").tobytes()


LOSS = ["problem", "losses", "lines", "loss"]


@pytest.mark.parametrize(
    ("body", "status", "word"),
    [
        (packed(LOSS, 2, [1, 2]), 200, '"scenarios":2'),
        (packed(LOSS, 2, [1, np.nan]), 422, "/problem/losses/lines/loss/1"),
        (packed(LOSS, 3, [1, 2]), 400, "length"),
        (packed(["problem", "nowhere", 3], 2, [1, 2]), 400, "leads nowhere"),
        (packed(["problem", "type"], 2, [1, 2]), 422, "/problem"),
        (packed(["options"], 2, [1, 2]), 422, "/options"),
        (packed([], 2, [1, 2]), 400, "first line"),
        (b"{}", 400, "line of JSON"),
    ],
    ids=range(8),
)
def test_a_packed_body_is_checked_as_json_is(service, body, status, word):
    reply = service.http.post("/v1/validate", content=body, headers={"Content-Type": MEDIA_TYPE})
    assert reply.status_code == status and word in reply.text


def test_a_dataset_keeps_its_events_and_its_doubts_on_the_way_to_a_worker(service, client):
    dataset = client.upload(b"year,wind,quake\n3,5,0\n1,7,1\n3,2,4\n", year="year", years=4)
    doubted = client.upload(TWO_OF_A_KIND, columns=["Gross", "Net"])

    reply = service.http.post("/v1/validate", json=transfer({**dataset.losses, "columns": ["quake"]}))

    assert reply.json() == {"valid": True, "scenarios": 4, "lines": ["quake"], "events": 3}
    (doubt,) = doubted.doubts
    assert doubt.message in service.solve(transfer(doubted.losses))["diagnostics"]["warnings"]
    chosen = service.solve(transfer({**doubted.losses, "columns": ["Gross"]}))
    assert doubt.message not in chosen["diagnostics"]["warnings"]
