import json

import pytest

from tests.support.command import solve
from tests.support.programme_studies import LOADED, QUOTES, TOWER, capped

PROBLEM = capped(45, towers={"cat": TOWER | {"max_layers": 1}}, price=LOADED)
CHEAP = {"covers": dict.fromkeys(QUOTES, 1), "premium": 1}
STUDIES = {
    "Tightening “tail” from": {"type": "frontier", "over": "appetite", "points": 3},
    "“cheap” is the best of those given": {"type": "compare", "contracts": {"bare": {}, "cheap": CHEAP}},
    "There are too few years to tell": {"type": "holdout", "folds": 3},
    "On samples of 50 years": {"type": "stability", "sizes": [50], "replications": 2},
}


@pytest.mark.parametrize(("headline", "study"), STUDIES.items(), ids=[s["type"] for s in STUDIES.values()])
def test_a_study_of_a_programme_leads_with_its_finding_and_gives_each_warning_once(headline, study, where):
    request = {"problem": PROBLEM | {"budget": 1e6}, "study": study}
    run = solve(request, "--report", "report.html", *where)
    assert run.exit_code == 0 and run.stdout.startswith(headline)
    warnings = json.loads(solve(request, "--json", *where).stdout)["diagnostics"]["warnings"]
    assert warnings[0].startswith("The budget is 1,000,000")
    assert [line for line in run.output.splitlines() if line.startswith("Warning: ")] == [
        f"Warning: {text}" for text in warnings
    ]
    assert len(set(warnings)) == len(warnings)


def test_a_comparison_is_in_the_buyers_order_and_says_what_is_good_and_what_is_wrong():
    lines = solve(
        {"problem": PROBLEM, "study": STUDIES["“cheap” is the best of those given"]}
    ).stdout.splitlines()
    cheap, bare = (
        next(at for at, line in enumerate(lines) if line.startswith(row)) for row in ("A. ", "B. ")
    )
    assert cheap < bare and lines[cheap].startswith("A. cheap Good price")
    assert "Quoted 92.4% below the model's" in lines[cheap]  # 1, against 5.4 + 3.9 + 3.8.
    assert lines[bare].startswith("B. bare Over a limit") and "Over the appetite “tail”" in lines[bare]


def test_a_frontier_says_why_its_nearest_point_is_infeasible():
    run = solve({"problem": PROBLEM, "study": {"type": "frontier", "values": [0, 1, 20]}})
    assert run.exit_code == 0 and "No programme meets the budget of 1 " in " ".join(run.stdout.split())
