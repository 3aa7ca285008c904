"""The boxes from which a search over shares starts: one for each layout of the tower, if there is one."""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.menu import Menu
from cedant.methods.menu.shares import always_listed

# Boxes suit up to this many free shares, of which one that is all or nothing counts for this much.
FEW_SHARES, ALL_OR_NOTHING = 7, 0.3
# They suit a tower with up to this many layouts, which are searched so many together.
MOST_LAYOUTS, TOGETHER = 150_000, 64


@dataclass(frozen=True, eq=False)
class Root:
    columns: Indices  # Ascending. All other shares are 0.
    low: Floats  # (boxes x columns)
    high: Floats
    floor: float  # No programme in these boxes has a lower objective.


def roots_of(menu: Menu, floors: Floats, cutoff: float) -> list[Root] | None:
    """They hold each programme whose columns' `floors` are below the cutoff. None if boxes don't suit."""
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
