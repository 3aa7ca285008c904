"""The rounds of the general method: solve, certify, and refine the levels of any unordered distortion."""

import time
import warnings
from functools import partial

import cvxpy as cp
import numpy as np

from cedant.certificate.assessment import assess_cession
from cedant.measures.distortions import Distortion
from cedant.methods.general.formulation import Formulation
from cedant.methods.general.levels import Levels
from cedant.methods.general.size import seconds_to_start
from cedant.methods.mixing import offer_mended
from cedant.methods.search import Search
from cedant.program.cession import Cession
from cedant.program.program import Program

# Tried in turn while a model's solution falls short of the gap for no other reason.
SETTINGS: list[dict[str, float | bool]] = [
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


def solve_general(search: Search) -> None:
    program, attempt = search.program, 0
    levels = _first_levels(program)
    while attempt < len(SETTINGS) and not search.solved:
        if search.out_of_time(
            seconds_to_start(program, {index: len(found.mixture) for index, found in levels.items()})
        ):
            return
        search.method = "general"
        formulation = Formulation(program, levels)
        if not _run(formulation.problem, SETTINGS[attempt], search):
            attempt += 1
            continue
        put_inside = Cession.as_towers if program.contracts == "comonotone" else Cession.inside
        cession = put_inside(program, formulation.flows())
        offer_mended(search, cession, assess_cession(program, cession), partial(assess_cession, program))
        multipliers, witnesses = formulation.evidence()
        search.prove(multipliers, witnesses)
        search.end_round()
        weights = multipliers.term_weights(program) + 1e-3 * program.weight_unit
        tolerances = 0.1 * search.wanted_gap * search.scale / weights / max(len(levels), 1)
        outcomes = {index: cession.outcomes(program.terms[index].parts[0]) for index in levels}
        refined = [found.refine(outcomes[index], tolerances[index]) for index, found in levels.items()]
        attempt += not any(refined)


def _first_levels(program: Program) -> dict[int, Levels]:
    whole, nothing = Cession.whole(program), Cession.nothing(program)
    return {
        index: Levels(
            term.block, term.laws[0], whole.outcomes(term.parts[0]) + nothing.outcomes(term.parts[0])
        )
        for index, term in enumerate(program.terms)
        if isinstance(term.block, Distortion) and not term.is_linear
    }


def _run(problem: cp.Problem, settings: dict[str, float | bool], search: Search) -> bool:
    """Whether Clarabel gave a point. Its status counts for nothing: the certificate decides."""
    started = time.monotonic()
    data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts={"accept_unknown": True})
    # Clarabel looks at the clock only between iterations, and its answer has yet to be certified.
    seconds = max(0.95 * search.clock.left - (time.monotonic() - started), 0.01)
    options = {**settings, "time_limit": seconds, "max_iter": 500, "max_threads": 1}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            problem.unpack_results(chain.solve_via_data(problem, data, solver_opts=options), chain, inverse)
        except cp.SolverError:
            return False
    return all(
        variable.value is not None and np.isfinite(variable.value).all() for variable in problem.variables()
    )
