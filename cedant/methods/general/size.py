"""How large the general model of a formulation is, known without loading cvxpy."""

from collections.abc import Mapping

from cedant.formulation.terms import FlowFormulation
from cedant.measures.curve import Curve
from cedant.measures.tails import TailMean

# Building the model can't be interrupted, and takes about this long.
SECONDS_PER_VARIABLE = 1e-5
# Several lines' orders, each a chain through all the scenarios, fill in the factors of the model's matrix.
CHAINED_COST = 30
USUAL_LEVELS = 30


def variables(formulation: FlowFormulation, levels: Mapping[int, int] | None = None) -> int:
    """`levels` counts the tail means that stand for each distortion, where that is known."""
    vectors = len(formulation.covers.sources)
    for index, term in enumerate(formulation.terms):
        if not term.is_linear:
            is_curve = isinstance(term.block, Curve) and not isinstance(term.block, TailMean)
            vectors += (levels or {}).get(index, USUAL_LEVELS if is_curve else 1) * len(term.parts)
    return vectors * formulation.covers.book.size


def effort(formulation: FlowFormulation) -> int:
    """Roughly how hard the model is to solve, in variables of a well-behaved one."""
    chained = formulation.covers.contracts != "free" and len(formulation.covers.flows_of) > 1
    return variables(formulation) * (CHAINED_COST if chained else 1)


def seconds_to_start(formulation: FlowFormulation, levels: Mapping[int, int]) -> float:
    return SECONDS_PER_VARIABLE * variables(formulation, levels)
