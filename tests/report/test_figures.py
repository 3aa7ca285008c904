from fractions import Fraction

import numpy as np
import pytest

from cedant.figures import MINUS, MISSING, level, money, percent
from cedant.report.outcomes import RETURN_PERIODS, Exceedance, return_periods, spread_rows


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, MISSING),
        (-0.0, "0"),
        (3.14159e-9, "3.142e-09"),
        (0.00123456, "0.001235"),
        (999.97, "1,000"),
        (100, "100"),
        (123456.7, "123,457"),
        (999_999.7, "1m"),
        (-12_345_678, f"{MINUS}12.35m"),
        (999.99e6, "1bn"),
        (2.5e12, "2.5tn"),
        (1e100, "1e+100"),
    ],
)
def test_money_reads_well_in_any_unit(value, text):
    assert money(value) == text


def test_a_share_short_of_the_whole_is_not_called_100_percent():
    assert [percent(share) for share in (1, 0.99996, 0.5, 2e-6)] == ["100%", "99.996%", "50%", "0.0002%"]
    assert level(0.9995) == "99.95%"
    assert level(0.55) == "55%"


def literal_var(amounts, weights, period):
    total = sum(weights)
    return min(
        amount
        for amount in amounts
        if Fraction(sum(w for a, w in zip(amounts, weights, strict=True) if a <= amount), total)
        >= 1 - Fraction(1, period)
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_return_period_is_the_lower_quantile_under_the_weights(seed):
    random = np.random.default_rng(seed)
    amounts = random.integers(0, 150, 100)
    weights = random.multinomial(200, np.full(100, 0.01)) if seed % 2 else np.ones(100, dtype=int)
    curve = Exceedance(amounts.astype(float), weights / weights.sum())
    expected = [literal_var(amounts.tolist(), weights.tolist(), period) for period in RETURN_PERIODS]
    assert curve.at(RETURN_PERIODS).tolist() == expected


@pytest.mark.parametrize(("scenarios", "longest"), [(199, 100), (200, 200), (1_000_000, 100_000)])
def test_return_periods_stop_where_the_sample_does(scenarios, longest):
    curve = Exceedance(np.arange(1.0, scenarios + 1), np.full(scenarios, 1 / scenarios))
    rows = return_periods(curve, curve)
    assert rows[-1].period == longest
    assert [row.before for row in rows] == [scenarios - scenarios // row.period for row in rows]


def test_a_scatter_keeps_the_rare_large_losses():
    losses = np.random.default_rng(1).pareto(1.5, 100_000)
    rows = spread_rows(losses, losses.max())
    assert len(rows) <= 600
    assert set(np.argsort(losses)[-3:]) <= set(rows)
