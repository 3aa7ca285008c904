"""The board's page, on a book small enough to work out by hand."""

from functools import cache

from tests.support.reports import Report

# In 2,000 years: 1,980 of 10, 17 of 50 and 3 of 200. So 1 in 200 is 50, and 1 in 1,000 is 200.
LOSSES = [10.0] * 1980 + [50.0] * 17 + [200.0] * 3
COVERS = {
    "low": {"attachment": 20, "limit": 30, "premium": 1, "share": 1},
    "high": {"attachment": 50, "limit": 150, "premium": 2, "share": 0, "expiring_share": 1},
}
ACCOUNTS = {"premium_income": 20, "expenses": 5, "own_funds": 12}


@cache
def board(step=1, **limit):
    losses = {"lines": {"fire": LOSSES[::step]}}
    problem = {"type": "programme", "losses": losses, "covers": COVERS, "accounts": ACCOUNTS}
    return Report({"problem": problem | {"appetite": {"limit": limit or {"solvency_ratio": 1.5}}}})


def test_the_three_positions_stand_side_by_side_after_the_changes():
    report = board()
    assert (
        "2 changes from the expiring programme: add “low” at 100%; drop “high”, held at 100%." in report.text
    )
    assert report.row("Reinsurance premium") == ["0", "2", "1"]
    assert report.row("The year's cost, 1 in 200") == ["50", "52", "21"]
    assert report.row("Solvency ratio") == ["34.3%", "32.4%", "200%"]
    assert "The expiring programme breaks the limit “limit”." in report.text


def test_a_worse_far_tail_and_too_few_years_are_said():
    assert board().row("The year's cost, 1 in 1,000") == ["200", "52", "171"]
    assert "worse than the expiring programme: the year's cost, 1 in 1,000, is 119 higher." in board().text
    assert "The 1-in-1,000 figures are rough, with only 2 years beyond them" in board().text
    assert "too few for a 1-in-1,000 figure" in board(4).text and "cost, 1 in 1,000" not in board(4).text


def test_a_limit_on_the_accounts_is_worded_in_its_own_terms():
    assert "solvency ratio is 200%, against 34.3% with no cover; the limit is at least 150%." in board().text
    said = "underwriting loss is 1%, against 1% with no cover; the limit is at most 10%."
    assert said in board(loss_probability=0.1).text
