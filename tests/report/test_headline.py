"""What matters most is said first: a likely breach, the gap against the margin, and each figure's model."""

from functools import cache

import highspy
import pytest

import cedant
from cedant.figures import chance, money, of_margin, percent
from cedant.methods.master import tree
from cedant.methods.tools.clock import Clock
from cedant.presentation.summary import summarise
from cedant.result.gaps import part_of_margin
from tests.support.programme_reports import light_years, programme, quotes
from tests.support.reports import Html, Report

CAPITAL = {"risk": {"type": "cvar", "level": 0.95}, "max": 38e6}


def request(limit=CAPITAL, **fields):
    return programme(light_years(), **{"covers": quotes(), "appetite": {"capital": limit}} | fields)


@cache
def report_at(confidence):
    return Report(request(CAPITAL | {"confidence": confidence}))


def test_a_likely_breach_stands_beside_a_badge_that_is_not_green():
    report = report_at(None)
    result, summary = report.outcome, summarise(report.outcome, report.request)
    over = result.appetite["capital"].breach_probability
    assert result.status == "optimal" and over > 0.5 and summary.badge.tone != "good"
    said = f"Proved optimal Likely to break a limit On fresh years, “capital” is {chance(over)} likely"
    assert said in report.text and said in Html(result._repr_html_()).text
    assert "a confidence, such as 0.9" in summary.alert.text and "likely to break" in repr(result)


def test_following_that_advice_ends_it_and_gives_the_cost():
    report, plain = report_at(0.9), report_at(None).outcome
    result, summary = report.outcome, summarise(report.outcome, report.request)
    assert summary.alert is None and summary.badge.tone == "good"
    assert f"That safety costs {money(result.objective - plain.objective)}" in summary.lead
    assert "Ten times the years would save roughly" in summary.lead
    assert f"lowered from 38m to {money(result.appetite['capital'].sample_max)}" in report.text


def test_each_figure_names_its_model():
    models = {"vendor": {"type": "empirical"}, "warm": {"type": "scaled", "factor": {"wind": 1.1}}}
    report = Report(request(CAPITAL | {"max": 42e6}, models=models))
    summary, warm = (
        summarise(report.outcome, report.request),
        report.outcome.appetite["capital"].models["warm"],
    )
    assert f"from {money(warm.gross)} to {money(warm.net)}, under “warm”." in summary.lead
    assert list(summary.figures)[1:] == [
        "Expected recoveries, under “vendor”",
        "Expected cost of reinsurance, under “vendor”",
    ]
    assert "Gross and net loss by return period, under “vendor”" in report.text
    assert "under “" not in report_at(None).text


@pytest.mark.parametrize("margin", [None, 0.0, 1e-9, -5.0])
def test_a_gap_is_no_part_of_a_margin_that_is_not_positive(margin):
    assert part_of_margin(1.0, margin, scale=100.0) is None


@pytest.mark.parametrize("inuring", ["deemed", "bought"])
def test_a_tree_that_highs_stops_at_its_time_limit_says_that_time_ran_out(monkeypatch, inuring):
    now, run = [0.0], highspy.Highs.run
    monkeypatch.setattr(Clock, "left", property(lambda clock: clock.deadline - clock.started - now[0]))
    branch_and_bound = tree.branch_and_bound

    def using_all_the_time(model, seconds, *rest, **hooks):
        with monkeypatch.context() as patch:
            patch.setattr(
                highspy.Highs, "run", lambda own: (own.setOptionValue("time_limit", 1e-9), run(own))
            )
            now[0] += seconds
            return branch_and_bound(model, seconds, *rest, **hooks)

    monkeypatch.setattr(tree, "branch_and_bound", using_all_the_time)
    quota = {"premium": 30e6, "commission": 0.1, "max_share": 0.1, "share_step": 0.1}
    covers = {"quota": quota} | quotes(share_step=0.25, net_of=["quota"])
    covers["cat 4"] = quotes(share=0.5, net_of=["quota"])["cat 4"]
    steps = []
    problem = request(covers=covers, inuring=inuring)
    assert cedant.solve(problem).reason.startswith("Time ran out.")
    now[0], capital = 0.0, {"type": "cost_of_capital", "level": 0.99, "rate": 0.3}
    problem["problem"] |= {"appetite": {}, "minimise": capital, "budget": 3e6}
    result = cedant.solve(problem, steps.append)
    found, warned = result.diagnostics, " ".join(result.diagnostics.warnings)
    assert result.status == "feasible" and "Time ran out" in warned and "no further" not in warned
    part = (result.objective - found.lower_bound) / result.margin
    assert found.margin_gap == pytest.approx(part) and steps[-1].margin_gap == pytest.approx(part)
    assert of_margin(part) in warned and percent(part) in Html(result._repr_html_()).text


@pytest.mark.parametrize("principle", [{"type": "market"}, {"type": "fitted", "family": "power_curve"}])
def test_a_layer_outside_the_quotes_is_drawn_and_marked_as_one_to_get_a_quote_for(principle):
    covers = {name: quote for name, quote in quotes(share=0).items() if name in ("cat 1", "cat 2")}
    towers = {"top": {"edges": [45e6, 90e6], "reinstatements": [1.0]}}
    capital = {"type": "cost_of_capital", "level": 0.995, "rate": 1}
    fields = {"towers": towers, "price": {"principle": principle}, "minimise": capital}
    report = Report(request(covers=covers, appetite={}, **fields))
    (layer,) = report.outcome.towers["top"].layers
    assert layer.loss_on_line < report.outcome.covers["cat 2"].loss_on_line
    for text in (report.text, Html(report.outcome._repr_html_()).text):
        assert "Get a real quote for 45m xs 45m." in text and "top, layer 1 Get a real quote" in text
    assert all(f">{label}</text>" in report.html for label in ("Price curve", "Quoted", "Get a real quote"))
