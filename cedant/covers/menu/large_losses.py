"""The events that reach a layer, grouped by year, and what a treaty pays on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.scenarios.events import Events
from cedant.treaties.clauses.clause import AggregateClause, Payout
from cedant.treaties.wording import Wording


@dataclass(frozen=True, eq=False)
class LargeLosses:
    """Some rows of an event table, in order of year, with a subject's loss in each."""

    events: Events
    rows: Indices
    year: Indices
    loss: Floats

    @classmethod
    def of(cls, events: Events, losses: Floats, threshold: float) -> "LargeLosses":
        rows = np.flatnonzero(losses > threshold)
        large = cls(events, rows, events.year[rows], losses[rows])
        return large.take(_order_of(large.year)) if (large.year[1:] < large.year[:-1]).any() else large

    def take(self, kept: np.ndarray) -> "LargeLosses":
        return LargeLosses(self.events, self.rows[kept], self.year[kept], self.loss[kept])

    def above(self, threshold: float) -> "LargeLosses":
        return self.take(np.flatnonzero(self.loss > threshold))

    @cached_property
    def starts(self) -> Indices:
        """The first loss of each year that has any."""
        return np.flatnonzero(_opens_its_year(self.year))

    @cached_property
    def years(self) -> Indices:
        return self.year[self.starts]

    def years_reaching(self, amount: float) -> Indices:
        """Those with a loss of at least this."""
        year = self.year[np.flatnonzero(self.loss >= amount)]
        return year[_opens_its_year(year)]

    @cached_property
    def counts(self) -> Indices:
        return np.diff(self.starts, append=len(self.year))

    @cached_property
    def in_order(self) -> "LargeLosses":
        """With each year's losses in the order in which they happen."""
        crowded = np.flatnonzero(np.repeat(self.counts > 1, self.counts))
        if self.events.time is None or not len(crowded):
            return self
        order = np.arange(len(self.rows))
        order[crowded] = crowded[self.events.order_of(self.rows[crowded])]
        return self.take(order)

    @property
    def time_left(self) -> Floats:
        return np.ones(len(self.rows)) if self.events.time is None else 1 - self.events.time[self.rows]

    def summed(self, amounts: Floats) -> Floats:
        """For each of `years`."""
        return np.add.reduceat(amounts, self.starts) if len(self.starts) < len(amounts) else amounts

    def payout(self, wording: Wording) -> Payout:
        """Before any loss ratio has its say. These must be all the losses above the layer's threshold."""
        recovery = wording.after_aggregates(self.summed(wording.layer.recovered(self.loss)))
        if wording.reinstatements and wording.reinstatements.pro_rata_time:
            large = self.in_order
            caused = large._steps(wording.reinstated(large._recovered_so_far(wording)))
            reinstated = large.summed(caused * large.time_left)
        else:
            reinstated = wording.reinstated(recovery)
        return Payout(self.years, recovery, reinstated)

    def recoveries(self, wording: Wording) -> tuple["LargeLosses", Floats]:
        """The same losses, and what each recovers as it uses up the aggregate terms in its turn."""
        if not wording.of_kind(AggregateClause):
            return self, wording.layer.recovered(self.loss)
        large = self.in_order
        own = large._steps(large._recovered_so_far(wording))
        return large, np.clip(own, 0.0, wording.layer.recovered(large.loss))

    def _recovered_so_far(self, wording: Wording) -> Floats:
        return wording.after_aggregates(running_sums(wording.layer.recovered(self.loss), self.year))

    def _steps(self, so_far: Floats) -> Floats:
        steps = np.diff(so_far, prepend=0.0)
        steps[self.starts] = so_far[self.starts]
        return steps


def _order_of(year: Indices) -> Indices:
    """A stable argsort, 16 bits at a time: numpy sorts those by radix, which is many times quicker."""
    order = np.argsort(year.astype(np.uint16), kind="stable")
    for shift in range(16, int(year.max()).bit_length(), 16):
        order = order[np.argsort((year >> shift).astype(np.uint16)[order], kind="stable")]
    return order


def _opens_its_year(year: Indices) -> np.ndarray:
    opens = np.ones(len(year), dtype=bool)
    np.not_equal(year[1:], year[:-1], out=opens[1:])
    return opens


def running_sums(amounts: Floats, year: Indices) -> Floats:
    """Down the rows, starting afresh each year. One long sum would carry every earlier year's rounding.

    Each pass doubles the number of rows that a sum takes in, so there are log2(the longest year) of them.
    """
    sums, reach = amounts.copy(), 1
    while len(later := np.flatnonzero(year[reach:] == year[:-reach])):
        sums[later + reach] += sums[later]
        reach *= 2
    return sums
