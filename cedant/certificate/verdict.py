"""The status of a result: the only place where anything is called optimal."""

import logging
from dataclasses import dataclass

import numpy as np

from cedant.certificate.assessment import VIOLATION_LIMIT, Assessment, relative
from cedant.certificate.bound import Bound
from cedant.formulation.formulation import Formulation
from cedant.notices import Notice, notice
from cedant.schema import Status

log = logging.getLogger("cedant.certificate")

# Within this gap, the bound's multipliers can pass for the contract's shadow prices.
SHADOW_PRICE_GAP = 1e-4
# On the gap's scale. Valuing a contract and its bound by different sums can part them by this much.
VALUATION_ERROR = 1e-9


@dataclass(frozen=True)
class Verdict:
    status: Status
    lower_bound: float | None = None
    gap: float | None = None
    # Why the bound was thrown out, where it was.
    fault: Notice | None = None

    @property
    def has_shadow_prices(self) -> bool:
        return self.status == "optimal" or (self.gap is not None and self.gap <= SHADOW_PRICE_GAP)


def verdict_on(
    formulation: Formulation, assessment: Assessment, bound: Bound | None, wanted_gap: float
) -> Verdict:
    if assessment.violation > VIOLATION_LIMIT:
        return Verdict("infeasible")
    if bound is None or not np.isfinite(bound.value):
        return Verdict("feasible")
    if bound.value > assessment.objective + _undercut(formulation, assessment, bound):
        fault = notice("broken_certificate", lower_bound=bound.value, objective=assessment.objective)
        log.error(fault.message)
        return Verdict("feasible", fault=fault)
    lower_bound = min(bound.value, assessment.objective)
    gap = relative(assessment.objective - lower_bound, assessment.scale)
    return Verdict("optimal" if gap <= wanted_gap else "feasible", lower_bound, gap)


def _undercut(formulation: Formulation, assessment: Assessment, bound: Bound) -> float:
    """A contract can come below a true bound only by what its violations buy it, and by rounding."""
    multipliers = bound.duals.multipliers
    prices = float(multipliers.of_constraints(formulation).sum()) + abs(
        multipliers.premium_slope(formulation)
    )
    return (
        prices * assessment.violation + VALUATION_ERROR * max(formulation.weight_unit, 1.0)
    ) * assessment.scale
