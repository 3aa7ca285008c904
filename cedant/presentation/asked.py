"""What the request asked for, in words. Each has a plainer form for when the request is not at hand."""

import math

from cedant.figures import gap, level, money
from cedant.measures.catalogue import ExpectedValue
from cedant.presentation.phrases import FIGURES, NOISE, quoted, some
from cedant.request import Request
from cedant.request.problems import TransferProblem
from cedant.request.programmes import Appetite, ProgrammeProblem
from cedant.result.solution import Result


def programme_of(request: Request | None) -> ProgrammeProblem | None:
    return request.problem if request and isinstance(request.problem, ProgrammeProblem) else None


def transfer_of(request: Request | None) -> TransferProblem | None:
    return request.problem if request and isinstance(request.problem, TransferProblem) else None


def appetite_name(appetite: Appetite) -> str:
    where = f" on {some(appetite.lines, ' + ')}" if appetite.lines else ""
    return f"{appetite.risk.describe()} of {FIGURES[appetite.of]}{where}"


def capped_figure(name: str, request: Request | None) -> str:
    """What the appetite of this name caps."""
    problem = programme_of(request)
    return appetite_name(problem.appetite[name]) if problem else f"the figure for {quoted(name)}"


def on_the_accounts(name: str, request: Request | None) -> Appetite | None:
    """The appetite of this name, if it is stated as a solvency ratio or a loss probability."""
    problem = programme_of(request)
    return problem.appetite[name] if problem and problem.appetite[name].on_the_accounts else None


def accounts_limit(appetite: Appetite | None) -> str:
    """Empty for a limit that is stated on a measure."""
    if appetite and appetite.solvency_ratio:
        return f"a solvency ratio of at least {level(appetite.solvency_ratio)}"
    if appetite and appetite.loss_probability:
        return f"at most a {level(appetite.loss_probability)} chance of an underwriting loss"
    return ""


def breach_words(name: str, most: float, request: Request | None) -> tuple[str, str]:
    """What a limit is about, and where that stands if the limit is broken."""
    appetite = on_the_accounts(name, request)
    if appetite and appetite.solvency_ratio:
        return "solvency ratio", f"under {level(appetite.solvency_ratio)}"
    if appetite and appetite.loss_probability:
        return "probability of an underwriting loss", f"over {level(appetite.loss_probability)}"
    return "figure", f"over {money(most)}"


def objective_name(request: Request | None) -> str:
    problem = programme_of(request)
    return minimised(problem) if problem else "the objective"


def minimised(problem: ProgrammeProblem) -> str:
    if isinstance(problem.minimise, str):
        return "the premium"
    worst = ", under the worst model" if len(problem.models) > 1 else ""
    if problem.minimise == ExpectedValue():
        return f"the year's expected cost{worst}"
    return f"the year's cost, measured by {problem.minimise.describe()}{worst}"


def minimises_margin(result: Result, request: Request | None) -> bool:
    """Whether the objective is the gross mean plus the expected cost of reinsurance."""
    if problem := programme_of(request):
        return problem.minimise == ExpectedValue() and not problem.models
    mean_cost = (result.expected_loss or 0) + (result.margin or 0)
    return result.insurer is not None and math.isclose(result.insurer.after, mean_cost, rel_tol=NOISE)


def insurers_risk(request: Request | None, remark: str = "") -> str:
    problem = transfer_of(request)
    return "the insurer's risk" + (f" ({problem.insurer.risk.describe()}{remark})" if problem else remark)


def gap_asked(request: Request | None) -> str:
    return f"the {gap(request.options.gap)} asked for" if request else "what was asked for"
