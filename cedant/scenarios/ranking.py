"""One line's losses in order, with equal losses merged."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices

# NumPy's vectorised argsort slows down on a mass of equal keys, and zeros are the usual mass. So they are
# set aside, unless more than this share of the losses is positive.
MOSTLY_POSITIVE = 0.95


class RankedLine:
    """`values` are the distinct losses, ascending. Costs one sort."""

    def __init__(self, losses: Floats) -> None:
        self.losses = losses
        self.order = _ascending_order(losses)
        ordered = losses[self.order]
        rises = ordered[1:] > ordered[:-1]
        # Where each distinct value starts in `order`; None when there are no ties.
        self.starts: Indices | None = None
        if not rises.all():
            self.starts = np.flatnonzero(np.concatenate([[True], rises]))
            ordered = ordered[self.starts]
        self.values: Floats = ordered

    @cached_property
    def rank(self) -> Indices:
        """For each scenario, the index of its loss in `values`."""
        rank = np.empty(len(self.order), dtype=np.intp)
        steps = np.arange(len(self.values))
        rank[self.order] = steps if self.starts is None else np.repeat(steps, self.counts)
        return rank

    @property
    def counts(self) -> Indices:
        """How many scenarios have each distinct loss."""
        if self.starts is None:
            return np.ones(len(self.values), dtype=np.intp)
        return np.diff(self.starts, append=len(self.order))

    def spread_above(self, floor: float, function: Callable[[Floats], Floats]) -> Floats:
        """Scenario by scenario, a function of the loss that is zero up to `floor`."""
        first = min(int(np.searchsorted(self.values, floor)), len(self.values) - 1)
        amounts, spread = function(self.values[first:]), np.zeros(len(self.order))
        if self.starts is not None:
            starts, first = self.starts[first:], int(self.starts[first])
            if len(amounts) < len(self.order) - first:
                amounts = np.repeat(amounts, np.diff(starts, append=len(self.order)))
        spread[self.order[first:]] = amounts
        return spread

    def pooled(self, per_scenario: Floats) -> Floats:
        """Sums over the scenarios that share each distinct loss."""
        ordered = per_scenario[self.order]
        return ordered if self.starts is None else np.add.reduceat(ordered, self.starts)


def _ascending_order(losses: Floats) -> Indices:
    positive = losses > 0
    if np.count_nonzero(positive) > MOSTLY_POSITIVE * len(losses):
        return np.argsort(losses)
    rows = np.flatnonzero(positive)
    return np.concatenate([np.flatnonzero(~positive), rows[np.argsort(losses[rows])]])
