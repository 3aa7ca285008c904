"""The rounds of the general method: solve, certify, and refine the levels of any unordered distortion."""

import time
from types import SimpleNamespace

import cvxpy as cp
import numpy as np

from cedant.formulation.terms import FlowFormulation
from cedant.measures.curve import Curve
from cedant.methods.general.conic import solve_conic
from cedant.methods.general.levels import Levels
from cedant.methods.general.size import seconds_to_start
from cedant.methods.general.statement import ConicStatement
from cedant.methods.tools import gap
from cedant.methods.tools.restoration import offer_restored
from cedant.methods.tools.search import FlowSearch

# Tried in turn while a model's solution falls short of the gap for no other reason.
SETTINGS: list[dict[str, float]] = [
    {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-11},
    {"tol_gap_abs": 1e-13, "tol_gap_rel": 1e-13, "tol_feas": 1e-14, "static_regularization_constant": 1e-11},
    {
        "tol_gap_abs": 1e-12,
        "tol_gap_rel": 1e-12,
        "tol_feas": 1e-13,
        "equilibrate_enable": False,
        "max_step_fraction": 0.9,
    },
]


def solve_general(search: FlowSearch) -> None:
    formulation, attempt = search.formulation, 0
    levels = _first_levels(formulation)
    while attempt < len(SETTINGS) and not search.solved:
        if search.out_of_time(
            seconds_to_start(formulation, {index: len(found.mixture) for index, found in levels.items()})
        ):
            return
        search.method = "general"
        statement = ConicStatement(formulation, levels)
        started = time.monotonic()
        if not _run(statement.problem, SETTINGS[attempt], search):
            attempt += 1
            if search.out_of_time(time.monotonic() - started):
                return
            continue
        cession = formulation.covers.inside(statement.flows())
        offer_restored(search, cession)
        multipliers, subgradients = statement.duals()
        search.prove(multipliers, subgradients)
        search.end_round()
        weights = multipliers.term_weights(formulation) + 1e-3 * formulation.weight_unit
        tolerances = search.allowance(gap.MODELLING) / weights / max(len(levels), 1)
        outcomes = {index: cession.outcomes(formulation.terms[index].parts[0]) for index in levels}
        refined = [found.refine(outcomes[index], tolerances[index]) for index, found in levels.items()]
        if not any(refined):
            attempt += 1
        if not search.solved and search.out_of_time():
            return


def _first_levels(formulation: FlowFormulation) -> dict[int, Levels]:
    whole, nothing = formulation.covers.whole(), formulation.covers.least()
    return {
        index: Levels(
            term.block, term.laws[0], whole.outcomes(term.parts[0]) + nothing.outcomes(term.parts[0])
        )
        for index, term in enumerate(formulation.terms)
        if isinstance(term.block, Curve) and not term.is_linear
    }


def _run(problem: cp.Problem, settings: dict[str, float], search: FlowSearch) -> bool:
    """Whether Clarabel gave a point. Its status counts for nothing: the certificate decides."""
    started = time.monotonic()
    data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts={})
    # Certifying the answer takes about as long as compiling the model did.
    seconds = search.clock.left - (time.monotonic() - started)
    found = solve_conic(data, settings, max(seconds, 0.01))
    if found is None or not all(np.isfinite(vector).all() for vector in found.values()):
        return False
    solution = SimpleNamespace(**found, status="Solved", obj_val=0.0, solve_time=0.0, iterations=0)
    problem.unpack_results(solution, chain, inverse)
    return True
