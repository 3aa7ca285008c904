"""A file's plan on the page, in real Chromium against a real service."""

import json

from playwright.sync_api import expect

from tests.support.browser import overflows
from tests.support.page import error_beside, press, set_role, upload

# Two treaty years from 1 July, which add up to 1,000.5. The code 99999 means no event.
CLAIMS = """Claim No,Loss Date,Cat Code,Incurred,Fees
K1,2021-08-09,2101,100.5,3.5
K2,2021-08-10,2101,250,8.25
K3,2022-02-11,99999,,1.5
K4,2022-05-20,99999,50,4.75
K5,2022-11-02,2201,400,2.5
K6,2023-03-15,99999,200,6.5
"""


def test_a_refused_file_is_corrected_reconciled_and_its_plan_reads_the_next(visit):
    page, status = visit.page, visit.page.locator("#losses-status")
    page.set_viewport_size({"width": 360, "height": 800})
    upload(page, CLAIMS, "2023.csv")
    expect(status).to_contain_text("not read")
    expect(page.get_by_role("table", name="The first rows")).to_contain_text("2021-08-09")

    set_role(page, "Loss Date", "year")
    set_role(page, "Fees", "ignored")
    page.get_by_label("All reading options").check()
    page.get_by_label("Number of years").fill("2")
    page.get_by_label("Years start on").fill("07-01")
    page.get_by_label("Codes for no event").fill("99999")
    press(page, "Read the file again")
    page.get_by_role("button", name="Blank cells: Read as no loss").click()
    expect(status).to_contain_text("events in 2 years")
    expect(page.get_by_role("row", name="Total as read")).to_contain_text("1,000.5")
    assert not overflows(page)

    page.get_by_label("Expected total").fill("1.2k")
    press(page, "Read the file again")
    expect(error_beside(page, "Expected total")).to_contain_text("1,200")
    page.get_by_label("Expected total").fill("1,000")
    press(page, "Read the file again")
    expect(status).to_contain_text("events in 2 years")
    with page.expect_download() as saving:
        page.get_by_role("link", name="Save the plan").click()
    saved = saving.value.path()
    assert json.loads(saved.read_text())["total"] == 1000.5 and "2021-08-09" not in saved.read_text()

    upload(page, CLAIMS + "K7,2023-09-01,2301,199.5,9.5\n", "2024.csv")
    expect(status).to_have_text("2024.csv: not read.")
    page.get_by_label("Saved plan").set_input_files(saved)
    expect(page.get_by_label("Years start on")).to_have_value("07-01")
    expect(status).to_have_text("2024.csv: not read.")
    page.get_by_label("Number of years").fill("3")
    press(page, "Read the file again")
    expect(page.get_by_role("row", name="Total as read")).to_contain_text("1,200")
    expect(page.get_by_label("Role of Fees")).to_have_value("ignored")
    assert [error for error in visit.errors if "422" not in error] == []
