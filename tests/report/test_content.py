"""What a report says must be true of its result."""

from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest

from cedant.errors import CedantError
from cedant.figures import money
from cedant.report import render_report
from cedant.request import parse_request
from tests.support.browser import Visit, chromium, overflows
from tests.support.reports import KINDS, ODD_NAMES, TWO, Report, group, losses, report_of, transfer

QUARTER = {"type": "expected_value", "loading": 1 / 3 + 0.01}


def ladder(unit=1.0):
    return {"lines": {"fire": unit * np.arange(1.0, 101)}}


def test_a_stop_loss_reads_as_its_closed_form():
    # The attachment is the quantile t / (1 + t) = 0.2556, and E (X - 26)+ = 27.75. CVaR 95% is 98.
    report = Report(transfer(ladder(), principle=QUARTER))
    assert "Buy 100% of unlimited xs 26 on fire for a premium of 37.28." in report.text
    assert "(CVaR 95%) falls by 35.4%, from 98 to 63.28, premium included." in report.text
    assert report.row("fire")[:4] == ["unlimited xs 26", "100%", "27.75", "37.28"]
    assert report.return_periods["1 in 10"] == ["90", "26", "63.28", "10"]
    assert list(report.return_periods)[-1] == "1 in 100"
    assert "Proved optimal" in report.text


@pytest.mark.parametrize(("unit", "attachment"), [(1e-12, "2.6e-11"), (1e9, "26bn")])
def test_the_currency_unit_changes_only_the_figures(unit, attachment):
    text = Report(transfer(ladder(unit), principle=QUARTER)).text
    assert f"Buy 100% of unlimited xs {attachment} on fire" in text
    assert "falls by 35.4%" in text


def test_return_periods_follow_the_scenario_weights():
    given = {"lines": {"fire": [10, 50, 100, 9999]}, "weights": [90, 9, 1, 0]}
    gross = {period: row[0] for period, row in Report(transfer(given)).return_periods.items()}
    assert gross == {"1 in 2": "10", "1 in 5": "10", "1 in 10": "10"} | {
        f"1 in {period}": "50" for period in (25, 50, 100)
    }


def test_net_loss_is_summed_by_scenario_before_it_is_ranked():
    report = report_of("free")
    gross = sum(report.request.problem.losses.lines.values())
    net = gross - sum(line.ceded for line in report.outcome.lines.values())
    assert report.return_periods["1 in 10"][:2] == [money(np.sort(total)[179]) for total in (gross, net)]


def test_a_binding_budget_shows_its_shadow_price():
    report = report_of("one line")
    state, premium, budget, shadow_price = report.row("Premium budget")
    looser = Report(transfer(losses("property"), limits={"max": 300.01})).outcome
    assert (state, premium, budget) == ("Binding", "300", "300")
    assert float(shadow_price) == pytest.approx(
        (report.outcome.objective - looser.objective) / 0.01, rel=1e-2
    )


@pytest.mark.parametrize(
    ("kind", "said", "unsaid"),
    [
        ("no cover", "Buy no cover", "Net of recoveries"),
        ("free", "A benchmark, not a treaty", "Buy"),
        ("truncated", "not a tower of layers", "Buy"),
        ("not proved", "it is not proved optimal", "Proved optimal"),
        ("infeasible", "No contract meets all the constraints.", "Risk after"),
        ("free group", "Quota share: keep", "Premium"),
        ("layered group", "From parent to", "benchmark"),
        ("stability", "8 fresh simulations of each size", "bootstrap"),
        ("weights", "As the weight moves between the parties", "per extra unit"),
    ],
)
def test_each_kind_of_answer_is_called_what_it_is(kind, said, unsaid):
    assert said in report_of(kind).text
    assert unsaid not in report_of(kind).text


@pytest.mark.parametrize("kind", KINDS)
def test_every_warning_and_reason_is_shown(kind):
    report = report_of(kind)
    for text in [*report.outcome.diagnostics.warnings, getattr(report.outcome, "reason", None) or "Cedant"]:
        assert text in report.text


def test_an_unproved_contract_claims_only_the_bound_that_it_has():
    assert "A better one may exist" in report_of("not proved").text
    terms = {name: {"max_layers": 1} for name in TWO["lines"]}
    capped = Report(transfer(TWO, limits={"max": 300}, more={"terms": terms}))
    room = capped.outcome.objective - capped.outcome.diagnostics.lower_bound
    assert f"with an objective lower by at most {money(room)}." in capped.text


def test_each_belief_has_its_row_and_the_worst_is_marked():
    report = report_of("beliefs")
    insurer = report.outcome.insurer
    for name, risk in insurer.beliefs.items():
        assert report.row(f"under {name}")[:2] == [money(risk.before), money(risk.after)]
    assert f"under {insurer.worst_belief} (the worst after)" in report.text


def test_a_large_book_lists_every_line():
    report = report_of("many lines")
    listed = {row[0]: row[1] for row in report.rows if row[0].startswith("line ") and " xs " not in row[1]}
    assert listed == {name: money(x.mean()) for name, x in report.request.problem.losses.lines.items()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "study",
    [
        None,
        {"type": "frontier", "points": 2},
        {"type": "compare", "contracts": {"none": {"lines": {}}}},
        {"type": "stability", "sizes": [1], "replications": 1},
    ],
    ids=lambda study: study and study["type"],
)
@pytest.mark.parametrize("sample", [[5.0], [0.0, 0.0, 0.0]], ids=["one scenario", "all zeros"])
def test_a_degenerate_sample_has_a_report_without_nonsense(sample, study):
    words = Report(transfer({"lines": {"fire": sample}}, study=study)).text.lower().split()
    assert "certificate" in words
    assert not {"nan", "inf", "nan%", "inf%"} & {word.strip(".,") for word in words}


def test_a_group_with_no_losses_shares_nothing():
    request = group("free", "a", "b")
    request["problem"]["losses"] = {"lines": {"a": [0.0, 0.0], "b": [0.0, 0.0]}}
    assert "No transfer lowers" in Report(request).text


@pytest.mark.filterwarnings("error")
def test_names_stay_text():
    report = Report(KINDS["odd names"])
    assert all(name in report.text for name in ODD_NAMES[:3])
    assert "script" not in {tag for tag, _ in report.tags}


def test_a_million_scenarios_stay_under_2_mb():
    report = Report(transfer(losses("fire", scenarios=1_000_000), limits={"max": 300}))
    assert "1 in 100,000" in report.return_periods
    assert len(report.html.encode()) < 2_000_000
    # Without layers, the picture is drawn from the scenarios themselves.
    report.outcome.lines["fire"].layers = None
    assert len(render_report(report.request, report.outcome).encode()) < 2_000_000


def test_threads_and_the_callers_plot_settings_change_nothing():
    reports = [report_of(kind) for kind in ("one line", "budgets", "holdout")]
    with matplotlib.rc_context({"font.size": 30}), ThreadPoolExecutor(3) as threads:
        pages = list(threads.map(lambda report: render_report(report.request, report.outcome), reports))
        assert matplotlib.rcParams["font.size"] == 30
    assert pages == [report.html for report in reports]


def test_what_a_report_lacks_is_named():
    report = report_of("free")
    with pytest.raises(CedantError, match="id of a dataset"):
        render_report(parse_request(transfer({"dataset": "d"})), report.outcome)
    bare = {name: line.model_copy(update={"ceded": None}) for name, line in report.outcome.lines.items()}
    with pytest.raises(CedantError, match="with its vectors"):
        render_report(report.request, report.outcome.model_copy(update={"lines": bare}))


@pytest.mark.needs_program("chromium")
def test_every_kind_fits_a_phone_and_needs_no_network(tmp_path):
    with chromium() as browser:
        visit = Visit(browser, width=360)
        for kind in KINDS:
            path = tmp_path / "report.html"
            path.write_text(report_of(kind).html, encoding="utf-8")
            visit.page.goto(path.as_uri())
            assert not overflows(visit.page), kind
            assert visit.page.locator("figure svg").count() > 0, kind
    assert visit.errors == []
    assert set(visit.urls) == {path.as_uri()}
