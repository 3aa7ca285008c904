"""A study passes on its solves' warnings, each once."""

import pytest

from cedant.dispatch import solve
from cedant.engine import ProgrammeEngine
from cedant.notices import notice
from cedant.request import parse_request
from cedant.studies.solves import each_once
from cedant.studies.stability import combine, plan, run_batch
from tests.support.programme_studies import LOADED, capped
from tests.support.studies import pareto_losses, transfer

CAVEAT = "Row 7 may be a total."
DOUBTED = {"lines": {"loss": pareto_losses(60)}, "caveats": [CAVEAT]}
ANNUAL = {"top": {"attachment": 2000, "limit": 4000, "premium": 400}}
PROBLEMS = {
    "transfer": transfer([1]) | {"losses": DOUBTED},
    "programme": capped(5000, losses=DOUBTED, covers=ANNUAL),
}
STUDIES = [
    {"type": "frontier", "values": [300, 350, 400]},
    {"type": "compare", "contracts": {"a": {}, "b": {}}},
    {"type": "holdout", "folds": 4},
    {"type": "stability", "sizes": [30, 60], "replications": 3},
]


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study["type"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_every_study_gives_each_warning_once(kind, study):
    warnings = solve({"problem": PROBLEMS[kind], "study": study}).diagnostics.warnings
    assert warnings.count(CAVEAT) == 1
    thin = [warning for warning in warnings if "rests on" in warning]
    assert len(thin) == (0 if study["type"] == "stability" else 1)


def test_warnings_that_differ_only_in_their_figures_are_one_and_say_where_they_hold():
    def layers(line, count):
        return notice("many_layers", line=line, layers=count, simple="not_sought")

    everywhere, twice = (notice("doubtful_data", text=f"Row {row} may be a total.") for row in (1, 2))
    solves = [
        ("fold 1", [everywhere, layers("a1", 9)]),
        ("fold 2", [everywhere, layers("a1", 12), twice]),
        ("fold 3", [everywhere, layers("a2", 12), twice]),
    ]
    merged = each_once(solves, "folds")
    assert [each.message for each in merged] == [
        "Row 1 may be a total.",
        f"For 2 of the 3 folds, such as fold 1: {layers('a1', 9).message}",
        "For 2 of the 3 folds: Row 2 may be a total.",
        f"For fold 3: {layers('a2', 12).message}",
    ]
    assert merged[1].code == "many_layers"
    assert merged[1].values == layers("a1", 9).values | {"first": "fold 1", "solves": 2}


@pytest.mark.parametrize(
    ("study", "start"),
    [
        ({"type": "frontier", "over": "budget", "values": [0.5]}, "The frontier's largest budget is 0.5"),
        ({"type": "frontier", "over": "appetite", "values": [2, 3]}, "The appetite 'tail' is 3"),
        (
            {"type": "compare", "contracts": {"a": {"covers": {"top": 1}, "premium": 0.4}}},
            "The quote for 'a' is 0.4",
        ),
        (
            {"type": "compare", "contracts": {"a": {"towers": {"cat": [{"attachment": 1, "limit": 1}]}}}},
            "The top of a layer of 'a' in 'cat' is 2",
        ),
    ],
)
def test_a_studys_own_amounts_are_checked_for_their_units(study, start):
    problem = PROBLEMS["programme"] | {"towers": {"cat": {"max_layers": 1}}, "price": LOADED}
    assert solve({"problem": problem, "study": study}).diagnostics.warnings[0].startswith(start)


def test_stability_in_batches_has_the_warnings_of_a_study_run_whole():
    request = parse_request({"problem": PROBLEMS["programme"] | {"budget": 1e9}, "study": STUDIES[3]})
    warnings = combine(request, [run_batch(request, batch) for batch in plan(request)]).diagnostics.warnings
    assert warnings == solve(request).diagnostics.warnings and warnings[0].startswith("The budget is")


def test_batches_that_an_earlier_release_ran_keep_their_warnings():
    request = parse_request({"problem": PROBLEMS["transfer"], "study": STUDIES[3]})
    outputs = [run_batch(request, batch) for batch in plan(request)]
    for output in outputs:
        for record in (output, *output["replications"]):
            messages = [each["message"] for each in record.pop("notices")]
            record |= {"doubts": ["A doubt."]} if record is output else {"warnings": messages}
    assert combine(request, outputs).diagnostics.warnings[:2] == ["A doubt.", CAVEAT]


@pytest.mark.parametrize(
    ("study", "engines"),
    [
        ({"type": "frontier", "over": "appetite", "points": 3}, 1),
        ({"type": "compare", "contracts": {"a": {}, "b": {"covers": {"top": 0.5}}}}, 1),
        (STUDIES[3], 6),
    ],
    ids=["frontier", "compare", "stability"],
)
def test_a_study_builds_one_engine_for_each_sample(study, engines, monkeypatch):
    built, prepare = [], ProgrammeEngine._prepare
    monkeypatch.setattr(ProgrammeEngine, "_prepare", lambda engine: built.append(prepare(engine)))
    solve({"problem": PROBLEMS["programme"], "study": study})
    assert len(built) == engines
