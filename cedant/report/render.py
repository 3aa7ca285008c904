"""From an outcome to its page: the summary, with charts and what only the losses can say."""

from dataclasses import replace
from datetime import date

from cedant.errors import CedantError
from cedant.presentation.blocks import Facts, Section, Summary
from cedant.presentation.html import STYLES, environment, fragment
from cedant.presentation.models import own_model
from cedant.presentation.summary import summarise
from cedant.report import contract, programme, studies
from cedant.report.basis import basis_of, provenance_facts
from cedant.report.book import LossView
from cedant.report.glance import WITHOUT_VECTORS
from cedant.request import Request, datasets_in
from cedant.request.programmes import ProgrammeProblem
from cedant.result.solution import Result
from cedant.result.studies import CompareResult, FrontierResult, HoldoutResult, Outcome

_TEMPLATES = environment("cedant.report")


def render_report(request: Request, outcome: Outcome, solved_on: date | None = None) -> str:
    """The request must hold its losses, inline or simulated, and a result its vectors. Safe in threads."""
    summary, size = report_contents(request, outcome)
    return _TEMPLATES.get_template("page.html").render(
        request=request,
        subject=summary.subject,
        size=size,
        date=solved_on or date.today(),
        styles=STYLES,
        body=fragment(summary, level=1),
    )


def report_contents(request: Request, outcome: Outcome) -> tuple[Summary, str]:
    """All that the page and the workbook say, and the problem's size in words."""
    if datasets_in(request):
        raise CedantError("A report needs the request with its losses, not the id of a dataset.")
    summary, result = _illustrated(summarise(outcome, request), request, outcome)
    basis = basis_of(request, result.models if result else {})
    asked = Section(
        "What was asked", [Facts(dict(basis.facts) | provenance_facts(outcome.provenance))], sheet="Request"
    )
    return replace(summary, sections=[*summary.sections, asked]), basis.size


def _illustrated(summary: Summary, request: Request, outcome: Outcome) -> tuple[Summary, Result | None]:
    """With a solve that says what the request's models came to, if the outcome has one."""
    problem = request.problem
    match outcome:
        case Result() if not request.options.vectors:
            return replace(summary, sections=[*summary.sections, WITHOUT_VECTORS]), outcome
        case Result() if isinstance(problem, ProgrammeProblem):
            return programme.illustrated(summary, problem, outcome, own_model(outcome, request)), outcome
        case Result():
            return contract.illustrated(summary, request, LossView(problem.losses, outcome), outcome), outcome
        case CompareResult():
            return studies.comparison(summary, request, outcome), outcome.optimum
        case FrontierResult():
            return studies.frontier(summary, outcome), next(iter(outcome.points), None)
        case HoldoutResult():
            return studies.holdout(summary, outcome), None
    return studies.stability(summary, outcome), None
