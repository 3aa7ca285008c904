"""The one summary that every surface draws."""

import subprocess
import sys

import pytest

from cedant.presentation.blocks import ShownTable
from cedant.presentation.cells import Extent, Figure
from cedant.presentation.summary import summarise
from cedant.result.studies import parse_outcome
from tests.support.programme_reports import CHOSEN, SCORED
from tests.support.reports import KINDS, Html, Report, report_of


def figures_in(summary):
    tables = [
        block for section in summary.sections for block in section.blocks if isinstance(block, ShownTable)
    ]
    cells = [row[heading].value for table in tables for row in table.rows for heading in table.headings]
    return [cell for cell in [*summary.figures.values(), *cells] if isinstance(cell, Figure)]


@pytest.mark.parametrize("kind", KINDS)
def test_the_figures_are_numbers_and_need_no_request(kind):
    report = report_of(kind)
    alone = figures_in(summarise(parse_outcome(report.outcome.model_dump())))
    assert alone and alone == figures_in(summarise(report.outcome, report.request))


def test_an_unknown_clause_shows_its_terms_and_its_cash_flow():
    result = Report(SCORED).outcome
    low = result.covers["low"]
    low.terms, low.expected_cash_flows, low.margin = ["no-claims bonus 10%"], {"bonus": -0.25}, -7.0
    view = Html(result._repr_html_())
    assert view.rows[1][0] == "low Per occurrence on wind; no-claims bonus 10%"
    headings = ["Cover", "Premium", "Expected bonus", "Expected recovery", "Expected cost"]
    at = view.rows.index([*headings, "Expected reinsurer deficit"])
    assert view.rows[at + 1][:5] == ["low", "4", "\N{MINUS SIGN}0.25", "3.25", "\N{MINUS SIGN}7"]


def test_a_layers_terms_lose_no_digit():
    assert str(Extent(1_800_000, 4_295_089.2)) == "1.8m xs 4,295,089"


def test_a_result_that_is_read_from_json_shows_itself():
    script = (
        "import sys; from cedant.models import Result; result = Result.model_validate_json(sys.stdin.read());"
        "print(repr(result), 'Binding' in result._repr_html_(), len(result.layers_frame()))"
    )
    stored = Report(CHOSEN).outcome.model_dump_json()
    run = subprocess.run([sys.executable, "-c", script], input=stored, capture_output=True, text=True)
    assert run.stdout.startswith("<Result: programme, optimal; 37.5%") and run.stdout.endswith("True 3\n")
