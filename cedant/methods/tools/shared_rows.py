"""A formulation's rows, put into a small model in which every term is affine."""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.certificate.duals import Multipliers
from cedant.formulation.formulation import Formulation
from cedant.methods.tools.model import Model, Solution


class SharedRows:
    """Term t is slopes[t] . x[columns] + offsets[t], with money in the cover set's unit.

    Adds a variable for the premium, and an epigraph variable for each goal.
    """

    def __init__(
        self,
        model: Model,
        formulation: Formulation,
        columns: Indices,
        slopes: Floats,
        offsets: Floats,
        margin: float = 0.0,
    ) -> None:
        """`slopes` is (terms x columns). `margin` is money to keep in hand under every constraint."""
        self._formulation = formulation
        rows, used, unit = formulation.rows, formulation.rows.used, formulation.covers.unit
        highest = max(formulation.highest_premium, formulation.premium_min)
        premium = model.variables(1, formulation.premium_min / unit, highest / unit)
        model.cost[premium] = formulation.premium_cost / formulation.weight_unit
        largest_cases = model.variables(len(formulation.goals), -np.inf)
        model.cost[largest_cases] = rows.goal_weights / formulation.weight_unit

        bounds = rows.bounds.copy()
        bounds[rows.constraints] -= margin
        self._rows = model.rows(bounds[used] / unit - rows.terms[used] @ offsets)
        model.put_block(self._rows, columns, rows.terms[used] @ slopes)
        model.put(self._rows, premium, rows.premium[used])
        model.put_block(self._rows, largest_cases, -rows.goals[used])

    def multipliers(self, solution: Solution, cover_rows: Indices | None = None) -> Multipliers:
        """`cover_rows` are the model's rows for those rules of the cover set that pricing relaxes."""
        formulation, duals = self._formulation, self._formulation.weight_unit * solution.duals
        of_covers = np.zeros(0) if cover_rows is None else formulation.covers.unit * duals[cover_rows]
        return Multipliers(formulation.rows.spread(duals[self._rows]), of_covers)
