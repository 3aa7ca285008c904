"""The edges and shares that one line's layers may take in the search, and the moves between them."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from cedant.covers.flows.parts import Window
from cedant.covers.menu.edges import two_digit_amounts
from cedant.methods.towers.stacks import Stack

# Shares are multiples of 1 / this, or else the most that the terms allow.
SHARE_STEPS = 20
# A layer with less than this of the largest share in its stack is as good as a hole.
THINNEST = 0.2
# Edges start from this share of the line's largest loss, or of its mean if that is less.
OF_LARGEST, OF_MEAN = 1e-5, 1e-2


def has_no_holes(shares: Sequence[float]) -> bool:
    return min(shares, default=0) >= THINNEST * max(shares, default=0)


def round_ceiling(window: Window) -> float:
    """The highest round amount that the terms allow."""
    if window.high in (0, np.inf):
        return window.high
    return two_digit_amounts(window.high / 2, window.high)[-1]


class Grid:
    """Round edges and shares within the terms. The largest loss stands for any higher edge."""

    def __init__(
        self, window: Window, largest: float, mean: float, more_edges: Iterable[float], holes: bool
    ) -> None:
        least = max(window.low, min(OF_LARGEST * largest, OF_MEAN * (mean or largest)))
        edges = [0.0] if window.low == 0 else []
        edges += two_digit_amounts(least, min(window.high, largest)) if largest else []
        edges += [largest] if edges and round_ceiling(window) >= largest else []
        self.edges, self.holes = sorted({*edges, *more_edges}), holes
        steps = math.ceil(window.share * SHARE_STEPS - 1e-9)
        self._shares = [min(step / SHARE_STEPS, window.share) for step in range(1, steps + 1)]
        self.has_room = len(self.edges) > 1 and steps > 0

    def allows(self, stack: Stack) -> bool:
        ascends = all(low < high for low, high in pairwise(stack.edges))
        return ascends and (self.holes or has_no_holes(stack.shares))

    def snapped(self, stack: Stack) -> Stack:
        """With the nearest edges and shares. Edges that would meet stay a step apart, if there is room."""
        places = [_nearest(self.edges, edge) for edge in stack.edges]
        for index in range(1, len(places)):
            places[index] = max(places[index], places[index - 1] + 1)
        highest = range(len(self.edges) - len(places), len(self.edges))
        return Stack(
            tuple(self.edges[max(min(pair), 0)] for pair in zip(places, highest, strict=True)),
            tuple(share and self._shares[_nearest(self._shares, share)] for share in stack.shares),
        )

    def moves(self, stack: Stack, strides: tuple[int, ...]) -> Iterator[Stack]:
        """Each edge moved up and down by each stride, short of its neighbours; each share by its root."""
        edges, shares = stack
        places = [-1, *(bisect_left(self.edges, edge) for edge in edges), len(self.edges)]
        for stride, sign in product(strides, (1, -1)):
            for index in range(len(edges)):
                below, own, above = places[index : index + 3]
                moved = self.edges[min(max(own + sign * stride, below + 1), above - 1)]
                yield Stack(_with(edges, index, moved), shares)
            for index, share in enumerate(shares):
                if share:
                    moved = _stepped(self._shares, share, sign * math.isqrt(stride))
                    yield Stack(edges, _with(shares, index, moved))

    def splits(self, stack: Stack, cuts: Iterable[float]) -> Iterator[Stack]:
        """With one more edge. The layer on one side of it is new, with a share near its neighbour's."""
        edges, shares = stack
        for cut, steps in product(cuts, (-9, -3, 3)):
            index = bisect_left(edges, cut)
            share = shares[min(max(index - 1, 0), len(shares) - 1)]
            for side in {max(index - 1, 0), min(index, len(shares))}:
                yield Stack(
                    (*edges[:index], cut, *edges[index:]),
                    (*shares[:side], _stepped(self._shares, share, steps), *shares[side:]),
                )

    def opened(self, stack: Stack) -> Stack:
        """With the top layer running as high as it can."""
        return Stack((*stack.edges[:-1], self.edges[-1]), stack.shares)


def _nearest(ascending: list[float], value: float) -> int:
    above = min(bisect_left(ascending, value), len(ascending) - 1)
    return above - 1 if above and value - ascending[above - 1] <= ascending[above] - value else above


def _stepped(ascending: list[float], value: float, steps: int) -> float:
    return ascending[min(max(bisect_left(ascending, value) + steps, 0), len(ascending) - 1)]


def _with(values: tuple[float, ...], index: int, new: float) -> tuple[float, ...]:
    return (*values[:index], new, *values[index + 1 :])
