import re

import pytest

from cedant.figures import money
from cedant.report import render_report
from cedant.result.studies import parse_outcome
from tests.support.browser import Visit, chromium, overflows
from tests.support.programme_studies import LOADED, QUOTES, TOWER, capped
from tests.support.reports import ODD_NAMES, Report, losses, report_of, transfer

COVER, DESIGN, LIMIT = ODD_NAMES[:3]
ODD = capped(45, covers={COVER: QUOTES["top"]}, towers={DESIGN: TOWER}, price=LOADED)
ODD["appetite"] = {LIMIT: ODD["appetite"]["tail"]}
MINE = {"covers": {COVER: 1}, "towers": {DESIGN: [{"attachment": 10, "limit": 15}]}, "premium": 2}
STUDIES = {
    "budgets": {"type": "frontier", "values": [0, 8, 12]},
    "appetites": {"type": "frontier", "over": "appetite", "points": 3},
    "compare": {"type": "compare", "contracts": {"bare": {}, ODD_NAMES[3]: MINE}},
    "holdout": {"type": "holdout", "folds": 2},
    "stability": {"type": "stability", "sizes": [40, 60], "replications": 2},
}
NO_EVENTS = {"events": {"years": 60, "year": [], "lines": {"wind": []}}}


@pytest.fixture(scope="module")
def reports():
    return {kind: Report({"problem": ODD, "study": study}) for kind, study in STUDIES.items()}


def test_a_frontier_shows_its_infeasible_points_and_the_warnings_of_the_rest():
    study = {"type": "frontier", "values": [50, 1]}
    report = Report(transfer(losses("fire", scenarios=50), limits={"min": 2}, study=study))
    solved, refused = report.outcome.points
    assert report.row("1") == ["", "", "", f"Infeasible {refused.reason}"]
    assert report.text.count(solved.diagnostics.warnings[0]) == 1


def test_a_frontier_shows_what_each_step_of_budget_saves():
    report = report_of("budgets")
    first, second = report.outcome.points[:2]
    saving = float(report.row(money(second.value))[3])
    assert saving == pytest.approx((first.objective - second.objective) / second.value, rel=1e-3)


def test_a_frontier_over_an_appetite_leads_with_what_tightening_it_costs(reports):
    report = reports["appetites"]
    first, _, last = report.outcome.points
    cost = money(first.objective - last.objective)
    assert f"from {money(last.value)} to {money(first.value)} costs {cost}." in report.text
    assert report.row(money(first.value))[:3] == list(
        map(money, (first.premium, first.margin, first.objective))
    )
    assert "at most each point's limit" in report.text


def test_a_comparison_leads_with_a_cheap_quote_and_not_with_no_cover():
    report = report_of("compare")
    cheap = report.outcome.contracts["cheap quote"]
    assert (
        f"“cheap quote” is the best of those given, and beats the optimum by {money(-cheap.gives_up)}"
        in report.text
    )
    *figures, _, remark = report.row("A. cheap quote Good price")
    assert figures == [
        money(cheap.objective),
        money(cheap.gives_up),
        "100 quoted",
        money(cheap.model_premium),
    ]
    assert remark.endswith("below the model's price")
    assert report.row("C. none")[0] == money(report.outcome.optimum.insurer.before)
    assert [row for row in report.rows if row[0] == "B. current"][-1][-1] == money(
        report.outcome.contracts["current"].net_return_periods["200"]
    )


def test_all_that_is_said_of_a_comparisons_optimum_stands_under_its_heading():
    headings = re.findall(r"<h([23])>(.*?)</h", report_of("compare").html)
    main = [title.split(",")[0] for level, title in headings if level == "2"]
    assert main == ["Net loss by return period", "The optimum", "What was asked"]
    assert ("3", "The cover") in headings


def test_a_comparison_recommends_the_simple_tower_and_not_dozens_of_layers():
    report = Report(
        transfer(
            losses("a", "b", scenarios=1000),
            risk={"type": "mean_sd", "loading": 0.5},
            principle={"type": "wang", "shift": 0.3},
            limits={"max": 1900},
            study={"type": "compare", "contracts": {"none": {}}},
        )
    )
    optimum = report.outcome.optimum
    assert (
        f"premium of {money(optimum.simple.premium)}." in report.text
        and "That is a simple tower" in report.text
    )
    assert f"Buy {sum(len(line.layers) for line in optimum.lines.values())} layers" not in report.text
    assert report.outcome.diagnostics.warnings == optimum.diagnostics.warnings != []


def test_a_comparison_puts_a_programme_that_is_over_a_limit_last_and_says_which(reports):
    row = reports["compare"].row("B. bare Over a limit")
    assert row[-2:] == [
        money(reports["compare"].outcome.contracts["bare"].appetite[LIMIT].net),
        f"Over the appetite “\N{FIRST STRONG ISOLATE}{LIMIT}\N{POP DIRECTIONAL ISOLATE}”",
    ]


def test_a_holdout_leads_with_the_saving_at_the_premium_paid():
    report = report_of("holdout")
    paid = money(report.outcome.saving_at_premium_paid)
    assert f"has not seen, the cover saves {paid}, at the premium paid." in report.text
    fold = report.outcome.folds[3]
    figures = (fold.premium, fold.in_sample_saving, fold.saving_at_premium_paid, fold.out_of_sample_saving)
    assert report.row("4")[:5] == ["100", *map(money, figures)]


def test_a_holdout_on_too_few_years_claims_nothing(reports):
    text = reports["holdout"].text
    assert "There are too few years to tell how the cover does on years that it has not seen." in text
    assert "no worse" not in text and "the cover saves" not in text
    limit = reports["holdout"].outcome.appetite[LIMIT]
    assert reports["holdout"].row(LIMIT)[:3] == list(map(money, (45, limit.in_sample, limit.out_of_sample)))


def test_stability_shows_the_premium_and_each_cover_and_tower(reports):
    report = reports["stability"]
    assert f"premium is {money(report.outcome.sizes[1].premium.mean)} on average" in report.text
    assert report.row(COVER)[0] == "40" and f"The tower “{DESIGN}”" in report.text


@pytest.mark.parametrize(
    ("kind", "added"),
    [
        (
            "compare",
            {
                "gross_return_periods": True,
                "optimum_return_periods": True,
                "contracts": {"__all__": {"rank", "model_premium", "net_return_periods"}},
            },
        ),
        (
            "holdout",
            {
                "saving_at_premium_paid": True,
                "saving_interval": True,
                "folds": {"__all__": {"saving_at_premium_paid"}},
            },
        ),
    ],
)
def test_a_result_that_was_stored_without_the_newer_fields_has_a_report(kind, added):
    report = report_of(kind)
    html = render_report(report.request, parse_outcome(report.outcome.model_dump(exclude=added)))
    assert ("“cheap quote” is the best" if kind == "compare" else ", priced afresh.") in html


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", STUDIES)
@pytest.mark.parametrize(
    "change", [{"losses": NO_EVENTS}, {"budget": 0, "minimise": "premium"}], ids=["no events", "no money"]
)
def test_a_study_of_a_degenerate_programme_has_a_report_without_nonsense(kind, change):
    words = Report({"problem": ODD | change, "study": STUDIES[kind]}).text.lower().split()
    assert "certificate" in words or "certificate:" in words
    assert not {"nan", "inf", "nan%", "inf%"} & {word.strip(".,") for word in words}


@pytest.mark.needs_program("chromium")
def test_every_study_of_a_programme_keeps_names_as_text_and_fits_a_phone(reports):
    with chromium() as browser:
        visit = Visit(browser, width=360)
        for kind, report in reports.items():
            assert "script" not in {tag for tag, _ in report.tags} and COVER in report.text, kind
            assert all(report.text.count(warning) == 1 for warning in report.outcome.diagnostics.warnings), (
                kind
            )
            visit.page.set_content(report.html)
            assert not overflows(visit.page), kind
    assert visit.errors == []
