"""How large the general model of a program is, known without loading cvxpy."""

from collections.abc import Mapping

from cedant.measures.distortions import Distortion, TailMean
from cedant.program.program import Program

# Building the model and ordering its matrix can't be interrupted, and take about this long.
SECONDS_PER_VARIABLE = 2e-5
USUAL_LEVELS = 30


def variables(program: Program, levels: Mapping[int, int] | None = None) -> int:
    """`levels` counts the tail means that stand for each distortion, where that is known."""
    vectors = len(program.sources)
    for index, term in enumerate(program.terms):
        if not term.is_linear:
            is_curve = isinstance(term.block, Distortion) and not isinstance(term.block, TailMean)
            vectors += (levels or {}).get(index, USUAL_LEVELS if is_curve else 1) * len(term.parts)
    return vectors * program.book.size


def seconds_to_start(program: Program, levels: Mapping[int, int]) -> float:
    return SECONDS_PER_VARIABLE * variables(program, levels)
