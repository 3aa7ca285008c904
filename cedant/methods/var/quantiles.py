"""A formulation's VaR terms, seen the same way whether they are of a year's total or of its largest event."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.cover_set import Cession
from cedant.formulation.formulation import Formulation, RiskTerm
from cedant.measures.largest import OfLargest, YearGroups
from cedant.measures.law import Law
from cedant.measures.tails import Quantile, TailMean


@dataclass(frozen=True, eq=False)
class ValueAtRisk:
    """The least amount that a year's outcomes exceed with a probability of `reach` at most."""

    index: int  # Of the term.
    part: Any  # Of the formulation's cover set.
    quantile: Quantile
    groups: YearGroups | None  # Where a year has several outcomes.
    floor: float  # No contract has a lower VaR.
    # No valid contract has a higher VaR than this; and whether that is all that the formulation asks of it.
    cap: float
    is_only_capped: bool

    @property
    def law(self) -> Law:
        """Of the years."""
        return self.groups.law if self.groups else self.part.law

    @property
    def reach(self) -> float:
        return self.quantile.reach

    @property
    def tail_years(self) -> int:
        """About how many years may exceed it."""
        return int(self.reach * np.count_nonzero(self.law.probabilities))

    def yearly(self, outcomes: Floats) -> Floats:
        return self.groups.largest(outcomes) if self.groups else outcomes

    def at(self, cession: Cession) -> Floats:
        return self.yearly(cession.outcomes(self.part))

    def worst_years(self, yearly: Floats, tails: float, extra: int) -> Indices:
        """The possible years, from the worst, that fill so many tails; and some more."""
        depth = min(tails * self.reach + extra / len(yearly), 1.0)
        years, reached = self.law.worst(yearly, depth)
        years = years[: np.searchsorted(reached, depth) + extra]
        return years[self.law.probabilities[years] > 0]

    def outcomes_of(self, years: Indices) -> tuple[Indices, Indices]:
        """For years that ascend: the part's outcomes in them, and the place of each one's year among them."""
        if self.groups is None:
            return years, np.arange(len(years))
        is_wanted = np.zeros(len(self.law.probabilities), dtype=bool)
        is_wanted[years] = True
        rows = np.flatnonzero(is_wanted[self.groups.year])
        return rows, np.searchsorted(years, self.groups.year[rows])

    def surrogate(self, aside: Indices, portion: float) -> RiskTerm:
        """The mean of that portion of the tail, among the years that are not set aside.

        With no portion it is their largest outcome. Otherwise each event counts with its year's probability,
        which in a thin tail is much the same as counting only each year's largest.
        """
        tail = portion * self.quantile.tail
        if self.groups is None and not len(aside):
            return RiskTerm(TailMean(min(tail, 1.0)), (self.part,))
        probabilities = self.law.probabilities.copy()
        probabilities[aside] = 0.0
        probabilities = probabilities[self.groups.year] if self.groups else probabilities
        kept = probabilities.sum()
        return RiskTerm(TailMean(min(tail / kept, 1.0)), (replace(self.part, law=Law(probabilities / kept)),))


def values_at_risk(formulation: Formulation) -> list[ValueAtRisk]:
    found, rows, floors = [], formulation.rows, np.array([term.floor for term in formulation.terms])
    for index, term in formulation.quantile_terms.items():
        block, groups = term.block, None
        if isinstance(term.block, OfLargest):
            block, groups = term.block.inner[0][1], term.block.groups
        assert isinstance(block, Quantile), "VaR is the only quantile"
        holding = np.intersect1d(np.flatnonzero(rows.terms[:, index]), rows.used)
        caps = holding[(holding < rows.constraints.stop) & (rows.premium[holding] >= 0)]
        is_alone = (np.count_nonzero(rows.terms[caps], axis=1) == 1) & (rows.premium[caps] == 0)
        others_at_least = np.delete(rows.terms[caps], index, axis=1) @ np.delete(floors, index)
        cap = float(((rows.bounds[caps] - others_at_least) / rows.terms[caps, index]).min(initial=np.inf))
        is_only_capped = 0 < len(holding) == np.count_nonzero(is_alone)
        found.append(ValueAtRisk(index, term.parts[0], block, groups, term.floor, cap, is_only_capped))
    return found


def upper_quantiles(values: Floats, probabilities: Floats, reach: float) -> Floats:
    """Along the last axis: the largest value that, with those above it, has more probability than `reach`.

    Years with that much probability can't all lie beyond the VaR, so what holds for each holds for one that
    doesn't. The result is -inf if all the values together have too little.
    """
    none = np.full(values.shape[:-1], -np.inf)
    if not probabilities.sum() > reach:
        return none
    if probabilities.min() == probabilities.max():
        place = max(len(probabilities) - 1 - int(reach / probabilities[0]), 0)
        return np.partition(values, place)[..., place]
    order = np.argsort(-values)
    within = np.count_nonzero(np.cumsum(probabilities[order], axis=-1) <= reach, axis=-1, keepdims=True)
    places = np.take_along_axis(order, np.minimum(within, len(probabilities) - 1), -1)
    return np.take_along_axis(values, places, -1)[..., 0]
