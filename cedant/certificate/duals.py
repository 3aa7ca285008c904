"""What a method hands in towards a lower bound: multipliers, and a subgradient of each non-linear term."""

from dataclasses import dataclass, field

import numpy as np

from cedant.arrays import Floats
from cedant.formulation.formulation import Formulation

# By the term's index: one vector for each of its parts.
Subgradients = dict[int, list[Floats]]

# Keeps a division by a sum of weights finite, without changing any sum that counts.
TINY_WEIGHT = 1e-200


@dataclass(frozen=True, eq=False)
class Multipliers:
    by_row: Floats  # For each row of `Formulation.rows`.
    of_covers: Floats = field(default_factory=lambda: np.zeros(0))  # For the cover set's own rules.

    def valid(self, formulation: Formulation) -> "Multipliers":
        """None is negative, and those on each goal's cases add up to its weight."""
        by_row = _non_negative(self.by_row)
        for cases, weight in zip(formulation.rows.cases, formulation.rows.goal_weights, strict=True):
            weights = by_row[cases] + TINY_WEIGHT
            by_row[cases] = weight * (weights / weights.sum())
        return Multipliers(by_row, _non_negative(self.of_covers))

    def of_constraints(self, formulation: Formulation) -> Floats:
        return self.by_row[formulation.rows.constraints]

    def term_weights(self, formulation: Formulation) -> Floats:
        """Each term's weight in the Lagrangian."""
        return self.by_row @ formulation.rows.terms

    def premium_slope(self, formulation: Formulation) -> float:
        """Positive, it is the shadow price of the least premium; negative, that of the budget."""
        return formulation.premium_cost + float(self.by_row @ formulation.rows.premium)


@dataclass(frozen=True, eq=False)
class DualSolution:
    multipliers: Multipliers
    subgradients: Subgradients

    def blended(self, other: "DualSolution", share: float, formulation: Formulation) -> "DualSolution":
        """The one whose Lagrangian is the weighted mean of the two, with `share` on the other."""
        mine, theirs = self.multipliers, other.multipliers
        multipliers = Multipliers(
            (1 - share) * mine.by_row + share * theirs.by_row,
            (1 - share) * mine.of_covers + share * theirs.of_covers,
        )
        portions = share * theirs.term_weights(formulation) / (multipliers.term_weights(formulation) + 1e-300)
        subgradients = {**other.subgradients, **self.subgradients}
        for term in self.subgradients.keys() & other.subgradients.keys():
            pairs = zip(self.subgradients[term], other.subgradients[term], strict=True)
            subgradients[term] = [a + portions[term] * (b - a) for a, b in pairs]
        return DualSolution(multipliers, subgradients)


def _non_negative(values: Floats) -> Floats:
    return np.where(np.isfinite(values) & (values > 0), values, 0.0)
