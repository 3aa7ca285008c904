"""An outcome at a glance: in one line, as a little HTML in the notebook's own style, or as a frame."""

from typing import Any

from cedant.figures import counted, money
from cedant.presentation.fresh_years import likely_breaches
from cedant.presentation.phrases import is_scored
from cedant.presentation.tables import as_frame, layers_table
from cedant.presentation.transfer import cover_name, leading
from cedant.request import Request
from cedant.result.solution import Result
from cedant.result.studies import CompareResult, FrontierResult, HoldoutResult, Outcome

MOST_ROWS = 12
STYLE = ".cedant .note { display: block } .cedant .badge { font-weight: 600 } .cedant h2 { font-size: 1.1em }"


def as_html(outcome: Outcome, request: Request | None) -> str:
    # Imported here, so that `import cedant` loads no template engine.
    from cedant.presentation.html import fragment
    from cedant.presentation.summary import summarise

    body = fragment(summarise(outcome, request).brief(MOST_ROWS), is_styled=False)
    more = "<p><code>.report()</code> shows the rest.</p>"
    return f'<div class="cedant"><style>{STYLE}</style>{body}{more}</div>'


def layers_frame(result: Result, exact: bool, polars: bool) -> Any:
    return as_frame(layers_table(result, exact), polars)


def in_a_line(outcome: Outcome) -> str:
    parts = [_kind(outcome)]
    if isinstance(outcome, Result) and outcome.objective is not None:
        lead = leading(outcome)
        figures = {"premium": lead.premium, "objective": lead.objective}
        parts += [cover_name(lead)] * (outcome.type != "group")
        parts += [f"{label} {money(value)}" for label, value in figures.items() if value is not None]
    if warnings := outcome.diagnostics.warnings:
        parts.append(counted(len(warnings), "warning"))
    return "; ".join(parts)


def _kind(outcome: Outcome) -> str:
    match outcome:
        case Result() if is_scored(outcome) and not likely_breaches(outcome):
            return "programme, scored" + ", breaks a limit" * (outcome.status == "infeasible")
        case Result() if likely_breaches(outcome):
            status = "scored" if is_scored(outcome) else outcome.status
            return f"programme, {status}, likely to break a limit on fresh years"
        case Result():
            is_nearest = outcome.status == "unknown"
            return f"{outcome.type}, {outcome.status}" + ", the nearest breaks a limit" * is_nearest
        case FrontierResult():
            return f"{counted(len(outcome.points), 'point')} over {outcome.over}"
        case CompareResult():
            return f"{counted(len(outcome.contracts), 'contract')} beside the optimum"
        case HoldoutResult():
            return counted(len(outcome.folds), "fold")
    return f"{counted(outcome.replications, 'replication')} at {counted(len(outcome.sizes), 'size')}"
