"""The summary that the page shows in place."""

from dataclasses import replace

from cedant.presentation.blocks import Section
from cedant.presentation.html import page_summary
from cedant.presentation.models import own_model
from cedant.presentation.summary import summarise
from cedant.report.return_periods import curves_of, tail_section
from cedant.request import Request
from cedant.result.solution import Result
from cedant.result.studies import Outcome, has_contract

WITHOUT_VECTORS = Section(
    "Charts and return periods",
    [
        "The request set options.vectors to false, so the charts and the full table of return periods are "
        "left out. To have them, solve it again without that option."
    ],
)


def render_summary(request: Request, outcome: Outcome) -> str:
    """With the loss by return period, so the request must hold its losses and a result its vectors."""
    summary = summarise(outcome, request)
    if isinstance(outcome, Result) and not request.options.vectors:
        summary = replace(summary, sections=[*summary.sections, WITHOUT_VECTORS])
    elif isinstance(outcome, Result) and outcome.type != "group" and has_contract(outcome):
        tails = tail_section(
            curves_of(request.problem.losses, outcome), outcome, model=own_model(outcome, request)
        )
        summary = summary.adding({"limits" if outcome.type == "programme" else "risks": [tails]})
    return page_summary(summary)
