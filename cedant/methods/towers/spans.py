"""An outline: where one line's layers lie, with their shares left open."""

from collections.abc import Iterator
from itertools import combinations, islice, pairwise

import numpy as np

from cedant.arrays import Floats
from cedant.methods.towers.shapes import Cost, reach
from cedant.treaties.tower import Tower

Outline = tuple[tuple[float, float], ...]

# Alternatives are drawn from this many layers more than are allowed.
SPARE_LAYERS = 3
MOST_CONSIDERED = 2000


def outline_of(tower: Tower, cost: Cost, most: int) -> Outline:
    """Down to `most` layers, by dropping a layer or joining two, whichever changes the tower least."""
    tower = tower.merged()
    spans = [(tower.knots[index], tower.knots[index + 1]) for index in np.flatnonzero(tower.shares)]
    if not spans:
        return ()
    running = dict(zip(tower.knots, np.append(0.0, np.cumsum(cost(tower.knots))), strict=True))
    paid = list((tower.shares * cost(tower.knots))[tower.shares > 0])
    while len(spans) > most:
        ends, amounts = np.array([[running[low], running[high]] for low, high in spans]), np.array(paid)
        # What a flat share over a span explains of the squared shares.
        explained = amounts**2 / (ends[:, 1] - ends[:, 0] + 1e-300)
        joined = (amounts[1:] + amounts[:-1]) ** 2 / (ends[1:, 1] - ends[:-1, 0] + 1e-300)
        losses = explained[1:] + explained[:-1] - joined
        if explained.min() < losses.min():
            index = int(explained.argmin())
            del spans[index], paid[index]
        else:
            index = int(losses.argmin())
            spans[index : index + 2] = [(spans[index][0], spans[index + 1][1])]
            paid[index : index + 2] = [paid[index] + paid[index + 1]]
    return tuple((float(low), float(high)) for low, high in spans)


def alternatives(tower: Tower, cost: Cost, most: int, bounds: tuple[float, float]) -> list[Outline]:
    """Outlines on the tower's main edges, the nearest to the tower first."""
    edges = np.union1d(np.ravel(outline_of(tower, cost, most + SPARE_LAYERS)), bounds)
    knots = np.union1d(tower.knots, edges)
    costs = cost(knots)
    whole, paid = (
        np.append(0.0, np.cumsum(row))[knots.searchsorted(edges)]
        for row in (costs, costs * tower.shares_on(knots))
    )

    def explained(spans: tuple[tuple[int, int], ...]) -> float:
        return float(
            sum((paid[high] - paid[low]) ** 2 / (whole[high] - whole[low] + 1e-300) for low, high in spans)
        )

    found = sorted(
        islice(_spans(len(edges), min(most, len(edges) - 1)), MOST_CONSIDERED), key=explained, reverse=True
    )
    return [tuple((float(edges[low]), float(edges[high])) for low, high in spans) for spans in found]


def _spans(edges: int, layers: int) -> Iterator[tuple[tuple[int, int], ...]]:
    """Every way to lay that many layers on the edges. Neighbours may touch."""
    for picked in combinations(range(edges + layers - 1), 2 * layers):
        yield tuple((picked[2 * layer] - layer, picked[2 * layer + 1] - layer) for layer in range(layers))


def fringes(
    outline: Outline, radius: float, unit: float, bounds: tuple[float, float]
) -> dict[float, tuple[float, float]]:
    """For each edge, the stretch within which it may move. Stretches never meet."""
    edges = np.unique(outline)
    thirds = np.diff(edges) / 3
    steps = radius * (edges + unit)
    lows = np.maximum(edges - steps, np.append(bounds[0], edges[1:] - thirds))
    highs = np.minimum(edges + steps, np.append(edges[:-1] + thirds, bounds[1]))
    return {
        edge: (low, high)
        for edge, low, high in zip(edges.tolist(), lows.tolist(), highs.tolist(), strict=True)
    }


def moved(outline: Outline, stretches: dict[float, tuple[float, float]], tower: Tower, cost: Cost) -> Outline:
    """Each edge put where a sharp step costs what the tower spends on the edge's stretch."""
    places = {}
    for edge, (low, high) in stretches.items():
        knots = np.array([low, edge, high])
        below = (
            _share_at(tower, np.nextafter(low, -np.inf)) if any(top == edge for _, top in outline) else 0.0
        )
        above = _share_at(tower, high) if any(foot == edge for foot, _ in outline) else 0.0
        costs = cost(knots)
        spent = costs[0] * _share_at(tower, low) + costs[1] * _share_at(tower, edge)
        lower_part = (
            (spent - above * costs.sum()) / (below - above) if abs(below - above) > 1e-6 else costs[0]
        )
        places[edge] = reach(cost, low, high, lower_part)
    return tuple((places[low], places[high]) for low, high in outline)


def _share_at(tower: Tower, loss: float) -> float:
    return float(
        tower.shares[np.clip(tower.knots.searchsorted(loss, side="right") - 1, 0, len(tower.shares) - 1)]
    )


def covered(knots: Floats, spans: list[tuple[float, float]]) -> Floats:
    """1 for each segment that lies in a span, and 0 for the rest."""
    return np.array(
        [any(low <= foot and top <= high for low, high in spans) for foot, top in pairwise(knots)],
        dtype=float,
    )
