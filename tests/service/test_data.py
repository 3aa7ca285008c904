"""Datasets on their way in, and vectors and reports on their way out."""

import csv
import gzip
import io
import uuid

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest

from tests.support.service_requests import best_objective, draw, is_right, simulated, stop_loss, transfer

TABLE = b"motor,property\n120,40\n0,3100\n950.5,75\n"


def parquet_of(columns):
    file = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(columns), file)
    return file.getvalue()


def download(service, job_id, name):
    reply = service.http.get(f"/v1/jobs/{job_id}/{name}")
    assert reply.status_code == 200, reply.text
    read = pyarrow.csv.read_csv if name.endswith("csv") else pyarrow.parquet.read_table
    return read(io.BytesIO(reply.content))


@pytest.mark.parametrize(
    "sent",
    [
        {"content": TABLE},
        {"content": gzip.compress(TABLE), "headers": {"Content-Encoding": "gzip"}},
        {"files": {"file": ("losses.csv", TABLE)}},
    ],
    ids=["raw", "gzip", "multipart"],
)
def test_a_dataset_is_stored_shown_and_forgotten(service, sent):
    reply = service.http.post("/v1/datasets", **sent)

    assert reply.status_code == 201
    assert (reply.json()["scenarios"], reply.json()["lines"]["property"]["max"]) == (3, 3100)
    place = reply.headers["location"]
    assert service.http.get(place).json() == reply.json()
    assert [service.http.delete(place).status_code for _ in range(2)] == [204, 404]
    assert service.http.get(place).status_code == 404


@pytest.mark.parametrize(
    ("sent", "status", "word"),
    [
        ({"content": b""}, 422, "empty"),
        ({"content": TABLE, "params": {"colums": "motor"}}, 422, "/colums"),
        ({"content": TABLE, "params": {"columns": "marine"}}, 422, "marine"),
        ({"files": {"upload": TABLE}}, 422, "'file'"),
        ({"files": {"file": TABLE}, "data": {"decimal": ","}}, 422, "query string"),
        (
            {"content": TABLE, "headers": {"Content-Type": "multipart/form-data; boundary=x"}},
            400,
            "multipart",
        ),
    ],
)
def test_a_bad_upload_says_what_is_wrong(service, sent, status, word):
    reply = service.http.post("/v1/datasets", **sent)
    assert reply.status_code == status
    assert word in reply.json()["detail"]


def test_one_idempotency_key_gives_one_dataset(service):
    headers = {"Idempotency-Key": uuid.uuid4().hex}
    first, again, other = (
        service.http.post("/v1/datasets", content=table, headers=headers)
        for table in (TABLE, TABLE, TABLE + b"1,2\n")
    )
    assert first.json() == again.json()
    assert other.status_code == 422


def test_a_request_is_checked_against_its_dataset_before_it_is_queued(service):
    dataset = service.upload(TABLE)["id"]
    short_weights = transfer({"dataset": dataset})
    short_weights["problem"]["models"] = {"view": {"type": "weights", "weights": [1, 2]}}

    for request, pointer in [
        (transfer({"dataset": "0" * 32}), "/problem/losses/dataset"),
        (transfer({"dataset": dataset, "columns": ["motor", "marine"]}), "/problem/losses/columns/1"),
        (short_weights, "/problem/models/view/weights"),
    ]:
        assert service.http.post("/v1/jobs", json=request).json()["errors"][0]["pointer"] == pointer


def test_vectors_of_several_chunks_come_back_whole_in_every_form(service):
    losses, counts = draw(3, 300_000), np.random.default_rng(3).integers(1, 4, 300_000)
    dataset = service.upload(parquet_of({"other": losses[::-1], "loss": losses, "n": counts}), weight="n")
    job_id = service.submit(transfer({"dataset": dataset["id"], "columns": ["loss"]}))
    service.http.delete(f"/v1/datasets/{dataset['id']}")

    result = service.result(job_id)

    assert is_right(result, np.repeat(losses, counts))
    (layer,) = result["lines"]["loss"]["layers"]
    ceded = np.array(result["lines"]["loss"].pop("ceded"))
    np.testing.assert_allclose(ceded, np.maximum(losses - layer["attachment"], 0), atol=1e-6)
    assert service.result(job_id, vectors=False) == result
    for name in ("ceded.csv", "ceded.parquet"):
        table = download(service, job_id, name)
        expected = {
            "scenario": np.arange(1, 300_001),
            "weight": counts,
            "loss_loss": losses,
            "ceded_loss": ceded,
        }
        for column, values in expected.items():
            np.testing.assert_array_equal(table[column], values)


def test_simulated_losses_come_beside_the_ceded_vectors(service):
    job_id = service.submit(simulated(500))

    result = service.result(job_id)

    drawn = result["lines"]["line 0"]["losses"]
    assert result["objective"] == pytest.approx(best_objective(drawn), rel=3e-6)
    assert download(service, job_id, "ceded.csv")["loss_line 0"].to_pylist() == drawn


def test_a_lines_name_stays_text(service):
    name = '=1+1,"<script>alert(1)</script>'
    job_id = service.submit(transfer({"lines": {name: stop_loss()["problem"]["losses"]["lines"]["loss"]}}))
    service.until(job_id, "succeeded")

    table, report = (service.http.get(f"/v1/jobs/{job_id}/{route}") for route in ("ceded.csv", "report"))

    headings = next(csv.reader(io.StringIO(table.text)))
    assert f"ceded_{name}" in headings and all(heading[0].isalpha() for heading in headings)
    assert "script" not in str(table.headers)
    assert "&lt;script&gt;" in report.text and "<script" not in report.text
    assert report.headers["content-security-policy"].startswith("default-src 'none'")


def test_a_wide_table_keeps_its_rows_in_order(service):
    lines = {f"line {number}": draw(number, 30_000) for number in range(40)}
    request = transfer({"dataset": service.upload(parquet_of(lines))["id"]}, gap=1)
    job_id = service.submit(request)
    service.until(job_id, "succeeded")

    table = download(service, job_id, "ceded.parquet")

    np.testing.assert_array_equal(table["scenario"], np.arange(1, 30_001))
    np.testing.assert_array_equal(table["loss_line 39"], lines["line 39"])
