"""The terms that the page shows on request: inuring, the expiring programme, accounts and the studies."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import overflows
from tests.support.page import cells_of, error_beside, press, solve

FIELD_NAME = re.compile(r"[a-z]_[a-z]|'(on|basis|limit|share|premium)'")
FIRE, WIND, SMALL = (
    {"family": "lognormal", "mean": mean, "cv": cv} for mean, cv in [(2e6, 1.5), (8e6, 2), (30e6, 0.1)]
)
EVENTS = {"fire": {"frequency": 3, "severity": FIRE}, "wind": {"frequency": 1, "severity": WIND}}
LOSSES = [
    {"simulate_events": {"years": 500, "seed": 1, "lines": EVENTS}},
    {"simulate": {"scenarios": 500, "seed": 2, "lines": {"small": SMALL}}},
]
COVERS = {
    "Low": {"on": ["fire", "wind"], "attachment": 10e6, "limit": 20e6, "rate_on_line": 0.16},
    "High": {"on": ["fire", "wind"], "attachment": 30e6, "limit": 100e6, "rate_on_line": 0.025},
}
ACCOUNTS = {"Premium income": "75m", "Expenses": "15m", "Own funds": "60m"}


@pytest.fixture
def page(visit, service):
    """Two quotes in the form, on fire and wind events with attritional totals beside them."""
    problem = {"type": "programme", "losses": {"combine": LOSSES}, "covers": COVERS, "minimise": "premium"}
    visit.page.goto(f"{service.url}/#job={service.submit({'problem': problem})}")
    press(visit.page, "Edit this request")
    expect(visit.page.get_by_label("Quote 2, name")).to_have_value("High")
    expect(visit.page.get_by_label("Quote 2, lines")).to_be_hidden()
    visit.page.get_by_label("Minimise").select_option("")
    yield visit.page
    assert all("422" in error for error in visit.errors)


def fill(page, texts):
    for label, text in texts.items():
        page.get_by_label(label, exact=True).fill(text)


def add_quota_share(page):
    press(page, "Add a quota share")
    fill(page, {"Quota share 1, premium for 100%": "75m", "Quota share 1, commission": "30%"})
    fill(page, {"Quota share 1, max share": "10%"})


def add_per_risk_layer(page):
    press(page, "Add a per-risk layer")
    texts = {"name": "Risk", "limit": "8m", "attachment": "2m", "premium or rol": "3m"}
    fill(page, {f"Quote 3, {column}": text for column, text in texts.items()})


def solve_and_reopen(page):
    """The request and its job, once the form has been seen to come back the same."""
    request, job = solve(page)
    expect(page.locator("#outcome .headline")).to_be_visible()
    press(page, "Clear the form")
    press(page, "Edit this request")
    expect(page.get_by_label("Quote 2, name")).to_have_value("High")
    page.get_by_label("JSON", exact=True).check()
    assert json.loads(page.get_by_label("The request", exact=True).input_value()) == request
    page.get_by_label("Quotes or a tower").check()
    return request, job


def test_a_whole_renewal_is_typed_solved_and_reopened(page, service):
    for label in ["Order of inuring", "Most changes", "Premium income", "Losses larger by"]:
        expect(page.get_by_label(label, exact=True)).to_be_hidden()
    add_quota_share(page)
    add_per_risk_layer(page)
    for label in ["Expiring programme", "More terms", "Accounts", "Stress the model", "Ask for confidence"]:
        page.get_by_label(label, exact=True).check()
    page.get_by_label("Order of inuring").select_option("risk-first")
    fill(page, {"Quote 3, lines": "fire", "Quote 3, share step": "100%", "Quote 1, expiring share": "50%"})
    fill(
        page, {"Quota share 1, sliding scale": "22% at 70%; 38% at 50%", "Quota share 1, event limit": "90m"}
    )
    fill(page, ACCOUNTS | {"Expenses": "fire: 3m; wind: 2m; small: 10m", "Most changes": "3"})
    fill(page, {"Solvency ratio at least": "120%", "Losses larger by": "wind: 10%"})
    fill(page, {"Chance of a loss at most": "40%", "Confidence in that chance": "80%"})
    request, job = solve_and_reopen(page)

    problem = request["problem"]
    assert problem["covers"]["Quota share"] == {
        "premium": 75e6,
        "commission": 0.3,
        "max_share": 0.1,
        "sliding_scale": [[0.5, 0.38], [0.7, 0.22]],
        "event_limit": 90e6,
        "net_of": ["Risk"],
    }
    assert problem["covers"]["Low"] == COVERS["Low"] | {
        "expiring_share": 0.5,
        "net_of": ["Risk", "Quota share"],
    }
    assert (problem["covers"]["Risk"]["basis"], problem["inuring"], problem["max_changes"]) == (
        "risk",
        "bought",
        3,
    )
    assert problem["accounts"]["expenses"] == {"fire": 3e6, "wind": 2e6, "small": 10e6}
    assert problem["appetite"] == {
        "Solvency ratio": {"solvency_ratio": 1.2},
        "Chance of a loss": {"loss_probability": 0.4, "confidence": 0.8},
    }
    assert [model.get("factor") for model in problem["models"].values()] == [None, {"wind": 1.1}]
    assert service.result(job, vectors=False)["accounts"]["net"]["solvency_ratio"] >= 1.2
    page.set_viewport_size({"width": 390, "height": 800})
    assert not overflows(page)


def test_each_order_of_inuring_is_one_that_the_service_takes(page, service):
    add_quota_share(page)
    add_per_risk_layer(page)
    page.route("**/v1/jobs", lambda route: route.fulfill(status=422, json={"detail": "Not sent."}))
    page.get_by_label("More terms").check()
    fill(page, {f"Quote {row}, share step": "50%" for row in (1, 2, 3)})
    quota = "Quota share"
    for order, expected in {
        "quota-first": {"Risk": [quota], "Low": [quota, "Risk"], quota: None},
        "beside-events": {"Risk": None, "Low": ["Risk"], quota: ["Risk"]},
        "quota-last": {"Risk": None, "Low": ["Risk"], quota: ["Risk", "Low", "High"]},
    }.items():
        page.get_by_label("Order of inuring").select_option(order)
        with page.expect_request("**/v1/jobs") as sent:
            press(page, "Solve")
        covers = sent.value.post_data_json["problem"]["covers"]
        assert {name: covers[name].get("net_of") for name in expected} == expected
        assert service.http.post("/v1/validate", json=sent.value.post_data_json).status_code == 200


def test_a_comparison_and_frontiers_are_shown_in_place(page):
    question = page.get_by_label("Question")
    question.select_option("max_changes")
    press(page, "Solve")
    expect(error_beside(page, "Question")).to_contain_text("Give an “Expiring share”")
    page.get_by_label("Accounts", exact=True).check()
    fill(page, ACCOUNTS | {"Quote 1, expiring share": "50%", "Limit 1, at most": "150m"})
    fill(page, {"Solvency ratio at least": "120%"})
    question.select_option("compare")
    fill(page, {"Quote 2, share to compare": "100%"})
    request, _ = solve_and_reopen(page)
    assert {name: own["covers"] for name, own in request["study"]["contracts"].items()} == {
        "Expiring": {"Low": 0.5, "High": 0},
        "Alternative": {"Low": 0, "High": 1},
        "No cover": {"Low": 0, "High": 0},
    }
    ranked = " ".join(row[0] for row in cells_of(page, "The programmes"))
    assert all(name in ranked for name in request["study"]["contracts"])

    question.select_option("appetite")
    page.get_by_label("Which limit").select_option(label="Solvency ratio")
    assert solve_and_reopen(page)[0]["study"] == {
        "type": "frontier",
        "over": "appetite",
        "appetite": "Solvency ratio",
    }
    assert len(cells_of(page, "The points")) > 1
    question.select_option("max_changes")
    assert solve_and_reopen(page)[0]["study"] == {"type": "frontier", "over": "max_changes"}
    assert len(cells_of(page, "The points")) > 1


def test_the_services_errors_are_in_the_forms_words(page):
    def refusal():
        with page.expect_response("**/v1/jobs"):
            press(page, "Solve")
        text = page.locator("#solve-form").get_by_role("alert").first.inner_text()
        assert not FIELD_NAME.search(text), text
        return text

    page.get_by_label("More terms").check()
    fill(page, {"Quote 1, event limit": "5m"})
    assert "set “Applies to” to “Each claim”" in refusal()
    fill(page, {"Quote 1, event limit": "", "Quote 1, lines": "small"})
    page.get_by_label("Quote 1, applies to").select_option("occurrence")
    assert "name its lines in “Lines”" in refusal()
    fill(page, {"Quote 1, lines": ""})
    page.get_by_label("Quote 1, applies to").select_option("annual")
    page.get_by_label("Design a tower as well").check()
    press(page, "Solve")
    expect(error_beside(page, "Design a tower as well")).to_contain_text("“Low” would be net of the tower")
    page.get_by_label("Design a tower as well").uncheck()
    add_quota_share(page)
    add_per_risk_layer(page)
    page.get_by_label("Order of inuring").select_option("quota-last")
    page.get_by_label("More terms").uncheck()
    assert "A “Share step” of " in refusal()
    expect(page.get_by_label("Quote 1, share step")).to_be_visible()


def test_the_json_tab_starts_from_the_form_and_keeps_what_is_typed_there(page):
    box = page.get_by_label("The request", exact=True)
    page.get_by_label("JSON", exact=True).check()
    assert json.loads(box.input_value())["problem"]["covers"] == COVERS
    box.fill("{}")
    page.get_by_label("Quotes or a tower").check()
    fill(page, {"Premium budget": "2m"})
    page.get_by_label("JSON", exact=True).check()
    expect(box).to_have_value("{}")
    press(page, "Replace it with the form's request")
    assert json.loads(box.input_value())["problem"]["budget"] == 2e6
