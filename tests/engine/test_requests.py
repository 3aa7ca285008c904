"""Bad requests are refused at the field, in the user's terms."""

import numpy as np
import pytest

import cedant
from tests.support.transfers import CVAR, loaded, transfer

GOOD, TWO = [1.0, 2.0, 3.0], {"a": [1.0, 2.0], "b": [3.0, 0.0]}
VAR = {"type": "var", "level": 0.9}
EMPIRICAL = {"type": "empirical"}
REFUSALS = [
    (transfer([1.0, np.nan]), "/losses/lines/loss/1", "NaN"),
    (transfer(np.array([1, 2, -3])), "/losses/lines/loss/2", "negative"),
    (transfer([1.0, 10**400]), "/losses/lines/loss/1", "too large"),
    (transfer([1.0, "2"]), "/losses/lines/loss/1", "not a number"),
    (transfer([True]), "/losses/lines/loss/0", "not a number"),
    (transfer([1.0, None]), "/losses/lines/loss/1", "missing"),
    (transfer(np.ma.masked_greater(GOOD, 2.5)), "/losses/lines/loss/2", "is missing"),
    (transfer([]), "/losses/lines/loss", "at least one"),
    (transfer([1e-200]), "/losses/lines", "unit of money"),
    (transfer({"a": GOOD, "b/c": [1.0]}), "/losses/lines/b~1c", "equal length"),
    (transfer(GOOD, weights=[0, 0, 0]), "/losses/weights", "positive"),
    (transfer(GOOD, weights=[1, 2]), "/losses/weights", "2 weights"),
    (transfer(GOOD, {"type": "cvar", "level": 99.5}), "/insurer/risk/level", "say 0.995"),
    (transfer(GOOD, {"type": "tvar", "level": 0.9}), "/insurer/risk/type", "'cvar'"),
    (transfer(GOOD, {**CVAR, "levle": 0.9}), "/insurer/risk/levle", "Unknown field"),
    (transfer(GOOD, loaded(0.2)), "/insurer/risk/loading", "premium principle"),
    (
        transfer(GOOD, {"type": "distortion", "points": [[0, 0], [0.5, 0.2], [1, 1]]}),
        "/insurer/risk/points/1",
        "concave",
    ),
    (transfer(GOOD, VAR, contracts="free"), "/insurer/risk", "'comonotone'"),
    (transfer(TWO, VAR, contracts="retained_monotone"), "/insurer/risk", "one line"),
    (transfer(TWO, reinsurer={"risk": VAR}), "/reinsurer/risk", "'cvar' works"),
    (transfer(TWO, CVAR, VAR, premium={"basis": "aggregate"}), "/premium/principle", "per_line"),
    (transfer(GOOD, premium={"min": 2, "max": 1}), "/premium/min", "above the maximum"),
    (transfer(TWO, premium={"lines": {"c": CVAR}}), "/premium/lines/c", "'a', 'b'"),
    (transfer(GOOD, reinsurer={"weight": 0.5}), "/reinsurer/risk", "needs a risk measure"),
    (
        transfer(GOOD, {"type": "mean_sd", "loading": 1, "unbiased": True}, weights=GOOD),
        "/insurer/risk/unbiased",
        "equal",
    ),
    (
        transfer(GOOD, models={"a": EMPIRICAL}, reinsurer={"beliefs": ["b"]}),
        "/reinsurer/beliefs/0",
        "no model 'b'",
    ),
    (transfer(GOOD, models={"a": {"type": "weights", "weights": [1]}}), "/models/a/weights", "3 scenarios"),
    (
        transfer(TWO, models={"a": {"type": "weights", "weights": [1, 2]}}, mix_models=True),
        "/mix_models",
        "line_weights",
    ),
    (
        transfer(TWO, models=dict.fromkeys("abcdefghijklmnopq", EMPIRICAL), mix_models=True),
        "/mix_models",
        "256",
    ),
    (transfer(GOOD, contracts="free", terms={"loss": {"max_share": 0.5}}), "/terms", "'comonotone'"),
    (
        {"problem": {"type": "group", "losses": {"lines": TWO}, "entities": {"a": {"risk": CVAR}}}},
        "/entities",
        "'b'",
    ),
]


@pytest.mark.parametrize(("request_", "pointer", "words"), REFUSALS, ids=[words for *_, words in REFUSALS])
def test_the_refusal_points_at_the_field_and_says_what_is_wrong(request_, pointer, words):
    with pytest.raises(cedant.InvalidRequest) as refusal:
        cedant.solve(request_)
    (error,) = refusal.value.errors
    assert error.pointer == "/problem" + pointer
    assert words in error.detail


def test_a_line_given_twice_is_not_silently_dropped():
    with pytest.raises(cedant.InvalidRequest, match='duplicate key "motor"'):
        cedant.solve('{"problem": {"losses": {"lines": {"motor": [1], "motor": [2]}}}}')
