"""A program's goals, limits and premium, added to a small model in which every term is affine."""

from collections.abc import Sequence

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.certificate.evidence import Multipliers
from cedant.methods.model import Model, Solution
from cedant.program.program import Expression, Program


class Frame:
    """Term t is slopes[t] . x[columns] + offsets[t], with money in the book's unit."""

    def __init__(
        self,
        model: Model,
        program: Program,
        columns: Indices,
        slopes: Floats,
        offsets: Floats,
        margin: float = 0.0,
    ) -> None:
        """`margin` is money to keep in hand under every limit."""
        self._weight_unit = program.weight_unit
        unit = program.book.unit

        def rows_for(expressions: Sequence[Expression], bounds: Floats) -> Indices:
            weights = program.matrix(expressions)
            rows = model.rows(bounds / unit - weights @ offsets)
            model.put_block(rows, columns, weights @ slopes)
            return rows

        ceiling = max(program.premium_ceiling, program.premium_min)
        premium = model.variables(1, program.premium_min / unit, ceiling / unit)
        model.cost[premium] = program.premium_cost / self._weight_unit
        limits = program.limits
        self._limits = rows_for(
            [limit.expression for limit in limits], np.array([limit.bound - margin for limit in limits])
        )
        model.put(self._limits, premium, [limit.premium_sign for limit in limits])
        self._cases = []
        for goal in program.goals:
            largest = model.variables(1, -np.inf)
            model.cost[largest] = goal.weight / self._weight_unit
            self._cases.append(rows_for(list(goal.cases.values()) * (goal.weight > 0), np.zeros(1)))
            model.put(self._cases[-1], largest, -1.0)
        self._counts = [len(goal.cases) for goal in program.goals]

    def multipliers(self, solution: Solution) -> Multipliers:
        duals = self._weight_unit * solution.duals
        cases = [
            duals[rows] if len(rows) else np.zeros(n)
            for rows, n in zip(self._cases, self._counts, strict=True)
        ]
        return Multipliers(cases, duals[self._limits])
