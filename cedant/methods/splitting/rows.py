"""A program's limits and goals as a few dense rows, on the terms' values and some scalars."""

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import Assessment
from cedant.certificate.evidence import Multipliers
from cedant.program.program import Program, total_of


class Rows:
    """terms . (linear terms' values) + scalars . x <= bounds, at a cost of term_cost . values + cost . x.

    x holds the premium, the largest case of each goal that has several, and the floating terms' ceilings.
    """

    def __init__(self, program: Program) -> None:
        self._program, unit = program, program.book.unit
        goals = [goal for goal in program.goals if goal.weight > 0]
        self._worst_of = [goal for goal in goals if len(goal.cases) > 1]
        plain = [goal for goal in goals if len(goal.cases) == 1]
        cases = [(place, case) for place, goal in enumerate(self._worst_of) for case in goal.cases.values()]
        self.terms = program.matrix(
            [*(limit.expression for limit in program.limits), *(case for _, case in cases)]
        )
        self.bounds = np.array([*(limit.bound / unit for limit in program.limits), *(0.0 for _ in cases)])
        shares = np.array([goal.weight / program.weight_unit for goal in plain])
        self.term_cost = shares @ program.matrix([case for goal in plain for case in goal.cases.values()])

        curved = [index for index, term in enumerate(program.terms) if not term.is_linear]
        self.floating = [index for index in curved if self.terms[:, index].any()]
        self.fixed = [index for index in curved if index not in self.floating and self.term_cost[index] > 0]
        self.ceilings = 1 + len(self._worst_of) + np.arange(len(self.floating))
        self.scalars = np.zeros((len(self.bounds), 1 + len(self._worst_of) + len(self.floating)))
        self.scalars[: len(program.limits), 0] = [limit.premium_sign for limit in program.limits]
        for row, (place, _) in enumerate(cases, start=len(program.limits)):
            self.scalars[row, 1 + place] = -1.0
        self.scalars[:, self.ceilings] = self.terms[:, self.floating]
        costs = (
            np.array([program.premium_cost, *(goal.weight for goal in self._worst_of)]) / program.weight_unit
        )
        self.cost = np.append(costs, self.term_cost[self.floating])
        self.low, self.high = np.full(len(self.cost), -np.inf), np.full(len(self.cost), np.inf)
        self.low[0] = program.premium_min / unit
        self.high[0] = max(program.premium_ceiling, program.premium_min) / unit

    def scalars_at(self, assessment: Assessment) -> Floats:
        values = assessment.term_values
        largest = [max(total_of(case, values) for case in goal.cases.values()) for goal in self._worst_of]
        return np.array([assessment.premium, *largest, *values[self.floating]])

    def multipliers(self, by_row: Floats) -> Multipliers:
        program, start, cases = self._program, len(self._program.limits), []
        for goal in program.goals:
            has_rows = any(goal is other for other in self._worst_of)
            cases.append(by_row[start : start + len(goal.cases)] if has_rows else np.ones(len(goal.cases)))
            start += has_rows * len(goal.cases)
        return Multipliers(cases, program.weight_unit * by_row[: len(program.limits)])
