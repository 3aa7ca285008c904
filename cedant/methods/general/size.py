"""How large the general model of a program is, known without loading cvxpy."""

from collections.abc import Mapping

from cedant.measures.distortions import Distortion, TailMean
from cedant.program.program import Program

# Building the model can't be interrupted, and takes about this long.
SECONDS_PER_VARIABLE = 1e-5
# Several lines' orders, each a chain through all the scenarios, fill in the factors of the model's matrix.
CHAINED_COST = 30
USUAL_LEVELS = 30


def variables(program: Program, levels: Mapping[int, int] | None = None) -> int:
    """`levels` counts the tail means that stand for each distortion, where that is known."""
    vectors = len(program.sources)
    for index, term in enumerate(program.terms):
        if not term.is_linear:
            is_curve = isinstance(term.block, Distortion) and not isinstance(term.block, TailMean)
            vectors += (levels or {}).get(index, USUAL_LEVELS if is_curve else 1) * len(term.parts)
    return vectors * program.book.size


def effort(program: Program) -> int:
    """Roughly how hard the model is to solve, in variables of a well-behaved one."""
    chained = program.contracts != "free" and len(program.flows_of) > 1
    return variables(program) * (CHAINED_COST if chained else 1)


def seconds_to_start(program: Program, levels: Mapping[int, int]) -> float:
    return SECONDS_PER_VARIABLE * variables(program, levels)
