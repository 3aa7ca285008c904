"""A word that is nearly right gets "did you mean"; one that is like nothing does not."""

import numpy as np
import pytest

import cedant
from cedant.datasets.dataset import Dataset
from tests.support.transfers import CVAR, transfer

LOSSES = {"property": [1.0, 5.0], "motor": [2.0, 0.0]}
LAYER = {"attachment": 1, "limit": 2, "premium": 1}


def programme(**fields):
    return {
        "problem": {"type": "programme", "losses": {"lines": LOSSES}, "covers": {"cat 1": LAYER}, **fields}
    }


def with_cover(**fields):
    return programme(covers={"cat 1": LAYER, "top": {**LAYER, **fields}})


def refusal_of(request):
    with pytest.raises(cedant.InvalidRequest) as refused:
        cedant.solve(request if "problem" in request else {"problem": request})
    return str(refused.value)


@pytest.mark.parametrize("word", ["tvar", "TVaR", "es", "expected_shortfall", "Expected Shortfall", "CVaR"])
def test_the_other_names_of_cvar_point_to_it(word):
    risk = {"type": word, "level": 0.99}
    for request in (
        transfer(LOSSES, risk),
        programme(minimise=risk),
        programme(price={"principle": risk}),
        programme(appetite={"capital": {"risk": risk, "max": 3}}),
    ):
        assert "Did you mean 'cvar'?" in refusal_of(request)


@pytest.mark.parametrize(
    ("request_", "meant"),
    [
        (transfer(LOSSES, {"type": "cvar", "levle": 0.9}), "level"),
        (transfer(LOSSES, {"type": "cvar", "alpha": 0.9}), "level"),
        (transfer(LOSSES, {"type": "VaR", "level": 0.9}), "var"),
        (transfer(LOSSES, contracts="comonotonic"), "comonotone"),
        (transfer(LOSSES, premium={"budget": 3}), "max"),
        (transfer(LOSSES, terms={"proprety": {}}), "property"),
        (transfer(LOSSES, terms={"motor": {"max_layer": 1}}), "max_layers"),
        (
            transfer(LOSSES, models={"vendor": {"type": "empirical"}}, reinsurer={"beliefs": ["vender"]}),
            "vendor",
        ),
        (programme(type="program"), "programme"),
        (programme(minimize="premium"), "minimise"),
        (programme(minimise="premiums"), "premium"),
        (programme(losses={"line": LOSSES}), "lines"),
        (programme(losses={"combine": [{"lines": LOSSES, "weight": [1, 1]}]}), "weights"),
        (
            programme(
                towers={"t": {}}, price={"principle": {"type": "fitted", "family": "wang", "to": ["cat1"]}}
            ),
            "cat 1",
        ),
        (programme(appetite={"a": {"risk": CVAR, "max": 1, "of": "occurence"}}), "occurrence"),
        (with_cover(reinstatments=[1]), "reinstatements"),
        (with_cover(on=["Motor"]), "motor"),
        (with_cover(net_of=["cat_1"]), "cat 1"),
        (programme(covers={"type": {"retention": 1, "premium": 1}}), "attachment"),
        ({**programme(), "option": {}}, "options"),
    ],
)
def test_a_near_miss_is_pointed_to_the_right_word(request_, meant):
    text = refusal_of(request_)
    assert f"Did you mean {meant!r}?" in text


@pytest.mark.parametrize(
    "request_",
    [
        transfer(LOSSES, {"type": "entropic"}),
        transfer(LOSSES, {"type": 7}),
        transfer(LOSSES, {**CVAR, "shiftt": 1}),
        with_cover(broker="x"),
        with_cover(on=["marine"]),
    ],
)
def test_a_word_that_is_like_none_in_its_place_gets_no_guess(request_):
    assert "Did you mean" not in refusal_of(request_)


def test_a_datasets_line_is_suggested():
    with pytest.raises(cedant.InvalidRequest, match="Did you mean 'property'"):
        Dataset({"property": np.ones(2)}).select(["propery"])


def test_common_slips_are_mended_in_so_many_words():
    assert "'premium.max'" in refusal_of(transfer(LOSSES, budget=3))
    assert "for 6% say 0.06" in refusal_of(
        transfer(LOSSES, {"type": "cost_of_capital", "rate": 6, "level": 0.9})
    )
    assert '{"type": "cvar"' in refusal_of(programme(minimise="cvar"))
