"""What a cession is worth: every term valued from its vectors, then the premium, objective and violation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats
from cedant.program.cession import Cession
from cedant.program.program import Program, Term, total_of

# A result may break no constraint by more than this, on the gap's scale.
VIOLATION_LIMIT = 1e-7
# Methods keep well inside that.
VIOLATION_AIM = 2e-9


@dataclass(frozen=True, eq=False)
class Assessment:
    term_values: Floats
    premium: float
    premium_range: tuple[float, float]
    objective: float
    scale: float  # max(|objective|, mean total loss), on which gaps and violations are measured.
    excesses: Floats  # By how much each limit is broken; negative where there is room.
    violation: float

    @property
    def valid(self) -> bool:
        return self.violation <= VIOLATION_AIM


def value_terms(terms: Sequence[Term], cession: Cession) -> Floats:
    return np.array([term.value([cession.outcomes(part) for part in term.parts]) for term in terms])


def assess(program: Program, term_values: Floats, premium: float | None = None) -> Assessment:
    """Without a premium, takes the better end of the range that the constraints leave."""
    unpaid = np.array([total_of(limit.expression, term_values) - limit.bound for limit in program.limits])
    signs = np.array([limit.premium_sign for limit in program.limits])
    low = float(max([program.premium_min, *unpaid[signs < 0]]))
    high = float(min([program.premium_max, *-unpaid[signs > 0]]))
    if premium is None:
        premium = high if program.premium_cost < 0 and high > low else low
        if premium - program.premium_max <= VIOLATION_LIMIT / 2 * program.book.mean_loss:
            premium = min(premium, program.premium_max)  # A budget is never overspent by rounding.
    objective = program.premium_cost * premium + sum(
        goal.weight * max(total_of(case, term_values) for case in goal.cases.values())
        for goal in program.goals
    )
    scale = max(abs(objective), program.book.mean_loss) or np.finfo(float).tiny
    excesses = unpaid + signs * premium
    broken = float(max([0.0, program.premium_min - premium, premium - program.premium_max, *excesses]))
    violation = min(broken, 1e300 * scale) / scale
    return Assessment(term_values, premium, (low, high), objective, scale, excesses, violation)


def assess_cession(program: Program, cession: Cession, premium: float | None = None) -> Assessment:
    return assess(program, value_terms(program.terms, cession), premium)
