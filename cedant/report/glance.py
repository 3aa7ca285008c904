"""The summary that the page shows in place."""

from cedant.presentation.html import page_summary
from cedant.presentation.models import own_model
from cedant.presentation.summary import summarise
from cedant.report.return_periods import curves_of, tail_section
from cedant.request import Request
from cedant.result.solution import Result
from cedant.result.studies import Outcome, has_contract


def render_summary(request: Request, outcome: Outcome) -> str:
    """With the loss by return period, so the request must hold its losses and a result its vectors."""
    summary = summarise(outcome, request)
    if isinstance(outcome, Result) and outcome.type != "group" and has_contract(outcome):
        tails = tail_section(
            curves_of(request.problem.losses, outcome), outcome, model=own_model(outcome, request)
        )
        summary = summary.adding({"limits" if outcome.type == "programme" else "risks": [tails]})
    return page_summary(summary)
