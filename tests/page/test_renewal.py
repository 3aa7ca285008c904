"""A renewal on the page, from several files and a grid of quotes, in real Chromium against a real service."""

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

from tests.support.browser import overflows
from tests.support.page import open_report, paste, press, set_role, solve, upload

YEARS = 1000
GRID = (
    "Name\tLayer\tReinstatements\tAlpha\tAlpha expiring share\tBeta Re\tGamma\n"
    "Cat 1\t10m xs 10m\t1@100%\t24,5%\t50%\t2.600.000\tdeclined\n"
    "Cat 2\t30m xs 20m\t1@100%\t6,25%\t\t-\t2,1m\n"
    "Capacity\t\t\t60%\t\t50%\t40%\n"
)
CLAIMS = "Year,Fire\n2021,10.5\n2021,4.5\n2023,25.25\n"


def add_file(page, text, name):
    with page.expect_file_chooser() as choosing:
        press(page, "Add another file")
    choosing.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def part_for(page, name):
    return page.get_by_role("region", name=name, exact=True)


def read_by_year(page, name, years):
    part = part_for(page, name)
    set_role(part, "Year", "year")
    part.get_by_label("Number of years").fill(str(years))
    press(part, "Read the file again")
    expect(part.get_by_role("status")).to_contain_text(f"{years:,} years")


def totals(*years, line="Motor"):
    return f"Year,{line}\n" + "".join(f"{year},{year % 7 * 3.25 + 11.5}\n" for year in years)


def test_from_two_files_and_a_grid_to_the_report_and_the_workbook(visit, service, tmp_path):
    page, generator = visit.page, np.random.default_rng(5)
    year = np.sort(generator.integers(1, YEARS + 1, 2000))
    large = np.round(generator.lognormal(14.5, 1.2, len(year)), 2)
    small = np.round(generator.lognormal(17, 0.1, YEARS), 2)
    claims = "".join(f"{year[row]},C-{row:05},{large[row]:.2f}\n" for row in range(len(year)))
    upload(page, f"Year,Claim no,Property\n{claims}", "claims.csv")
    read_by_year(page, "claims.csv", YEARS)
    attritional = "".join(f"{row + 1};{loss:.2f}\n".replace(".", ",") for row, loss in enumerate(small))
    add_file(page, f"Year;Attritional\n{attritional}", "attritional.csv")
    expect(page.locator("#files-fit")).to_have_text("Combined year by year: 2 lines over 1,000 years.")

    expect(page.get_by_label("Quote 1, reinsurer")).to_be_hidden()
    paste(page, "Paste quotes", GRID)
    expect(page.locator("#paste-status")).to_contain_text("4 quotes added. Commas were read as decimal marks")
    expect(page.get_by_label("Quote 2, reinsurer")).to_be_visible()
    page.get_by_label("Limit 1, at most").fill("90m")
    request, job = solve(page)
    low, high = {"attachment": 10e6, "limit": 10e6}, {"attachment": 20e6, "limit": 30e6}
    expected = {
        "Cat 1 Alpha": low | {"rate_on_line": 0.245, "max_share": 0.6, "expiring_share": 0.5},
        "Cat 1 Beta Re": low | {"premium": 2.6e6, "max_share": 0.5},
        "Cat 2 Alpha": high | {"rate_on_line": 0.0625, "max_share": 0.6},
        "Cat 2 Gamma": high | {"premium": 2.1e6, "max_share": 0.4},
    }
    assert request["problem"]["covers"] == {
        name: terms | {"reinsurer": name[6:], "reinstatements": [1], "on": ["Property"]}
        for name, terms in expected.items()
    }

    expect(open_report(page).locator("body")).to_contain_text("claims.csv + attritional.csv")
    expect(page.locator("#job-status")).to_have_text("Proved optimal")
    covers = service.result(job, vectors=False)["covers"]
    net = np.bincount(year - 1, large, YEARS) + small
    for name, terms in expected.items():
        paid = np.bincount(year - 1, np.clip(large - terms["attachment"], 0, terms["limit"]), YEARS)
        net -= covers[name]["share"] * np.minimum(paid, 2 * terms["limit"])
    assert np.sort(net)[-5:].mean() == pytest.approx(90e6, rel=1e-6)

    with page.expect_download() as saving:
        page.get_by_role("link", name="Save the workbook").click()
    saving.value.save_as(tmp_path / "renewal.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "renewal.xlsx")
    cells = {cell for sheet in sheets for row in sheet.values for cell in row}
    assert {"Alpha", "Beta Re", "Gamma"} <= cells
    page.set_viewport_size({"width": 390, "height": 800})
    assert not overflows(page)

    page.reload()
    expect(part_for(page, "claims.csv").get_by_label("Number of years")).to_have_value(str(YEARS))
    press(page, "Remove attritional.csv")
    press(page, "Clear the form")
    press(page, "Edit this request")
    expect(page.get_by_label("Quote 4, reinsurer")).to_have_value("Gamma")
    expect(part_for(page, "attritional.csv")).to_contain_text("1,000 years of totals")
    assert solve(page)[0] == request


def test_files_that_do_not_fit_say_why_and_each_way_out_works(visit):
    page, fit = visit.page, visit.page.locator("#files-fit")
    upload(page, CLAIMS, "claims.csv")
    read_by_year(page, "claims.csv", 3)
    add_file(page, totals(2020, 2021, 2022, 2023, line="Fire"), "small.csv")
    expect(fit).to_contain_text("claims.csv has 3 years and small.csv has 4 years")
    read_by_year(page, "claims.csv", 4)
    expect(fit).to_contain_text("both have a line “Fire”")

    upload(page, totals(2023, 2022, 2021, 2020), "small.csv")
    expect(fit).to_contain_text("The rows of small.csv are not in the order of “Year”")
    read_by_year(page, "small.csv", 4)
    expect(fit).to_contain_text("claims.csv was read as 2021 to 2024, and small.csv as 2020 to 2023")
    press(page, "Solve")
    expect(page.locator("#solve-form").get_by_role("alert")).to_contain_text("The years don't line up")
    page.get_by_label("Pair the years in order").check()
    assert len(solve(page)[0]["problem"]["losses"]["combine"]) == 2

    upload(page, f"{CLAIMS}2020,0\n", "claims.csv")
    read_by_year(page, "claims.csv", 4)
    expect(fit).to_have_text("Combined year by year: 2 lines over 4 years.")
    add_file(page, "Wind\n1.5\nlost\n2.5\n7.5\n", "broken.csv")
    expect(part_for(page, "broken.csv").get_by_role("alert")).to_contain_text("lost")
    press(page, "Solve")
    expect(page.locator("#solve-form").get_by_role("alert")).to_contain_text("broken.csv is not read yet")
    press(page, "Remove broken.csv")
    press(page, "Remove claims.csv")
    request, _ = solve(page)
    assert (list(request["problem"]["losses"]), request["source"]) == (["dataset"], "small.csv")
