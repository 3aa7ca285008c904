"""A tower: the share that is ceded between each knot and the next."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cedant.arrays import LAST_PLACES, Floats
from cedant.treaties.layers import LayerLike, recoveries, shares_of

# A sum of shares is good to this many decimal places.
SHARE_DIGITS = 14


class Band(NamedTuple):
    """A layer as the engine holds it, unvalidated and light. An unlimited one has an infinite limit."""

    attachment: float
    limit: float
    share: float

    @property
    def exhaustion(self) -> float:
        return self.attachment + self.limit


@dataclass(frozen=True, eq=False)
class Tower:
    """`knots` rise from zero to the line's largest loss, and there is one share fewer."""

    knots: Floats
    shares: Floats

    @classmethod
    def empty(cls, top: float) -> "Tower":
        """No cover, on a line whose largest loss is `top`."""
        return cls.of([], top)

    @classmethod
    def of(cls, layers: Iterable[LayerLike], top: float) -> "Tower":
        """Layers may overlap, and what lies above `top` is left out."""
        return cls(*shares_of(list(layers), top))

    def merged(self) -> "Tower":
        """The same cover, with no knot between equal shares and no segment without width."""
        # Tidying calls this thousands of times on a few knots, where np.diff's overhead would dominate.
        wide = self.knots[1:] > self.knots[:-1]
        feet, shares = self.knots[:-1][wide], self.shares[wide]
        changes = np.ones(len(shares), dtype=bool)
        changes[1:] = shares[1:] != shares[:-1]
        return Tower(np.concatenate([feet[changes], self.knots[-1:]]), shares[changes])

    @cached_property
    def bands(self) -> list[Band]:
        """The layers with a positive share, ascending."""
        tower = self.merged()
        segments = zip(pairwise(tower.knots.tolist()), tower.shares.tolist(), strict=True)
        return [Band(foot, top - foot, share) for (foot, top), share in segments if share > 0]

    def shares_on(self, knots: Floats) -> Floats:
        """The shares between other knots, which include this tower's own."""
        return self.shares[np.searchsorted(self.knots, knots[:-1], side="right") - 1]

    def with_share(self, low: float, high: float, share: float) -> "Tower":
        """The same tower, but for this share from `low` to `high`."""
        knots = np.union1d(self.knots, np.minimum([low, high], self.knots[-1]))
        inside = (knots[:-1] >= low) & (knots[:-1] < high)
        return Tower(knots, np.where(inside, share, self.shares_on(knots))).merged()

    def without_rounding(self) -> "Tower":
        """For a sum of layers: no slivers where they nearly meet, and no shares a hair off a round figure."""
        knots, shares = self.knots.copy(), np.minimum(self.shares.round(SHARE_DIGITS), 1.0)
        slivers = np.flatnonzero(np.diff(knots) <= LAST_PLACES * knots[1:])
        knots[slivers] = knots[slivers + 1]
        return Tower(knots, shares).merged()

    def same_as(self, other: "Tower") -> bool:
        """Whether the cover is the same, whatever the knots."""
        return self.bands == other.bands

    def at(self, losses: Floats) -> Floats:
        """What the tower recovers of each loss."""
        return recoveries(losses, self.bands)


def blend(towers: list[Tower], weights: Iterable[float]) -> Tower:
    """The weighted sum of towers on one line."""
    knots = np.unique(np.concatenate([tower.knots for tower in towers]))
    shares = np.zeros(len(knots) - 1)
    for tower, weight in zip(towers, weights, strict=True):
        shares += weight * tower.shares_on(knots)
    return Tower(knots, shares).merged()
