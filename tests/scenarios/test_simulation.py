import numpy as np
import pytest
from scipy import stats

from cedant.request import parse_request
from cedant.scenarios.simulation import draw
from tests.support.studies import PARETO, refusal_of, transfer

UNIT = {"family": "exponential", "mean": 1}
THREE = {"a": UNIT, "b": UNIT, "c": UNIT}
AT = "/problem/losses/simulate"


def request_for(lines, scenarios=100_000, **simulation):
    return {"problem": transfer({"simulate": {"scenarios": scenarios, "lines": lines, **simulation}})}


def drawn_from(request):
    return draw(parse_request(request).problem.losses.simulate)


def drawn(lines, scenarios=100_000, **simulation):
    return np.array(list(drawn_from(request_for(lines, scenarios, **simulation)).values()))


@pytest.mark.parametrize(
    ("family", "parameters", "reference"),
    [
        ("exponential", {"mean": 50}, stats.expon(scale=50)),
        ("exponential", {"scale": 50}, stats.expon(scale=50)),
        ("exponential", {"rate": 0.02}, stats.expon(scale=50)),
        ("lognormal", {"mu": -2, "sigma": 0.7}, stats.lognorm(0.7, scale=np.exp(-2))),
        ("lognormal", {"mu": 0, "sigma": 1}, stats.lognorm(1)),
        ("gamma", {"shape": 0.4, "scale": 30}, stats.gamma(0.4, scale=30)),
        ("gamma", {"shape": 6, "rate": 4}, stats.gamma(6, scale=0.25)),
        ("weibull", {"shape": 0.7, "scale": 900}, stats.weibull_min(0.7, scale=900)),
        ("pareto", {"shape": 3, "scale": 2000}, stats.lomax(3, scale=2000)),
    ],
)
def test_draws_follow_the_stated_distribution(family, parameters, reference):
    (losses,) = drawn({"loss": {"family": family, **parameters}}, 50_000)
    assert stats.kstest(losses, reference.cdf).pvalue > 1e-3
    assert losses.mean() == pytest.approx(reference.mean(), abs=4 * reference.std() / 50_000**0.5)


@pytest.mark.parametrize("spread", [{"cv": 1.1}, {"sd": 1100}])
@pytest.mark.parametrize("family", ["lognormal", "gamma", "weibull", "pareto"])
def test_draws_have_the_stated_moments(family, spread):
    (losses,) = drawn({"loss": {"family": family, "mean": 1000, **spread}})
    squares = (losses - 1000) ** 2
    assert losses.mean() == pytest.approx(1000, abs=4 * stats.sem(losses))
    assert squares.mean() == pytest.approx(1100**2, abs=4 * stats.sem(squares))


def test_a_seed_fixes_the_draws_and_more_scenarios_only_add_rows():
    for copula in ({"family": "gaussian", "correlation": 0.4}, {"family": "pareto", "delta": 1}):
        few, many, other = (
            drawn(THREE, size, seed=seed, copula=copula) for size, seed in ((50, 7), (80, 7), (50, 8))
        )
        assert few == pytest.approx(many[:, :50], rel=1e-12)
        assert not np.isin(few, other).any()


def test_draws_stay_the_same_from_release_to_release():
    # A stored job's report and exports draw its losses again.
    assert drawn({"loss": PARETO}, 3, seed=1)[0] == pytest.approx(
        [185.059715963, 32.367826239, 399.72842386], rel=1e-9
    )


def test_lines_are_independent_by_default():
    assert stats.spearmanr(drawn(THREE).T).statistic == pytest.approx(np.eye(3), abs=0.013)


@pytest.mark.parametrize("correlation", [0.8, -0.5, 1, [[1, 0.3, -0.2], [0.3, 1, 0.6], [-0.2, 0.6, 1]]])
def test_the_gaussian_copula_has_its_correlations(correlation):
    losses = drawn(THREE, copula={"family": "gaussian", "correlation": correlation})
    scores = stats.norm.ppf(stats.expon.cdf(losses))
    assert np.cov(scores) == pytest.approx(np.where(np.eye(3), 1, correlation), abs=0.018)


@pytest.mark.parametrize("delta", [0.001, 0.2, 1.2, 2.2])
def test_the_pareto_copula_has_upper_tail_dependence_two_to_the_minus_delta(delta):
    chances = np.exp(-drawn(THREE, 1_000_000, copula={"family": "pareto", "delta": delta}))
    assert stats.kstest(chances[2, :50_000], "uniform").pvalue > 1e-3
    for first, second in ((0, 1), (1, 2)):
        together = np.mean(chances[second, chances[first] < 0.002] < 0.002)
        # Four standard errors on 2,000 rows, plus how far this threshold still is from the limit.
        limit = 2**-delta
        allowed = 4 * (limit * (1 - limit) / 2000) ** 0.5 + (2 - 0.002 ** (1 / delta)) ** -delta - limit
        assert together == pytest.approx(limit, abs=allowed)


@pytest.mark.parametrize(("u", "v"), [(0.1, 0.3), (0.5, 0.5), (0.9, 0.6)])
def test_the_pareto_copula_is_the_papers(u, v):
    first, second, _ = 1 - np.exp(-drawn(THREE, copula={"family": "pareto", "delta": 1.2}))
    expected = ((1 - u) ** (-1 / 1.2) + (1 - v) ** (-1 / 1.2) - 1) ** -1.2 + u + v - 1
    assert np.mean((first <= u) & (second <= v)) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(
    ("distribution", "pointer", "words"),
    [
        ({"family": "gamma", "shape": 2}, "", "'shape' and 'scale'"),
        ({"family": "lognormal", "mean": 1, "cv": 1, "sigma": 1}, "", "'mu' and 'sigma'"),
        ({"family": "exponential"}, "", "'rate'"),
        ({"family": "pareto", "mean": 10, "cv": 1}, "/cv", "above its mean"),
        ({"family": "weibull", "mean": 1e-9, "sd": 1e9}, "/sd", "times the mean"),
        ({"family": "pareto", "shape": -3, "scale": 1}, "/shape", "greater than 0"),
        ({"family": "normal"}, "/family", "weibull"),
    ],
)
def test_a_bad_distribution_is_refused(distribution, pointer, words):
    error = refusal_of(request_for({"loss": distribution}))
    assert error.pointer == f"{AT}/lines/loss{pointer}"
    assert words in error.detail


@pytest.mark.parametrize(
    ("correlation", "pointer", "words"),
    [
        (30, "", "between -1 and 1"),
        ("0.3", "", "Give a number"),
        ([0.3, 0.2], "", "Give a number"),
        (-0.6, "", "below -0.5"),
        ([[1, 0], [0, 1]], "", "2 by 2"),
        ([[1, 0, 0], [0, 1], [0, 0, 1]], "", "square"),
        ([[1, 0, 0], [0, 2, 0], [0, 0, 1]], "/1/1", "diagonal"),
        ([[1, 0.2, 0], [0, 1, 0], [0, 0, 1]], "/0/1", "symmetric"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "", "positive semidefinite"),
    ],
)
def test_impossible_correlations_are_refused(correlation, pointer, words):
    error = refusal_of(request_for(THREE, copula={"family": "gaussian", "correlation": correlation}))
    assert error.pointer == f"{AT}/copula/correlation{pointer}"
    assert words in error.detail


def test_draws_that_overflow_name_their_line():
    error = refusal_of(
        request_for({"wild": {"family": "pareto", "shape": 0.001, "scale": 1}}, 100), drawn_from
    )
    assert error.pointer == f"{AT}/lines/wild"
    assert "too heavy" in error.detail
