"""Picks the method for a convex program, and falls back on the general one where a tuned one stalls."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cedant.certificate.assessment import Assessment, assess
from cedant.methods import clipped
from cedant.methods.general.size import effort, variables
from cedant.methods.layers.grow import grow_layers
from cedant.methods.layers.master import Master
from cedant.methods.layers.pieces import Pieces
from cedant.methods.search import Search
from cedant.program.cession import Cession
from cedant.program.gross import GrossValues
from cedant.program.program import Program, Term
from cedant.program.terms import on_towers
from cedant.scenarios.book import Book
from cedant.treaties.tower import Tower

# The general model needs some kilobytes for each variable, so past this size it is not built unasked.
MOST_GENERAL_VARIABLES = 1_000_000
# Up to this size it is as quick as splitting, and more precise.
FEW_GENERAL_VARIABLES = 3_000
# The gap of the tower from which splitting starts.
ROUGH_GAP = 1e-2


class Workshop:
    """What solves on one book share."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.gross = GrossValues(book)
        self.pieces = Pieces(book)
        self.hints: list[list[Tower]] = []

    def remember(self, towers: list[Tower]) -> None:
        """The next solve starts with the knots of the last two."""
        self.hints = [*self.hints[-1:], towers]

    def forget(self, term: Term) -> None:
        """Frees what is held for a term that won't come again."""
        self.pieces.forget(term)
        self.gross.forget(term)


@dataclass(frozen=True)
class Infeasible:
    nearest: Assessment  # Of the cession that supports the highest premium.
    highest_premium: float  # Proved.


def _solve(search: Search, workshop: Workshop, general: bool) -> None:
    program = search.program
    search.start_from(Cession.nothing(program), assess(program, workshop.gross.of(program.terms)))
    affordable = effort(program) <= MOST_GENERAL_VARIABLES
    methods: list[Callable[[], None]]
    if general:
        search.method, methods = "general", [partial(_solve_general, search)]
    else:
        methods = [partial(_solve_tuned, search, workshop, may_give_up=affordable)]
        methods += [partial(_solve_general, search)] if affordable else []
        if _is_tiny(program):
            methods.reverse()
    for method in methods:
        method()
        if search.solved or search.timed_out:
            return


def _is_tiny(program: Program) -> bool:
    for_splitting = program.contracts != "comonotone" and not clipped.applies(program)
    return for_splitting and variables(program) <= FEW_GENERAL_VARIABLES


def _solve_tuned(search: Search, workshop: Workshop, may_give_up: bool) -> None:
    program = search.program
    if program.contracts == "comonotone":
        grow_layers(search, Master(program, workshop.pieces), workshop.hints)
    elif clipped.applies(program):
        clipped.solve_clipped(search)
    else:
        from cedant.methods.splitting.solve import solve_by_splitting  # Loading scipy.optimize takes a while.

        _start_from_towers(search, workshop)
        solve_by_splitting(search, may_give_up)


def _start_from_towers(search: Search, workshop: Workshop) -> None:
    """A rough tower is quick to find, and is a good contract to have in hand should time run out."""
    towers = search.branch(on_towers(search.program), ROUGH_GAP, time_share=0.3)
    grow_layers(towers, Master(towers.program, workshop.pieces))
    if towers.best:
        search.offer(Cession(search.program, towers.best[0].towers), towers.best[1])


def _solve_general(search: Search) -> None:
    from cedant.methods.general.solve import solve_general  # Loading cvxpy takes a second.

    solve_general(search)


def solve_feasible(search: Search, workshop: Workshop, general: bool) -> Infeasible | None:
    """Ceding nothing for nothing is valid in any request, so only a least premium can make one infeasible."""
    program = search.program
    if program.premium_min > 0:
        highest = _highest_premium(search, workshop, general)
        search.method, search.rounds, search.timed_out = highest.method, highest.rounds, highest.timed_out
        if highest.best is None:
            return None
        cession, nearest = highest.best
        search.start_from(cession, assess(program, nearest.term_values))
        proved = min(-highest.bound.value if highest.bound else np.inf, program.premium_ceiling)
        if search.best is None:
            return Infeasible(nearest, proved) if proved < program.premium_min else None
    _solve(search, workshop, general)
    return None


def _highest_premium(search: Search, workshop: Workshop, general: bool) -> Search:
    """Seeks a cession that supports the least premium, or else the highest premium that any can support."""
    program = search.program
    highest = search.branch(replace(program, goals=[], premium_cost=-1.0, premium_min=0.0))
    highest.enough = -program.premium_min
    _solve(highest, workshop, general)
    lowest = highest.bound.value if highest.bound else -np.inf
    if lowest <= highest.enough < highest.objective and highest.solved:
        highest.wanted_gap = 1e-9
        _solve(highest, workshop, general)
    return highest
