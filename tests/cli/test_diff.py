"""`cedant diff`, its route and its panel on the page."""

import copy
import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

import cedant
from app.cli.commands import cli
from cedant.presentation.diff.inputs import differing_inputs
from cedant.request import parse_request
from tests.support.browser import Visit, chromium, overflows
from tests.support.service import serve

# The worst year is 100. Each layer takes 40 off it at 100%, so a limit of 70 needs 75% of the cheaper one.
RENEWAL = {
    "problem": {
        "type": "programme",
        "losses": {"lines": {"fire": [0, 10, 20, 100]}},
        "covers": {
            "low": {"attachment": 20, "limit": 40, "premium": 12},
            "high": {"attachment": 60, "limit": 40, "premium": 16},
        },
        "appetite": {"worst": {"risk": {"type": "cvar", "level": 0.75}, "of": "retained", "max": 70}},
    }
}
TRANSFER = {
    "problem": {
        "type": "transfer",
        "losses": {"lines": {"fire": [0, 10, 20, 100]}},
        "insurer": {"risk": {"type": "cvar", "level": 0.75}},
        "premium": {"principle": {"type": "expected_value", "loading": 1}, "max": 10},
    }
}


def edited(request, **changes):
    """Each name is a path from the problem, with __ between its steps. None drops the field."""
    request = copy.deepcopy(request)
    for path, value in changes.items():
        *steps, last = path.split("__")
        node = request["problem"]
        for step in steps:
            node = node[step]
        node.pop(last) if value is None else node.update({last: value})
    return request


DEARER = edited(RENEWAL, covers__low__premium=20)


def inputs(before, after):
    return [tuple(one) for one in differing_inputs(parse_request(before), parse_request(after))]


def diff(before, after, *flags, exit_code=0):
    """What is printed, with two or more spaces as one bar."""
    names = []
    for name, side in (("a.json", before), ("b.json", after)):
        if isinstance(side, dict):
            Path(name).write_text(json.dumps(side))
        names.append(name if isinstance(side, dict) else side)
    run = CliRunner().invoke(cli, ["diff", *names, *flags], catch_exceptions=False)
    assert run.exit_code == exit_code, run.output
    return re.sub(" {2,}", "|", run.output)


def test_a_dearer_quote_moves_the_shares():
    said = diff(RENEWAL, DEARER)
    assert "One input differs. 2 shares moved, and the premium rises by 33.3%, from 9 to 12." in said
    assert "Cover low|Premium for 100%|12 (30% on line)|20 (50% on line)" in said
    assert "low|75%|0%|-75 pts" in said and "high|0%|75%|+75 pts" in said
    assert "Expected cost of reinsurance|1.5|4.5|+3" in said
    assert "together" not in said


def test_several_inputs_are_not_told_apart():
    said = diff(RENEWAL, edited(DEARER, covers__high=None, covers__top={"attachment": 60, "premium": 11}))
    assert "3 inputs differ." in said and "is not split among them" in said
    assert "Cover high|Dropped" in said and "top|not on offer|75%" in said


def test_defaults_spelled_out_and_names_are_no_difference():
    low = {"attachment": 20, "limit": 40, "rate_on_line": 0.3, "on": ["fire"], "basis": "annual"}
    spelled = edited(
        RENEWAL,
        covers__low=low | {"min_share": 0, "max_share": 1, "commission": 0},
        losses__weights=[2, 2, 2, 2],
        inuring="deemed",
        minimise={"type": "expected_value"},
    ) | {"name": "Again", "options": {"gap": 1e-4}}
    assert "The inputs are the same. Nothing moved." in diff(RENEWAL, spelled)
    assert inputs(TRANSFER, edited(TRANSFER, terms={"fire": {"max_share": 1}})) == []


@pytest.mark.parametrize(
    ("changes", "row"),
    [
        ({"share_step": 0.05}, ("Every cover in both", "Share step", "any share", "5%")),
        ({"budget": 1_234_567}, ("Problem", "Budget", "none", "1,234,567")),
        ({"covers__low__share": 0.5}, ("Cover low", "Fixed share", "chosen", "50%")),
        ({"appetite__worst__risk__level": 0.5}, ("Limit worst", "Measure", "CVaR 75%", "CVaR 50%")),
        ({"covers__low__loss_ratio_cap": 2}, ("Cover low", "Loss ratio cap", "none", "200%")),
        (
            {"models": {"up": {"type": "scaled", "factor": 1.2}}},
            ("Model up", "Added", "", "scaled, factor 1.2"),
        ),
    ],
)
def test_each_change_is_one_row(changes, row):
    assert inputs(RENEWAL, edited(RENEWAL, **changes)) == [row]


def test_a_solvency_limit_is_not_said_to_change_with_the_accounts():
    accounts = {"premium_income": 60, "expenses": 10, "own_funds": 30}
    before = edited(RENEWAL, accounts=accounts, appetite={"capital": {"solvency_ratio": 1.5}})
    after = edited(before, accounts__own_funds=45)
    assert inputs(before, after) == [("Accounts", "Own funds", "30", "45")]


def test_the_accounts_that_moved():
    accounts = {"premium_income": 60, "expenses": 10}
    said = diff(edited(RENEWAL, accounts=accounts), edited(DEARER, accounts=accounts))
    assert "Underwriting result|16|13|-3" in said  # 60 - 10 - 32.5, less the margin.


def test_losses_are_summarised_and_a_reordering_is_seen():
    Path("old.csv").write_text("fire\n0\n10\n20\n100\n")
    Path("new.csv").write_text("fire\n0\n10\n20\n100\n77\n")
    bare = edited(RENEWAL, losses=None)
    said = diff(bare, bare, "--data", "old.csv", "--data", "new.csv", "--columns", "fire")
    assert "One input differs." in said and "Losses|Mean a year|32.5|41.4" in said
    reordered = edited(RENEWAL, losses__lines={"fire": [100, 10, 20, 0]})
    assert ("Losses", "Amounts by year", "as given", "different") in inputs(RENEWAL, reordered)


def test_saved_results_have_no_inputs():
    saved = [json.loads(cedant.solve(request).model_dump_json()) for request in (RENEWAL, DEARER)]
    said = diff(*saved)
    assert "The inputs can't be compared" in said and "low|75%|0%" in said


def test_transfers_studies_and_a_lost_answer():
    said = diff(TRANSFER, edited(TRANSFER, premium__max=20))
    assert "1 layer moved" in said and "Insurer's risk, with the cover|90|80|-10" in said
    assert "Only the first has an answer" in diff(RENEWAL, edited(RENEWAL, appetite__worst__max=5))
    study = {"study": {"type": "frontier", "over": "appetite", "appetite": "worst", "values": [70, 100]}}
    said = diff(RENEWAL | study, DEARER | study)
    assert "Premium at 70|9|12|+3" in said and "at 100" not in said.split("Figures that moved")[1]
    assert "different questions" in diff(RENEWAL, DEARER | study)


def test_bad_input_names_the_side_at_fault():
    assert "In b.json" in diff(RENEWAL, edited(RENEWAL, budget=-1), exit_code=2)
    assert "--url" in diff(RENEWAL, "0" * 32, exit_code=2)
    assert "b.json is not a whole result" in diff(RENEWAL, {"diagnostics": {}}, exit_code=2)


def test_jobs_are_compared_only_within_a_tenant(tmp_path, monkeypatch):
    monkeypatch.setenv("CEDANT_API_KEY", "first-7c1f09")
    with (
        serve(tmp_path, api_keys="first-7c1f09, second-7c1f09") as service,
        cedant.Client(service.url) as mine,
        cedant.Client(service.url, "second-7c1f09") as theirs,
    ):
        sent = ((mine, RENEWAL), (mine, DEARER), (theirs, DEARER))
        one, other, foreign = (client.wait(client.submit(request)).id for client, request in sent)
        assert "Cover low|Premium for 100%" in diff(one, other, "--url", service.url)
        assert "Nothing moved" in diff(one, RENEWAL, "--url", service.url)
        pairs = ((one, other), (one, foreign), (foreign, one))
        assert [service.http.get(f"/v1/jobs/{a}/diff/{b}").status_code for a, b in pairs] == [200, 404, 404]


@pytest.mark.needs_program("chromium")
def test_two_recent_jobs_on_the_page(service):
    marked = edited(DEARER, covers={"<b>low</b>": {"attachment": 20, "limit": 40, "premium": 20}})
    for name, request in (("First quotes", RENEWAL), ("Second quotes", marked)):
        service.solve(request | {"name": name})
    with chromium() as browser:
        visit = Visit(browser, width=390)
        page = visit.page
        page.goto(service.url)
        for name in ("Second quotes", "First quotes"):
            page.get_by_role("listitem").filter(has_text=name).get_by_label("Compare").check()
        panel = page.get_by_role("region", name="What moved")
        expect(panel.locator(".headline")).to_contain_text("from 9 to 15")
        expect(panel.get_by_role("rowheader", name="Cover <b>low</b>")).to_be_visible()
        assert not overflows(page)
        page.get_by_role("button", name="Swap before and after").click()
        expect(panel.locator(".headline")).to_contain_text("from 15 to 9")
        assert visit.errors == []
