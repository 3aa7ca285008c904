"""The request in words, so that a report can be read without it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cedant.errors import CedantError
from cedant.figures import counted, money, number, percent
from cedant.report.wording import CONTRACTS
from cedant.request import Request
from cedant.request.losses import (
    Losses,
    SimulatedLosses,
    event_count,
    is_drawn,
    line_names,
    scenario_count,
    stated_weights,
)
from cedant.request.problems import GroupProblem, Terms, TransferProblem
from cedant.request.programmes import ProgrammeProblem
from cedant.request.studies import FrontierStudy, StabilityStudy
from cedant.result.solution import ModelResult

MOST_NAMED = 12
MODELS = {
    "empirical": "the sample's own probabilities",
    "weights": "given scenario weights",
    "line_weights": "given scenario weights for each line",
    "distributions": "stated distributions",
    "fitted": "fitted by maximum likelihood",
}


@dataclass(frozen=True)
class Basis:
    lines: int
    size: str
    facts: list[tuple[str, str]]


def basis_of(request: Request, models: dict[str, ModelResult]) -> Basis:
    problem, study = request.problem, request.study
    if isinstance(problem, ProgrammeProblem):
        raise CedantError("A programme has no report.")
    resampled = isinstance(study, StabilityStudy)
    names, scenarios, source = _losses(problem.losses, resampled)
    facts = [("Losses", source)]
    if isinstance(problem, GroupProblem):
        size = counted(len(names), "entity", "entities")
        risks = (f"{name}: {entity.risk.describe()}" for name, entity in problem.entities.items())
        facts += [("Objective", "The least sum of the entities' risks"), ("Measures", _some(risks))]
    else:
        size = counted(len(names), "line")
        varied = study.over if isinstance(study, FrontierStudy) else None
        facts += [("Lines", _some(names, ", ")), *_deal(problem, varied), *_beliefs(problem, models)]
    facts.append(("Contracts allowed", CONTRACTS[problem.contracts]))
    if isinstance(problem, TransferProblem) and problem.terms:
        facts.append(("Treaty terms", _some(f"{name}: {_terms(one)}" for name, one in problem.terms.items())))
    return Basis(len(names), size if resampled else f"{size}, {counted(scenarios, 'scenario')}", facts)


def _some(texts: Iterable[str], separator: str = "; ") -> str:
    texts = list(texts)
    rest = [f"and {len(texts) - MOST_NAMED:,} more"] if len(texts) > MOST_NAMED else []
    return separator.join(texts[:MOST_NAMED] + rest)


def _losses(losses: Losses, resampled: bool) -> tuple[list[str], int, str]:
    if not isinstance(losses, SimulatedLosses):
        size, events = scenario_count(losses) or 0, event_count(losses)
        kind = "equally likely" if stated_weights(losses) is None else "weighted"
        source = counted(size, f"{kind} {'year' if events else 'scenario'}")
        if events:
            source += f" with {'about ' if is_drawn(losses) else ''}{counted(events, 'event')}"
        return line_names(losses) or [], size, source
    simulation = losses.simulate
    laws = _some(f"{name}: {_law(dict(law))}" for name, law in simulation.lines.items())
    drawn = f"{counted(simulation.scenarios, 'scenario')} simulated with seed {simulation.seed}"
    source = f"{'Simulated afresh for each sample' if resampled else drawn}. {laws}."
    if len(simulation.lines) > 1:
        source += f" Copula: {_law(dict(simulation.copula))}."
    return list(simulation.lines), simulation.scenarios, source


def _law(fields: dict[str, Any]) -> str:
    """A distribution or a copula, with its parameters."""
    parameters = [
        f"{name} {'matrix' if isinstance(value, list) else money(value)}"
        for name, value in fields.items()
        if isinstance(value, int | float | list)
    ]
    return str(fields.get("family", "")) + (f" ({', '.join(parameters)})" if parameters else "")


def _deal(problem: TransferProblem, varied: str | None) -> list[tuple[str, str]]:
    """`varied` is what a frontier replaces at each point."""
    insurer, reinsurer, premium = problem.insurer, problem.reinsurer, problem.premium
    weights = number(insurer.weight, 12), number(reinsurer.weight if reinsurer else 0, 12)
    ours, theirs = ("w", "(1 - w)") if varied == "insurer_weight" else weights
    objective = "the insurer's risk of the net loss, plus the premium"
    if (ours, theirs) != ("1", "0"):
        objective = f"{ours} times ({objective})"
    if theirs != "0":
        objective += f" + {theirs} times (the reinsurer's risk, less the premium)"
    facts = [("Objective", f"Minimise {objective}"), ("Insurer's measure", insurer.risk.describe())]
    if reinsurer and reinsurer.risk:
        facts.append(("Reinsurer's measure", reinsurer.risk.describe()))
    where = "line by line" if premium.basis == "per_line" else "on the total ceded"
    own = [f"for {name}, {principle.describe()}" for name, principle in premium.lines.items()]
    facts.append(("Price", _some([f"{premium.principle.describe()}, {where}", *own])))
    least = [f"at least {money(premium.min)}"] if premium.min else []
    most = [] if premium.max is None else [f"at most {money(premium.max)}"]
    if varied == "premium_max":
        most = ["at most each point's budget"]
    return [*facts, ("Premium limits", " and ".join(least + most).capitalize() or "None")]


def _beliefs(problem: TransferProblem, results: dict[str, ModelResult]) -> list[tuple[str, str]]:
    facts = []
    for name, model in list(problem.models.items())[:MOST_NAMED]:
        text = f"{model.family}, {MODELS[model.type]}" if model.type == "fitted" else MODELS[model.type]
        if name in results:
            text += f"; {number(results[name].effective_scenarios, 3)} effective scenarios"
            if fitted := results[name].fitted:
                text += ". " + _some(f"{line}: {_law(law)}" for line, law in fitted.items())
        facts.append((f"Model {name}", text))
    if problem.models:
        theirs = problem.reinsurer.beliefs if problem.reinsurer else None
        mixed = ", in every assignment to the lines" if problem.mix_models else ""
        for party, names in (("Insurer", problem.insurer.beliefs), ("Reinsurer", theirs)):
            facts.append((f"{party}'s beliefs", _some(names or problem.models, ", ") + mixed))
    return facts


def _terms(terms: Terms) -> str:
    parts = [
        f"attaching at {money(terms.min_attachment)} or above" if terms.min_attachment else "",
        "" if terms.max_exhaustion is None else f"exhausting by {money(terms.max_exhaustion)}",
        f"a share of at most {percent(terms.max_share)}" if terms.max_share < 1 else "",
        f"at most {counted(terms.max_layers, 'layer')}" if terms.max_layers else "",
    ]
    return ", ".join(filter(None, parts)) or "none"
