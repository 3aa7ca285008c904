"""What layers recover in each scenario. Cover applies to a scenario's total loss on the line."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from cedant.arrays import Floats


class LayerLike(Protocol):
    @property
    def attachment(self) -> float: ...
    @property
    def limit(self) -> float | None: ...
    @property
    def share(self) -> float: ...


def recoveries(losses: Floats, layers: Iterable[LayerLike]) -> Floats:
    """The sum over layers of share * min(max(loss - attachment, 0), limit), never more than the loss."""
    total = np.zeros(len(losses))
    paid = np.empty(len(losses))
    for layer in layers:
        np.subtract(losses, layer.attachment, out=paid)
        np.clip(paid, 0.0, layer.limit, out=paid)
        if layer.share != 1:
            paid *= layer.share
        total += paid
    return np.minimum(total, losses, out=total)
