"""Decides whether a tidier cession may replace the best one."""

import numpy as np

from cedant.certificate.assessment import VIOLATION_KEPT, Assessment
from cedant.covers.flows.cession import FlowCession
from cedant.methods.tools import gap
from cedant.methods.tools.search import Assessor, FlowSearch

# How far past its time limit a solve may run in order to finish tidying, in seconds.
GRACE = 0.5
# On the gap's scale: what tidying may cost where none of the gap is left.
ALWAYS_ALLOWED = 1e-10
# A change is neutral if it costs this share of what it moves in the terms, plus this on the gap's scale.
NEUTRAL_SHARE, NEUTRAL_ANYWAY = 1e-8, 1e-14


class AcceptanceTest:
    """Holds the incumbent. Each `keep_if` replaces it in the search, or not, and returns whether it did."""

    def __init__(self, search: FlowSearch, assess: Assessor) -> None:
        assert search.best is not None
        self.search, self.assess = search, assess
        self.cession, self.assessment = search.best
        # Tidiness may use up what is left of the gap, but never turn an optimum into a near miss.
        self.worst_allowed = self.assessment.objective + ALWAYS_ALLOWED * search.scale
        # Nor may it gain anything that counts from overstepping a constraint.
        self._floor = -np.inf
        if search.bound is not None:
            self._floor = min(search.bound.value, search.objective) - search.allowance(gap.OVERSTEPPING)
            self.worst_allowed = max(self.worst_allowed, search.bound.value + search.allowance(gap.TIDYING))

    @property
    def has_time(self) -> bool:
        return self.search.clock.left > -GRACE

    def keep_if_within_gap(self, cession: FlowCession, assessment: Assessment | None = None) -> bool:
        """Keeps the cession if it is valid and inside the gap."""
        if not self.has_time:
            return False
        assessment = assessment or self.assess(cession)
        return self._keep(cession, assessment, self.worst_allowed)

    def keep_if_no_worse(self, cession: FlowCession) -> bool:
        """Keeps the cession if whatever it changes in the terms cancels out in the objective."""
        if not self.has_time:
            return False
        assessment, before = self.assess(cession), self.assessment
        moved = self.search.formulation.weight_unit * float(
            np.abs(assessment.term_values - before.term_values).sum()
        )
        worst_allowed = before.objective + NEUTRAL_SHARE * moved + NEUTRAL_ANYWAY * before.scale
        return self._keep(cession, assessment, min(worst_allowed, self.worst_allowed))

    def _keep(self, cession: FlowCession, assessment: Assessment, worst_allowed: float) -> bool:
        if assessment.violation > VIOLATION_KEPT or not self._floor <= assessment.objective <= worst_allowed:
            return False
        for line, window in self.search.formulation.covers.windows.items():
            if len(cession.towers[line].bands) > max(window.layers, len(self.cession.towers[line].bands)):
                return False
        self.search.best = self.cession, self.assessment = cession, assessment
        return True
