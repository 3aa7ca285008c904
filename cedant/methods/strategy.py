"""Solves any program: settles feasibility, runs the method that suits it, and tidies the answer."""

from dataclasses import dataclass

from cedant.certificate.assessment import Assessment, assess
from cedant.errors import CedantError
from cedant.methods.convex import Workshop, highest_premium, solve_convex
from cedant.methods.search import Search
from cedant.methods.tidy.finish import tidy
from cedant.program.cession import Cession


@dataclass(frozen=True)
class Infeasible:
    nearest: Assessment
    highest_premium: float  # Proved.


def solve_program(search: Search, workshop: Workshop, general: bool) -> Cession | Infeasible:
    program = search.program
    if program.premium_min > 0:
        highest = highest_premium(search, workshop, general)
        search.method, search.rounds = highest.method, highest.rounds
        assert highest.best is not None
        cession, nearest = highest.best
        search.start_from(cession, assess(program, nearest.term_values))
        proved = (
            min(-highest.bound.value, program.premium_ceiling) if highest.bound else program.premium_ceiling
        )
        if search.best is None and proved < program.premium_min:
            return Infeasible(nearest, proved)
    solve_convex(search, workshop, general)
    tidy(search, workshop.pieces)
    if search.best is None:
        raise CedantError(
            "No contract was found that supports premium.min, and it was not proved that none does. "
            "Lower premium.min or raise options.time_limit."
        )
    if program.contracts == "comonotone":
        workshop.hints = [*workshop.hints[-1:], search.best[0].towers]
    return search.best[0]
