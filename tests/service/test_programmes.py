"""The buyer's problem over HTTP: the reference cases, events from upload to worker, and refusals."""

import csv
import json

import numpy as np
import pytest

import cedant
from tests.support.files import SHARED_DATA
from tests.support.programmes import cases_in, check_case
from tests.support.service import eventually
from tests.support.service_requests import PARETO, programme

LAYER = {"attachment": 10, "limit": 20, "reinstatements": [1.0], "premium": 4}
EVENTS = {"events": {"years": 4, "year": [3, 1, 3], "lines": {"wind": [25, 18, 40], "quake": [0, 2, 0]}}}
FILE = b"year,wind\n3,25\n1,18\n3,40\n3,35\n"
TIMED_FILE = b"year,time,wind\n3,0.75,25\n1,0.5,18\n3,0.25,40\n3,0.5,35\n"
OASIS = SHARED_DATA / "oasis"


@pytest.fixture(scope="module")
def client(service):
    with cedant.Client(service.url) as connected:
        yield connected


@pytest.mark.parametrize(
    "path", cases_in("recoveries", "programme", "tower"), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_case(service, client, path):
    check_case(path, service.solve)
    # The client sends every default, which must not read as a term that conflicts with another.
    client.validate(json.loads(path.read_text())["request"])


def test_an_uploaded_file_keeps_its_events_and_their_order(client):
    dataset = client.upload(TIMED_FILE, year="year", time="time", years=4)
    cover = {**LAYER, "share": 0.5, "pro_rata_time": True}

    result = client.solve(programme(dataset.losses, covers={"cat": cover}))

    # In year 3 the event of 40 comes first, and uses the one reinstatement with 3/4 of the year left.
    np.testing.assert_allclose(result.covers["cat"].recoveries, [4, 0, 20, 0])
    np.testing.assert_allclose(result.covers["cat"].reinstatement_premiums, [0.4, 0, 1.5, 0])
    np.testing.assert_allclose(result.by_year.largest_net, [14, 0, 30, 0])


def test_datasets_keep_their_events_in_a_combination_and_in_a_model(service, client):
    ours, motor = client.upload(FILE, year="year", years=4), client.upload({"motor": [1.0, 2.0, 3.0, 4.0]})
    theirs = client.upload(b"year,wind,motor\n2,60,1\n2,15,2\n", year="year", years=2)
    request = programme(
        {"combine": [motor.losses, ours.losses]},
        covers={"cat": {**LAYER, "on": ["wind"], "share": 1}},
        models={"ours": {"type": "empirical"}, "theirs": {"type": "losses", "losses": theirs.losses}},
        appetite={"mean": {"risk": {"type": "expected_value"}, "of": "retained", "max": 100}},
    )
    checked = service.http.post("/v1/validate", json=request).json()
    job = client.submit(request)
    for dataset in (ours, motor, theirs):
        client.delete_dataset(dataset)

    result = service.result(job.id)

    assert checked == {"valid": True, "scenarios": 4, "lines": ["motor", "wind"], "events": 4}
    assert (job.type, result["covers"]["cat"]["recoveries"]) == ("programme", [8, 0, 40, 0])
    assert result["appetite"]["mean"]["models"] == {
        "ours": {"gross": 128 / 4, "net": (128 - 48) / 4},
        "theirs": {"gross": 78 / 2, "net": (78 - 25) / 2},
    }


def test_many_events_and_long_vectors_pass_through_the_client_unchanged(client):
    years, random = 30_000, np.random.default_rng(1)
    year, losses = random.integers(1, years + 1, 60_000), 10 * random.pareto(2, 60_000)
    table = {"events": {"years": years, "year": year, "lines": {"wind": losses}}}
    tower = {
        "edges": [30, 50],
        "share": 1,
        "price": {"principle": {"type": "expected_value", "loading": 0.1}},
    }
    tail = {"type": "cvar", "level": 0.99}
    request = programme(table, covers={"cat": {**LAYER, "share": 1}}, towers={"top": tower}, minimise=tail)

    result = client.solve(request)

    def by_year(attachment):
        return np.bincount(year - 1, np.clip(losses - attachment, 0, 20), years)

    np.testing.assert_allclose(result.covers["cat"].recoveries, np.minimum(by_year(10), 40), atol=1e-9)
    np.testing.assert_allclose(result.towers["top"].layers[0].recoveries, by_year(30), atol=1e-9)
    np.testing.assert_allclose(result.by_year.gross, np.bincount(year - 1, losses, years))


def refusal(service, request):
    """The pointer and the words, which submitting and validating agree on."""
    submitted, validated = (service.http.post(f"/v1/{route}", json=request) for route in ("jobs", "validate"))
    assert (submitted.status_code, submitted.json()["code"]) == (422, "invalid_request")
    assert submitted.json()["errors"] == validated.json()["errors"]
    (error,) = submitted.json()["errors"]
    return error["pointer"].removeprefix("/problem/"), error["detail"]


@pytest.mark.parametrize(
    ("losses", "covers", "pointer", "words"),
    [
        ({"events": {**EVENTS["events"], "year": [3, 5, 3]}}, {"a": LAYER}, "losses/events/year/1", "Row 1"),
        (EVENTS, {"a": {**LAYER, "basis": "risk"}, "b": LAYER}, "covers/b", "add 'a' to its 'net_of'"),
        ({"lines": {"wind": [1, 2]}}, {"a": LAYER}, "covers/a/reinstatements", "only annual totals"),
        (EVENTS, {"a": {"limit": 5}}, "covers/a", "has no price"),
        (EVENTS, {"a": {**LAYER, "reinstatements": [100]}}, "covers/a/reinstatements/0", "for 100% say 1"),
    ],
    ids=["year", "twice", "annual", "price", "percentage"],
)
def test_bad_input_is_refused_in_the_buyers_words(service, losses, covers, pointer, words):
    place, detail = refusal(service, programme(losses, covers=covers))
    assert place == pointer and words in detail


def test_what_a_dataset_lacks_is_found_before_the_job_is_queued(service, client):
    annual, untimed = client.upload({"wind": [1.0, 2.0]}), client.upload(FILE, year="year", years=4)
    other_vendor = {"models": {"b": {"type": "losses", "losses": annual.losses}}}
    for dataset, terms, more, pointer in [
        (annual, {"basis": "occurrence"}, {}, "covers/a/basis"),
        (untimed, {"pro_rata_time": True}, {}, "covers/a/pro_rata_time"),
        (untimed, {"on": ["quake"]}, {}, "covers/a/on"),
        (untimed, {}, other_vendor, "models/b/losses"),
    ]:
        request = programme(dataset.losses, covers={"a": LAYER | terms}, **more)
        assert refusal(service, request)[0].startswith(pointer)


@pytest.mark.parametrize("losses", [[], [3.0]], ids=["no events", "never pays"])
def test_a_cover_with_nothing_to_pay_is_declined(service, losses):
    table = {"events": {"years": 3, "year": [2] * len(losses), "lines": {"wind": losses}}}

    result = service.solve(programme(table, covers={"cat": LAYER}))

    assert (result["status"], result["objective"]) == ("optimal", sum(losses) / 3)
    assert (result["covers"]["cat"]["share"], result["covers"]["cat"]["recoveries"]) == (0, [0, 0, 0])


def test_a_long_search_shows_its_best_objective_and_its_bound(service):
    lines = {f"line {number}": {"frequency": 2, "severity": PARETO} for number in range(8)}
    tower = {
        "edges": list(range(0, 30_000, 300)),
        "reinstatements": [1.0],
        "max_layers": 5,
        "share_step": 0.05,
    }
    request = programme(
        {"simulate_events": {"years": 20_000, "lines": lines}},
        towers={name: {**tower, "on": [name]} for name in lines},
        price={"principle": {"type": "expected_value", "loading": 0.5}},
        minimise={"type": "cvar", "level": 0.95},
        budget=5000,
    )
    job_id = service.submit(request | {"options": {"gap": 1e-10}})

    def bounded():
        progress = service.job(job_id)["progress"] or {}
        return progress.get("lower_bound") and progress

    progress = eventually(bounded)
    service.http.delete(f"/v1/jobs/{job_id}")

    assert progress["stage"] == "solving" and progress["lower_bound"] < progress["objective"]
    assert progress["gap"] == pytest.approx(1 - progress["lower_bound"] / progress["objective"])


@pytest.mark.skipif(not OASIS.is_dir(), reason="../shared/data/oasis is absent")
def test_three_quotes_on_an_oasis_table(service):
    dataset = service.upload((OASIS / "gul_S1_splt.csv").read_bytes(), years=1000, samples=10)
    quotes = [(5e5, 5e5, 78_000), (1e6, 1e6, 85_000), (2e6, 1.4e6, 62_000)]
    covers = {
        f"xs {attachment:.0f}": {
            "attachment": attachment,
            "limit": limit,
            "reinstatements": [1],
            "premium": premium,
        }
        for attachment, limit, premium in quotes
    }
    appetite = {"capital": {"risk": {"type": "cvar", "level": 0.995}, "max": 3e6}}
    for period in (10, 20, 50):
        appetite[str(period)] = {
            "risk": {"type": "cvar", "level": 1 - 1 / period},
            "of": "occurrence",
            "max": 1e9,
        }

    result = service.solve(programme({"dataset": dataset["id"]}, covers=covers, appetite=appetite))

    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(276_608.79, abs=0.01))
    assert [cover["share"] for cover in result["covers"].values()] == pytest.approx([0, 0.193, 1], abs=1e-3)
    with (OASIS / "gul_S1_ept.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if (row["EPCalc"], row["EPType"]) == ("2", "2")]
    theirs = {float(row["ReturnPeriod"]): float(row["Loss"]) for row in rows}
    for period in (10, 20, 50):
        assert result["appetite"][str(period)]["gross"] == pytest.approx(theirs[period], rel=1e-5)
