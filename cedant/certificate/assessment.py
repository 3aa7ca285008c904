"""What a cession is worth: every term valued from its vectors, then the premium, objective and violation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats
from cedant.covers.cover_set import Cession
from cedant.formulation.formulation import Formulation, RiskTerm

# A result may break no constraint by more than this, on the gap's scale.
VIOLATION_LIMIT = 1e-7
# A method may keep a cession that is this far out, which leaves room for valuing it afresh.
VIOLATION_KEPT = VIOLATION_LIMIT / 2
# Methods aim well inside that.
VIOLATION_AIM = 2e-9
# Relative to the cover set's unit. An objective this small is rounding.
NO_SCALE = 1e-14


@dataclass(frozen=True, eq=False)
class Assessment:
    term_values: Floats
    premium: float
    premium_range: tuple[float, float]
    goal_values: Floats  # Each goal's largest case.
    objective: float
    scale: float  # max(|objective|, mean total loss), on which gaps and violations are measured.
    excesses: Floats  # By how much each constraint is broken; negative where there is room.
    violation: float

    @property
    def valid(self) -> bool:
        return self.violation <= VIOLATION_AIM


def value_terms(terms: Sequence[RiskTerm], cession: Cession) -> Floats:
    return np.array([term.value([cession.outcomes(part) for part in term.parts]) for term in terms])


def assess(formulation: Formulation, term_values: Floats, premium: float | None = None) -> Assessment:
    """Without a premium, takes the best one that the constraints leave."""
    rows = formulation.rows
    unpaid = rows.terms @ term_values - rows.bounds
    held, signs = unpaid[rows.constraints], rows.premium[rows.constraints]
    low = float(held.max(where=signs < 0, initial=formulation.premium_min))
    high = float((-held).min(where=signs > 0, initial=formulation.premium_max))
    if premium is None:
        premium = _best_premium(formulation, unpaid, low, high)
    values = unpaid + rows.premium * premium
    worst = [cases.start + int(values[cases].argmax()) for cases in rows.cases]
    objective = formulation.premium_cost * premium + float(rows.goal_weights @ values[worst])
    # In a phase I the objective is a difference, whose size says nothing of the figures in it.
    size = abs(objective + float(rows.goal_weights @ rows.bounds[worst]))
    scale = max(size, formulation.covers.mean_loss)
    if (
        scale <= NO_SCALE * formulation.covers.unit
    ):  # No loss has any weight, so the largest one sets the scale.
        scale = formulation.covers.unit
    excesses = values[rows.constraints]
    broken = float(
        max([0.0, formulation.premium_min - premium, premium - formulation.premium_max, *excesses])
    )
    return Assessment(
        term_values, premium, (low, high), values[worst], objective, scale, excesses, relative(broken, scale)
    )


def assess_cession(formulation: Formulation, cession: Cession, premium: float | None = None) -> Assessment:
    return assess(formulation, value_terms(formulation.terms, cession), premium)


def relative(amount: float, scale: float) -> float:
    """Finite, even on the scale of a sample with no losses."""
    return min(amount, 1e300 * scale) / scale


def _best_premium(formulation: Formulation, unpaid: Floats, low: float, high: float) -> float:
    cases = slice(formulation.rows.constraints.stop, None)
    signs = formulation.rows.premium[cases]
    if signs.any():
        # A phase I: its cases fall or rise with the premium, and their largest is least where those meet.
        falling = float(unpaid[cases].max(where=signs < 0, initial=-np.inf))
        rising = float(unpaid[cases].max(where=signs > 0, initial=-np.inf))
        wanted = (falling - rising) / 2
    else:
        wanted = np.inf if formulation.premium_cost < 0 else -np.inf
    premium = max(min(wanted, high), low)
    if premium - formulation.premium_max <= VIOLATION_KEPT * formulation.covers.mean_loss:
        return min(premium, formulation.premium_max)  # A budget is never overspent by rounding.
    return premium
