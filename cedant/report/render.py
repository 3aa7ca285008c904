"""From an outcome to its page."""

from datetime import date
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from cedant import figures
from cedant.errors import CedantError
from cedant.presentation import phrases, study_phrases
from cedant.presentation.tables import pooled
from cedant.report import programme_wording, studies, wording
from cedant.report.basis import basis_of
from cedant.report.book import LossView
from cedant.report.contract import describe, leading
from cedant.report.programme import describe_programme
from cedant.request import Request, datasets_in
from cedant.request.programmes import ProgrammeProblem
from cedant.result.solution import Exposure, PartyResult, Result
from cedant.result.studies import (
    CompareResult,
    FrontierResult,
    HoldoutResult,
    Outcome,
    StabilityResult,
    buyers_figure,
    has_contract,
)
from cedant.scenarios.sources import sample_of

MOST_BELIEFS, MOST_COVERS = 20, 200


def render_report(request: Request, outcome: Outcome, solved_on: date | None = None) -> str:
    """The request must hold its losses, inline or simulated, and a result its vectors. Safe in threads."""
    problem = request.problem
    if datasets_in(request):
        raise CedantError("A report needs the request with its losses, not the id of a dataset.")
    shown: dict[str, Any]
    result = None
    match outcome:
        case Result() if isinstance(problem, ProgrammeProblem):
            if outcome.objective is not None and outcome.by_year is None:
                raise CedantError("A report needs the result with its vectors.")
            result = outcome
            shown = {"programme": describe_programme(problem, sample_of(problem.losses), result)}
        case Result():
            result, lead = outcome, leading(outcome)
            shown = {"lead": lead, "contract": describe(LossView(problem.losses, result), lead)}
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
        shown,
        request=request,
        problem=problem,
        outcome=outcome,
        result=result,
        basis=basis,
        date=solved_on or date.today(),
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
    chance=figures.chance,
    constraint_rule=wording.constraint_rule,
    constraint_title=wording.constraint_title,
    counted=figures.counted,
    cover_name=wording.cover_name,
    extent=phrases.extent,
    gap=figures.gap,
    layer_name=phrases.layer_name,
    money=figures.money,
    number=figures.number,
    percent=figures.percent,
    quoted="“{}”".format,
    ratio=figures.ratio,
    sentence=wording.sentence,
    span=phrases.span,
    towers_name=wording.towers_name,
)
# A minimum premium of zero is only the default.
_TEMPLATES.tests["worth_showing"] = lambda limit: limit.name != "premium_min" or limit.left > 0
_TEMPLATES.tests.update(budget=phrases.is_budget, just_met=phrases.is_just_met, spread=phrases.has_spread)
_TEMPLATES.globals.update(
    appetite_name=programme_wording.appetite_name,
    buyers_figure=buyers_figure,
    change=figures.change,
    finding=programme_wording.finding,
    has_contract=has_contract,
    is_scored=phrases.is_scored,
    minimises_margin=programme_wording.minimises_margin,
    most_covers=MOST_COVERS,
    objective_name=programme_wording.objective_name,
    most_beliefs=MOST_BELIEFS,
    movement=wording.movement,
    net_of_noise=wording.net_of_noise,
    pooled=pooled,
    recommendation=wording.recommendation,
    settled=wording.settled,
    study_words=study_phrases,
    worst_first=_worst_first,
)
