"""Layers as a user gives them, perhaps overlapping, read as slices of the loss with one share each."""

import math
from collections.abc import Sequence

from cedant.treaties.layers import LayerLike, shares_of
from cedant.treaties.tower import Band

# Relative. A layer's attachment + limit may miss the next one's attachment by this much.
ROUNDING = 1e-9


def slices(layers: Sequence[LayerLike]) -> list[Band]:
    """The ceded slices, ascending, with neighbours of equal share merged. The last may end at infinity."""
    knots, shares = shares_of(layers, math.inf)
    found: list[Band] = []
    for start, end, share in zip(knots[:-1].tolist(), knots[1:].tolist(), shares.tolist(), strict=True):
        if share == 0 or _meet(start, end):
            continue
        if found and _meet(found[-1].exhaustion, start) and abs(found[-1].share - share) <= ROUNDING:
            start = found.pop().attachment
        found.append(Band(start, end - start, share))
    return found


def _meet(lower: float, upper: float) -> bool:
    return upper <= lower * (1 + ROUNDING)
