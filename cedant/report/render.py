"""From an outcome to its page."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from cedant import figures
from cedant.errors import CedantError
from cedant.report import studies, wording
from cedant.report.basis import basis_of
from cedant.report.book import LossView
from cedant.report.contract import describe
from cedant.request import Request
from cedant.request.losses import DatasetLosses
from cedant.result.solution import Exposure, PartyResult, Result
from cedant.result.studies import CompareResult, FrontierResult, HoldoutResult, Outcome, StabilityResult

MOST_BELIEFS = 20


def render_report(request: Request, outcome: Outcome) -> str:
    """The request must hold its losses, inline or simulated, and a result its vectors. Safe in threads."""
    if isinstance(request.problem.losses, DatasetLosses):
        raise CedantError("A report needs the request with its losses, not the id of a dataset.")
    shown: dict[str, Any]
    result = None
    match outcome:
        case Result():
            result = outcome
            shown = {"contract": describe(LossView(request.problem.losses, result), result)}
        case CompareResult():
            result = outcome.optimum
            shown = studies.comparison(request, outcome)
        case FrontierResult():
            result = next(iter(outcome.points), None)
            shown = studies.frontier(outcome)
        case HoldoutResult():
            shown = studies.holdout(outcome)
        case StabilityResult():
            shown = studies.stability(outcome)
    basis = basis_of(request, result.models if result else {})
    return _TEMPLATES.get_template(f"{outcome.type}.html").render(
        shown, request=request, problem=request.problem, outcome=outcome, result=result, basis=basis
    )


def _worst_first(party: PartyResult) -> list[tuple[str, Exposure]]:
    """The beliefs worth a row of their own: none where there is only one."""
    beliefs = sorted(party.beliefs.items(), key=lambda belief: -belief[1].after)
    return beliefs[:MOST_BELIEFS] if len(beliefs) > 1 else []


_TEMPLATES = Environment(
    loader=PackageLoader("cedant.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(
    constraint_rule=wording.constraint_rule,
    constraint_title=wording.constraint_title,
    counted=figures.counted,
    cover_name=wording.cover_name,
    layer_name=wording.layer_name,
    money=figures.money,
    number=figures.number,
    percent=figures.percent,
    ratio=figures.ratio,
    towers_name=wording.towers_name,
)
# A minimum premium of zero is only the default.
_TEMPLATES.tests["worth_showing"] = lambda limit: limit.name != "premium_min" or limit.left > 0
_TEMPLATES.globals.update(
    change=figures.change,
    most_beliefs=MOST_BELIEFS,
    movement=wording.movement,
    net_of_noise=wording.net_of_noise,
    recommendation=wording.recommendation,
    settled=wording.settled,
    worst_first=_worst_first,
)
