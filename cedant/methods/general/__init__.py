"""The general method: one sparse conic model of any program over flows, on cvxpy and Clarabel."""

from cedant.measures.block import Conic
from cedant.measures.curve import Curve
from cedant.methods.general.size import effort, variables
from cedant.methods.tools.search import FlowSearch
from cedant.program.terms import FlowProgram

__all__ = ["accepts", "effort", "solve", "variables"]


def accepts(program: FlowProgram) -> bool:
    return all(term.is_convex and isinstance(term.block, Curve | Conic) for term in program.terms)


def solve(search: FlowSearch) -> None:
    from cedant.methods.general.rounds import solve_general  # Loading cvxpy takes a second.

    solve_general(search)
