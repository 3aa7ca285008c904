"""How large the general model of a program is, known without loading cvxpy."""

from collections.abc import Mapping

from cedant.program.program import Program

# Building the model and ordering its matrix can't be interrupted, and take about this long.
SECONDS_PER_VARIABLE = 2e-5


def variables(program: Program, levels: Mapping[int, int]) -> int:
    """`levels` counts the tail means that stand for a term; the default is one."""
    curved = [(index, term) for index, term in enumerate(program.terms) if not term.is_linear]
    vectors = len(program.sources) + sum(levels.get(index, 1) * len(term.parts) for index, term in curved)
    return vectors * program.book.size


def seconds_to_start(program: Program, levels: Mapping[int, int]) -> float:
    return SECONDS_PER_VARIABLE * variables(program, levels)
