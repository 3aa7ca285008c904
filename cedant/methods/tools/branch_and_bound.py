"""A small model with whole-number variables, handed to HiGHS's branch and bound."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np

from cedant.arrays import Floats
from cedant.methods.tools.model import LEAST_SECONDS, Model

# HiGHS's default would let a big-M row be broken by a millionth of M.
FEASIBILITY = 1e-8
SECONDS_BETWEEN_REPORTS = 1.0
# These trees are small and start from a good incumbent, so HiGHS's dearer devices cost more than they save.
LEAN: dict[str, float | bool] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}

Status = highspy.HighsModelStatus
# With any other status, the tree's bound means nothing.
SEARCHED = (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt)


@dataclass(frozen=True)
class Tree:
    """What a search tree showed."""

    point: Floats | None  # The best that was found below the cutoff.
    bound: float  # No point has a lower objective.


def branch_and_bound(
    model: Model,
    seconds: float,
    gap: float,
    cutoff: float,
    most_nodes: int | None = None,
    on_bound: Callable[[float], bool | None] | None = None,
    on_point: Callable[[Floats], object] | None = None,
    is_stopped: Callable[[], bool] = lambda: False,
) -> Tree:
    """Looks only for objectives below `cutoff`, and stops within an absolute `gap` of the best.

    About once a second, `on_point` hears of any better point, and `on_bound` may return True to end it.
    `is_stopped` is asked far more often, and ends it too.
    """
    options: dict[str, float | str | bool] = {
        **LEAN,
        "time_limit": max(seconds, LEAST_SECONDS),
        "mip_rel_gap": 0.0,
        "mip_abs_gap": gap,
        "objective_bound": cutoff,
        "mip_feasibility_tolerance": FEASIBILITY,
        "mip_max_nodes": most_nodes or 2**31 - 1,
    }
    solver = model.to_highs(options, model.whole)
    reported, unreported = time.monotonic(), list[Floats]()

    def report(event: highspy.HighsCallbackEvent) -> None:
        nonlocal reported
        if is_stopped():
            event.interrupt()
        if time.monotonic() < reported + SECONDS_BETWEEN_REPORTS:
            return
        if on_point and unreported:
            on_point(unreported[-1])
            unreported.clear()
        if on_bound and on_bound(min(event.data_out.mip_dual_bound, cutoff)):
            event.interrupt()
        reported = time.monotonic()

    solver.cbMipInterrupt.subscribe(report)
    solver.cbMipImprovingSolution.subscribe(
        lambda event: unreported.append(np.array(event.data_out.mip_solution))
    )
    solver.run()
    status, info = solver.getModelStatus(), solver.getInfo()
    if status in (Status.kInfeasible, Status.kObjectiveBound):
        return Tree(None, cutoff)
    if status not in SEARCHED:
        return Tree(None, -np.inf)
    if len(model.whole):
        bound = info.mip_dual_bound
    else:
        bound = info.objective_function_value if status == Status.kOptimal else -np.inf
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    point = np.clip(solver.getSolution().col_value, model.low, model.high)
    return Tree(point if has_point and info.objective_function_value < cutoff else None, min(bound, cutoff))
