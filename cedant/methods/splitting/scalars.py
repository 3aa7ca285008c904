"""The formulation's rows as the splitting method takes them: on the terms' values and a few scalars."""

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import Assessment
from cedant.certificate.duals import Multipliers
from cedant.formulation.formulation import Formulation


class ScalarRows:
    """terms . values + scalars . x <= bounds, at a cost of term_cost . values + cost . x.

    x holds the premium, and the largest case of each goal that has several. A goal with one case goes
    straight into the cost.
    """

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, rows, unit = formulation, formulation.rows, formulation.covers.unit
        case_counts, shares = rows.goals.sum(axis=0), rows.goal_weights / formulation.weight_unit
        self._worst_of = np.flatnonzero((case_counts > 1) & (shares > 0))
        # Each row's weight in the cost: its goal's, if it is that goal's only case.
        self._in_cost = rows.goals @ np.where(case_counts == 1, shares, 0.0)
        self._kept = rows.used[self._in_cost[rows.used] == 0]
        self.terms, self.bounds = rows.terms[self._kept], rows.bounds[self._kept] / unit
        self.term_cost = self._in_cost @ rows.terms
        self.scalars = np.column_stack([rows.premium[self._kept], -rows.goals[self._kept][:, self._worst_of]])
        premium_cost = formulation.premium_cost / formulation.weight_unit + self._in_cost @ rows.premium
        self.cost = np.append(premium_cost, shares[self._worst_of])
        self.low, self.high = np.full(len(self.cost), -np.inf), np.full(len(self.cost), np.inf)
        self.low[0] = formulation.premium_min / unit
        self.high[0] = max(formulation.highest_premium, formulation.premium_min) / unit

    def uses(self, term: int) -> bool:
        return bool(self.term_cost[term] > 0 or self.terms[:, term].any())

    def scalars_at(self, assessment: Assessment) -> Floats:
        return (
            np.append(assessment.premium, assessment.goal_values[self._worst_of])
            / self._formulation.covers.unit
        )

    def of_kept(self, multipliers: Multipliers) -> Floats:
        return multipliers.by_row[self._kept] / self._formulation.weight_unit

    def multipliers(self, of_kept: Floats) -> Multipliers:
        by_row = self._in_cost.copy()
        by_row[self._kept] = of_kept
        return Multipliers(self._formulation.weight_unit * by_row)
