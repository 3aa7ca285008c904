"""A stack: a few layers on one line. And the stacks that come nearest to a tower of many."""

from collections.abc import Iterable, Sequence
from itertools import combinations, islice, pairwise
from typing import NamedTuple

import numpy as np

from cedant.arrays import TINY, Floats
from cedant.methods.towers.costs import Cost
from cedant.treaties.tower import Tower

# A tower's main edges are those of its fit by this many layers more than are wanted.
SPARE_LAYERS = 3
# At most so many ways to lay the layers on those edges are ranked.
MOST_LAYOUTS = 2000

# A layer's place among some edges: the index of its attachment, and of its exhaustion.
Span = tuple[int, int]


class Stack(NamedTuple):
    """Ascending edges, and the share between each and the next. Unlike a tower, it is hashable and light."""

    edges: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()

    @classmethod
    def of(cls, tower: Tower) -> "Stack":
        return cls(tuple(tower.knots.tolist()), tuple(tower.shares.tolist()))

    @property
    def layers(self) -> int:
        return sum(share > 0 for share in self.shares)

    def tower(self, largest: float) -> Tower:
        """On a line whose largest loss is given."""
        if not self.shares:
            return Tower.empty(largest)
        return Tower(np.array([0.0, *self.edges, largest]), np.pad(self.shares, 1)).merged()


class TowerFit:
    """Least squares fits to a tower's shares, in which each loss is weighted by what cover there costs.

    A layer from a to b takes the tower's mean share there, paid(a, b) / cost(a, b), and so costs what the
    tower does. It explains paid(a, b)^2 / cost(a, b) of the squared shares.
    """

    def __init__(self, tower: Tower, cost: Cost, bounds: tuple[float, float], most: int) -> None:
        """`bounds` are the lowest and highest edge that the terms allow. No fit has over `most` layers."""
        tower = tower.merged()
        self.bounds, self._edges = bounds, np.union1d(tower.knots, bounds)
        shares, costs = tower.shares_on(self._edges), cost(self._edges)
        self._cost, self._paid = (np.append(0.0, np.cumsum(row)) for row in (costs, costs * shares))
        places = self._edges.searchsorted(tower.knots)
        spans = np.column_stack([places[:-1], places[1:]])[tower.shares > 0]
        while len(spans) > most + SPARE_LAYERS:
            spans = self._one_fewer(spans)
        # The layers that are left at each further step, as the tower is cut down to one.
        self._left = [spans]
        while len(spans) > 1:
            self._left.append(spans := self._one_fewer(spans))

    def cut_down(self, layers: int) -> Stack:
        """To at most so many layers."""
        return self._stack(self._fewer(layers).tolist())

    def main_edges(self, layers: int) -> Floats:
        return np.union1d(self._edges[self._fewer(layers + SPARE_LAYERS)], self.bounds)

    def nearest(self, layers: int, count: int, holes: bool) -> list[Stack]:
        """The best few stacks of so many layers on the main edges, the best first."""
        places = self._edges.searchsorted(self.main_edges(layers))
        layouts = list(islice(_layouts(len(places), min(layers, len(places) - 1), holes), MOST_LAYOUTS))
        spans = places[np.array(layouts)]  # (layouts x layers x 2)
        best = np.argsort(-self._explained(spans).sum(axis=1), kind="stable")[:count]
        return [self._stack(layout) for layout in spans[best].tolist()]

    def _fewer(self, layers: int) -> np.ndarray:
        return next(spans for spans in self._left if len(spans) <= layers)

    def _one_fewer(self, spans: np.ndarray) -> np.ndarray:
        """By dropping a layer or joining two, whichever loses least."""
        joined, alone = np.column_stack([spans[:-1, 0], spans[1:, 1]]), self._explained(spans)
        lost_by_joining = alone[:-1] + alone[1:] - self._explained(joined)
        if alone.min() < lost_by_joining.min():
            return np.delete(spans, alone.argmin(), axis=0)
        lower = int(lost_by_joining.argmin())
        return np.concatenate([spans[:lower], joined[lower : lower + 1], spans[lower + 2 :]])

    def _explained(self, spans: np.ndarray) -> Floats:
        low, high = spans[..., 0], spans[..., 1]
        return (self._paid[high] - self._paid[low]) ** 2 / (self._cost[high] - self._cost[low] + TINY)

    def _stack(self, spans: Sequence[Sequence[int]]) -> Stack:
        # A layer that lies where the tower has none is a layer all the same.
        shares = {
            low: max(
                float((self._paid[high] - self._paid[low]) / (self._cost[high] - self._cost[low] + TINY)),
                TINY,
            )
            for low, high in spans
        }
        places = sorted({place for span in spans for place in span})
        return Stack(tuple(self._edges[places].tolist()), tuple(shares.get(low, 0.0) for low in places[:-1]))


def _layouts(edges: int, layers: int, holes: bool) -> Iterable[list[Span]]:
    """Every way to lay so many layers on so many edges."""
    if not holes:
        return (list(pairwise(picked)) for picked in combinations(range(edges), layers + 1))
    # Each layer's picks are shifted down by its number, so that neighbours may touch.
    return (
        [(picked[2 * layer] - layer, picked[2 * layer + 1] - layer) for layer in range(layers)]
        for picked in combinations(range(edges + layers - 1), 2 * layers)
    )
