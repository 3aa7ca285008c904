"""What layers recover in each scenario. Cover applies to a scenario's total loss on the line."""

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from cedant.arrays import CHUNK, Floats

# Above this many layers, one interpolation is quicker than a pass for each.
FEW_LAYERS = 6


class LayerLike(Protocol):
    """Excess of loss cover: `share` of `limit` xs `attachment`. No limit means unlimited.

    A request's `LayerTerms`, a result's `Layer` and the engine's own `Band` all fit it.
    """

    @property
    def attachment(self) -> float: ...
    @property
    def limit(self) -> float | None: ...
    @property
    def share(self) -> float: ...


def recoveries(losses: Floats, layers: Iterable[LayerLike]) -> Floats:
    """The sum over layers of share * min(max(loss - attachment, 0), limit), never more than the loss."""
    layers = list(layers)
    if len(layers) > FEW_LAYERS:
        knots, shares = shares_of(layers, float(losses.max()))
        total = np.interp(losses, knots, np.append(0.0, np.cumsum(shares * np.diff(knots))))
        return np.minimum(total, losses, out=total)
    if not layers:
        return np.zeros(len(losses))
    total, scratch = np.empty(len(losses)), np.empty(min(len(losses), CHUNK))
    for start in range(0, len(losses), CHUNK):
        chunk = losses[start : start + CHUNK]
        paid = _paid(chunk, layers[0], total[start : start + CHUNK])
        for layer in layers[1:]:
            paid += _paid(chunk, layer, scratch[: len(chunk)])
        np.minimum(paid, chunk, out=paid)
    return total


def _paid(losses: Floats, layer: LayerLike, out: Floats) -> Floats:
    np.subtract(losses, layer.attachment, out=out)
    np.clip(out, 0.0, layer.limit, out=out)
    return out if layer.share == 1 else np.multiply(out, layer.share, out=out)


def shares_of(layers: Sequence[LayerLike], top: float) -> tuple[Floats, Floats]:
    """Knots from zero to `top`, and the layers' total share between each knot and the next."""
    starts = np.minimum([layer.attachment for layer in layers], top)
    ends = np.minimum(starts + [np.inf if layer.limit is None else layer.limit for layer in layers], top)
    knots = np.unique(np.concatenate([[0.0, top], starts, ends]))
    shares = np.zeros(len(knots) - 1)
    for layer, first, last in zip(layers, knots.searchsorted(starts), knots.searchsorted(ends), strict=True):
        shares[first:last] += layer.share
    return knots, shares
