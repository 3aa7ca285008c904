"""Several teams on one service: their keys, their turns, their quotas and their lists."""

import json
import os
import signal
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import cedant
from app.cli.commands import cli
from tests.support.service import NOT_INHERITED, Command, api, eventually, refusal, serve, worker
from tests.support.service_redis import OutsideRedis
from tests.support.service_requests import answers, draw, held_job, simulated, stability, stop_loss, transfer

KEYS = {name: f"{name}-7c1f09" for name in ("noisy", "busy", "quiet", "small")}
TENANTS = ", ".join([*(f"{name}:{key}" for name, key in KEYS.items()), "quiet:second:key"])
QUOTA = 400_000


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    directory = tmp_path_factory.mktemp("tenants")
    with (
        OutsideRedis(directory) as redis,
        worker(directory, redis.url) as one,
        api(directory, redis.url, tenants=TENANTS, tenant_quotas=f"small:{QUOTA}") as service,
    ):
        assert answers(service, service.submit(stop_loss()))
        clients = {name: cedant.Client(service.url, key, retry_for=0) for name, key in KEYS.items()}
        yield SimpleNamespace(directory=directory, redis=redis, worker=one, service=service, **clients)


def operator(directory, *arguments, **settings):
    with Command(directory, "tenants", *arguments, **settings) as command:
        command.process.wait(60)
    return command


def operator_here(*arguments, **settings):
    """In this process, which saves starting one. It sees only these settings."""
    variables = dict.fromkeys(filter(NOT_INHERITED.match, os.environ))
    variables |= {f"CEDANT_{name.upper()}": value for name, value in settings.items()}
    return CliRunner().invoke(cli, ["tenants", *map(str, arguments)], env=variables, catch_exceptions=False)


def usage(*arguments, **settings):
    headings, *rows = map(str.split, operator_here("list", *arguments, **settings).output.splitlines())
    return {name: dict(zip(headings[1:], map(int, figures), strict=True)) for name, *figures in rows}


def order_of_starts(parts, jobs):
    """`jobs` maps ids to their tenants."""
    for job_id, tenant in jobs.items():
        assert getattr(parts, tenant).wait(job_id).status == "succeeded"
    return [line["tenant"] for line in parts.worker.events("task started") if line["job_id"] in jobs]


def test_a_tenants_keys_share_its_data_and_logs_name_the_tenant(parts):
    job = parts.quiet.wait(parts.quiet.submit(stop_loss()))

    assert cedant.Client(parts.service.url, "second:key").job(job.id) == job
    with pytest.raises(cedant.ServiceError) as refused:
        parts.busy.job(job.id)
    assert refused.value.code == "not_found"
    for command, event in [(parts.service, "job accepted"), (parts.worker, "task started")]:
        assert [line["tenant"] for line in command.events(event) if line["job_id"] == job.id] == ["quiet"]
        assert "7c1f09" not in command.log


def test_workers_take_tenants_in_turn_and_a_quiet_one_goes_next(parts):
    _, solver = held_job(parts.service, parts.worker)
    jobs = {getattr(parts, name).submit(stop_loss()).id: name for name in ["noisy"] * 4 + ["busy"] * 3}
    solver.resume()
    assert order_of_starts(parts, jobs) == ["busy", "noisy"] * 3 + ["noisy"]

    # Although the quiet tenant has had a turn since the busy one did.
    parts.quiet.wait(parts.quiet.submit(stop_loss()))
    parts.worker.process.send_signal(signal.SIGSTOP)
    jobs = {getattr(parts, name).submit(stop_loss()).id: name for name in ["noisy"] * 3 + ["busy"] * 3}
    jobs[parts.quiet.submit(stability(2)).id] = "quiet"
    parts.worker.process.send_signal(signal.SIGCONT)
    assert order_of_starts(parts, jobs).index("quiet") <= 2


def test_a_quiet_tenant_waits_for_one_job_however_often_it_comes(parts):
    backlog = [client.submit(simulated(20_000, 2)) for client in [parts.noisy, parts.busy] * 15]
    eventually(lambda: parts.busy.job(backlog[3]).finished)

    quiet = [parts.quiet.wait(parts.quiet.submit(stop_loss())) for _ in range(4)]

    others = [client.cancel(job) for client, job in zip([parts.noisy, parts.busy] * 15, backlog, strict=True)]
    assert others[-1].status == "cancelled", "the backlog ran out too soon"
    for job in quiet:
        assert sum(job.created_at < (o.finished_at) <= job.started_at for o in others) <= 1


def test_a_quota_counts_what_is_stored_and_expected_and_holds_only_its_own_tenant(parts):
    def refused(action):
        with pytest.raises(cedant.ServiceError, match="CEDANT_TENANT_QUOTA") as caught:
            action()
        return (caught.value.status, caught.value.code) == (507, "over_quota")

    table = {"loss": draw(0, 30_000)}
    dataset = parts.small.upload(table)
    assert refused(lambda: parts.small.upload(table))
    assert refused(lambda: parts.small.submit(transfer(dataset.losses)))
    assert refused(lambda: parts.small.submit(simulated(20_000)))
    assert parts.busy.upload(table).scenarios == 30_000
    stored = usage(redis_url=parts.redis.url)["small"]
    assert (stored["datasets"], stored["jobs"]) == (1, 0) and 240_000 < stored["bytes"] < 241_000

    parts.small.delete_dataset(dataset)
    job = parts.small.wait(parts.small.submit(simulated(20_000)))
    assert job.status == "succeeded" and refused(lambda: parts.small.upload(table))
    parts.small.delete(job)
    assert usage(redis_url=parts.redis.url)["small"]["bytes"] == 0


def test_datasets_are_listed_by_page(parts):
    made = [parts.noisy.upload({"loss": [1.0, number]}).id for number in range(6)]
    parts.noisy.delete_dataset(made.pop(2))

    first = parts.service.http.get("/v1/datasets?limit=3").json()
    last = parts.service.http.get(f"/v1/datasets?limit=2&cursor={first['next_cursor']}").json()

    assert [dataset["id"] for dataset in first["datasets"] + last["datasets"]] == made[::-1]
    assert last["next_cursor"] is None
    assert [dataset.id for dataset in parts.noisy.datasets()] == made[::-1]
    assert not {dataset.id for dataset in parts.quiet.datasets()} & {*made}


def test_jobs_are_listed_by_their_labels(parts):
    labels = [{"book": "marine", "run": "a:1"}, {"book": "marine"}, {"book": "motor"}, None]
    marine_run, marine, motor, _ = (
        parts.noisy.submit({**stop_loss(), "labels": given}).id for given in labels
    )

    def listed(query):
        return [job["id"] for job in parts.service.http.get(f"/v1/jobs?{query}").json()["jobs"]]

    assert parts.noisy.job(marine_run).labels == labels[0]
    assert listed("labels=book:marine") == listed("label=book=marine") == [marine, marine_run]
    assert listed("labels=book") == [motor, marine, marine_run]
    assert listed("labels=book:marine&labels=run:a:1&limit=1") == [marine_run]
    assert [job.id for job in parts.noisy.jobs(labels={"book": "motor"})] == [motor]
    assert listed("labels=book:fire") == list(parts.busy.jobs(labels={"book": "motor"})) == []
    for faulty in ({"a:b": "c"}, {"year": 2027}, {"a": "\ud800"}, {str(number): "" for number in range(33)}):
        reply = parts.service.http.post("/v1/jobs", content=json.dumps({**stop_loss(), "labels": faulty}))
        assert reply.status_code == 422


def test_listing_keys_under_a_name_brings_their_data_along_for_good(tmp_path):
    once = {"json": stop_loss(1), "headers": {"Idempotency-Key": "renewal"}}
    with serve(tmp_path, workers=0, api_keys="old,older,apart") as first:
        dataset = first.upload(b"loss\n10\n20\n30\n")["id"]
        jobs = [first.http.post("/v1/jobs", **once).json()["id"]]
        jobs.append(first.client("older").post("/v1/jobs", json=stop_loss(2)).json()["id"])
        jobs.append(first.submit(transfer({"dataset": dataset})))
        first.client("apart").post("/v1/jobs", json=stop_loss()).raise_for_status()
        before = usage("--data-dir", tmp_path / "data")
    with serve(tmp_path, workers=0, tenants="team:old,team:older", api_keys="apart") as second:
        assert len(second.http.get("/v1/jobs").json()["jobs"]) == 1
        after = usage("--data-dir", tmp_path / "data")
    assert len(before) == 3 and len(after) == 2 and after["team"]["jobs"] == 3
    assert sum(row["bytes"] for row in before.values()) == sum(row["bytes"] for row in after.values())

    with serve(tmp_path, tenants="team:new, others:old") as third:
        assert [job["id"] for job in third.http.get("/v1/jobs").json()["jobs"]] == jobs[::-1]
        assert answers(third, jobs[0], 1) and answers(third, jobs[1], 2)
        assert third.result(jobs[2])["objective"] == pytest.approx(25)
        assert third.http.post("/v1/jobs", **once).json()["id"] == jobs[0]
        assert third.client("old").get("/v1/jobs").json()["jobs"] == []
        assert third.client("older").get("/v1/jobs").status_code == 401
        third.solve(simulated(20_000))

    # With the service stopped, and for a key that nobody has any more too.
    place = ("--data-dir", tmp_path / "data")
    assert operator_here("remove", "team", *place).exit_code == 1  # Nobody said yes.
    assert list((tmp_path / "data/blobs").rglob("*.0"))
    assert "4 jobs and 1 datasets" in operator(tmp_path, "remove", "team", "--yes", *place).log
    assert not list((tmp_path / "data/blobs").rglob("*.0"))
    (stranded,) = usage(*place)
    assert "1 jobs" in operator_here("remove", stranded, "--yes", *place).output


@pytest.mark.parametrize(
    ("settings", "word"),
    [
        ({"tenants": "hunter2"}, "entry 1"),
        ({"tenants": "a:hunter2,b:hunter2"}, "both a and b"),
        ({"tenants": "a:hunter2", "tenant_quotas": "b:1GiB"}, "names no tenant"),
    ],
)
def test_a_faulty_list_of_tenants_stops_the_start(tmp_path, settings, word):
    said = refusal(tmp_path, "serve", port=0, **settings)
    assert word in said and "hunter2" not in said
