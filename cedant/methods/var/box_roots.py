"""The boxes from which a search over shares starts: one for each layout of a tower, or choice of changes."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.menu import Menu
from cedant.methods.menu.shares import always_listed

# Boxes suit up to this many free shares, of which one that is all or nothing counts for this much.
FEW_SHARES, ALL_OR_NOTHING = 7, 0.3
# They suit a tower with up to this many layouts, which are searched so many together.
MOST_LAYOUTS, TOGETHER = 150_000, 64
# Under a cap on changes, they suit up to this many choices of the covers that change.
MOST_CHOICES = 20_000


@dataclass(frozen=True, eq=False)
class Root:
    columns: Indices  # Ascending. All other shares are 0.
    low: Floats  # (boxes x columns)
    high: Floats
    floor: float  # No programme in these boxes has a lower objective.


def roots_of(menu: Menu, floors: Floats, cutoff: float) -> list[Root] | None:
    """They hold each programme whose columns' `floors` are below the cutoff. None if boxes don't suit."""
    if menu.may_change.any():
        return None if menu.towers else _by_changes(menu)
    covers = always_listed(menu)
    counts = np.where(menu.least_bought == menu.high, ALL_OR_NOTHING, 1.0)
    free = counts[covers] @ (menu.high > menu.low)[covers]
    if (
        len(menu.towers) > 1
        or free + sum(tower.terms.max_layers * counts[span.start] for tower, span in menu.towers) > FEW_SHARES
    ):
        return None
    roots = [Root(covers, menu.low[None, covers], menu.high[None, covers], -np.inf)]
    if not menu.towers:
        return roots
    if (layouts := _layouts(menu, floors < cutoff)) is None:
        return None
    for alike in layouts:
        for together in np.array_split(alike, 1 + len(alike) // TOGETHER):
            columns = np.union1d(covers, together)
            is_held = np.zeros((len(together), len(columns)), dtype=bool)
            np.put_along_axis(is_held, np.searchsorted(columns, together), True, axis=1)
            low = np.where(is_held, menu.least_bought[columns], menu.low[columns])
            high = np.where(is_held | np.isin(columns, covers), menu.high[columns], 0.0)
            roots.append(Root(columns, low, high, float(floors[together].max(axis=1).min())))
    return sorted(roots, key=lambda root: root.floor)


def _by_changes(menu: Menu) -> list[Root] | None:
    """A box for each choice of the covers that change, in which the others stay as they expired."""
    covers = always_listed(menu)
    optional, most = np.flatnonzero(menu.may_change[covers]), menu.high_if_changed[covers]
    is_forced = (menu.must_change & (menu.high > menu.low))[covers]
    counts = range(min(menu.spare_changes, len(optional)) + 1)
    choices = sum(math.comb(len(optional), count) for count in counts)
    if is_forced.sum() + counts[-1] > FEW_SHARES or choices > MOST_CHOICES:
        return None
    is_kept = np.tile(menu.may_change[covers], (choices, 1))
    for box, changed in enumerate(chosen for count in counts for chosen in combinations(optional, count)):
        is_kept[box, list(changed)] = False
    low, high = (np.where(is_kept, menu.expiring[covers], ends) for ends in (menu.low[covers], most))
    groups = np.array_split(np.arange(choices), 1 + choices // TOGETHER)
    return [Root(covers, low[own], high[own], -np.inf) for own in groups]


def _layouts(menu: Menu, is_wanted: np.ndarray) -> list[Indices] | None:
    """The columns, (layouts x layers), for each number of layers. Neighbours share upper layers."""
    ((tower, span),) = menu.towers
    layers = np.flatnonzero(is_wanted[span] & (menu.high[span] > 0))
    feet, tops = tower.ends[0][layers], tower.ends[1][layers]
    stands_on = feet[:, None] >= tops if tower.terms.holes else feet[:, None] == tops
    found = [np.arange(len(layers))[:, None]]
    for _ in range(tower.terms.max_layers - 1):
        lowest = found[-1][:, 0]
        if stands_on.sum(axis=1)[lowest].sum() > MOST_LAYOUTS:
            return None
        upper, lower = np.nonzero(stands_on[lowest])
        found.append(np.column_stack([lower, found[-1][upper]]))
    return [span.start + layers[alike] for alike in found if len(alike)]
