import numpy as np
import pytest
from scipy.optimize import minimize

from cedant.analysis.fitting import fit_layer, fit_retained
from tests.support.studies import pareto_losses


def even(size):
    return np.full(size, 1 / size)


def squared_error(losses, target, weights, attachment, exhaustion):
    """At the best share, for arrays of edges."""
    attachment, exhaustion = np.asarray(attachment)[..., None], np.asarray(exhaustion)[..., None]
    paid = np.clip(losses - attachment, 0, np.maximum(exhaustion - attachment, 0))
    share = (paid * target) @ weights / np.maximum(paid**2 @ weights, 1e-300)
    return (target - share[..., None] * paid) ** 2 @ weights


def awkward_sample(seed):
    generator = np.random.default_rng(seed)
    size = int(generator.integers(2, 40))
    losses = pareto_losses(size, seed).round(-(seed % 3))
    target = [
        losses * generator.random(size),
        np.where(losses < np.quantile(losses, 0.8), losses, 0),
        np.clip(losses - 100, 0, 200) + 0.5 * np.clip(losses - 1500, 0, 900),
        losses * (generator.random(size) < 0.2),
    ][seed % 4]
    weights = generator.integers(0, 4, size) + (np.arange(size) == 0)
    return losses, target, weights / weights.sum()


@pytest.mark.parametrize("ground_up", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_no_layer_fits_better(seed, ground_up):
    losses, target, weights = awkward_sample(seed)
    knots = np.union1d([0], losses)
    grid = np.interp(np.arange(0, len(knots), 0.5), np.arange(len(knots)), knots)
    edges = np.array(np.meshgrid([0.0] if ground_up else grid, grid)).reshape(2, -1)
    errors = squared_error(losses, target, weights, *edges)
    polished = minimize(
        lambda pair: squared_error(losses, target, weights, *pair),
        edges[:, errors.argmin()],
        method="Nelder-Mead",
        bounds=[(0, 0 if ground_up else None), (0, None)],
    )

    fit = fit_layer(losses, target, weights, ground_up=ground_up)
    misses = target - fit.share * np.clip(losses - fit.attachment, 0, fit.exhaustion - fit.attachment)
    assert weights @ misses**2 <= polished.fun + 1e-11 * (weights @ target**2)
    assert fit.max_error == pytest.approx(np.abs(misses[weights > 0]).max(), abs=1e-9)
    assert fit.attachment == 0 if ground_up else fit.attachment >= 0


@pytest.mark.parametrize("unit", [1e-200, 1, 1e90])
def test_a_layer_is_recovered_in_any_unit(unit):
    losses = pareto_losses(20_000)
    fit = fit_layer(losses * unit, 0.7 * np.clip(losses - 512.3, 0, 3000) * unit, even(20_000))
    found = (fit.share, fit.attachment / unit, fit.exhaustion / unit, fit.r_squared)
    assert found == pytest.approx((0.7, 512.3, 3512.3, 1), rel=1e-8)


def test_retained_fits_tell_a_quota_share_from_a_stop_loss():
    losses = pareto_losses(2000)
    shared = fit_retained(losses, 0.66 * losses, even(2000))
    assert (shared.quota_share.share, shared.quota_share.r_squared) == pytest.approx((0.66, 1))
    assert (shared.layer.share, shared.layer.limit) == pytest.approx((0.66, losses.max()))

    retained = np.minimum(losses, 4264.8)
    capped = fit_retained(losses, retained, even(2000))
    (slope,), (unexplained,), *_ = np.linalg.lstsq(losses[:, None], retained)
    assert (capped.layer.share, capped.layer.limit, capped.layer.r_squared) == pytest.approx((1, 4264.8, 1))
    assert capped.quota_share.share == pytest.approx(slope)
    assert capped.quota_share.r_squared == pytest.approx(1 - unexplained / 2000 / retained.var())


@pytest.mark.parametrize(
    ("losses", "retained", "share"),
    [([0, 0], [0, 0], 0), ([1, 2], [0, 0], 0), ([4, 4], [1, 1], 0.25), ([8], [2], 0.25)],
)
def test_degenerate_samples_fit_perfectly(losses, retained, share):
    fits = fit_retained(np.array(losses, float), np.array(retained, float), even(len(losses)))
    for fit in (fits.quota_share, fits.layer):
        assert (fit.share, fit.r_squared, fit.max_error) == pytest.approx((share, 1, 0))
