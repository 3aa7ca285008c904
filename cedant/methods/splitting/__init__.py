"""The tuned method for contracts that are not towers: primal-dual splitting, a few passes at a time."""

from cedant.formulation.terms import FlowFormulation
from cedant.measures.block import Projectable
from cedant.methods.tools.search import FlowSearch


def accepts(formulation: FlowFormulation) -> bool:
    return all(term.is_convex and isinstance(term.block, Projectable) for term in formulation.terms)


def solve(search: FlowSearch, towers: FlowSearch, may_give_up: bool) -> None:
    """`towers` is a rough search of the same formulation over towers, from which to start."""
    from cedant.methods.splitting.rounds import SplittingRounds  # Loading scipy.optimize takes a while.

    SplittingRounds(search, towers, may_give_up).run()
