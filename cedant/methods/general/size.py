"""How large the general model of a program is, known without loading cvxpy."""

from collections.abc import Mapping

from cedant.measures.curve import Curve
from cedant.measures.tails import TailMean
from cedant.program.terms import FlowProgram

# Building the model can't be interrupted, and takes about this long.
SECONDS_PER_VARIABLE = 1e-5
# Several lines' orders, each a chain through all the scenarios, fill in the factors of the model's matrix.
CHAINED_COST = 30
USUAL_LEVELS = 30


def variables(program: FlowProgram, levels: Mapping[int, int] | None = None) -> int:
    """`levels` counts the tail means that stand for each distortion, where that is known."""
    vectors = len(program.covers.sources)
    for index, term in enumerate(program.terms):
        if not term.is_linear:
            is_curve = isinstance(term.block, Curve) and not isinstance(term.block, TailMean)
            vectors += (levels or {}).get(index, USUAL_LEVELS if is_curve else 1) * len(term.parts)
    return vectors * program.covers.book.size


def effort(program: FlowProgram) -> int:
    """Roughly how hard the model is to solve, in variables of a well-behaved one."""
    chained = program.covers.contracts != "free" and len(program.covers.flows_of) > 1
    return variables(program) * (CHAINED_COST if chained else 1)


def seconds_to_start(program: FlowProgram, levels: Mapping[int, int]) -> float:
    return SECONDS_PER_VARIABLE * variables(program, levels)
