"""Simpler towers that cost the same as a given one."""

import numpy as np

from cedant.arrays import TINY
from cedant.covers.flows.parts import Window
from cedant.methods.towers.costs import Cost, reach
from cedant.treaties.tower import Tower


def snapped(tower: Tower, cost: Cost, cap: float, near: float, negligible: float) -> Tower:
    """Without dust: shares near a bound, or whose distance from it costs next to nothing, go to the bound."""
    shares = tower.shares.copy()
    bounds = np.where(shares > cap / 2, cap, 0.0)
    distance = np.abs(shares - bounds)
    dust = (distance <= near) | (distance * cost(tower.knots) <= negligible)
    shares[dust] = bounds[dust]
    return Tower(tower.knots, shares).merged()


def filled(towers: list[Tower], near: float) -> list[Tower]:
    """Towers on one line, scaled wherever their shares add up to about 1 so that they add up to exactly 1."""
    knots = np.unique(np.concatenate([tower.knots for tower in towers]))
    shares = np.array([tower.shares_on(knots) for tower in towers])
    total = shares.sum(axis=0)
    return [Tower(knots, row).merged() for row in shares / np.where(total >= 1 - near, total, 1.0)]


def pooled(tower: Tower, cost: Cost, cap: float, tolerance: float) -> Tower:
    """Neighbouring partial shares averaged, where their squared difference is worth under `tolerance`."""
    while len(tower.shares) > 1:
        shares, weights = tower.shares, cost(tower.knots) + TINY
        partial = (shares > 0) & (shares < cap)
        # Averaging shares a and b under weights v and w loses (a - b)^2 / (1 / v + 1 / w) in squared error.
        loss = np.diff(shares) ** 2 / (1 / weights[:-1] + 1 / weights[1:])
        loss[~(partial[:-1] & partial[1:])] = np.inf
        around = np.pad(loss, 1, constant_values=np.inf)
        # Only local minima, so that no segment is in two pairs.
        pairs = np.flatnonzero((loss <= tolerance) & (loss < around[:-2]) & (loss <= around[2:]))
        if not len(pairs):
            break
        shares = shares.copy()
        portion = weights[pairs + 1] / (weights[pairs] + weights[pairs + 1])
        shares[pairs] = shares[pairs + 1] = shares[pairs] + portion * (shares[pairs + 1] - shares[pairs])
        tower = Tower(tower.knots, shares).merged()
    return tower


def sharpened(tower: Tower, cost: Cost, cap: float) -> Tower:
    """Each run of partial shares between no cover and full cover becomes one edge."""
    weights, around = cost(tower.knots), np.pad(tower.shares, 1)
    runs = np.flatnonzero(np.diff((around > 0) & (around < cap))).reshape(-1, 2)
    sharp = tower
    for start, stop in runs:
        below, above, low, high = around[start], around[stop + 1], tower.knots[start], tower.knots[stop]
        if below != above:
            covered = float(weights[start:stop] @ tower.shares[start:stop]) / cap
            edge = reach(cost, low, high, covered if below else weights[start:stop].sum() - covered)
            sharp = sharp.with_share(low, edge, below).with_share(edge, high, above)
    return sharp


def without_slivers(tower: Tower, cost: Cost, window: Window, tolerance: float) -> Tower:
    """Segments take a neighbour's share where that moves little cost. One attachment makes it up."""
    before = float(cost(tower.knots) @ tower.shares)
    while len(tower.shares) > 2:
        steps, weights = np.abs(np.diff(tower.shares)), cost(tower.knots)
        # (2 x inner segments): the cost moved by taking the share below, or the share above.
        moved = np.array([steps[:-1], steps[1:]]) * weights[1:-1]
        moved[:, (tower.knots[1:-2] < window.low) | (tower.knots[2:-1] > window.high)] = np.inf
        side, inner = np.unravel_index(moved.argmin(), moved.shape)
        if moved[side, inner] > tolerance:
            break
        tower = tower.with_share(
            tower.knots[inner + 1], tower.knots[inner + 2], tower.shares[inner + 2 * side]
        )
    return _at_cost(tower, cost, window, before)


def _at_cost(tower: Tower, cost: Cost, window: Window, wanted: float) -> Tower:
    """Moves the attachment that has most room on both sides, until the tower costs what is wanted."""
    weights = cost(tower.knots)
    spare = wanted - float(weights @ tower.shares)
    rises = np.flatnonzero((tower.shares[:-1] == 0) & (tower.knots[1:-1] > window.low))
    if spare == 0 or not len(rises):
        return tower
    below = int(rises[np.argmax(np.minimum(weights[rises], weights[rises + 1] * tower.shares[rises + 1]))])
    share, low = tower.shares[below + 1], max(tower.knots[below], window.low)
    edge, high = tower.knots[below + 1 : below + 3]
    attachment = reach(cost, low, high, float(cost(np.array([low, edge]))[0]) - spare / share)
    return tower.with_share(low, attachment, 0.0).with_share(attachment, high, share)


def one_layer(tower: Tower, cost: Cost, window: Window, top: float) -> Tower:
    """The single layer at full share that ends at `top`."""
    spare = float(cost(np.array([window.low, top]))[0] - cost(tower.knots) @ tower.shares / window.share)
    attachment = reach(cost, window.low, top, spare)
    knots = np.array([0.0, attachment, top, tower.knots[-1]])
    return Tower(knots, np.array([0.0, window.share, 0.0])).merged()
