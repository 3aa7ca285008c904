"""The general method: one sparse conic model of any formulation over flows, on cvxpy and Clarabel."""

from cedant.formulation.terms import FlowFormulation
from cedant.measures.block import Conic
from cedant.measures.curve import Curve
from cedant.methods.general.size import effort, variables
from cedant.methods.tools.search import FlowSearch

__all__ = ["accepts", "effort", "solve", "variables"]


def accepts(formulation: FlowFormulation) -> bool:
    return all(term.is_convex and isinstance(term.block, Curve | Conic) for term in formulation.terms)


def solve(search: FlowSearch) -> None:
    from cedant.methods.general.rounds import solve_general  # Loading cvxpy takes a second.

    solve_general(search)
