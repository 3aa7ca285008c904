"""The page at /, in real Chromium against a real service."""

from playwright.sync_api import expect

from tests.support.browser import Visit, overflows
from tests.support.page import error_beside, open_report, press, set_role, upload
from tests.support.service import serve

SCRIPT = "<script>alert(1)</script>"
LOSSES = f"{SCRIPT},motor\n" + "".join(f"{row * row % 97}.5,{row * 7 % 31}.25\n" for row in range(200))
EVENTS = "year,fire\n2001,10.5\n2001,4.5\n2003,25.0\n"


def test_from_upload_to_report(visit, service):
    page = visit.page
    upload(page, LOSSES)
    expect(page.get_by_role("checkbox", name=SCRIPT)).to_be_checked()
    page.get_by_label("Any layers").check()
    page.get_by_label("Minimise").select_option("cvar")
    page.get_by_label("How cover is priced").select_option("expected_value")
    page.get_by_label("Level").fill("0.9")
    page.get_by_label("Premium budget").fill("5")
    press(page, "Solve")
    report = open_report(page)

    expect(page.locator("#job-status")).to_have_text("Proved optimal")
    expect(report.get_by_role("heading", level=1)).to_contain_text("for a total premium of 5.")
    expect(report.get_by_role("heading", name=SCRIPT, level=3)).to_be_visible()
    expect(report.locator(".lead")).to_contain_text("CVaR 90%")
    expect(report.locator("h1")).to_have_css("font-weight", "600")
    assert report.locator("script").count() == 0
    with page.expect_download() as saving:
        page.get_by_role("link", name="Save it").click()
    assert "&lt;script&gt;" in saving.value.path().read_text(encoding="utf-8")

    page.set_viewport_size({"width": 360, "height": 700})
    assert not overflows(page)
    assert visit.errors == []
    asked = {url.removeprefix("blob:").removeprefix(service.url).split("/")[1] for url in visit.urls}
    assert asked - {report.url.split("/")[-1]} == {"", "page", "v1"}


def test_an_example_and_a_study_can_be_reopened_from_recent_jobs(visit):
    page = visit.page
    page.get_by_label("Or pick an example").select_option(label="One heavy-tailed line")
    page.get_by_label("Question").select_option("frontier")
    page.get_by_label("Most layers on a line").fill("2")
    press(page, "Solve")
    expect(page.locator("#job-status")).to_have_text("Finished")
    expect(page.locator("#outcome .headline")).to_contain_text("A budget of")
    page.reload()
    page.locator("#recent").get_by_role("button").first.click()
    report = open_report(page)
    expect(report.get_by_role("heading", level=1)).to_contain_text("A budget of")
    expect(report.get_by_text("property: at most 2 layers")).to_be_visible()
    assert visit.errors == []


def test_every_example_and_measure_makes_a_valid_request(visit, service):
    page = visit.page
    page.route("**/v1/jobs", lambda route: route.abort())
    choices = [("#example", index) for index in range(1, page.locator("#example option").count())]
    prices = page.locator("#price option").evaluate_all("all => all.map(option => option.dataset.when)")
    choices += [("#price", index) for index, only_for in enumerate(prices) if not only_for]
    for menu, index in choices:
        page.locator(menu).select_option(index=index)
        with page.expect_request("**/v1/jobs") as sent:
            press(page, "Solve")
        reply = service.http.post("/v1/validate", json=sent.value.post_data_json)
        assert reply.status_code == 200, reply.text
        expect(page.get_by_label("JSON", exact=True)).not_to_be_checked()
    assert len(choices) > 10


def test_a_measure_reaches_the_menus_and_the_report_from_the_catalogue(visit):
    page = visit.page
    upload(page, LOSSES)
    expect(page.get_by_role("checkbox", name=SCRIPT)).to_be_checked()
    page.get_by_label("Any layers").check()
    page.locator("#risk").select_option(label="Expectile")
    page.locator("#price").select_option(label="Expectile")
    page.locator("#price-level").fill("0.75")
    press(page, "Solve")
    report = open_report(page)
    expect(page.locator("#job-status")).to_have_text("Proved optimal")
    expect(report.locator(".lead")).to_contain_text("expectile 99%", ignore_case=True)
    expect(report.locator("body")).to_contain_text("expectile 75%", ignore_case=True)


def test_errors_stand_beside_their_fields(visit):
    page = visit.page
    press(page, "Solve")
    expect(page.locator("#solve-form").get_by_role("alert")).to_contain_text("pick an example")
    page.get_by_label("Or pick an example").select_option(label="One heavy-tailed line")
    page.get_by_label("Level").fill("99.5")
    press(page, "Solve")
    expect(error_beside(page, "Level")).to_contain_text("say 0.995")
    expect(page.get_by_label("Level")).to_be_focused()
    page.get_by_label("Level").fill("0.995")
    page.get_by_label("Premium budget").fill("1,5")
    press(page, "Solve")
    expect(error_beside(page, "Premium budget")).to_contain_text("a point for decimals")
    expect(page.locator("#solve-form").get_by_role("alert")).to_have_count(1)


def test_doubts_are_listed_until_an_option_settles_them(visit):
    page = visit.page
    upload(page, "Year,Kind,Loss\n1,gross,10.5\n1,net,4.5\n2,gross,25.5\n2,net,20.5\n2,ceded,5\n")
    doubts = page.get_by_role("list", name="Doubts about the file")
    expect(doubts).to_contain_text("“Rows to keep: Kind=gross”")
    expect(page.get_by_label("Rows to keep")).to_be_visible()
    expect(page.get_by_label("Sheet", exact=True)).to_be_hidden()
    page.get_by_label("All reading options").check()
    set_role(page, "Year", "year")
    page.get_by_label("Number of years").fill("2")
    page.get_by_label("Rows to keep").fill("Kind=net\nKind=ceded")
    page.get_by_label("A file that raises doubts").select_option("true")
    press(page, "Read the file again")
    expect(page.locator("#losses-status")).to_contain_text("2 years")
    expect(page.locator("#lines")).to_contain_text("25.5")
    expect(doubts).to_be_hidden()


def test_a_dropped_file_gets_the_options_that_it_needs(visit):
    page = visit.page
    carried = page.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'a.csv')); return data }",
        'fire\n"1,234"\n"5,678"\n',
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": carried})
    expect(error_beside(page, "Decimal mark")).to_be_visible()
    page.get_by_label("Decimal mark").select_option(",")
    press(page, "Read the file again")
    expect(page.locator("#lines")).to_contain_text("5.678")

    upload(page, EVENTS)
    expect(page.get_by_label("Decimal mark")).to_have_value("")
    expect(page.locator("#losses-status")).not_to_contain_text("Reading")
    set_role(page, "year", "year")
    press(page, "Read the file again")
    expect(error_beside(page, "Number of years")).to_contain_text("“Number of years: 3”")
    page.get_by_label("Number of years").fill("10")
    press(page, "Read the file again")
    expect(page.locator("#losses-status")).to_have_text("losses.csv: 3 events in 10 years.")


def test_a_long_job_shows_progress_and_can_be_cancelled(visit, service):
    losses = {"lines": {"fire": list(range(100))}}
    terms = {
        "insurer": {"risk": {"type": "cvar", "level": 0.9}},
        "premium": {"principle": {"type": "wang", "shift": 0.3}},
    }
    study = {"type": "stability", "sizes": [2000], "replications": 20_000}
    job = service.submit({"problem": {"type": "transfer", "losses": losses, **terms}, "study": study})
    try:
        visit.page.reload()
        visit.page.get_by_role("button", name=job[:8]).click()
        expect(visit.page.locator("#job-status")).to_contain_text("of 20,000")
        press(visit.page, "Cancel")
        expect(visit.page.locator("#job-status")).to_have_text("Cancelled")
    finally:
        service.http.delete(f"/v1/jobs/{job}")


def test_a_key_is_asked_for_and_never_put_in_a_url(browser, tmp_path):
    key = "correct-horse-battery-staple"
    with serve(tmp_path, api_keys=key) as keyed:
        visit = Visit(browser)
        page = visit.page
        page.goto(keyed.url)
        page.get_by_label("API key").fill("wrong")
        press(page, "Use this key")
        expect(error_beside(page, "API key")).to_contain_text("does not know")
        upload(page, LOSSES)
        expect(page.locator("#losses-form").get_by_role("alert")).to_be_visible()
        page.get_by_label("API key").fill(key)
        press(page, "Use this key")
        press(page, "Solve")
        expect(open_report(page).get_by_role("heading", level=1)).to_contain_text("Buy")
        visit.context.close()
    assert not any(key in url for url in visit.urls)
    assert all("401" in error for error in visit.errors)


def test_only_the_pages_own_files_are_served(service):
    assert "script-src 'self'" in service.http.get("/").headers["content-security-policy"]
    assert service.http.get("/page/__init__.py").status_code == 404
    assert "/" not in service.http.get("/openapi.json").json()["paths"]
