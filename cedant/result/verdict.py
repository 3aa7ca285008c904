"""The status and the diagnostics of a result: the only place where anything is called optimal."""

from dataclasses import dataclass

import numpy as np

from cedant.certificate.assessment import VIOLATION_LIMIT, Assessment
from cedant.certificate.bound import Bound
from cedant.program.program import Program, total_of
from cedant.result.solution import ConstraintResult, Status

# A constraint binds with this little room, on the gap's scale; one that has a price, with the larger.
TIGHT, NEARLY_TIGHT = 1e-6, 1e-3


@dataclass(frozen=True)
class Verdict:
    status: Status
    lower_bound: float | None
    gap: float | None

    @property
    def is_close(self) -> bool:
        """Whether the bound's multipliers can pass for the contract's shadow prices."""
        return self.status == "optimal" or (self.gap is not None and self.gap <= 1e-4)


def verdict_on(program: Program, assessment: Assessment, bound: Bound | None, wanted_gap: float) -> Verdict:
    if assessment.violation > VIOLATION_LIMIT:
        return Verdict("infeasible", None, None)
    if bound is None or not np.isfinite(bound.value):
        return Verdict("feasible", None, None)
    # A contract can undercut a true bound only by what its violations buy it, and by rounding.
    multipliers = bound.evidence.multipliers
    prices = float(multipliers.limits.sum()) + abs(multipliers.premium_slope(program))
    excuse = (prices * assessment.violation + 1e-9 * max(program.weight_unit, 1.0)) * assessment.scale
    if bound.value > assessment.objective + excuse:
        return Verdict("feasible", None, None)
    lower_bound = min(bound.value, assessment.objective)
    gap = min(assessment.objective - lower_bound, 1e300 * assessment.scale) / assessment.scale
    return Verdict("optimal" if gap <= wanted_gap else "feasible", lower_bound, gap)


def describe_constraints(
    program: Program, assessment: Assessment, bound: Bound | None
) -> list[ConstraintResult]:
    multipliers = bound.evidence.multipliers if bound else None
    premium, described = assessment.premium, []

    def add(
        name: str,
        left: float,
        right: float,
        price: float | None,
        belief: str | None = None,
        entity: str | None = None,
    ) -> None:
        room = right - left
        priced = price is not None and price > 1e-3 * program.weight_unit
        binding = room <= (NEARLY_TIGHT if priced else TIGHT) * assessment.scale
        if price is not None and (not binding or price < 1e-9 * program.weight_unit):
            price = 0.0
        broken = room < -VIOLATION_LIMIT * assessment.scale
        described.append(
            ConstraintResult(
                name=name,
                belief=belief,
                entity=entity,
                left=left,
                right=right,
                binding=binding,
                broken=broken,
                shadow_price=price,
            )
        )

    for index, limit in enumerate(program.limits):
        risk = total_of(limit.expression, assessment.term_values)
        sides = (
            (risk, premium) if limit.premium_sign < 0 else (risk + limit.premium_sign * premium, limit.bound)
        )
        add(
            limit.name,
            *sides,
            float(multipliers.limits[index]) if multipliers else None,
            limit.belief,
            limit.entity,
        )
    if any(limit.premium_sign for limit in program.limits):
        slope = multipliers.premium_slope(program) if multipliers else None
        add("premium_min", program.premium_min, premium, slope and max(slope, 0.0))
        if program.premium_max < np.inf:
            add("premium_max", premium, program.premium_max, slope and max(-slope, 0.0))
    return described
