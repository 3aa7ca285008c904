"""Picks the method for a convex program, and falls back on the general one where a tuned one stalls."""

from dataclasses import replace

from cedant.certificate.assessment import assess
from cedant.methods import clipped
from cedant.methods.general.size import variables
from cedant.methods.layers.grow import grow_layers
from cedant.methods.layers.master import Master
from cedant.methods.layers.pieces import Pieces
from cedant.methods.search import Search
from cedant.program.cession import Cession
from cedant.program.gross import GrossValues
from cedant.program.program import Program
from cedant.scenarios.book import Book
from cedant.treaties.tower import Tower

# The general model needs some kilobytes for each variable, so past this size it is not built unasked.
MOST_GENERAL_VARIABLES = 3_000_000


class Workshop:
    """What solves on one book share."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.gross = GrossValues(book)
        self.pieces = Pieces(book)
        self.hints: list[list[Tower]] = []


def solve_convex(search: Search, workshop: Workshop, general: bool = False) -> None:
    program = search.program
    search.start_from(Cession.nothing(program), assess(program, workshop.gross.of(program.terms)))
    if not general:
        if program.contracts == "comonotone":
            grow_layers(search, Master(program, workshop.pieces), workshop.hints)
        elif clipped.applies(program):
            clipped.solve_clipped(search)
    if (
        not search.solved
        and not search.out_of_time()
        and (general or variables(program, {}) <= MOST_GENERAL_VARIABLES)
    ):
        from cedant.methods.general.solve import solve_general  # Loading cvxpy takes a second.

        solve_general(search)


def highest_premium(search: Search, workshop: Workshop, general: bool) -> Search:
    """Seeks a cession that supports the least premium, or else the highest premium that any can support.

    Ceding nothing for nothing is always valid, so only a least premium can make a program infeasible.
    """
    program = search.program
    highest = search.branch(_for_premium(program))
    highest.enough = -program.premium_min
    solve_convex(highest, workshop, general)
    undecided = highest.objective > highest.enough and not (
        highest.bound and highest.bound.value > highest.enough
    )
    if undecided and highest.solved:
        highest.wanted_gap = 1e-9
        solve_convex(highest, workshop, general)
    return highest


def _for_premium(program: Program) -> Program:
    return replace(program, goals=[], premium_cost=-1.0, premium_min=0.0)
