"""A stack: a few layers on one line, on round edges and with no holes, and the stacks one step from it."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats
from cedant.covers.flows.parts import Window
from cedant.covers.menu.edges import two_digit_amounts
from cedant.treaties.tower import Tower

# Shares are multiples of 1 / this, or else the most that the terms allow.
SHARE_STEPS = 20
# A layer with less than this of the largest share in its stack is as good as a hole.
THINNEST = 0.2
# Edges start from this share of the line's largest loss, or of its mean if that is less.
OF_LARGEST, OF_MEAN = 1e-5, 1e-2
# A new layer is tried on so many places below an edge and above it, and at so many cuts in a layer.
RAMPS, CUTS = ((2, 2), (5, 5), (12, 12), (30, 30), (3, 9), (9, 3)), 12


class RoundStack(NamedTuple):
    """Places on a ladder: of the edges, ascending, and of the share between each edge and the next."""

    edges: tuple[int, ...] = ()
    shares: tuple[int, ...] = ()


def has_no_holes(shares: Sequence[float]) -> bool:
    return min(shares, default=0) >= THINNEST * max(shares, default=0)


def round_ceiling(window: Window) -> float:
    """The highest round amount that the terms allow."""
    if window.high in (0, np.inf):
        return window.high
    return two_digit_amounts(window.high / 2, window.high)[-1]


class Ladder:
    """The edges and shares that one line's layers may take. The largest loss stands for any higher edge."""

    def __init__(self, window: Window, largest: float, mean: float) -> None:
        least = max(window.low, min(OF_LARGEST * largest, OF_MEAN * (mean or largest)))
        edges = [0.0] if window.low == 0 else []
        edges += two_digit_amounts(least, min(window.high, largest)) if largest else []
        self.largest, self.is_open = largest, bool(edges) and round_ceiling(window) >= largest
        self.edges: Floats = np.unique([*edges, largest] if self.is_open else edges)
        steps = math.ceil(window.share * SHARE_STEPS - 1e-9)
        self.shares: Floats = np.minimum(np.arange(steps + 1) / SHARE_STEPS, window.share)
        self.most_layers = window.layers if len(self.edges) > 1 and steps else 0

    def nearest(self, low: float, high: float, share: float) -> RoundStack:
        """To one layer."""
        foot, top = (int(np.abs(self.edges - edge).argmin()) for edge in (low, high))
        foot = min(foot, len(self.edges) - 2)
        return RoundStack((foot, max(top, foot + 1)), (max(int(np.abs(self.shares - share).argmin()), 1),))

    def holds(self, stack: RoundStack) -> bool:
        ascends = all(low < high for low, high in pairwise((-1, *stack.edges, len(self.edges))))
        in_range = all(0 < share < len(self.shares) for share in stack.shares)
        return ascends and in_range and has_no_holes(stack.shares)

    def tower(self, stack: RoundStack) -> Tower:
        if not stack.shares:
            return Tower.empty(self.largest)
        knots = np.concatenate([[0.0], self.edges[list(stack.edges)], [self.largest]])
        return Tower(knots, np.pad(self.shares[list(stack.shares)], 1)).merged()

    def moves(self, stack: RoundStack, strides: tuple[int, ...]) -> Iterator[RoundStack]:
        """Each edge and each share moved by each stride, up and down."""
        edges, shares = stack
        bounds = (-1, *edges, len(self.edges))
        steps = [sign * stride for stride in strides for sign in (1, -1)]
        for place, edge in enumerate(edges):
            for moved in {min(max(edge + step, bounds[place] + 1), bounds[place + 2] - 1) for step in steps}:
                yield RoundStack(_with(edges, place, moved), shares)
        for place, share in enumerate(shares):
            for step in {int(math.copysign(math.sqrt(abs(step)), step)) for step in steps}:
                if 0 < share + step < len(self.shares):
                    yield RoundStack(edges, _with(shares, place, share + step))

    def tilts(self, stack: RoundStack, strides: tuple[int, ...]) -> Iterator[RoundStack]:
        """A higher attachment with a larger share, or the reverse, which neither move alone would find."""
        for stride, step, sign in product(strides, (1, 4), (1, -1)) if stack.shares else ():
            foot, share = (
                stack.edges[0] + sign * stride,
                min(stack.shares[0] + sign * step, len(self.shares) - 1),
            )
            if self.holds(tilted := RoundStack(_with(stack.edges, 0, foot), _with(stack.shares, 0, share))):
                yield tilted

    def opened(self, stack: RoundStack) -> RoundStack:
        """With the top layer running as high as it can."""
        return RoundStack((*stack.edges[:-1], len(self.edges) - 1), stack.shares) if stack.shares else stack

    def with_one_more(self, stack: RoundStack) -> Iterator[RoundStack]:
        """An edge becomes a ramp, at a share between those on its two sides; or a layer is cut in two."""
        edges, shares = stack
        around, bounds = (0, *shares, 0), (-1, *edges, len(self.edges))
        for place, edge in enumerate(edges):
            between = (around[place] + around[place + 1]) // 2
            for down, up in RAMPS:
                low, high = max(edge - down, bounds[place] + 1), min(edge + up, bounds[place + 2] - 1)
                if low < high and between > 0:
                    yield RoundStack(
                        _with(edges, place, low, high), (*shares[:place], between, *shares[place:])
                    )
        for place, share in enumerate(shares):
            others = [other for other in (share - 9, share - 3, share + 3) if 0 < other < len(self.shares)]
            for cut, other in product(self._cuts(edges[place], edges[place + 1]), others):
                for pair in ((share, other), (other, share)):
                    yield RoundStack(_with(edges, place, edges[place], cut), _with(shares, place, *pair))

    def with_two_more(self, stack: RoundStack) -> Iterator[RoundStack]:
        """A stretch of a lone layer takes a lower share."""
        (foot, top), (share,) = stack
        cuts = self._cuts(foot, top)
        if share > 1:
            for low, high in [*pairwise(cuts), *zip(cuts, cuts[2:], strict=False)]:
                yield RoundStack((foot, low, high, top), (share, share // 2, share))

    def _cuts(self, foot: int, top: int) -> list[int]:
        """Places strictly between, about evenly in the logarithm of the amount."""
        if top - foot < 2:
            return []
        amounts = np.geomspace(self.edges[foot + 1], self.edges[top], CUTS + 2)[1:-1]
        return np.unique(np.minimum(self.edges.searchsorted(amounts), top - 1)).tolist()


def combined(start: RoundStack, one: RoundStack, other: RoundStack) -> RoundStack:
    """Two moves from the same start, both made."""
    fields = zip(start, one, other, strict=True)
    return RoundStack(*(tuple(b + c - a for a, b, c in zip(*places, strict=True)) for places in fields))


def _with(places: tuple[int, ...], index: int, *new: int) -> tuple[int, ...]:
    return (*places[:index], *new, *places[index + 1 :])
