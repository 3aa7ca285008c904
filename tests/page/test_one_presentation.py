"""The report, the command, a notebook and the page say the same of one result."""

import pytest
from playwright.sync_api import expect

import cedant
from tests.support.command import solve
from tests.support.programme_reports import CHOSEN, PROGRAMMES
from tests.support.reports import Html


@pytest.mark.parametrize(
    ("request_", "row", "sentence"),
    [
        # The worst year is 115. All of 20 xs 10 has a margin of 3.3, and takes 40 off it.
        (CHOSEN, ["Binding", "115", "100", "100", "0.0825"], "The limit “worst” is just met on these years."),
        (PROGRAMMES["broken"], ["Broken", "115", "65", "20"], "breaks a limit."),
    ],
    ids=["binding", "broken"],
)
def test_a_limit_has_the_same_figures_and_words_everywhere(
    visit, service, tmp_path, monkeypatch, request_, row, sentence
):
    monkeypatch.chdir(tmp_path)
    result, printed = cedant.solve(request_), solve(request_).stdout
    visit.page.goto(f"{service.url}/#job={service.submit(request_)}")
    expect(visit.page.locator("#outcome").get_by_role("table", name="Limits")).to_be_visible()
    for html in (result.report(), result._repr_html_(), visit.page.locator("#outcome").inner_html()):
        assert Html(html).row("worst") == row and sentence in Html(html).text
    assert ["worst", *row] in [line.split() for line in printed.splitlines()] and sentence in printed
