"""The sizes of a loss, against which an amount may look to be in other units.

A mistake of units is a factor of 1,000 or more, and a percentage for a fraction is a factor of 100. Each
threshold lies between what a buyer might mean and what such a mistake gives.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.notices import Notice, notice
from cedant.scenarios.sample import Sample

# An amount this many times smaller than its yardstick is too small to have been meant.
TINY = 300.0
# An attachment alone may well be small, as under a per-risk cover.
TINY_ATTACHMENT = 3000.0
# An amount this many times the largest loss is too large to have been meant.
HUGE = 10.0


@dataclass(frozen=True)
class Yardstick:
    """The sizes of some loss that has a figure for each year: its total, or its largest event."""

    name: str
    mean: float
    sd: float
    typical: float  # The mean of the years that have a loss.
    largest: float

    @classmethod
    def of(cls, name: str, losses: Floats, probabilities: Floats) -> "Yardstick":
        mean, deviations = float(probabilities @ losses), losses - probabilities @ losses
        sd = float(np.einsum("i,i,i", probabilities, deviations, deviations)) ** 0.5
        return cls(name, mean, sd, mean and mean / float(probabilities @ (losses > 0)), float(losses.max()))

    @classmethod
    def annual(cls, sample: Sample, lines: Iterable[str]) -> "Yardstick":
        names = tuple(lines)
        return sample.memo.recall(
            ("yardstick", names),
            lambda: cls.of("annual loss", sum_of(sample.lines[line] for line in names), sample.probabilities),
        )

    def if_tiny(
        self, amount: float | None, what: str, factor: float = TINY, **which: str
    ) -> Iterator[Notice]:
        """`what` and `which` say whose amount it is, as the catalogue's "odd_units" lists."""
        if amount and amount * factor < self.typical:
            yield odd(amount, what, "typical_loss", self.typical, loss=self.name, **which)

    def if_huge(
        self, amount: float | None, what: str, factor: float = HUGE, **which: str
    ) -> Iterator[Notice]:
        if amount and 0 < factor * self.largest < amount:
            yield odd(amount, what, "largest_loss", self.largest, loss=self.name, **which)

    def if_odd_spend(self, amount: float | None, what: str, **which: str) -> Iterator[Notice]:
        """A steady book needs little cover, so its spread is the yardstick where that is the smaller."""
        if amount and amount * TINY < min(self.mean, self.sd):
            yield odd(amount, what, "mean_loss", self.mean, loss=self.name, **which)
        yield from self.if_huge(amount, what, HUGE, **which)

    def if_odd_layer(self, attachment: float, limit: float | None, what: str, **which: str) -> list[Notice]:
        """One notice at most, since a layer's amounts are usually in the same units."""
        faults = [
            *self.if_huge(attachment, what, HUGE, term="attachment", **which),
            *self.if_tiny(limit and attachment + limit, what, TINY, term="top", **which),
            *self.if_tiny(attachment, what, TINY_ATTACHMENT, term="attachment", **which),
        ]
        if limit and limit * TINY < attachment:
            faults.append(odd(limit, what, "attachment", attachment, term="limit", **which))
        return faults[:1]


def odd(amount: float, what: str, against: str, figure: float, **which: str) -> Notice:
    return notice("odd_units", what=what, **which, amount=amount, against=against, figure=figure)
