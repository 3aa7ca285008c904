"""The program's rows as the splitting method takes them: on the linear terms' values and a few scalars."""

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import Assessment
from cedant.certificate.duals import Multipliers
from cedant.program.program import Program


class ScalarRows:
    """terms . (linear terms' values) + scalars . x <= bounds, at a cost of term_cost . values + cost . x.

    x holds the premium, the largest case of each goal that has several, and an epigraph variable for each
    *floating* term: a non-linear one that stands in a row. A goal with one case goes straight into the cost.
    """

    def __init__(self, program: Program) -> None:
        self._program, rows, unit = program, program.rows, program.covers.unit
        case_counts, shares = rows.goals.sum(axis=0), rows.goal_weights / program.weight_unit
        self._worst_of = np.flatnonzero((case_counts > 1) & (shares > 0))
        # Each row's weight in the cost: its goal's, if it is that goal's only case.
        self._in_cost = rows.goals @ np.where(case_counts == 1, shares, 0.0)
        self._kept = rows.used[self._in_cost[rows.used] == 0]
        self.terms, self.bounds = rows.terms[self._kept], rows.bounds[self._kept] / unit
        self.term_cost = self._in_cost @ rows.terms

        curved = [index for index, term in enumerate(program.terms) if not term.is_linear]
        self.floating = [index for index in curved if self.terms[:, index].any()]
        self.fixed = [index for index in curved if index not in self.floating and self.term_cost[index] > 0]
        self.epigraphs = 1 + len(self._worst_of) + np.arange(len(self.floating))
        self.scalars = np.column_stack(
            [
                rows.premium[self._kept],
                -rows.goals[self._kept][:, self._worst_of],
                self.terms[:, self.floating],
            ]
        )
        premium_cost = program.premium_cost / program.weight_unit + self._in_cost @ rows.premium
        self.cost = np.concatenate([[premium_cost], shares[self._worst_of], self.term_cost[self.floating]])
        self.low, self.high = np.full(len(self.cost), -np.inf), np.full(len(self.cost), np.inf)
        self.low[0] = program.premium_min / unit
        self.high[0] = max(program.highest_premium, program.premium_min) / unit

    def scalars_at(self, assessment: Assessment) -> Floats:
        largest_cases = assessment.goal_values[self._worst_of]
        return np.array([assessment.premium, *largest_cases, *assessment.term_values[self.floating]])

    def multipliers(self, of_kept: Floats) -> Multipliers:
        by_row = self._in_cost.copy()
        by_row[self._kept] = of_kept
        return Multipliers(self._program.weight_unit * by_row)
