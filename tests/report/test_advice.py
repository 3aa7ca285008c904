"""Reports and summaries lead with what can be placed, and say what is down to chance."""

import json

import numpy as np
import pandas as pd
import pytest

from cedant.figures import chance, money, number
from tests.support.command import solve
from tests.support.programme_reports import capital, catastrophes, programme, quotes
from tests.support.reports import KINDS, Report, group, report_of


def count(contract):
    return sum(len(line.layers) for line in contract.lines.values())


def test_the_report_leads_with_the_simple_tower():
    report = report_of("simple")
    result, simple = report.outcome, report.outcome.simple
    assert count(simple) < count(result)
    assert f"for a total premium of {money(simple.premium)}." in report.text
    assert sum(" xs " in row[1] for row in report.rows) == count(simple)
    assert report.row("The simple tower")[:2] == [str(count(simple)), number(simple.premium, 6)]
    assert report.row("The exact optimum")[:2] == [str(count(result)), number(result.premium, 6)]
    assert "{} to {} (a 90% interval)".format(*map(money, simple.saving_interval)) in report.text
    assert report.text.index("Simplified from a proved optimum") < report.text.index("Proved optimal")
    sections = ["What to buy", "Gross and net loss", "line by line", "The yardstick", "Certificate"]
    assert sorted(sections, key=report.text.index) == sections


def test_its_net_losses_are_the_simple_towers():
    report = report_of("simple")
    net = 0
    for name, losses in report.request.problem.losses.lines.items():
        layers = report.outcome.simple.lines[name].layers
        net += losses - sum(x.share * np.clip(losses - x.attachment, 0, x.limit) for x in layers)
    assert report.return_periods["1 in 200"][1] == money(np.sort(net)[-16])


def test_so_do_the_summary_and_the_table_of_layers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = report_of("simple").outcome
    run = solve(json.dumps(KINDS["simple"], default=np.ndarray.tolist).encode(), "--layers", "layers.xlsx")
    first, yardstick = run.stdout.split("The yardstick: the exact optimum")
    assert f"against the exact optimum, which has {count(result)} layers" in first and "90% interval" in first
    assert first.count(" xs ") == count(result.simple) and " xs " not in yardstick
    sheets = pd.read_excel("layers.xlsx", sheet_name=None, engine="openpyxl")
    counts = {"Layers": count(result.simple), "Exact layers": count(result)}
    assert {name: len(sheet) for name, sheet in sheets.items()} == counts
    assert [len(result.layers_frame(exact=exact)) for exact in (False, True)] == list(counts.values())


def test_a_stop_loss_on_the_total_is_a_treaty():
    report = report_of("on the total")
    (layer,) = report.outcome.layers_on_total
    assert f"xs {money(layer.attachment)} on the total of all lines for a premium of 500." in report.text
    assert "benchmark" not in report.text and "Every layer is annual" in report.text
    assert list(report.outcome.layers_frame()["line"]) == ["(total)"]


def test_a_pool_shows_the_layers_that_each_entity_holds():
    request = group("free", "parent", "captive")
    request["problem"]["entities"] = {
        "parent": {"risk": {"type": "cvar", "level": 0.9}},
        "captive": {"risk": {"type": "wang", "shift": 0.5}},
    }
    report = Report(request)
    held = {name: len(one.layers_on_total) for name, one in report.outcome.entities.items()}
    assert report.outcome.layers_frame()["to"].value_counts().to_dict() == held
    assert "Of the pooled total, captive holds" in report.text and "benchmark" not in report.text


@pytest.mark.parametrize("years", [500, 5000])
def test_a_limit_that_binds_comes_with_its_chance_of_being_broken(years):
    report = Report(
        programme(catastrophes(years), covers=quotes(), appetite=capital(90e6), minimise="premium")
    )
    limit = report.outcome.appetite["capital"]
    assert limit.binding and (limit.interval is None) == (years == 500)
    if limit.interval is None:
        assert "too thin to say how likely that is" in report.text
    else:
        assert report.row("capital")[-2] == "{} to {}".format(*map(money, limit.interval))
        assert f"the true figure is over 90m is about {chance(limit.breach_probability)}" in report.text
