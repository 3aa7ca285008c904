"""The intervals, against the jackknife, closed forms and fresh years."""

import numpy as np
import pytest

import cedant
from benchmarks import intervals as experiment
from cedant.analysis.intervals import years as thinning
from cedant.analysis.intervals.influence import Reading, influence_of
from cedant.measures.catalogue import MEASURES
from cedant.measures.law import Law
from tests.support import literal, random_problems
from tests.support.transfers import CVAR, loaded, pareto, solved

Z = 1.645
CONVEX = [kind for kind in MEASURES if kind.model_fields["type"].default != "var"]


def programme(losses, risk, most=1e9, of="retained", covers=None, **problem):
    covers = covers or {"half": {"share": 0.5, "premium": 1.0}}
    appetite = {"limit": {"risk": risk, "of": of, "max": most}}
    stated = {"type": "programme", "losses": losses, "covers": covers, "appetite": appetite, **problem}
    return cedant.solve({"problem": stated})


def normal(size, seed=0):
    return 100 + 10 * np.random.default_rng(seed).standard_normal(size)


def half_width(interval):
    return (interval[1] - interval[0]) / 2


@pytest.mark.parametrize("kind", CONVEX)
def test_any_measures_influence_is_what_more_weight_on_a_year_does_to_it(kind):
    rng = np.random.default_rng(1)
    stated = random_problems.measure(rng, [kind.model_fields["type"].default], strong=True)
    stated |= {"order": 3} if "order" in stated else {}
    losses, probabilities = rng.gamma(4, size=2000).round(1), rng.dirichlet(np.full(2000, 5.0))
    amount = thinning.Yearly.of(Law(probabilities), losses)
    years = thinning.ThinnedYears([amount])
    influence = sum(
        weight * influence_of(Reading(block, (amount,)), years).by_year
        for weight, block in kind(**stated).blocks(2000)
    )

    def measured(weights):
        belief = weights / weights.sum()
        return literal.measured(literal.Numbers(), stated, {"loss": losses}, (belief, {"loss": belief}))

    rows = np.argsort(losses)[50::100]
    nudged = [measured(probabilities * (1 + 1e-3 * (np.arange(2000) == row))) for row in rows]
    changes = (np.array(nudged) - measured(probabilities)) / 1e-3
    assert influence[rows] == pytest.approx(changes, abs=0.02 * np.abs(changes).max())


@pytest.mark.parametrize("size", [10_000, 400_000])
@pytest.mark.parametrize(
    ("risk", "deviation"),
    [
        ({"type": "expected_value"}, 1.0),
        ({"type": "mean_sd", "loading": 2.0}, 3**0.5),
        ({"type": "var", "level": 0.9}, 1.709),
        ({"type": "cvar", "level": 0.9}, 1.926),
    ],
)
def test_a_normal_loss_has_the_textbook_standard_errors_thinned_or_not(size, risk, deviation):
    figure = programme({"lines": {"loss": normal(size)}}, risk).appetite["limit"]
    tolerance = 0.25 if risk["type"] == "var" else 0.06
    assert half_width(figure.interval) == pytest.approx(Z * 5 * deviation / size**0.5, rel=tolerance)
    assert figure.breach_probability == 0


def test_weighted_years_count_as_fewer():
    weights = np.random.default_rng(1).exponential(size=100_000)  # Which halve the effective number.
    result = programme({"lines": {"loss": normal(100_000)}, "weights": weights}, {"type": "expected_value"})
    assert half_width(result.saving_interval) == pytest.approx(Z * 5 / 50_000**0.5, rel=0.06)


def test_the_worse_of_two_equal_and_independent_models_is_likelier_to_break_a_limit():
    first, second = (losses - losses.mean() + 100 for losses in (normal(5000), normal(6000, 1)))
    models = {
        "own": {"type": "empirical"},
        "other": {"type": "losses", "losses": {"lines": {"loss": second}}},
    }
    alone, both = (
        programme({"lines": {"loss": first}}, {"type": "expected_value"}, 50 + 1e-9, **stated).appetite[
            "limit"
        ]
        for stated in ({}, {"models": models})
    )
    assert alone.breach_probability == pytest.approx(0.5, abs=0.03)
    assert both.breach_probability == pytest.approx(0.75, abs=0.03)


def test_cover_that_ends_at_the_largest_loss_will_be_passed_and_unlimited_cover_will_not():
    losses = pareto(10_000)
    limited, unlimited = (
        programme(
            {"lines": {"loss": losses}},
            CVAR,
            1000,
            covers={"layer": {"attachment": 1000, "limit": limit, "share": 1, "premium": 1}},
        ).appetite["limit"]
        for limit in (losses.max() - 1000, None)
    )
    assert limited.net == pytest.approx(1000) == unlimited.net
    assert unlimited.interval == pytest.approx((1000, 1000)) and unlimited.breach_probability == 0
    unseen = 2000**3 / (2 * (losses.max() + 2000) ** 2) / 0.05  # The Pareto's excess over it, in the CVaR.
    assert limited.interval[0] < 1000 + unseen < limited.interval[1] < 1000 + 20 * unseen
    assert limited.breach_probability > 0.95


def test_a_layer_that_ends_at_the_samples_var_can_only_save_less():
    result = solved(pareto(10_000), {"type": "var", "level": 0.99})
    low, high = result.saving_interval
    assert low < 0.97 * result.saving and high == pytest.approx(result.saving)


def test_there_is_none_where_the_sample_cannot_say():
    assert solved(pareto(118), {"type": "cvar", "level": 0.99}).saving_interval is None
    assert (
        solved(
            {"a": pareto(1000), "b": pareto(1000, 2)}, CVAR, experiment.WANG, contracts="free"
        ).saving_interval
        is None
    )
    losses = pareto(2000)
    remote = {"top": {"attachment": np.sort(losses)[-4], "share": 1, "premium": 1}}
    result = programme({"lines": {"loss": losses}}, {"type": "var", "level": 0.995}, covers=remote)
    figure = result.appetite["limit"]
    assert result.saving_interval is figure.interval is figure.breach_probability is None


def test_no_cover_surely_saves_nothing():
    assert solved(pareto(2000), CVAR, loaded(50)).saving_interval == (0, 0)


def test_they_are_the_same_every_time_in_any_units_and_can_be_switched_off():
    first, again = (solved(pareto(50_000)).saving_interval for _ in range(2))
    assert first == again
    for unit in (1e-80, 1e80):
        assert np.divide(solved(unit * pareto(50_000)).saving_interval, unit) == pytest.approx(
            first, rel=1e-6
        )
    assert solved(pareto(50_000), options={"intervals": False}).saving_interval is None


@pytest.mark.parametrize("name", ["one line, CVaR", "three Pareto lines, CVaR", "quotes on one line"])
def test_at_ten_thousand_years_most_intervals_cover_the_truth_and_some_miss(name, monkeypatch):
    monkeypatch.setattr(experiment, "FRESH_YEARS", 200_000)
    for _, _, given, covered, *_ in experiment.coverage([name], 40):
        assert int(given) >= 38
        assert 78 <= int(covered.rstrip("%")) < 100


def test_given_recoveries_in_years_of_little_loss_count_in_full():
    losses, index = normal(200_000), np.zeros(200_000)
    index[np.argsort(losses)[50_000:50_030]] = 5000.0
    covers = {"index": {"pays": {"lines": {"index": index}}, "share": 1, "premium": 1.0}}
    result = programme({"lines": {"all": losses}}, {"type": "expected_value"}, covers=covers)
    assert half_width(result.saving_interval) == pytest.approx(Z * index.std() / 200_000**0.5, rel=0.1)


def test_the_interval_of_a_cost_below_zero_counts_the_commission_that_slides():
    losses = normal(10_000)
    covers = {
        "quota": {"share": 0.5, "premium": 200, "sliding_scale": [[0.25, 0.4], [0.75, 0.1]]},
        "grant": {"pays": {"lines": {"grant": np.full(10_000, 500.0)}}, "share": 1, "premium": 1},
    }
    cost = losses / 2 + 100 * (1 - np.interp(losses / 200, [0.25, 0.75], [0.4, 0.1])) - 499
    error = cost.std() / 100
    result = programme(
        {"lines": {"all": losses}}, {"type": "expected_value"}, cost.mean() + error, "cost", covers
    )
    figure = result.appetite["limit"]
    assert figure.interval == pytest.approx(cost.mean() + Z * error * np.array([-1, 1]), abs=0.1 * error)
    assert figure.breach_probability == pytest.approx(0.159, abs=0.02)
    assert half_width(result.saving_interval) == pytest.approx(Z * (losses - cost).std() / 100, rel=0.05)
