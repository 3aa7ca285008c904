"""Answers a request in this process. Solvers are imported only once there is something to solve."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from typing import Any

from cedant.errors import InvalidRequest
from cedant.methods.tools.stop import StopSignal
from cedant.request import Request, datasets_in, parse_request
from cedant.request.losses import ONLY_ON_A_SERVICE
from cedant.request.studies import CompareStudy, FrontierStudy, HoldoutStudy, StabilityStudy
from cedant.request.study_checks import NOT_STOPPABLE
from cedant.result.provenance import provenance_of
from cedant.result.shown import set_reporter
from cedant.result.solution import Progress, Result
from cedant.result.studies import Outcome


def solve(
    request: Request | Mapping[str, Any] | bytes | str,
    on_progress: Callable[[Progress], None] | None = None,
    *,
    stop: StopSignal | None = None,
) -> Outcome:
    """Solve a request, or run its study, in this process.

    The request is a dict (with lists or arrays for the losses), JSON text, or a `Request`.
    Raises InvalidRequest for bad input. An infeasible problem is an answer, not an error.
    Setting `stop`, a `threading.Event`, ends the search soon after, with its best valid contract.
    """
    checked = parse_request(request)
    outcome = run(checked, on_progress, stop)
    set_reporter(outcome, _DispatchedReports(checked, date.today()), checked)
    return outcome


@dataclass(frozen=True)
class _DispatchedReports:
    """The imports wait, because they load a plotting library."""

    request: Request
    solved_on: date

    def page(self, outcome: Outcome) -> str:
        from cedant.report import render_report

        return render_report(self.request, outcome, self.solved_on)

    def workbook(self, outcome: Outcome) -> bytes:
        from cedant.report import render_workbook

        return render_workbook(self.request, outcome, self.solved_on)


def run(
    request: Request, on_progress: Callable[[Progress], None] | None = None, stop: StopSignal | None = None
) -> Outcome:
    if stop is not None and request.study and request.study.type in NOT_STOPPABLE:
        raise InvalidRequest.at(
            ("study",), f"A {request.study.type} study takes no `stop`: it needs every solve."
        )
    for path, _ in datasets_in(request):
        raise InvalidRequest.at((*path, "dataset"), ONLY_ON_A_SERVICE)
    # Hashing lets go of the interpreter, so a second core does it while the first solves.
    with ThreadPoolExecutor(1) as thread:
        provenance = thread.submit(provenance_of, request)
        outcome = _answer(request, on_progress, stop)
    outcome.provenance = provenance.result()
    return outcome


def _answer(
    request: Request, on_progress: Callable[[Progress], None] | None, stop: StopSignal | None
) -> Outcome:
    match request.study:
        case StabilityStudy():
            from cedant.studies.stability import run_stability

            return run_stability(request, on_progress)
        case FrontierStudy():
            from cedant.studies.frontier import run_frontier

            return run_frontier(request, on_progress, stop)
        case CompareStudy():
            from cedant.studies.compare import run_compare

            return run_compare(request, on_progress, stop)
        case HoldoutStudy():
            from cedant.studies.holdout import run_holdout

            return run_holdout(request, on_progress)
    from cedant.engine import engine_for

    engine = engine_for(request.problem)
    result = engine.solve(request.options, on_progress, stop=stop)
    # The checks come first, since a mistake in the request makes the other notices moot.
    result.diagnostics.notices = [
        *engine.check_inputs(),
        *engine.check_answer(result),
        *result.diagnostics.notices,
    ]
    if not request.options.vectors:
        _drop_vectors(result)
    return result


def _drop_vectors(result: Result) -> None:
    """These were needed to check the answer. A programme's covers were never given theirs."""
    result.by_year = None
    for line in result.lines.values():
        line.ceded = line.ceded_to = line.losses = None
