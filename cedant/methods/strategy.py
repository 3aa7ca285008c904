"""Solves any program: runs the method that suits it, tidies the answer, and says what is not proved."""

from functools import partial

from cedant.certificate.assessment import assess_cession
from cedant.errors import CedantError
from cedant.methods.convex import Infeasible, Workshop, solve_feasible
from cedant.methods.nonconvex import placeable
from cedant.methods.nonconvex.set_aside import SetAside
from cedant.methods.nonconvex.surrogates import loose_terms
from cedant.methods.search import Search
from cedant.methods.tidy.finish import tidy
from cedant.program.cession import Cession

VAR_NOTE = (
    "VaR of several lines is not convex, so this is the best contract that a local search found, and no "
    "lower bound is known. Every constraint holds under the true VaR. For a proved optimum, use 'cvar'."
)


def solve_program(search: Search, workshop: Workshop, general: bool) -> Cession | Infeasible:
    program = search.program
    if loose_terms(program):
        search.method = "set-aside"
        if program.premium_min > program.premium_ceiling:
            return Infeasible(assess_cession(program, Cession.whole(program)), program.premium_ceiling)
        SetAside(search, workshop, general).run(partial(_finish, workshop=workshop))
        search.notes.append(VAR_NOTE)
    else:
        # A cap on layers needs time of its own once the unrestricted problem is solved.
        with search.keeping_time(0.5 if program.caps_layers else 0.0):
            infeasible = solve_feasible(search, workshop, general)
        if infeasible:
            return infeasible
        _finish(search, workshop)
    if search.best is None:
        raise CedantError(
            "No contract was found that supports premium.min, and it was not proved that none does. "
            "Lower premium.min, ease the treaty terms, or raise options.time_limit."
        )
    return search.best[0]


def _finish(search: Search, workshop: Workshop) -> None:
    tidy(search, workshop.pieces)
    if search.best and search.program.contracts == "comonotone":
        workshop.remember(search.best[0].towers)
    if not placeable.too_many_layers(search):
        return
    unrestricted = search.objective
    placeable.simplify(search, workshop.pieces)
    tidy(search, workshop.pieces)
    search.method += ", then fewer layers"
    if search.best and search.gap > search.wanted_gap:
        cost = search.objective - unrestricted
        search.notes.append(
            f"Keeping to max_layers costs {cost:,.6g} ({cost / search.scale:.3%}) against the unrestricted "
            f"{unrestricted:,.7g}. A cap on layers is not convex, so this is the best tower that a "
            "local search found, and the lower bound is the unrestricted problem's."
        )
