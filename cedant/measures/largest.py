"""A measure of each year's largest outcome, as a block of all the outcomes: the OEP beside the AEP.

The largest of some amounts is at least any weighted mean of them. So a minorant q of the measure, by year,
gives one by outcome: share out q_y among the year's outcomes. A subgradient is stated as those of the inner
blocks, end to end, and then the portions in which to share.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.measures.block import Block, ratio
from cedant.measures.law import Law


@dataclass(frozen=True, eq=False)
class YearGroups:
    """Outcomes in order of year. Every year has at least one."""

    year: Indices
    law: Law  # Of the years.

    @cached_property
    def starts(self) -> Indices:
        return np.flatnonzero(np.diff(self.year, prepend=-1))

    def largest(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.starts)


@dataclass(frozen=True)
class OfLargest(Block):
    """The inner blocks go together, since a deviation is non-decreasing only beside its mean."""

    inner: tuple[tuple[float, Block], ...]
    groups: YearGroups

    @property
    def is_convex(self) -> bool:
        """A standard deviation can fall as a good year's largest rises. Its minorants hold all the same."""
        return all(block.is_convex and block.is_monotone for _, block in self.inner)

    @property
    def is_quantile(self) -> bool:
        return any(block.is_quantile for _, block in self.inner)

    @property
    def of_one(self) -> float:
        return sum(weight * block.of_one for weight, block in self.inner)

    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        largest = [self.groups.largest(values[0])]
        return sum(weight * block.value(largest, [self.groups.law]) for weight, block in self.inner)

    def subgradient(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        groups, largest = self.groups, self.groups.largest(values[0])
        inner = [block.subgradient([largest], [groups.law])[0] for _, block in self.inner]
        by_year = sum(
            weight * block.weights([own], [groups.law])[0]
            for (weight, block), own in zip(self.inner, inner, strict=True)
        )
        chosen = (values[0] == largest[groups.year]).astype(float)
        return [np.concatenate([*inner, self._shared(np.abs(by_year), chosen)])]

    def minorant(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        law, years = self.groups.law, len(self.groups.starts)
        *inner, portions = np.split(subgradient[0], years * np.arange(1, len(self.inner) + 1))
        by_year = np.zeros(years)
        for (weight, block), own in zip(self.inner, inner, strict=True):
            by_year += weight * block.minorant([own], [law])[0]
        # A standard deviation can put negative weight on a good year. Above the floor, largest <= sum.
        negative = np.minimum(by_year, 0.0)[self.groups.year]
        return [self._shared(np.maximum(by_year, 0.0), np.maximum(portions, 0.0)) + negative]

    def _shared(self, by_year: Floats, portions: Floats) -> Floats:
        return ratio(by_year, np.add.reduceat(portions, self.groups.starts))[self.groups.year] * portions
