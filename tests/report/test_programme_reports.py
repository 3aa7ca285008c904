"""What a programme's report says must be true of its result, and honest about its status."""

import re
from datetime import date
from functools import cache

import pytest

from cedant.errors import CedantError
from cedant.figures import money, number
from cedant.report import render_report
from tests.support.browser import Visit, chromium, overflows
from tests.support.programme_reports import CHOSEN, EVENTS, HIGH, LOW, PROGRAMMES, WORST_YEAR, programme
from tests.support.reports import ODD_NAMES, Report


@cache
def report_of(kind):
    return Report(PROGRAMMES[kind])


def rows(report, start):
    return [row[1:] for row in report.rows if row[0].startswith(start)]


def test_what_to_buy_comes_first_with_its_terms():
    report = report_of("chosen")
    assert "Buy 37.5% of 20 xs 10 per occurrence, for a premium of 3." in report.text
    assert report.rows[1] == [
        "low Per occurrence on wind; reinstatements: 1 at 100%",
        *("20 xs 10", "37.5%", "3", "8 quoted", "40%"),
    ]
    sections = [
        "What to buy",
        "not taken in full",
        "Appetite",
        "Gross and net",
        "Certificate",
        "What was asked",
    ]
    assert sorted(sections, key=report.text.index) == sections


def test_break_even_premiums_and_shadow_prices():
    # All of 20 xs 10 has a margin of 3.3 and takes 40 off the worst year. 70 xs 30 takes off 30, and pays 10.
    report = report_of("chosen")
    assert report.row("dear")[1:3] == ["0%", "40 quoted"]
    assert float(report.row("dear")[5]) == pytest.approx(10 + 30 * 3.3 / 40, abs=0.006)
    assert report.row("worst")[:5] == ["Binding", "115", "100", "100", "0.0825"]
    assert "would lower the expected cost by up to 0.0825" in report.text


def test_a_scored_programme_is_not_called_optimal_and_has_both_tails():
    report = report_of("scored")
    assert (
        "Scored, not optimised" in report.text and "optimal" not in report.text and "Buy" not in report.text
    )
    # The second worst year, and the second largest of the years' largest events.
    assert rows(report, "1 in 10") == [["100", "20", "43", "1"], ["50", "20", "1"]]
    # At 100% the reinsurer loses 24 and 4 in two years of ten, on mean premiums of 9.8.
    assert rows(report, "low")[1] == ["4", "0.9", "3.25", "1.65", "28.6%"]


def test_a_scored_programme_that_breaks_a_limit_is_not_called_impossible():
    report = report_of("broken")
    assert "breaks a limit." in report.text and "No programme" not in report.text
    assert report.row("worst")[:4] == ["Broken", "115", "65", "20"]


def test_an_infeasible_appetite_shows_how_near_one_can_get_and_nothing_to_buy():
    report = report_of("out of reach")
    assert report.row("worst") == ["115", "20", "45"]
    assert report.outcome.reason in report.text and "What to buy" not in report.text


def test_an_unknown_status_claims_nothing():
    report = report_of("unknown")
    assert report.outcome.status == "unknown" and report.row("solvency")[0] == "Broken"
    assert "Nothing is proved" in report.text and "one may exist" in report.text
    assert not any(claim in report.text for claim in ("What to buy", "Infeasible", "Proved optimal"))


def test_an_unproved_programme_says_how_much_better_another_could_be():
    report = Report(CHOSEN)
    result = report.outcome
    result.status, result.diagnostics.lower_bound = "feasible", result.objective - 0.5
    text = " ".join(render_report(report.request, result).split())
    assert "Not proved optimal" in text and "Proved optimal" not in text and "This minimises" not in text
    assert "lower by at most 0.5, which is 40.4% of the expected cost of reinsurance" in text


def test_a_tower_lists_its_edges_its_fit_and_whose_proof_it_is():
    report = report_of("designed")
    result = report.outcome
    (fit,) = result.price_fits
    for name, quoted in fit.quoted.items():
        assert report.row(name)[:2] == [number(quoted), number(fit.fitted[name])]
    assert "; ".join(map(money, result.towers["cat"].edges)) in report.text
    assert result.diagnostics.proof in report.text and "A tower on other edges may do better" in report.text
    assert all(row[4].endswith("fitted") for row in report.rows[1 : 1 + len(result.towers["cat"].layers)])


def test_cover_in_force_is_not_bought_again_and_each_model_has_its_row():
    report = report_of("mixed")
    result = report.outcome
    assert f"beside the cover in force, for a premium of {money(result.premium - 2.1e6)}." in report.text
    warm = result.appetite["capital"].models["warm seas"]
    assert report.row("under warm seas")[1:3] == [money(warm.gross), money(warm.net)]
    assert "Annual on motor" in report.text and "commission 25%" in report.text


def test_the_finding_names_the_lines_unless_it_covers_them_all():
    losses = {"combine": [{"events": EVENTS}, {"lines": {"motor": [5.0] * 10}}]}
    limit = WORST_YEAR | {"max": 105}
    report = Report(programme(losses, covers={"low": LOW | {"on": ["wind"]}}, appetite={"worst": limit}))
    assert "Buy 37.5% of 20 xs 10 per occurrence for wind, for a premium of 3." in report.text


def test_a_report_names_itself():
    report = Report(CHOSEN | {"name": "Renewal", "currency": "CHF", "source": "cat.csv"})
    assert "Renewal · Amounts in CHF · Losses from cat.csv · " in report.text
    assert ">3 March 2027<" in render_report(report.request, report.outcome, date(2027, 3, 3))


@pytest.mark.filterwarnings("error")
def test_names_stay_text():
    limit = {"risk": {"type": "cvar", "level": 0.9}, "max": 110}
    request = programme(covers={ODD_NAMES[0]: LOW, ODD_NAMES[1]: HIGH}, appetite={ODD_NAMES[2]: limit})
    report = Report(request | dict.fromkeys(["name", "currency", "source"], ODD_NAMES[0]))
    assert all(name in report.text for name in ODD_NAMES[:3])
    assert "script" not in {tag for tag, _ in report.tags}


def test_a_result_without_vectors_is_refused():
    report = report_of("chosen")
    with pytest.raises(CedantError, match="with its vectors"):
        render_report(report.request, report.outcome.model_copy(update={"by_year": None}))


@pytest.mark.filterwarnings("error")
@pytest.mark.needs_program("chromium")
def test_every_kind_reads_cleanly_and_shows_its_tables_whole_on_a_phone(tmp_path):
    with chromium() as browser:
        visit = Visit(browser, width=360)
        for kind in PROGRAMMES:
            report = report_of(kind)
            assert not re.search(r"\b(nan|inf)\b|[a-z]\.[A-Z]|\de[+-]\d", report.text), kind
            (tmp_path / "report.html").write_text(report.html, encoding="utf-8")
            visit.page.goto((tmp_path / "report.html").as_uri())
            assert not overflows(visit.page), kind
            assert visit.page.evaluate(
                "[...document.querySelectorAll('.cards')].every(t => t.offsetWidth < 360)"
            )
    assert visit.errors == []
