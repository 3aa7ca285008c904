"""The tuned method for contracts that are not towers: primal-dual splitting, a few passes at a time."""

from cedant.measures.block import Projectable
from cedant.methods.tools.search import FlowSearch
from cedant.program.terms import FlowProgram


def accepts(program: FlowProgram) -> bool:
    return all(term.is_convex and isinstance(term.block, Projectable) for term in program.terms)


def solve(search: FlowSearch, may_give_up: bool) -> None:
    from cedant.methods.splitting.rounds import solve_by_splitting  # Loading scipy.optimize takes a while.

    solve_by_splitting(search, may_give_up)
