"""Optima that are known in closed form, and that come back as an actuary would write them."""

import numpy as np
import pytest

from tests.support.transfers import CVAR, constraint, loaded, pareto, solved

VAR = {"type": "var", "level": 0.95}
SIZES = [(503, "auto"), (503, "general"), (30_001, "auto")]


def quantile(losses, level):
    return np.quantile(losses, level, method="inverted_cdf")


def only_layer(result):
    assert result.status == "optimal"
    (layer,) = result.lines["loss"].layers
    return layer


@pytest.mark.parametrize("loading", [0.1, 0.3, 2.0])
@pytest.mark.parametrize(("size", "method"), SIZES)
@pytest.mark.parametrize("contracts", ["comonotone", "retained_monotone", "free"])
def test_cvar_buys_a_stop_loss_at_the_quantile(contracts, size, method, loading):
    losses = pareto(size)
    result = solved(losses, CVAR, loaded(loading), contracts=contracts, options={"method": method})
    attachment, layer = quantile(losses, loading / (1 + loading)), only_layer(result)
    assert (layer.attachment, layer.limit, layer.share) == (pytest.approx(attachment, rel=1e-6), None, 1)
    expected = np.maximum(losses - attachment, 0).mean()
    assert result.objective == pytest.approx(attachment + (1 + loading) * expected, rel=1e-9)


@pytest.mark.parametrize(("size", "method"), SIZES)
def test_var_caps_that_stop_loss(size, method):
    losses = pareto(size)
    layer = only_layer(solved(losses, VAR, loaded(0.3), options={"method": method}))
    attachment, top = quantile(losses, 0.3 / 1.3), quantile(losses, 0.95)
    assert (layer.attachment, layer.limit, layer.share) == pytest.approx(
        (attachment, top - attachment, 1), rel=1e-6
    )


@pytest.mark.parametrize(("size", "method"), SIZES)
def test_var_truncates_it_where_only_the_retained_loss_must_rise(size, method):
    losses = pareto(size)
    result = solved(
        losses, VAR, loaded(0.3), contracts="retained_monotone", options={"method": method, "gap": 1e-9}
    )
    top = quantile(losses, 0.95)
    attachment = quantile(losses, np.mean(losses <= top) - 1 / 1.3)
    assert result.status == "optimal" and result.lines["loss"].layers is None
    truncated = np.maximum(losses - attachment, 0) * (losses <= top)
    assert result.objective == pytest.approx(attachment + 1.3 * truncated.mean(), rel=1e-9)
    np.testing.assert_allclose(result.lines["loss"].ceded, truncated, atol=0.1)


@pytest.mark.parametrize("budget", [20.0, 500.0])
@pytest.mark.parametrize(("size", "method"), SIZES)
def test_a_budget_raises_the_attachment_and_leaves_one_layer(size, method, budget):
    """The smaller budget runs out inside the tail, where every slice is as good a buy as any other."""
    losses = pareto(size)
    result = solved(losses, premium={"max": budget}, options={"method": method})
    layer = only_layer(result)
    assert (layer.limit, layer.share) == (None, 1)
    assert 1.3 * np.maximum(losses - layer.attachment, 0).mean() == pytest.approx(budget, rel=1e-6)
    assert result.premium <= budget
    worth = min(np.mean(losses > layer.attachment) / 0.05, 1) / (1.3 * np.mean(losses > layer.attachment))
    assert constraint(result, "premium_max").binding
    assert constraint(result, "premium_max").shadow_price == pytest.approx(worth - 1, rel=2e-2)


@pytest.mark.parametrize("method", ["auto", "general"])
def test_a_slice_that_changes_nothing_stays_unceded(method):
    losses = 500 + pareto(200)
    wang = {"type": "wang", "shift": 0.2}
    assert only_layer(solved(losses, CVAR, wang, options={"method": method})).attachment == losses.min()
    assert solved(losses, wang, wang, options={"method": method}).lines["loss"].layers == []
    # With a loading of 25%, the slice that 160 of the 200 losses reach costs just what it saves.
    assert (
        only_layer(solved(losses, CVAR, loaded(0.25), options={"method": method})).attachment
        == np.sort(losses)[40]
    )


def test_a_layers_figures_are_those_of_its_payments():
    losses, principle = pareto(400), {"type": "mean_sd", "loading": 0.2}
    result = solved(losses, VAR, principle, terms={"loss": {"min_attachment": 800.0, "max_share": 0.5}})
    layer = only_layer(result)
    paid = 0.5 * np.clip(losses - 800, 0, quantile(losses, 0.95) - 800)
    assert (layer.attachment, layer.share) == (800, 0.5)
    assert layer.expected_loss == pytest.approx(paid.mean()) == result.expected_ceded
    assert layer.price == pytest.approx(paid.mean() + 0.2 * paid.std()) == result.premium
    assert layer.rate_on_line == pytest.approx(layer.price / paid.max())
    assert layer.attachment_probability == pytest.approx(np.mean(losses > 800))
    assert layer.exhaustion_probability == pytest.approx(21 / 400)
    assert result.insurer.before == quantile(losses, 0.95)
    assert result.insurer.after == pytest.approx(quantile(losses - paid, 0.95) + result.premium)


@pytest.mark.parametrize(("weight", "end"), [(0.2, 0), (0.5, 0), (0.8, 1)])
def test_the_premium_is_the_end_of_its_range_that_the_weights_prefer(weight, end):
    losses = pareto(300)
    parties = {
        "insurer": {"risk": CVAR, "weight": 1 - weight},
        "reinsurer": {"risk": {"type": "mean_sd", "loading": 0.1}, "weight": weight},
    }
    result = solved(losses, **parties)
    ceded = result.lines["loss"].ceded
    relief = np.sort(losses)[-15:].mean() - np.sort(losses - ceded)[-15:].mean()
    assert result.premium_range == pytest.approx(
        (max(1.3 * ceded.mean(), ceded.mean() + 0.1 * ceded.std()), relief)
    )
    assert result.premium == result.premium_range[end]
