"""The frontier: the optimum at each budget, appetite's `max` or confidence, cap on changes, or weight."""

from collections.abc import Callable

from cedant.errors import CedantError, InvalidRequest
from cedant.figures import money, percent, plain
from cedant.methods.tools.stop import StopSignal
from cedant.notices import Notice, distinct, notice
from cedant.request import Request
from cedant.request.studies import FrontierStudy, most_solves
from cedant.result.studies import FrontierPoint, FrontierResult, StudyDiagnostics, has_contract
from cedant.studies.axes import axis_of
from cedant.studies.solves import each_once
from cedant.studies.steps import OnProgress, Steps


def run_frontier(
    request: Request, on_progress: OnProgress = None, stop: StopSignal | None = None
) -> FrontierResult:
    study = request.study
    assert isinstance(study, FrontierStudy)
    has_its_range = study.values or study.over in ("insurer_weight", "confidence")
    total = study.count if has_its_range else most_solves(study, request.problem.type)
    steps = Steps("frontier", total, on_progress, stop)
    axis = axis_of(request, study)
    values = study.values or axis.default_values(study.count, steps)
    results, notices, planned = axis.results, axis.notices, len(values)
    # Neighbours share the most knots. A programme also starts from the last, which a looser limit allows.
    is_downward = request.problem.type == "transfer" or study.over == "confidence"
    if steps.is_stopped and not has_its_range:
        # The range is a rough one, and says nothing. Its top is the best contract that was seen.
        notices, is_downward = [each for each in notices if each.code != "flat_frontier"], True
        values = sorted(set(values))
    for value in sorted(values, reverse=is_downward):
        if steps.is_stopped and any(map(has_contract, results.values())):
            break
        try:
            if value not in results:
                results[value] = axis.result_at(value, steps)
        except InvalidRequest:
            raise
        except CedantError as error:
            notices.append(notice("point_left_out", value=value, reason=str(error)))
        steps.advance()
    if not results:
        raise CedantError(f"No point of the frontier could be solved. {notices[-1].message}")
    points = [FrontierPoint(**dict(results[value]), value=value) for value in values if value in results]
    written = percent if study.over == "confidence" else plain if study.over == "max_changes" else money
    notices = distinct(notices) + _of_the_points(points, written)
    if steps.is_stopped and len(points) < planned:
        notices.insert(0, notice("frontier_stopped", points=len(points), total=planned))
    diagnostics = StudyDiagnostics(solves=len(results), seconds=steps.seconds, notices=notices)
    return FrontierResult(
        over=study.over,
        appetite=axis.appetite,
        points=points,
        expiring=axis.expiring,
        diagnostics=diagnostics,
    )


def _of_the_points(points: list[FrontierPoint], written: Callable[[float], str]) -> list[Notice]:
    shortfalls = [
        notice("points_not_optimal", status=status, count=count, total=len(points))
        for status in ("infeasible", "unknown", "feasible")
        if (count := sum(point.status == status for point in points))
    ]
    solved = [point for point in points if has_contract(point)] or points
    return shortfalls + each_once(
        [(f"the point at {written(point.value)}", point.diagnostics.notices) for point in solved], "points"
    )
