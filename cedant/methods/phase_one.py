"""Phase I: finds a first valid point, or proves that there is none.

Buying the least cover, at no premium, keeps some of the constraints. Phase I holds on to those, and
minimises the largest excess of the others. That is a formulation like any other, with a known valid point. An
objective of at most 0 is a valid point of the original. A bound above 0 proves that there is none, and the
bound's multipliers name the constraints that are at odds.
"""

from collections.abc import Callable
from dataclasses import replace

from cedant.certificate.assessment import VIOLATION_AIM, VIOLATION_LIMIT, Assessment, assess
from cedant.certificate.ground import Ground
from cedant.formulation.formulation import Constraint, ConstraintKind, Formulation
from cedant.formulation.rows import Goal
from cedant.methods.tools.answer import NoValidPoint
from cedant.methods.tools.search import Search

# Where the wanted gap leaves it open whether a valid point exists, the search goes on to this one.
DECIDING_GAP = 1e-9
# A constraint is among those at odds if it has more than this multiplier. Those that give way add up to 1.
AT_ODDS = 1e-6
# Without multipliers, it is among them if it has less room than this, on the gap's scale.
NEARLY = 1e-2


def solve_in_phases(
    search: Search, least: Assessment, minimise: Callable[[Search], None]
) -> NoValidPoint | None:
    """Phase I and then, if it finds a valid point, phase II. `least` assesses the least cover."""
    if failure := _find_valid_point(search, least, minimise):
        return failure
    minimise(search)
    return None


def _find_valid_point(
    search: Search, least: Assessment, minimise: Callable[[Search], None]
) -> NoValidPoint | None:
    """Leaves a valid point in the search if it can."""
    formulation = search.formulation
    search.start_from(formulation.covers.least(), least)
    if search.best:
        return None
    relaxed, kept = divided(formulation, least)
    goal = Goal("excess", 1.0, {str(index): row for index, row in enumerate(relaxed)})
    first = search.branch(
        replace(formulation, goals=[goal], constraints=kept, premium_cost=0.0, premium_min=0.0)
    )
    first.enough = 0.0
    if not formulation.is_convex:
        first.too_much = VIOLATION_LIMIT * least.scale  # By how much they are at odds is dear to prove.
    first.start_from(formulation.covers.least(), assess(first.formulation, least.term_values))
    minimise(first)
    if first.solved and first.lower_bound <= 0 < first.objective:
        first.wanted_gap = DECIDING_GAP
        minimise(first)

    assert first.best is not None
    search.method, search.rounds, search.timed_out = first.method, first.rounds, first.timed_out
    search.start_from(first.best[0], assess(formulation, first.best[1].term_values))
    if search.best:
        return None
    at_odds = _at_odds(first, kept, relaxed)
    beyond_any_premium = formulation.premium_min - first.formulation.highest_premium
    return NoValidPoint(first.best[0], max(first.lower_bound, beyond_any_premium), at_odds, first.bound)


def _at_odds(first: Search, kept: list[Constraint], relaxed: list[Constraint]) -> list[Constraint]:
    """Those with multipliers in a proof by duality, or else those that hold the nearest point back."""
    assert first.best is not None
    if first.bound and first.bound.ground is Ground.DUALITY and first.solved:
        weights = first.bound.duals.multipliers.by_row
        return [row for row, weight in zip([*kept, *relaxed], weights, strict=True) if weight > AT_ODDS]
    nearest = first.best[1]
    tight = [
        row for row, excess in zip(kept, nearest.excesses, strict=True) if excess > -NEARLY * nearest.scale
    ]
    paid = [row.total(nearest.term_values) + row.premium_sign * nearest.premium for row in relaxed]
    return [*tight, *(row for row, figure in zip(relaxed, paid, strict=True) if figure > row.bound)]


def divided(formulation: Formulation, least: Assessment) -> tuple[list[Constraint], list[Constraint]]:
    """The constraints that the least cover breaks at no premium, and those that it keeps."""
    excesses = assess(formulation, least.term_values, premium=0.0).excesses
    broken = excesses > VIOLATION_AIM * least.scale
    relaxed = [row for row, is_broken in zip(formulation.constraints, broken, strict=True) if is_broken]
    kept = [row for row, is_broken in zip(formulation.constraints, broken, strict=True) if not is_broken]
    if formulation.premium_min > 0:
        relaxed.append(Constraint({}, -1.0, -formulation.premium_min, kind=ConstraintKind.PREMIUM_MIN))
    return relaxed, kept
