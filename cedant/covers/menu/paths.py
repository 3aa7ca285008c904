"""The cheapest tower under given reduced costs: a shortest path over the edges, in at most so many layers."""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.offers import TowerOffer


class TowerPaths:
    """For k sets of costs at once, in O(max_layers x layers x k). With no cover at all the cost is 0."""

    def __init__(self, tower: TowerOffer, layers: Indices, costs: Floats) -> None:
        """`costs` is (layers x k): what each of these layers costs if it is bought."""
        self._costs, self._edges, self._holes = costs, len(tower.edges), tower.terms.holes
        self._feet, self._tops = tower.ends[0][layers], tower.ends[1][layers]
        self._most = min(tower.terms.max_layers, self._edges - 1)
        self._below = self._least_up_to(self._feet, self._tops, self._most)
        self.least_by_count: Floats = self._below.min(axis=1)  # In up to 0, 1, 2... layers.
        self.least: Floats = self.least_by_count[-1]

    def holding(self) -> Floats:
        """(layers x k): the least cost of any tower that holds each layer."""
        tops, feet = self._edges - 1 - self._tops, self._edges - 1 - self._feet
        above = self._least_up_to(tops, feet, self._most - 1)
        beside = [
            below[self._feet] + rest[tops] for below, rest in zip(self._below, above[::-1], strict=False)
        ]
        return self._costs + np.min(beside, axis=0)

    def _least_up_to(self, starts: Indices, ends: Indices, most: int) -> Floats:
        """Entry (n, e) has the least costs of up to n layers on which one that starts at edge e may stand."""
        least = np.zeros((most + 1, self._edges, self._costs.shape[1]))
        arriving = [(end, np.flatnonzero(ends == end)) for end in np.unique(ends).tolist()]
        for count in range(1, most + 1):
            for end, layers in arriving:
                through = least[count - 1, starts[layers]] + self._costs[layers]
                least[count, end] = through.min(axis=0, initial=0.0)
            if self._holes:
                np.minimum.accumulate(least[count], out=least[count])
        return least
