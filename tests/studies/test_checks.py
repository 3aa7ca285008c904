"""A study that doesn't suit its problem is refused before anything is solved."""

import subprocess
import sys

import pytest

from cedant.dispatch import solve
from cedant.request import parse_request, with_losses
from tests.support.programme_studies import LOADED, QUOTES, capped, programme
from tests.support.programme_studies import TOWER as DESIGN
from tests.support.studies import refusal_of, simulated, transfer

PLAIN = transfer([1, 2, 3, 4, 5, 6])
RISK = {"risk": {"type": "cvar", "level": 0.9}}
GROUP = {"type": "group", "losses": {"lines": {"a": [1, 2], "b": [2, 1]}}, "entities": {"a": RISK, "b": RISK}}
ROW_WEIGHTS = {"m": {"type": "weights", "weights": [1, 2]}}
STABILITY = {"type": "stability", "sizes": [10]}
TOWER = "/study/contracts/mine/lines/loss"


def comparing(*layers, line="loss"):
    return {"type": "compare", "contracts": {"mine": {"lines": {line: list(layers)}}}}


def holding(**contract):
    return {"type": "compare", "contracts": {"mine": contract}}


MINE = "/study/contracts/mine"
OFFERS = programme(covers=QUOTES | {"qs": {"premium": 25}}, towers={"cat": DESIGN}, price=LOADED)
TWO_LIMITS = capped(30, appetite={name: RISK | {"max": 30} for name in ("tail", "year")})
LAYER = {"attachment": 20, "limit": 5}


@pytest.mark.parametrize(
    ("problem", "study", "pointer", "words"),
    [
        (OFFERS, {"type": "frontier", "over": "insurer_weight"}, "/study/over", "'budget' or an 'appetite'"),
        (OFFERS, {"type": "frontier", "over": "appetite"}, "/study/over", "no 'appetite'"),
        (PLAIN, {"type": "frontier", "over": "appetite"}, "/study/over", "Only a 'programme'"),
        (TWO_LIMITS, {"type": "frontier", "over": "appetite"}, "/study/appetite", "'tail', 'year'"),
        (TWO_LIMITS, {"type": "frontier", "appetite": "tale"}, "/study/appetite", "no appetite 'tale'"),
        (TWO_LIMITS, {"type": "frontier", "over": "budget", "appetite": "tail"}, "/study/over", "one thing"),
        (OFFERS, comparing(LAYER, line="wind"), f"{MINE}/lines", "'covers'"),
        (PLAIN, holding(covers={"low": 1}), f"{MINE}/covers", "under 'lines'"),
        (OFFERS, holding(covers={"cat": 1}), f"{MINE}/covers/cat", "no cover 'cat'"),
        (OFFERS, holding(towers={"low": []}), f"{MINE}/towers/low", "no tower 'low'"),
        (OFFERS, holding(covers={"low": 80}), f"{MINE}/covers/low", "say 0.8"),
        (OFFERS, holding(covers={"low": {"share": 80}}), f"{MINE}/covers/low/share", "say 0.8"),
        (OFFERS, holding(towers={"cat": [{"attachment": 1}]}), f"{MINE}/towers/cat/0/limit", "required"),
        (OFFERS, holding(covers={"qs": {"rate_on_line": 0.1}}), f"{MINE}/covers/qs/rate_on_line", "a limit"),
        (OFFERS, holding(covers={"low": {"premium": 1}}, premium=2), f"{MINE}/premium", "not both"),
        (OFFERS, holding(premium=2), f"{MINE}/premium", "buys nothing"),
        (
            OFFERS,
            holding(covers={"mid": 0.5}, towers={"cat": [LAYER]}),
            MINE,
            "150% of the part between 20 and 25",
        ),
        (GROUP, {"type": "frontier"}, "/study/type", "a group has neither"),
        (GROUP, comparing(line="a"), "/study/type", "'transfer'"),
        (GROUP, {"type": "holdout"}, "/study/type", "'stability'"),
        (PLAIN, {"type": "frontier", "over": "insurer_weight"}, "/study/over", "reinsurer.risk"),
        (
            PLAIN,
            {"type": "frontier", "over": "insurer_weight", "values": [1, 80]},
            "/study/values/1",
            "0 and 1",
        ),
        (PLAIN, {"type": "frontier", "points": 5, "values": [1]}, "/study/points", "not both"),
        (PLAIN, {"type": "frontier", "points": 1}, "/study/points", "2"),
        (PLAIN, {"type": "frontier", "values": [-1]}, "/study/values/0", "0"),
        (PLAIN, comparing(line="motor"), "/study/contracts/mine/lines/motor", "no line 'motor'"),
        (PLAIN, comparing({"attachment": 1, "shar": 1}), f"{TOWER}/0/shar", "Unknown field"),
        (PLAIN, comparing({"attachment": 1, "share": 80}), f"{TOWER}/0/share", "1"),
        (
            PLAIN,
            comparing({"attachment": 1, "limit": 3}, {"attachment": 3}),
            TOWER,
            "200% of the part between 3 and 4",
        ),
        (
            PLAIN,
            comparing({"attachment": 0, "share": 0.3}, {"attachment": 9}),
            TOWER,
            "130% of the part above 9",
        ),
        (PLAIN | {"contracts": "free"}, {"type": "holdout"}, "/problem/contracts", "has no layers"),
        (PLAIN | {"contracts": "retained_monotone"}, {"type": "holdout"}, "/problem/contracts", "no layers"),
        (PLAIN, {"type": "holdout", "folds": 1}, "/study/folds", "2"),
        (transfer([1, 2, 3], [1, 0, 1]), {"type": "holdout", "folds": 3}, "/study/folds", "there are 2"),
        (PLAIN, STABILITY | {"replications": 10**6}, "/study/replications", "100,000"),
        (transfer(simulated(2), models=ROW_WEIGHTS), STABILITY, "/problem/models/m", "fresh scenarios"),
        (transfer([1, 2], [1, 0], models=ROW_WEIGHTS), STABILITY, "/problem/models/m", "never draws"),
    ],
)
def test_refusals(problem, study, pointer, words):
    error = refusal_of({"problem": problem, "study": study})
    assert error.pointer == pointer
    assert words in error.detail


def test_layers_that_meet_or_share_a_slice_are_accepted():
    layers = [{"attachment": 0.1, "limit": 0.2}] + [{"attachment": 0.3, "share": 0.05}] * 20
    study = parse_request({"problem": PLAIN, "study": comparing(*layers)}).study
    assert len(study.contracts["mine"].lines["loss"]) == 21


def test_a_study_on_a_dataset_is_checked_once_the_losses_are_in():
    request = parse_request({"problem": PLAIN | {"losses": {"dataset": "d"}}, "study": comparing()})
    error = refusal_of({"motor": [1.0]}, lambda lines: with_losses(request, lines))
    assert error.pointer == TOWER
    assert refusal_of(request, solve).pointer == "/problem/losses/dataset"


def test_dispatching_and_planning_load_no_solver():
    code = "import sys, cedant.dispatch, cedant.studies.stability; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"cvxpy", "clarabel", "highspy", "cedant.engine"} & set(loaded.split())
