"""The frontier: the optimum at each budget, `max` of an appetite, or weighting of the parties."""

import numpy as np

from cedant.errors import CedantError, InvalidRequest
from cedant.figures import money
from cedant.request import Request
from cedant.request.studies import FrontierStudy, most_solves
from cedant.result.studies import FrontierPoint, FrontierResult, StudyDiagnostics, has_contract
from cedant.studies.axes import axis_of
from cedant.studies.solves import each_once
from cedant.studies.steps import OnProgress, Steps

SHORTFALLS = {
    "infeasible": "are infeasible",
    "unknown": "have no valid programme, and no proof that there is none",
    "feasible": "are not proved optimal",
}


def run_frontier(request: Request, on_progress: OnProgress = None) -> FrontierResult:
    study = request.study
    assert isinstance(study, FrontierStudy)
    has_its_range = study.values or study.over == "insurer_weight"
    steps = Steps(
        "frontier", study.count if has_its_range else most_solves(study, request.problem.type), on_progress
    )
    axis = axis_of(request, study)
    values = study.values or np.linspace(*axis.default_range(steps), study.count).tolist()
    results, warnings = axis.results, axis.warnings
    # Neighbours share the most knots. A programme also starts from the last, which a looser limit allows.
    for value in sorted(values, reverse=request.problem.type == "transfer"):
        try:
            if value not in results:
                results[value] = axis.result_at(value, steps)
        except InvalidRequest:
            raise
        except CedantError as error:
            warnings.append(f"The point at {money(value)} is left out. {error}")
        steps.advance()
    if not results:
        raise CedantError(f"No point of the frontier could be solved. {warnings[-1]}")
    points = [FrontierPoint(**dict(results[value]), value=value) for value in values if value in results]
    warnings = list(dict.fromkeys(warnings)) + _warnings(points)
    diagnostics = StudyDiagnostics(solves=len(results), seconds=steps.seconds, warnings=warnings)
    return FrontierResult(over=study.over, appetite=axis.appetite, points=points, diagnostics=diagnostics)


def _warnings(points: list[FrontierPoint]) -> list[str]:
    shortfalls = [
        f"{count} of {len(points)} points {what}."
        for status, what in SHORTFALLS.items()
        if (count := sum(point.status == status for point in points))
    ]
    solved = [point for point in points if has_contract(point)] or points
    return shortfalls + each_once(
        [(f"the point at {money(point.value)}", point.diagnostics.warnings) for point in solved], "points"
    )
