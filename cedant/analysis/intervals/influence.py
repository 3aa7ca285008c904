"""How much each year moves a measure: its influence function.

A measure that depends only on the distribution has an influence function whose slope, at each outcome, is the
subgradient's weight on that outcome over its probability. So any convex block's comes from its subgradient:
the excess over VaR for CVaR, for example, and half the square for the standard deviation.
"""

from dataclasses import dataclass

import numpy as np

from cedant.analysis.intervals.years import TIE_BREAK, ThinnedYears, Yearly
from cedant.arrays import Floats, Indices
from cedant.measures.block import Block, ratio
from cedant.measures.curve import Mean
from cedant.measures.law import Law, increments
from cedant.measures.tails import Quantile, TailMean

# A VaR's error is read off all the years down to this multiple of its tail, even where others are thinned.
WHOLE_TAIL = 1.15


@dataclass(frozen=True, eq=False)
class Reading:
    """A block of some amounts."""

    block: Block
    amounts: tuple[Yearly, ...]


@dataclass(frozen=True, eq=False)
class Influence:
    """An estimate's error is about the sum of `by_year`, each as often as the thinned years count it."""

    by_year: Floats
    # 1 / the sum of the squared weights that the block puts on the years.
    years_that_count: float
    # What the block gains for each unit of expected excess over the largest outcome.
    top_slope: float


@dataclass(frozen=True, eq=False)
class RankInfluence(Influence):
    """A VaR is not smooth, so `by_year` is the influence on the probability of exceeding it."""

    amount: Yearly
    descending: Indices  # Its worst years.
    reached: Floats  # Their running probability.
    tail: float

    @property
    def years_swapped(self) -> int | None:
        """Those that are beyond the VaR with the cover, and not among as many of the worst without it."""
        gross, beyond = self.amount.before_cover, self.descending[: np.searchsorted(self.reached, self.tail)]
        if gross is None or not len(beyond):
            return None
        return int(np.count_nonzero(gross[beyond] < np.partition(gross, -len(beyond))[-len(beyond)]))

    def shifts(self, errors: Floats) -> Floats:
        """The true VaR less the sample's, if the sample overstates that probability by each of `errors`."""
        places = np.searchsorted(self.reached, self.tail + np.append(0.0, errors), side="right")
        found = self.amount.at(self.descending.take(places, mode="clip"))
        return found[1:] - found[0]


def influence_of(reading: Reading, years: ThinnedYears) -> Influence:
    block, laws = reading.block, [years.law(amount.law) for amount in reading.amounts]
    values = [amount.at(years.rows) for amount in reading.amounts]
    if isinstance(block, Mean):
        return Influence(
            _by_year(values[0], laws[0], years), _count(laws[0].probabilities, years.counts), 1.0
        )
    orders = [years.order(amount) for amount in reading.amounts]
    if isinstance(block, Quantile):
        return _of_quantile(block, reading.amounts[0], orders[0][::-1], years)
    orders = [order[law.probabilities[order] > 0] for order, law in zip(orders, laws, strict=True)]
    ascending = [outcomes[order] for outcomes, order in zip(values, orders, strict=True)]
    ranked = [Law(law.probabilities[order]) for law, order in zip(laws, orders, strict=True)]
    # Equal outcomes would share their weights, which blurs the slope on either side of them.
    apart = [
        np.maximum.accumulate(each) + np.linspace(0, TIE_BREAK * max(each[-1], -each[0]), len(each))
        for each in ascending
    ]
    by_year, count = np.zeros(len(years.rows)), np.inf
    for part, weights in enumerate(block.weights(block.subgradient(apart, ranked), ranked)):
        slopes, order = ratio(weights, ranked[part].probabilities), orders[part]
        influence = np.zeros(len(years.rows))
        influence[order[1:]] = np.cumsum(np.diff(ascending[part]) * (slopes[1:] + slopes[:-1]) / 2)
        by_year += _by_year(influence, laws[part], years)
        count = min(count, _count(weights, years.counts[order]))
    return Influence(by_year, count, float(slopes[-1]))


def _of_quantile(block: Quantile, amount: Yearly, descending: Indices, years: ThinnedYears) -> RankInfluence:
    law, counts = years.law(amount.law), years.counts[descending]
    rows, reached = years.rows[descending], law.along(descending)[1]
    weights, in_tail = increments(TailMean(block.reach)(reached)), np.zeros(len(rows))
    in_tail[descending] = ratio(block.reach * weights, law.probabilities[descending])
    depth = min(WHOLE_TAIL * block.reach, 1.0)
    if (counts[: np.searchsorted(reached, depth) + 1] > 1).any():
        rows, reached = years.whole_tail(amount, depth)
    by_year = _by_year(in_tail, law, years)
    return RankInfluence(by_year, _count(weights, counts), 0.0, amount, rows, reached, block.reach)


def _by_year(influence: Floats, law: Law, years: ThinnedYears) -> Floats:
    return law.probabilities / years.counts * (influence - law.mean(influence))


def _count(weights: Floats, counts: Floats) -> float:
    squares = float(weights @ (weights / counts))
    return 1 / squares if squares else np.inf
