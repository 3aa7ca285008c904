"""The cheapest tower under given reduced costs: a shortest path over the edges, in at most so many layers."""

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.offers import TowerOffer


def cheapest_towers(tower: TowerOffer, costs: Floats) -> tuple[float, Floats]:
    """From each layer's cost if bought: the least cost of any tower, and of any that holds each layer.

    With no cover at all the cost is 0. O(max_layers x edges ** 2).
    """
    feet, tops = tower.ends
    steps = np.full((len(tower.edges),) * 2, np.inf)
    steps[feet, tops] = costs
    others = min(tower.terms.max_layers, len(tower.edges) - 1) - 1
    below = _least_up_to(steps, others, tower.terms.holes)
    above = _least_up_to(steps.T[::-1, ::-1], others, tower.terms.holes)[::-1, ::-1]
    holding = costs + (below[:, feet] + above[:, tops]).min(axis=0)
    return min(0.0, float(holding.min())), holding


def _least_up_to(steps: Floats, most: int, holes: bool) -> Floats:
    """Entry (k, e) is the least cost of up to k layers on which one that attaches at edge e may stand."""
    least = np.zeros((most + 1, len(steps)))
    for count in range(1, most + 1):
        ending = np.minimum((least[count - 1][:, None] + steps).min(axis=0), 0.0)
        least[count] = np.minimum.accumulate(ending) if holes else ending
    return least
