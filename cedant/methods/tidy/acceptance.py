"""Decides whether a tidier cession may replace the best one."""

import numpy as np

from cedant.certificate.assessment import VIOLATION_KEPT, Assessment
from cedant.covers.flows.cession import FlowCession
from cedant.methods.tools import gap
from cedant.methods.tools.search import Assessor, FlowSearch

# How far past its time limit a solve may run in order to finish tidying, in seconds.
GRACE = 0.5


class AcceptanceTest:
    def __init__(self, search: FlowSearch, assess: Assessor) -> None:
        assert search.best is not None
        self.search, self.assess = search, assess
        self.cession, self.assessment = search.best
        # Tidiness may use up what is left of the gap, but never turn an optimum into a near miss.
        self.worst_allowed = self.assessment.objective + 1e-10 * search.scale
        # Nor may it gain anything that counts from overstepping a limit.
        self._floor = -np.inf
        if search.bound is not None:
            self._floor = min(search.bound.value, search.objective) - search.allowance(gap.OVERSTEPPING)
            self.worst_allowed = max(self.worst_allowed, search.bound.value + search.allowance(gap.TIDYING))

    @property
    def has_time(self) -> bool:
        return self.search.clock.left > -GRACE

    def simpler(self, cession: FlowCession, assessment: Assessment | None = None) -> bool:
        """Keeps the cession if it is valid and inside the gap."""
        if not self.has_time:
            return False
        assessment = assessment or self.assess(cession)
        return self._keep(cession, assessment, self.worst_allowed)

    def no_worse(self, cession: FlowCession) -> bool:
        """Keeps the cession if whatever it changes in the terms cancels out in the objective."""
        if not self.has_time:
            return False
        assessment, before = self.assess(cession), self.assessment
        moved = self.search.program.weight_unit * float(
            np.abs(assessment.term_values - before.term_values).sum()
        )
        worst_allowed = before.objective + 1e-8 * moved + 1e-14 * before.scale
        return self._keep(cession, assessment, min(worst_allowed, self.worst_allowed))

    def _keep(self, cession: FlowCession, assessment: Assessment, worst_allowed: float) -> bool:
        if assessment.violation > VIOLATION_KEPT or not self._floor <= assessment.objective <= worst_allowed:
            return False
        for line, window in self.search.program.covers.windows.items():
            if len(cession.towers[line].bands) > max(window.layers, len(self.cession.towers[line].bands)):
                return False
        self.search.best = self.cession, self.assessment = cession, assessment
        return True
