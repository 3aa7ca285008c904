"""Plans, advice and lines with only totals, through the API and the client."""

import json
import socket
from urllib.parse import quote

import pytest

import cedant
from tests.support.files import transfer

EVENTS = b"Year,Wind\n1,18.5\n3,25.25\n3,40\n"
GAP = b"Sim,Motor\n1,10.5\n2,\n3,30.25\n4,7.25\n"


@pytest.fixture(scope="module")
def client(service):
    with cedant.Client(service.url) as opened:
        yield opened


def test_a_plan_reads_another_file_from_the_form_or_the_query(service):
    plan = service.upload(EVENTS, year="Year", years=4)["plan"]
    assert [column["role"] for column in plan["columns"]] == ["year", "loss"] and plan["total"] == 83.75

    later, text = EVENTS + b"4,16.25\n", json.dumps(plan)
    in_form = service.http.post("/v1/datasets", files={"file": later, "plan": text.encode("utf-8-sig")})
    for dataset in (in_form.json(), service.upload(later, plan=text, expect_total=100.05)):
        assert (dataset["scenarios"], dataset["lines"]["Wind"]["mean"]) == (4, 25)


@pytest.mark.parametrize(
    ("plan", "query", "said"),
    [
        (b"{", {}, "no plan"),
        (b"\xff\xfe{", {}, "UTF-8"),
        (b'{"columns": []}', {"plan": '{"columns": []}'}, "not in both"),
        (b" " * 2**21 + b"{}", {}, "may have up to"),
    ],
    ids=["broken", "not UTF-8", "twice", "too long"],
)
def test_a_bad_plan_says_what_is_wrong(service, plan, query, said):
    reply = service.http.post("/v1/datasets", files={"plan": plan, "file": EVENTS}, params=query)
    assert reply.status_code == 422 and reply.json()["detail"].startswith("/plan: ") and said in reply.text


def test_a_plan_that_overfills_the_url_is_sent_to_the_form(service):
    address = service.http.base_url
    with socket.create_connection((address.host, address.port), timeout=60) as link:
        link.sendall(b"POST /v1/datasets?plan=".ljust(2**16 + 1, b"x"))
        head, _, body = link.makefile("rb").read().partition(b"\r\n\r\n")
    assert b" 400 " in head and b"application/problem+json" in head
    assert "form field 'plan'" in json.loads(body)["detail"]


def test_a_refusal_is_the_same_on_a_service_and_its_advice_reads_the_file(client):
    refusals = []
    for read in (cedant.read_losses, client.upload):
        with pytest.raises(cedant.Unreadable) as caught:
            read(GAP)
        refusals.append((caught.value.errors, caught.value.plan, caught.value.advice))
    assert refusals[0] == refusals[1]
    _, plan, (advice, *_) = refusals[1]
    assert plan.columns[1].first_cells[0] == "10.5" and plan.total is None
    assert client.upload(GAP, **advice.options).lines["Motor"].mean == advice.mean == 12


def test_a_plan_too_long_for_a_url_reaches_the_result(client):
    names = [f"{'備考' * 28} {at}" for at in range(120)]
    rows = [["Motor", *names], *([loss, *[word] * 120] for loss, word in [("10.5", "a"), ("30.5", "b")])]
    wide = "\n".join(map(",".join, rows)).encode()
    dataset = client.upload(wide, plan=cedant.read_losses(wide).plan, expect_total=41.01)
    options = client.solve(transfer(dataset.losses)).provenance.datasets[0].options
    assert len(quote(options["plan"])) > 2**16 and options["expect_total"] == 41.01


def test_a_line_of_totals_stands_beside_events(client):
    rows = [f"{year},,attritional,{1000 + 37 * year % 11}.5\n" for year in range(1, 21)]
    rows += [f"{1 + 7 * event % 17},{5000 + 13 * event},wind,{20 + event}.5\n" for event in range(30)]
    file = f"Year,EventID,Peril,Loss\n{''.join(rows)}".encode()
    dataset = client.upload(file, year="Year", years=20, line="Peril")

    def recoveries(columns, **terms):
        cover = {"attachment": 40, "limit": 5, "premium": 1, "share": 1, **terms}
        problem = {
            "type": "programme",
            "losses": {**dataset.losses, "columns": columns},
            "covers": {"a": cover},
        }
        return sum(client.solve({"problem": problem}).covers["a"].recoveries)

    on_wind = sum(min(max(20.5 + event - 40, 0), 5) for event in range(30))
    assert recoveries(["attritional", "wind"], on=["wind"]) == pytest.approx(on_wind)
    assert recoveries(["attritional"], basis="annual") == pytest.approx(20 * 5)
    with pytest.raises(cedant.InvalidRequest, match="attritional"):
        recoveries(["attritional", "wind"], on=["attritional"], basis="occurrence")
