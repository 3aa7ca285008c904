"""What layers recover in each scenario. Cover applies to a scenario's total loss on the line."""

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from cedant.arrays import Floats

# Above this many layers, one interpolation is quicker than a pass for each.
FEW_LAYERS = 6


class LayerLike(Protocol):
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
    total = np.zeros(len(losses))
    paid = np.empty(len(losses))
    for layer in layers:
        np.subtract(losses, layer.attachment, out=paid)
        np.clip(paid, 0.0, layer.limit, out=paid)
        if layer.share != 1:
            paid *= layer.share
        total += paid
    return np.minimum(total, losses, out=total)


def shares_of(layers: Sequence[LayerLike], top: float) -> tuple[Floats, Floats]:
    """Knots from zero to `top`, and the layers' total share between each knot and the next."""
    starts = np.minimum([layer.attachment for layer in layers], top)
    ends = np.minimum(starts + [np.inf if layer.limit is None else layer.limit for layer in layers], top)
    knots = np.unique(np.concatenate([[0.0, top], starts, ends]))
    shares = np.zeros(len(knots) - 1)
    for layer, first, last in zip(layers, knots.searchsorted(starts), knots.searchsorted(ends), strict=True):
        shares[first:last] += layer.share
    return knots, shares
