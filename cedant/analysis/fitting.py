"""Simple treaties fitted to a per-scenario vector by least squares, weighted by probability."""

from dataclasses import dataclass

import numpy as np

from cedant.analysis.layer_search import LayerSearch
from cedant.arrays import Floats
from cedant.result.solution import QuotaShareFit, RetainedFits, RetainedLayerFit
from cedant.scenarios.ranking import RankedLine

# A sum of squares below this share of the target's own is rounding.
SQUARED_ROUNDING = 1e-24


@dataclass(frozen=True)
class LayerFit:
    """share * min(max(loss - attachment, 0), exhaustion - attachment), and how well it fits."""

    share: float
    attachment: float
    exhaustion: float
    r_squared: float
    max_error: float


def fit_retained(losses: Floats, retained: Floats, probabilities: Floats) -> RetainedFits:
    """The best share * loss, and the best share * min(loss, limit). Costs O(n log n)."""
    quota = fit_share(losses, retained, probabilities, 0.0, float(losses.max()))
    layer = fit_layer(losses, retained, probabilities, ground_up=True)
    return RetainedFits(
        quota_share=QuotaShareFit(share=quota.share, r_squared=quota.r_squared, max_error=quota.max_error),
        layer=RetainedLayerFit(
            share=layer.share, limit=layer.exhaustion, r_squared=layer.r_squared, max_error=layer.max_error
        ),
    )


def fit_layer(losses: Floats, target: Floats, probabilities: Floats, *, ground_up: bool = False) -> LayerFit:
    """The global optimum over all layers, or over those that attach at 0. A target of zeros gets share 0."""
    ranked = RankedLine(losses)
    weights = ranked.pooled(probabilities)
    telling = (weights > 0) & (ranked.values > 0)
    means = ranked.pooled(probabilities * target)[telling] / weights[telling]
    if not (means > 0).any():
        return fit_share(losses, target, probabilities, 0.0, 0.0)
    edges = LayerSearch(ranked.values[telling], weights[telling], means).best(ground_up)
    return fit_share(losses, target, probabilities, *edges)


def fit_share(
    losses: Floats, target: Floats, probabilities: Floats, attachment: float, exhaustion: float
) -> LayerFit:
    """The best share of a given layer: E[paid * target] / E[paid^2], where `paid` is the whole layer's."""
    possible = probabilities > 0
    unit = float(losses[possible].max()) or 1.0  # Squares of tiny amounts would underflow.
    weights, wanted = probabilities[possible], target[possible] / unit
    paid = np.clip(losses[possible] - attachment, 0, exhaustion - attachment) / unit
    share = float(weights @ (paid * wanted) / (weights @ paid**2 or 1.0))
    errors = wanted - share * paid
    unexplained = float(weights @ errors**2)
    variance = float(weights @ (wanted - weights @ wanted / weights.sum()) ** 2)
    rounding = SQUARED_ROUNDING * float(weights @ wanted**2)
    if variance > rounding:
        r_squared = 1 - unexplained / variance
    elif unexplained <= rounding:  # A constant target has no variance: its fit is perfect or worthless.
        r_squared = 1.0
    else:
        r_squared = 0.0
    return LayerFit(share, attachment, exhaustion, r_squared, unit * float(np.abs(errors).max()))
