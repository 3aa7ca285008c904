"""The buyer's problem on the page, in real Chromium against a real service."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import overflows
from tests.support.page import cells_of, error_beside, open_report, paste, press, set_role, solve, upload

YEARS = 3000
QUOTES = (
    "Name\tLayer\tPremium\tReinstatements\n"
    "Low\t10m xs 10m\t5,500,000\t1@100%\n"
    "Middle\t30m xs 20m\t2.9m\t1@100%\n"
    "Top\t100m xs 50m\t1.5m\t1@100%\n"
)


def storms(unit=1.0):
    generator = np.random.default_rng(3)
    year = np.sort(generator.integers(1, YEARS + 1, 4500))
    return year, np.round(generator.lognormal(14.5, 1.3, len(year)), 2) / unit


def give_events(page, unit=1.0):
    rows = "".join(
        f"{year},{loss!r}\n" for year, loss in zip(*map(np.ndarray.tolist, storms(unit)), strict=True)
    )
    upload(page, f"Year,Wind\n{rows}", "storms.csv")
    expect(page.locator("#read-options")).to_be_visible()
    set_role(page, "Year", "year")
    page.get_by_label("Number of years").fill(str(YEARS))
    press(page, "Read the file again")
    expect(page.locator("#losses-status")).to_have_text("storms.csv: 4,500 events in 3,000 years.")


def net_by_hand(covers):
    year, loss = storms()
    net = np.bincount(year - 1, loss, YEARS)
    for cover in covers.values():
        paid = np.bincount(year - 1, np.clip(loss - cover["attachment"], 0, cover["limit"]), YEARS)
        net -= cover["share"] * np.minimum(paid, 2 * cover["limit"])
    return net


def in_millions(text):
    return float(text.removesuffix("m"))


def test_from_an_event_file_and_pasted_quotes_to_a_report(visit, service):
    page = visit.page
    give_events(page)
    paste(page, "Paste quotes", QUOTES)
    expect(page.get_by_label("Quote 3, limit")).to_have_value("100m")
    page.get_by_label("Limit 1, at most").fill("80m")
    page.get_by_label("Premium budget").fill("8,000,000")
    page.get_by_label("Name", exact=True).fill("Wind <b>2027</b>")
    page.get_by_label("Currency").fill("EUR")
    request, job = solve(page)

    problem = request["problem"]
    assert problem["covers"]["Middle"] == {
        "attachment": 20e6,
        "limit": 30e6,
        "reinstatements": [1],
        "premium": 2.9e6,
    }
    assert list(problem["appetite"].values()) == [
        {"risk": {"type": "cvar", "level": 0.995}, "of": "retained", "max": 80e6}
    ]
    assert problem["budget"] == 8e6 and "towers" not in problem and "minimise" not in problem

    report = open_report(page)
    expect(report.locator("body")).to_contain_text("Wind <b>2027</b>")
    expect(report.locator("body")).to_contain_text("storms.csv")
    expect(report.locator("body")).to_contain_text("100m xs 50m")
    expect(page.locator("#job-status")).to_have_text("Proved optimal")
    covers = service.result(job, vectors=False)["covers"]
    assert cells_of(page, "Covers not taken in full")[0][:3] == ["Low", "10m xs 10m", "0%"]
    top = next(row for row in cells_of(page, "The covers") if row[0] == "Top")
    assert float(top[2].removesuffix("%")) == pytest.approx(100 * covers["Top"]["share"], rel=5e-3)
    limit = cells_of(page, "Limits")[0]
    assert [limit[1], *limit[3:5]] == ["Binding", "80m", "80m"]
    row = next(row for row in cells_of(page, "The year's total") if row[0] == "1 in 200")
    assert in_millions(row[1]) * 1e6 == pytest.approx(np.sort(net_by_hand({}))[-16], rel=1e-3)
    assert in_millions(row[2]) * 1e6 == pytest.approx(np.sort(net_by_hand(covers))[-16], rel=1e-3)
    page.set_viewport_size({"width": 360, "height": 700})
    assert not overflows(page)

    press(page, "Clear the form")
    expect(page.get_by_label("Premium budget")).to_have_value("")
    page.locator("#recent").get_by_role("button", name="Wind <b>2027</b>").first.click()
    press(page, "Edit this request")
    expect(page.get_by_label("Quote 2, premium or rol")).to_have_value("2.9m")
    page.get_by_text("The request as JSON").click()
    with page.expect_download() as saving:
        page.get_by_role("link", name="Save the request").click()
    assert json.loads(saving.value.path().read_text()) == request
    assert all("422" in error for error in visit.errors)


def test_what_was_typed_outlasts_errors_and_a_reload(visit):
    page = visit.page
    give_events(page)
    paste(page, "Quote 1, limit", "30m xs 20m\t6%\n50m xs 50m\t1m")
    page.get_by_label("Quote 2, reinstatements").fill("1@1500%")
    page.get_by_label("Minimise").select_option("cvar")
    page.get_by_label("Level").fill("99.6%")
    page.get_by_label("Premium budget").fill("1,5m")
    paste(page, "Paste quotes", "100m\t100m\t1m")
    expect(error_beside(page, "Paste quotes from a spreadsheet")).to_contain_text("There is no layer")

    page.reload()
    expect(page.locator("#losses-status")).to_contain_text("storms.csv")
    expect(page.get_by_label("Number of years")).to_have_value(str(YEARS))
    expect(page.get_by_label("Level")).to_have_value("99.6%")
    press(page, "Solve")
    expect(error_beside(page, "Paste quotes from a spreadsheet")).to_be_visible()
    page.get_by_label("Paste quotes").fill("")
    press(page, "Solve")
    expect(error_beside(page, "Premium budget")).to_contain_text("“1,5m” can't be read")
    page.get_by_label("Premium budget").fill("8")
    press(page, "Solve")
    expect(error_beside(page, "Quote 2, reinstatements")).to_contain_text(
        "Quote 2, reinstatements: A reinstatement"
    )
    page.get_by_label("Quote 2, reinstatements").fill("none")
    request, _ = solve(page)
    assert request["problem"]["covers"]["Quote 1"]["rate_on_line"] == 0.06
    assert request["problem"]["minimise"] == {"type": "cvar", "level": 0.996}

    page.reload()
    expect(page.get_by_role("list", name="Warnings")).to_contain_text("The budget is 8,")


@pytest.mark.parametrize(
    ("kind", "losses", "unit"),
    [
        ("Quotes or a tower", "events", 1.0),
        ("Quotes or a tower", "events", 1e6),
        ("Quotes or a tower", "totals", 1e-3),
        ("Any layers", "totals", 1e6),
    ],
)
def test_the_defaults_give_a_sensible_answer_at_any_scale(visit, service, kind, losses, unit):
    page = visit.page
    if losses == "events":
        give_events(page, unit)
    else:
        totals = np.random.default_rng(1).lognormal([17.5, 16.5], [0.2, 0.9], (YEARS, 2)) / unit
        upload(page, "motor,property\n" + "".join(f"{one!r},{other!r}\n" for one, other in totals.tolist()))
    page.get_by_label(kind).check()
    result = service.result(solve(page)[1], vectors=False)
    shown = result["simple"] or result
    towers = [*(result["towers"] or {}).values(), *shown["lines"].values()]
    layers = [layer for tower in towers for layer in tower["layers"]]

    assert result["status"] == "optimal" and result["saving"] > 0
    assert not any("cedes" in text or "units" in text for text in result["diagnostics"]["warnings"])
    assert all(round(20 * layer["share"], 6) % 1 == 0 for layer in layers if result["towers"])
    assert 0.02 < max(layer["attachment_probability"] for layer in layers) < 0.25
    rows = cells_of(page, "The covers" if result["towers"] else "Layers")
    assert sum(" xs " in row[1] for row in rows) == len(layers)


def test_a_tower_beside_quotes_is_at_the_markets_price_and_a_limit_takes_a_confidence(visit, service):
    page = visit.page
    give_events(page)
    expect(page.get_by_label("Shift")).to_have_value("0.5")
    paste(page, "Paste quotes", QUOTES)
    page.get_by_label("Design a tower as well").check()
    expect(page.get_by_label("Shift")).to_be_hidden()
    expect(page.get_by_label("Limit 1, confidence")).to_be_hidden()
    page.get_by_label("Ask for confidence").check()
    page.get_by_label("Limit 1, confidence").fill("90%")
    page.get_by_label("Limit 1, 1 in").fill("20")
    page.get_by_label("Limit 1, at most").fill("45m")
    request, job = solve(page)

    problem = request["problem"]
    assert (problem["price"], problem["share_step"]) == ({"principle": {"type": "market"}}, 0.05)
    assert [limit["confidence"] for limit in problem["appetite"].values()] == [0.9]
    (limit,) = service.result(job, vectors=False)["appetite"].values()
    assert limit["sample_max"] < 45e6

    press(page, "Clear the form")
    press(page, "Edit this request")
    expect(page.get_by_label("Limit 1, confidence")).to_be_visible()
    assert solve(page)[0] == request
    page.get_by_label("How cover is priced").select_option("wang")
    expect(page.get_by_label("Minimum ROL")).to_have_value("1%")


def test_a_request_that_the_form_cannot_hold_is_reopened_whole_as_json(visit, service):
    problem = {
        "type": "programme",
        "losses": {
            "simulate": {"scenarios": 50, "lines": {"fire": {"family": "lognormal", "mean": 9, "cv": 1}}}
        },
        "covers": {"stop loss": {"attachment": 10, "limit": 20, "premium": 1, "share_step": 0.5}},
    }
    page, request = visit.page, {"name": "In steps", "problem": problem}
    page.goto(f"{service.url}/#job={service.submit(request)}")
    press(page, "Edit this request")
    expect(page.get_by_label("The request", exact=True)).to_be_visible()
    assert solve(page)[0] == request

    page.get_by_label("The request", exact=True).fill(json.dumps(request).replace("share_step", "sharestep"))
    press(page, "Solve")
    expect(error_beside(page, "The request")).to_contain_text(
        "stop loss/sharestep: Unknown field. Did you mean"
    )


def test_an_appetite_out_of_reach_says_how_near_one_can_get(visit):
    page = visit.page
    page.get_by_label("Or pick an example").select_option(label="Five catastrophe quotes")
    page.get_by_label("Limit 1, at most").fill("20m")
    solve(page)
    expect(page.locator("#job-status")).to_have_text("Infeasible")
    expect(page.locator("#outcome .lead")).to_contain_text("The lowest figure")
    assert in_millions(cells_of(page, "Limits")[0][3]) > 20


def test_a_file_takes_an_examples_amounts_away_and_leaves_what_was_typed(visit):
    page = visit.page
    page.get_by_label("Premium budget").fill("7m")
    page.get_by_label("Or pick an example").select_option(label="Five catastrophe quotes")
    paste(page, "Paste quotes", "Mine\t40 xs 60\t5%")
    expect(page.get_by_label("Quote 6, name")).to_have_value("Mine")
    upload(page, "fire\n10.5\n80.5\n33.25\n")
    problem = solve(page)[0]["problem"]
    assert (list(problem["covers"]), problem["budget"], problem.get("appetite")) == (["Mine"], 7e6, None)
