"""A formulation's constraints as a result shows them."""

import numpy as np

from cedant.certificate.assessment import VIOLATION_LIMIT, Assessment
from cedant.certificate.bound import Bound
from cedant.figures import plain
from cedant.formulation.formulation import ConstraintKind, Formulation
from cedant.result.solution import ConstraintResult

# A constraint binds with this little room, on the gap's scale; one that has a price, with the larger.
TIGHT, NEARLY_TIGHT = 1e-6, 1e-3
# Relative to the weight unit: a multiplier above the first is a price, and one below the second is rounding.
PRICED, UNPRICED = 1e-3, 1e-9


def describe_constraints(
    formulation: Formulation, assessment: Assessment, bound: Bound | None
) -> list[ConstraintResult]:
    """In the formulation's order, then any limits on a negotiated premium. A bound gives shadow prices."""
    multipliers = bound.duals.multipliers if bound else None
    premium, described = assessment.premium, []

    def add(
        kind: ConstraintKind, left: float, right: float, price: float | None, **whose: str | None
    ) -> None:
        room = right - left
        priced = price is not None and price > PRICED * formulation.weight_unit
        binding = room <= (NEARLY_TIGHT if priced else TIGHT) * assessment.scale
        if price is not None and (not binding or price < UNPRICED * formulation.weight_unit):
            price = 0.0
        broken = room < -VIOLATION_LIMIT * assessment.scale
        described.append(
            ConstraintResult(
                name=kind.value,
                left=left,
                right=right,
                binding=binding,
                broken=broken,
                shadow_price=price,
                **whose,
            )
        )

    for index, row in enumerate(formulation.constraints):
        risk, paid = row.total(assessment.term_values), row.premium_sign * premium
        sides = (risk, row.bound - paid) if row.premium_sign < 0 else (risk + paid, row.bound)
        price = float(multipliers.by_row[index]) if multipliers else None
        add(row.kind, *sides, price, belief=row.belief, entity=row.owner)
    if formulation.rows.premium.any():
        slope = multipliers.premium_slope(formulation) if multipliers else None
        add(ConstraintKind.PREMIUM_MIN, formulation.premium_min, premium, slope and max(slope, 0.0))
        if formulation.premium_max < np.inf:
            add(ConstraintKind.PREMIUM_MAX, premium, formulation.premium_max, slope and max(-slope, 0.0))
    return described


def broken_in_words(constraints: list[ConstraintResult]) -> str:
    broken = {
        (found.name, found.entity): f"{found.name} ({plain(found.left, 7)} against {plain(found.right, 7)})"
        for found in constraints
        if found.broken
    }
    return " and ".join(broken.values())
