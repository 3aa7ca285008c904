import numpy as np
import pytest
from scipy import stats

from cedant.request import parse_request
from cedant.scenarios.beliefs import build_beliefs
from cedant.scenarios.sample import Sample
from tests.support.studies import PARETO, pareto_losses, refusal_of, transfer

FAMILIES = {
    "exponential": stats.expon,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "weibull": stats.weibull_min,
    "pareto": stats.lomax,
}
EMPIRICAL = {"type": "empirical"}


def beliefs_of(problem):
    parsed = parse_request({"problem": problem}).problem
    return build_beliefs(parsed, Sample(parsed.losses.lines, parsed.losses.weights))


def under(model, losses, weights=None):
    return beliefs_of(transfer(losses, weights, models={"m": model}))


def fitted(family):
    return {"type": "fitted", "family": family}


def stated(distribution):
    return {"type": "distributions", "lines": {"loss": distribution}}


def in_scipy(parameters):
    family = FAMILIES[parameters["family"]]
    if parameters["family"] == "exponential":
        return family(scale=parameters["mean"])
    if parameters["family"] == "lognormal":
        ratio = 1 + parameters["cv"] ** 2
        return family(np.log(ratio) ** 0.5, scale=parameters["mean"] / ratio**0.5)
    return family(parameters["shape"], scale=parameters["scale"])


def test_without_models_both_parties_hold_the_samples_own_probabilities():
    beliefs = beliefs_of(transfer([1, 2, 3], [1, 1, 2]))
    (only,) = beliefs.insurer
    assert beliefs.reinsurer == [only]
    assert only.lines[0] is only.joint
    assert only.joint == pytest.approx([0.25, 0.25, 0.5])


def test_a_distribution_gives_each_loss_the_mass_between_its_midpoints():
    losses, weights = [3000, 0, 1000, 500, 1000], [1, 1, 1, 0, 3]
    low, high = stats.lomax(3, scale=2000).cdf([500, 2000])  # The row of weight 0 is no neighbour.
    (belief,) = under(stated(PARETO), losses, weights).insurer
    assert belief.joint == pytest.approx(
        [1 - high, low, (high - low) / 4, 0, 3 * (high - low) / 4], rel=1e-12
    )


@pytest.mark.parametrize(
    "distribution",
    [
        {"family": "exponential", "mean": 1},
        {"family": "lognormal", "mean": 1, "cv": 0.3},
        {"family": "gamma", "shape": 0.6, "scale": 1},
        {"family": "weibull", "shape": 1.1, "scale": 1},
        {"family": "pareto", "shape": 30, "scale": 10},
    ],
)
def test_masses_keep_their_precision_far_out_in_both_tails(distribution):
    law = in_scipy(distribution)
    joint = under(stated(distribution), [1e-3, 3e-3, 1.5, 100, 200, 300]).insurer[0].joint
    expected = [law.cdf(2e-3), law.sf(0.7515) - law.sf(50.75), law.sf(150) - law.sf(250), law.sf(250)]
    assert joint[[0, 2, 4, 5]] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", FAMILIES)
def test_fits_match_scipys(family, seed):
    losses = pareto_losses(400, seed)
    ours = in_scipy(under(fitted(family), losses).models["m"].fitted["loss"])
    theirs = FAMILIES[family](*FAMILIES[family].fit(losses, floc=0))
    assert ours.logpdf(losses).sum() >= theirs.logpdf(losses).sum() - 1e-9
    assert ours.ppf([0.1, 0.5, 0.99]) == pytest.approx(theirs.ppf([0.1, 0.5, 0.99]), rel=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_a_pareto_fit_finds_the_highest_of_several_peaks(seed):
    generator = np.random.default_rng(seed)
    losses = np.append(generator.uniform(1e-6, 1e-5, 1 + seed % 3), generator.lognormal(0, 2, 8))
    scales = np.geomspace(1e-9, 1e6, 3000)[:, None]
    shapes = 1 / np.log1p(losses / scales).mean(axis=1, keepdims=True)
    best = stats.lomax.logpdf(losses, shapes, scale=scales).sum(axis=1).max()
    ours = in_scipy(under(fitted("pareto"), losses).models["m"].fitted["loss"])
    assert ours.logpdf(losses).sum() >= best - 1e-9


@pytest.mark.parametrize("family", FAMILIES)
def test_fitted_parameters_can_be_stated_back(family):
    losses = pareto_losses(200)
    beliefs = under(fitted(family), losses)
    again = under(stated(beliefs.models["m"].fitted["loss"]), losses)
    assert again.insurer[0].joint == pytest.approx(beliefs.insurer[0].joint, rel=1e-8)


@pytest.mark.parametrize("unit", [1e-12, 1e15])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_currency_unit_changes_nothing(family, unit):
    losses = pareto_losses(200)
    plain, scaled = (under(fitted(family), losses * factor).insurer[0].joint for factor in (1, unit))
    assert scaled == pytest.approx(plain, rel=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_weights_are_duplicated_rows(family):
    losses = np.append(pareto_losses(200).round(-1), [0, 0])
    counts = np.random.default_rng(1).integers(0, 4, len(losses))
    rows = np.repeat(np.arange(len(losses)), counts)
    weighted = under(fitted(family), losses, counts).insurer[0].joint
    duplicated = under(fitted(family), losses[rows]).insurer[0].joint
    assert weighted == pytest.approx(np.bincount(rows, duplicated, len(losses)), rel=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_zeros_keep_their_mass_and_stay_out_of_the_fit(family):
    losses = pareto_losses(150)
    alone = under(fitted(family), losses).insurer[0].joint
    joint = under(fitted(family), np.append(losses, np.zeros(50))).insurer[0].joint
    assert joint == pytest.approx(np.append(0.75 * alone, np.full(50, 1 / 200)), rel=1e-8)


@pytest.mark.parametrize(
    ("family", "losses", "words"),
    [
        ("exponential", [0, 0], "no positive loss"),
        ("lognormal", [0, 5, 5], "all equal"),
        ("gamma", [5, 5 + 1e-12], "all equal"),
        ("weibull", [5], "all equal"),
        ("pareto", [9, 10, 11, 12], "no heavier than an exponential"),
    ],
)
def test_a_fit_that_fails_says_where_and_why(family, losses, words):
    error = refusal_of(transfer(losses, models={"m": fitted(family)}), beliefs_of)
    assert error.pointer == "/problem/models/m"
    assert words in error.detail and "'loss'" in error.detail


def test_the_joint_vector_is_the_normalised_product_of_importance_weights():
    own, first, second = np.array([[1, 2, 0, 1], [4, 1, 1, 2], [1, 0, 1, 3]])
    model = {"type": "line_weights", "weights": {"b": second, "a": first}}
    (belief,) = under(model, {"a": [1, 2, 3, 4], "b": [4, 3, 2, 1]}, own).insurer
    assert belief.joint == pytest.approx([0.4, 0, 0, 0.6])
    assert np.array(belief.lines) == pytest.approx(np.array([first / 8, second / 5]))


def test_a_product_over_many_lines_does_not_underflow():
    weights = {f"line {index}": [1, 1e-30] if index % 2 else [1e-30, 1] for index in range(40)}
    beliefs = under({"type": "line_weights", "weights": weights}, dict.fromkeys(weights, (1, 2)))
    assert beliefs.insurer[0].joint == pytest.approx([0.5, 0.5])


def test_lines_that_rule_out_every_scenario_are_an_error():
    model = {"type": "line_weights", "weights": {"a": [1, 0], "b": [0, 1]}}
    error = refusal_of(transfer({"a": [1, 2], "b": [3, 4]}, models={"m": model}), beliefs_of)
    assert error.pointer == "/problem/models/m"
    assert "no scenario" in error.detail


def test_each_party_mixes_its_own_beliefs():
    view = {"type": "line_weights", "weights": {"a": [1, 3], "b": [2, 1]}}
    beliefs = beliefs_of(
        transfer(
            {"a": [1, 2], "b": [3, 4]},
            models={"data": EMPIRICAL, "view": view, "unused": fitted("pareto")},
            mix_models=True,
            insurer={"risk": {"type": "cvar", "level": 0.9}, "beliefs": ["data", "view", "data"]},
            reinsurer={"beliefs": ["view"]},
        )
    )
    assert {belief.name: belief.joint[0] for belief in beliefs.insurer} == pytest.approx(
        {"data": 1 / 2, "a: data, b: view": 2 / 3, "a: view, b: data": 1 / 4, "view": 2 / 5}
    )
    assert beliefs.reinsurer == [beliefs.insurer[3]]
    assert [(each.code, each.values) for each in beliefs.notices] == [("unused_model", {"name": "unused"})]


def test_only_a_model_far_from_the_sample_gets_a_warning():
    losses = pareto_losses(500)
    assert under(stated(PARETO), losses).notices == []
    far = under(stated({"family": "exponential", "mean": 50_000}), losses)
    assert far.models["m"].effective_scenarios < 3
    assert far.notices[0].code == "thin_belief"
