"""Requests that are valid and probably not meant get a warning, and sensible ones get none."""

import json
from pathlib import Path

import pytest

import cedant
from cedant.engine import engine_for
from cedant.request import parse_request

ROOT = Path(__file__).parents[2]
UNITS = "same units as the losses"
CVAR = {"type": "cvar", "level": 0.99}
CAPITAL = {"type": "cost_of_capital", "rate": 0.08, "level": 0.99}
WANG = {"type": "wang", "shift": 0.3}
LOADED = {"type": "expected_value", "loading": 0.3}
HEAVY = {"family": "pareto", "shape": 2.5, "scale": 30e6}
STEADY = {"family": "lognormal", "mean": 40e6, "cv": 0.2}
STORMS = {"frequency": 1.5, "severity": {"family": "pareto", "shape": 1.8, "scale": 4e6}}
LAYER = {"attachment": 20e6, "limit": 30e6, "reinstatements": [1.0], "premium": 3e6}


def book(**lines):
    return {"simulate": {"scenarios": 4000, "seed": 1, "lines": lines or {"property": HEAVY}}}


def transfer(risk=CVAR, price=WANG, budget=8e6, losses=None, **fields):
    premium = {"principle": price, "max": budget}
    return {
        "type": "transfer",
        "losses": losses or book(),
        "insurer": {"risk": risk},
        "premium": premium,
        **fields,
    }


def programme(cap=220e6, **fields):
    return {
        "type": "programme",
        "losses": {"simulate_events": {"years": 4000, "seed": 1, "lines": {"wind": STORMS}}},
        "covers": {"cat 1": LAYER, "cat 2": {"attachment": 50e6, "limit": 250e6, "rate_on_line": 0.02}},
        "appetite": {"capital": {"risk": CVAR, "max": cap * 0.5}} if cap else {},
        **fields,
    }


def quoted(**terms):
    problem = programme()
    problem["covers"]["cat 1"] = {name: term for name, term in (LAYER | terms).items() if term is not None}
    return problem


def tower(**terms):
    return programme(covers={}, towers={"cat": terms}, price={"principle": WANG})


def group(**first):
    entities = {"a": {"risk": {**CAPITAL, "rate": 0.2}, **first}, "b": {"risk": CAPITAL}}
    return {
        "type": "group",
        "losses": book(a=HEAVY, b=STEADY),
        "entities": entities,
        "contracts": "comonotone",
    }


def warnings_of(problem, study=None):
    return cedant.solve({"problem": problem, "study": study}).diagnostics.warnings


def checked(request):
    request = parse_request(request)
    engine = engine_for(request.problem)
    answer = [] if request.study else engine.check_answer(engine.solve(request.options))
    return [each.message for each in (*engine.check_inputs(request.study), *answer)]


MISTAKES = {
    "a budget of 8, meant as millions": (transfer(budget=8), "The budget, premium.max, is 8,"),
    "a budget in thousands": (transfer(budget=8000), "The budget"),
    "losses in millions": (transfer(losses=book(a={**HEAVY, "scale": 30})), "no annual loss is over"),
    "a least attachment": (transfer(terms={"property": {"min_attachment": 20}}), "min_attachment on"),
    "a top": (transfer(terms={"property": {"max_exhaustion": 200}}), "max_exhaustion on"),
    "a group's limit": (group(transfer_limit={"amount": 5}), "The transfer limit of 'a'"),
    "a programme's budget": (programme(budget=8), "The budget is 8,"),
    "a layer in millions": (quoted(attachment=20, limit=30, premium=3), "The top of 'cat 1' is 50,"),
    "an attachment alone": (quoted(attachment=20), "The attachment of 'cat 1' is 20,"),
    "a limit alone": (quoted(limit=30), "The limit of 'cat 1' is 30,"),
    "a layer out of reach": (quoted(attachment=20e12, limit=30e12), "The attachment of 'cat 1'"),
    "a deductible": (quoted(aggregate_deductible=5), "The aggregate_deductible of 'cat 1'"),
    "a quote in millions": (quoted(premium=3), "The quote for 'cat 1' is 3,"),
    "a quote in thousands": (quoted(premium=3000), "The quote for 'cat 1'"),
    "a quote too large": (quoted(premium=3e9), "The quote for 'cat 1'"),
    "an appetite in millions": (programme(cap=220), "The appetite 'capital' is 110,"),
    "an appetite in thousands": (programme(cap=220e3), "The appetite 'capital'"),
    "an appetite too large": (programme(cap=220e9), "The appetite 'capital'"),
    "edges in millions": (tower(edges=[10, 20, 50, 100]), "The highest edge of 'cat' is 100,"),
    "edges too large": (tower(edges=[0, 20e12, 50e12]), "The lowest edge of 'cat'"),
}


@pytest.mark.parametrize(("problem", "words"), MISTAKES.values(), ids=MISTAKES)
def test_an_amount_in_other_units_is_the_first_warning(problem, words):
    first = warnings_of(problem)[0]
    assert words in first and UNITS in first


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (quoted(premium=None, rate_on_line=6), "for 6%, say 0.06"),
        (quoted(attachment=300e6, premium=None, rate_on_line=0.9), "for 0.9%, say 0.009"),
        (transfer({"type": "var", "level": 0.005}), "For the worst 0.5% of years, say 0.995"),
        (programme(minimise={**CVAR, "level": 0.01}), "In minimise, the level is 0.01"),
        (group(risk={**CVAR, "level": 0.05}), "In entities.a.risk, the level"),
        (transfer(price={**LOADED, "loading": 30}), "For 30%, say 0.3"),
        (tower(price={"principle": {**WANG, "shift": 5}}), "In towers.cat.price.principle, the shift"),
    ],
)
def test_a_percentage_or_a_level_from_the_wrong_end_is_mended(problem, words):
    assert words in warnings_of(problem)[0]


def test_a_whole_table_in_other_units_is_summed_up():
    covers = {f"layer {index}": {"attachment": 10 * index, "limit": 10, "premium": 1} for index in range(9)}
    odd = [text for text in warnings_of(programme(covers=covers)) if "units" in text]
    assert len(odd) == 5 and odd[-1].startswith("5 more amounts")


@pytest.mark.parametrize(
    "study",
    [
        {"type": "holdout"},
        {"type": "frontier", "points": 3},
        {"type": "stability", "sizes": [200], "replications": 3},
    ],
)
def test_a_study_gives_the_warning_once(study):
    outcome = cedant.solve({"problem": transfer(budget=8), "study": study})
    assert outcome.model_dump_json().count('"odd_units"') == 1


def test_a_compared_programme_is_checked():
    contracts = {"broker": {"lines": {"property": [{"attachment": 20, "limit": 30}]}, "premium": 4}}
    first, second, *_ = warnings_of(transfer(), {"type": "compare", "contracts": contracts})
    assert "The quote for 'broker' is 4," in first and "The top of a layer of 'broker'" in second


@pytest.mark.parametrize(
    ("problem", "why"),
    [
        (transfer(price=LOADED, budget=None), "The price is milder than your measure: CVaR 99%"),
        (transfer(price=LOADED, budget=None, losses=book(a=STEADY)), "The price is milder"),
        (transfer(budget=None, losses=book(a=STEADY, b=HEAVY)), "The price is milder"),
        (programme(covers={"qs": {"premium": 5e6}}), "'qs' is cheaper than its expected recovery"),
        (programme(covers={"qs": {"premium": 12e6}}, minimise=CVAR), "The price is milder"),
        (programme(26e6, covers={"qs": {"premium": 12e6}}), "The appetite 'capital' can't be met with less"),
        (group(risk=CVAR), "give it a 'transfer_limit'"),
    ],
)
def test_an_answer_that_cedes_nearly_everything_says_why(problem, why):
    (warning,) = checked({"problem": problem})
    assert "cedes nearly" in warning and why in warning


@pytest.mark.parametrize(
    ("problem", "why"),
    [
        (programme(cap=None), "no cover costs less than it is expected to recover. Give an 'appetite'"),
        (programme(cap=2e9), "The appetite is met with no cover: 'capital' is"),
        (programme(cap=None, minimise={**CAPITAL, "rate": 0.001}), "by more than it costs"),
    ],
)
def test_a_programme_that_buys_nothing_says_why(problem, why):
    (warning,) = checked({"problem": problem})
    assert warning.startswith("Nothing is bought") and why in warning


SENSIBLE = {
    "a budget": transfer(),
    "a small budget": transfer(budget=200e3),
    "a steady book": transfer(budget=100e3, losses=book(a=STEADY)),
    "no budget": transfer(CAPITAL, LOADED, None),
    "a multiple of four": transfer(price={**LOADED, "loading": 3}),
    "quotes": programme(),
    "a working layer at 150% on line": quoted(
        attachment=1e5, limit=5e5, reinstatements=None, premium=None, rate_on_line=1.5
    ),
    "a remote layer at its least rate": quoted(attachment=3e9, limit=1e9, premium=10e6),
    "a tower": tower(),
    "a group": group(transfer_limit={"amount": 5e6}),
}


@pytest.mark.parametrize("problem", SENSIBLE.values(), ids=SENSIBLE)
def test_a_sensible_request_raises_no_alarm(problem):
    assert checked({"problem": problem}) == []


def test_no_example_or_reference_case_looks_like_a_slip():
    paths = [*ROOT.glob("examples/*.json"), *ROOT.glob("tests/**/cases/*/*.json")]
    flagged = []
    for path in paths:
        case = json.loads(path.read_text())
        request = parse_request(case.get("request", case))
        # A free share that is deemed to inure is always warned of, and is no slip.
        notices = engine_for(request.problem).check_inputs(request.study)
        if any(each.code != "inuring_deemed" for each in notices):
            flagged.append(path.stem)
    # That one asks for a premium of over a hundred times the largest loss.
    assert flagged == ["minimum-premium-too-high"] and len(paths) > 90


@pytest.mark.parametrize("name", ["paper-3.2", "paper-3.5", "paper-4.1", "stop-loss", "solvency-var"])
def test_the_examples_that_cede_most_raise_no_alarm(name):
    assert checked((ROOT / "examples" / f"{name}.json").read_text()) == []
