"""Phase I: finds a first valid point, or proves that there is none.

Buying the least cover, at no premium, keeps some of the constraints. Phase I holds on to those, and
minimises the largest excess of the others. That is a program like any other, with a known valid point. An
objective of at most 0 is a valid point of the original. A bound above 0 proves that there is none, and the
bound's multipliers name the constraints that are at odds.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cedant.certificate.assessment import VIOLATION_AIM, Assessment, assess
from cedant.methods.tools.answer import NoValidPoint
from cedant.methods.tools.search import Search
from cedant.program.program import Constraint, ConstraintKind, Program
from cedant.program.rows import Goal

# Where the wanted gap leaves it open whether a valid point exists, the search goes on to this one.
DECIDING_GAP = 1e-9
# A constraint is among those at odds if it has more than this multiplier. Those that give way add up to 1.
AT_ODDS = 1e-6


def find_valid_point(
    search: Search, least: Assessment, minimise: Callable[[Search], None]
) -> NoValidPoint | None:
    """Leaves a valid point in the search if it can. `least` assesses the least cover."""
    program = search.program
    search.start_from(program.covers.least(), least)
    if search.best:
        return None
    relaxed, kept = _divided(program, least)
    goal = Goal("excess", 1.0, {str(index): row for index, row in enumerate(relaxed)})
    first = search.branch(replace(program, goals=[goal], constraints=kept, premium_cost=0.0, premium_min=0.0))
    first.enough = 0.0
    first.start_from(program.covers.least(), assess(first.program, least.term_values))
    minimise(first)
    if first.solved and first.lower_bound <= 0 < first.objective:
        first.wanted_gap = DECIDING_GAP
        minimise(first)

    assert first.best is not None
    search.method, search.rounds, search.timed_out = first.method, first.rounds, first.timed_out
    search.start_from(first.best[0], assess(program, first.best[1].term_values))
    if search.best:
        return None
    weights = first.bound.duals.multipliers.by_row if first.bound else np.ones(len(first.program.rows))
    at_odds = [row for row, weight in zip([*kept, *relaxed], weights, strict=True) if weight > AT_ODDS]
    beyond_any_premium = program.premium_min - first.program.highest_premium
    return NoValidPoint(first.best[0], max(first.lower_bound, beyond_any_premium), at_odds)


def _divided(program: Program, least: Assessment) -> tuple[list[Constraint], list[Constraint]]:
    """The constraints that the least cover breaks at no premium, and those that it keeps."""
    excesses = assess(program, least.term_values, premium=0.0).excesses
    broken = excesses > VIOLATION_AIM * least.scale
    relaxed = [row for row, is_broken in zip(program.constraints, broken, strict=True) if is_broken]
    kept = [row for row, is_broken in zip(program.constraints, broken, strict=True) if not is_broken]
    if program.premium_min > 0:
        relaxed.append(Constraint({}, -1.0, -program.premium_min, kind=ConstraintKind.PREMIUM_MIN))
    return relaxed, kept
