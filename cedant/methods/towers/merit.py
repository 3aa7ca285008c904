"""How good some values of a transfer's terms are, for many candidates at once."""

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import assess
from cedant.methods.tools.search import FlowSearch

# Of the beliefs in a goal, or on one side of the premium, only the worst few are followed.
FOLLOWED = 4
# The exact objective's share in the smoothed merit. The rest is the Lagrangian's.
EXACT_SHARE = 0.1
# The charge for each unit by which a constraint other than the budget is broken.
PENALTY = 10.0
# On the gap's scale. A smaller saving counts as this, and a constraint with less room binds.
LEAST_SAVING, BINDING = 1e-6, 1e-4


class Merit:
    def __init__(self, search: FlowSearch, gross: Floats) -> None:
        assert search.best is not None
        formulation, optimum = search.formulation, search.best[1]
        self._formulation, rows = formulation, formulation.rows
        self._nothing = assess(formulation, gross, premium=0.0).objective
        self.saving = max(self._nothing - optimum.objective, LEAST_SAVING * optimum.scale)
        # A relaxation's multipliers would mislead.
        bound = None if formulation.quantile_terms else search.bound
        self._weights = bound.duals.multipliers.term_weights(formulation) if bound else None
        worst_first = np.argsort(rows.bounds - rows.terms @ optimum.term_values)
        is_constraint = worst_first < rows.constraints.stop
        self._floors, self._ceilings = (
            worst_first[is_constraint & (rows.premium[worst_first] == sign)][:FOLLOWED] for sign in (-1, 1)
        )
        self._goals = [
            (weight, worst_first[(cases.start <= worst_first) & (worst_first < cases.stop)][:FOLLOWED])
            for weight, cases in zip(rows.goal_weights, rows.cases, strict=True)
            if weight > 0
        ]
        followed = np.concatenate([self._floors, self._ceilings, *(cases for _, cases in self._goals)])
        self.terms = np.flatnonzero(rows.terms[followed].any(axis=0))
        low, high = optimum.premium_range
        self.has_kinks = (
            high - low < BINDING * optimum.scale
            or 0 < low <= formulation.premium_min + BINDING * optimum.scale
            or len(followed) > 2 + len(self._goals)
        )
        self._optimum = optimum.term_values

    def exact(self, values: Floats) -> Floats:
        """The objective for each row of values. Cover beyond the budget is scaled back to it."""
        formulation, rows = self._formulation, self._formulation.rows
        unpaid = values @ rows.terms.T - rows.bounds
        low = unpaid[:, self._floors].max(axis=1, initial=formulation.premium_min)
        room = (-unpaid[:, self._ceilings]).min(axis=1, initial=np.inf)
        premium = (
            low
            if formulation.premium_cost >= 0
            else np.maximum(np.minimum(room, formulation.premium_max), low)
        )
        objective = formulation.premium_cost * premium
        for weight, cases in self._goals:
            objective += weight * unpaid[:, cases].max(axis=1)
        kept = np.divide(
            formulation.premium_max, low, out=np.ones(len(low)), where=low > formulation.premium_max
        )
        objective += (1 - kept) * np.maximum(self._nothing - objective, 0.0)
        return objective + PENALTY * formulation.weight_unit * np.maximum(low - room, 0.0)

    def smoothed(self, values: Floats) -> Floats:
        """Mostly the Lagrangian, which has the same optimum but no kink at a constraint to jam a search."""
        if self._weights is None or not self.has_kinks:
            return self.exact(values)
        return EXACT_SHARE * self.exact(values) + (1 - EXACT_SHARE) * (values @ self._weights)

    def given_up(self, values: Floats) -> float:
        """As a share of the optimum's saving."""
        own, best = self.smoothed(np.array([values, self._optimum]))
        return float(own - best) / self.saving
