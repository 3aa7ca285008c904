"""The frontier: the optimum at each budget, or at each weighting of the parties.

One engine solves every point, so the sort, the tables and the knots carry over from one to the next.
"""

import numpy as np

from cedant.engine import FlowEngine
from cedant.errors import CedantError, InvalidRequest
from cedant.request import Request
from cedant.request.problems import TransferProblem
from cedant.request.studies import FrontierStudy
from cedant.result.solution import ConstraintResult, Diagnostics, Result
from cedant.result.studies import FrontierPoint, FrontierResult, StudyDiagnostics
from cedant.studies.steps import OnProgress, Steps


def run_frontier(request: Request, on_progress: OnProgress = None) -> FrontierResult:
    problem, study = request.problem, request.study
    assert isinstance(problem, TransferProblem) and isinstance(study, FrontierStudy)
    needs_range = study.values is None and study.over == "premium_max"
    steps = Steps("frontier", study.count + needs_range, on_progress)
    engine = FlowEngine(problem)
    warnings: list[str] = []

    def solve(variant: TransferProblem) -> Result:
        return engine.solve(request.options, steps.within, problem=variant, vectors=False)

    top = 1.0
    results: dict[float, Result] = {}
    if needs_range:
        unconstrained = solve(_with_budget(problem, None))
        top = _largest_budget(problem, unconstrained, warnings)
        results[top] = _at_its_own_premium(unconstrained)
        steps.advance()
    values = study.values or np.linspace(0, top, study.count).tolist()

    for value in sorted(values, reverse=True):  # Neighbours share the most knots.
        try:
            if study.over == "premium_max" and value < problem.premium.min:
                results[value] = _below_minimum(problem, value, engine.sample.size)
            elif value not in results:
                vary = _with_budget if study.over == "premium_max" else _with_weight
                results[value] = solve(vary(problem, value))
        except InvalidRequest:
            raise
        except CedantError as error:
            warnings.append(f"The point at {value:,.6g} is left out. {error}")
        steps.advance()
    if not results:
        raise CedantError(f"No point of the frontier could be solved. {warnings[-1]}")
    points = [FrontierPoint(**dict(results[value]), value=value) for value in values if value in results]
    warnings += _shortfalls(points)
    diagnostics = StudyDiagnostics(solves=len(results), seconds=steps.seconds, warnings=warnings)
    return FrontierResult(over=study.over, points=points, diagnostics=diagnostics)


def _with_budget(problem: TransferProblem, budget: float | None) -> TransferProblem:
    return problem.model_copy(update={"premium": problem.premium.model_copy(update={"max": budget})})


def _with_weight(problem: TransferProblem, weight: float) -> TransferProblem:
    assert problem.reinsurer is not None
    insurer = problem.insurer.model_copy(update={"weight": weight})
    reinsurer = problem.reinsurer.model_copy(update={"weight": 1 - weight})
    return problem.model_copy(update={"insurer": insurer, "reinsurer": reinsurer})


def _largest_budget(problem: TransferProblem, unconstrained: Result, warnings: list[str]) -> float:
    if unconstrained.status == "infeasible" or unconstrained.premium is None:
        warnings.append(f"No budget is enough. {unconstrained.reason}")
        return problem.premium.max or problem.premium.min
    if unconstrained.premium == 0:
        warnings.append(
            "With no limit on the budget the best premium is still 0, so all points are the same."
        )
    return unconstrained.premium


def _at_its_own_premium(unconstrained: Result) -> Result:
    """The optimum and its bound still hold under a budget that just allows it, which is hard to solve for."""
    if unconstrained.status == "infeasible" or (premium := unconstrained.premium) is None:
        return unconstrained
    result = unconstrained.model_copy(deep=True)
    if result.premium_range:
        result.premium_range = (result.premium_range[0], premium)
    shadow_price = 0.0 if result.status == "optimal" else None
    result.diagnostics.constraints.append(
        ConstraintResult(
            name="premium_max", left=premium, right=premium, binding=True, shadow_price=shadow_price
        )
    )
    return result


def _below_minimum(problem: TransferProblem, budget: float, scenarios: int) -> Result:
    return Result(
        type="transfer",
        status="infeasible",
        reason=f"premium_max ({budget:,.6g}) is below premium_min ({problem.premium.min:,.6g}).",
        scenarios=scenarios,
        diagnostics=Diagnostics(method="none", iterations=0, seconds=0.0),
    )


def _shortfalls(points: list[FrontierPoint]) -> list[str]:
    return [
        f"{count} of {len(points)} points {what}."
        for status, what in (("infeasible", "are infeasible"), ("feasible", "are not proved optimal"))
        if (count := sum(point.status == status for point in points))
    ]
