"""The request in words, so that a report can be read without it."""

import json
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from cedant.datasets import Plan
from cedant.figures import counted, level, money, number, percent
from cedant.presentation.asked import accounts_limit, appetite_name, minimised
from cedant.presentation.offers import clauses
from cedant.presentation.phrases import BASES, MOST_NAMED, capitalised, extent, some
from cedant.request import Request
from cedant.request.accounts import in_total
from cedant.request.covers import Cover, TowerDesign
from cedant.request.losses import (
    Losses,
    SimulatedEventLosses,
    SimulatedLosses,
    event_count,
    is_drawn,
    line_names,
    scenario_count,
    sources_of,
    stated_weights,
)
from cedant.request.prices import Price
from cedant.request.problems import GroupProblem, Terms, TransferProblem
from cedant.request.programmes import LossesModel, ProgrammeModel, ProgrammeProblem, ScaledModel
from cedant.request.studies import BUDGETS, FrontierStudy, StabilityStudy, Study
from cedant.request.subjects import treaties_of
from cedant.result.provenance import Provenance
from cedant.result.solution import ModelResult

MOST_OFFERS = 30
CONTRACTS = {
    "comonotone": "Towers of layers: neither ceded nor retained loss falls as the line's loss rises",
    "retained_monotone": "Any function of the line's loss under which the retained loss never falls",
    "free": "Any amount up to the loss, chosen scenario by scenario",
}
INURING = {
    "deemed": "A cover is net of others at their fixed share, or else their largest, whatever is bought",
    "bought": "A cover is net of what is really bought of the others",
}
MODELS = {
    "empirical": "the sample's own probabilities",
    "weights": "given scenario weights",
    "line_weights": "given scenario weights for each line",
    "distributions": "stated distributions",
    "fitted": "fitted by maximum likelihood",
}

MOST_PLANNED = 30


@dataclass(frozen=True)
class Basis:
    size: str
    facts: list[tuple[str, str]]


def basis_of(request: Request, models: dict[str, ModelResult]) -> Basis:
    problem, study = request.problem, request.study
    resampled = isinstance(study, StabilityStudy)
    names, scenarios, source = _losses(problem.losses, resampled)
    facts = [("Losses", source)]
    if isinstance(problem, ProgrammeProblem):
        size = counted(len(names), "line") + ("" if resampled else f", {counted(scenarios, 'year')}")
        return Basis(size, [*facts, ("Lines", some(names, ", ")), *_programme(problem, study)])
    if isinstance(problem, GroupProblem):
        size = counted(len(names), "entity", "entities")
        risks = (f"{name}: {entity.risk.describe()}" for name, entity in problem.entities.items())
        facts += [("Objective", "The least sum of the entities' risks"), ("Measures", some(risks))]
    else:
        size = counted(len(names), "line")
        varied = study.over if isinstance(study, FrontierStudy) else None
        facts += [("Lines", some(names, ", ")), *_deal(problem, varied), *_beliefs(problem, models)]
    facts.append(("Contracts allowed", CONTRACTS[problem.contracts]))
    facts.append(("Basis", "Annual: cover applies to a scenario's total, and not to each occurrence"))
    if isinstance(problem, TransferProblem) and problem.terms:
        facts.append(("Treaty terms", some(f"{name}: {_terms(one)}" for name, one in problem.terms.items())))
    return Basis(size if resampled else f"{size}, {counted(scenarios, 'scenario')}", facts)


def provenance_facts(provenance: Provenance | None) -> dict[str, str]:
    if provenance is None:
        return {"Solved by": "An earlier release, which recorded no hashes"}
    facts = {"Solved by": f"Cedant {provenance.version}", "Request SHA-256": provenance.request_sha256}
    for dataset in provenance.datasets:
        place = dataset.pointer.removeprefix("/problem/").replace("/", ".")
        given = (f"{name} {_option(name, one)}" for name, one in (dataset.options or {}).items())
        facts[f"File SHA-256, {place}"] = dataset.sha256 or "Not recorded when the dataset was stored"
        if dataset.options is not None:
            facts[f"Reading options, {place}"] = "; ".join(given) or "The defaults"
    return facts


def _option(name: str, value: Any) -> str:
    """A plan is given by the columns that it uses, since its JSON can run to pages."""
    if name == "plan":
        with suppress(ValidationError):
            plan = Plan.model_validate_json(value)
            used = [f"{one.name}: {one.role}" for one in plan.columns if one.role not in (None, "ignored")]
            if len(used) > MOST_PLANNED:
                used[MOST_PLANNED:] = [counted(len(used) - MOST_PLANNED, "more column")]
            options = [f"{option} {_option('', one)}" for option, one in plan.options.items()]
            rows = [f"rows {plan.rows}"] if plan.rows else []
            return f"({', '.join([*rows, *used, *options])})"
    return json.dumps(value, ensure_ascii=False)


def _losses(losses: Losses, resampled: bool) -> tuple[list[str], int, str]:
    if not isinstance(losses, SimulatedLosses):
        size, events = scenario_count(losses) or 0, event_count(losses)
        kind = "equally likely" if stated_weights(losses) is None else "weighted"
        source = counted(size, f"{kind} {'year' if events else 'scenario'}")
        if events:
            source += f" with {'about ' if is_drawn(losses) else ''}{counted(events, 'event')}"
        simulated = [_drawn(part) for _, part in sources_of(losses) if is_drawn(part)]
        return line_names(losses) or [], size, ". ".join([source, *simulated])
    simulation = losses.simulate
    laws = some(f"{name}: {_law(dict(law))}" for name, law in simulation.lines.items())
    drawn = f"{counted(simulation.scenarios, 'scenario')} simulated with seed {simulation.seed}"
    source = f"{'Simulated afresh for each sample' if resampled else drawn}. {laws}."
    if len(simulation.lines) > 1:
        source += f" Copula: {_law(dict(simulation.copula))}."
    return list(simulation.lines), simulation.scenarios, source


def _drawn(source: Losses) -> str:
    """A simulation of events, or one that is combined with other losses."""
    if not isinstance(source, SimulatedEventLosses):
        return _losses(source, False)[2].rstrip(".")
    laws = []
    for name, line in source.simulate_events.lines.items():
        variance = (
            "" if line.frequency_variance is None else f" with variance {number(line.frequency_variance)}"
        )
        laws.append(f"{name}: {number(line.frequency)} a year{variance}, {_law(dict(line.severity))}")
    return f"Events simulated with seed {source.simulate_events.seed}. {some(laws)}"


def _programme(problem: ProgrammeProblem, study: Study | None) -> list[tuple[str, str]]:
    frontier = study if isinstance(study, FrontierStudy) else None
    varied = frontier and frontier.varied_appetite(problem.appetite)
    facts = [("Objective", f"Minimise {minimised(problem)}")]
    for name, appetite in list(problem.appetite.items())[:MOST_OFFERS]:
        over = frontier.over if frontier and name == varied else None
        most = "each point's limit" if over == "appetite" else money(appetite.max)
        if (
            sure := "each point's"
            if over == "confidence"
            else appetite.confidence and level(appetite.confidence)
        ):
            most += f", with {sure} confidence"
        stated, limit = (
            accounts_limit(appetite) * (over != "appetite"),
            f"{appetite_name(appetite)}, at most {most}",
        )
        facts.append((f"Appetite {name}", capitalised(f"{stated}: {limit}" if stated else limit)))
    if accounts := problem.accounts:
        amounts = {
            "premium income": in_total(accounts.premium_income),
            "expenses": in_total(accounts.expenses),
            "own funds": accounts.own_funds,
        }
        given = (f"{label} {money(amount)}" for label, amount in amounts.items() if amount is not None)
        facts.append(("Accounts", capitalised(some(given))))
    if frontier and frontier.over == "max_changes":
        facts.append(("Changes", "At most each point's number"))
    elif problem.max_changes is not None:
        facts.append(("Changes", f"At most {problem.max_changes:,} from the expiring programme"))
    budget = "None" if problem.budget is None else money(problem.budget)
    facts.append(("Budget", "Each point's" if frontier and frontier.over in BUDGETS else budget))
    if problem.price:
        facts.append(("Price, if not quoted", capitalised(_price_name(problem.price))))
    if any(treaty.net_of for _, treaty in treaties_of(problem)):
        facts.append(("Inuring", INURING[problem.inuring]))
    for name, caps in list(problem.reinsurers.items())[:MOST_OFFERS]:
        part = "" if caps.max_premium_share is None else f"{level(caps.max_premium_share)} of the premium"
        limit = "" if caps.max_limit is None else f"{money(caps.max_limit)} of limit"
        stated = " and ".join(filter(None, [part, limit]))
        facts.append((f"Reinsurer {name}", stated and f"At most {stated}"))
    offers = [(f"Tower {name}", capitalised(_offer(tower))) for name, tower in problem.towers.items()]
    offers += [(f"Cover {name}", capitalised(_offer(cover))) for name, cover in problem.covers.items()]
    facts += offers[:MOST_OFFERS]
    if len(offers) > MOST_OFFERS:
        facts.append(("Also on offer", counted(len(offers) - MOST_OFFERS, "more cover")))
    return facts + [
        (f"Model {name}", _view(model)) for name, model in list(problem.models.items())[:MOST_NAMED]
    ]


def _offer(terms: Cover | TowerDesign) -> str:
    """A cover or a tower as it was offered."""
    if isinstance(terms, Cover):
        parts = [extent(terms) + ("" if terms.quote is None else f" at {money(terms.quote)}")]
    else:
        parts = [
            f"up to {counted(terms.max_layers, 'layer')}, {'holes allowed' if terms.holes else 'no holes'}"
        ]
    parts += [f"on {some(terms.on, ' + ')}"] if terms.on else []
    parts += [BASES[terms.basis]] if terms.basis else []
    parts += [f"net of {some(terms.net_of, ', ')}"] if terms.net_of else []
    if isinstance(terms, Cover):
        parts += [f"written by {terms.reinsurer}"] if terms.reinsurer else []
        parts += [f"same share as {terms.same_share_as}"] if terms.same_share_as else []
        parts += [f"expiring at {percent(terms.expiring_share)}"] if terms.expiring_share else []
        parts += [] if terms.deemed_share is None else [f"inures at {percent(terms.deemed_share)}"]
    parts += [f"priced by {_price_name(terms.price)}"] if terms.price else []
    least, most = terms.share_range
    if terms.share is not None:
        parts.append(f"share fixed at {percent(terms.share)}")
    elif least > 0 or most < 1:
        steps = f" in steps of {percent(terms.share_step)}" if terms.share_step and least < most else ""
        span = f"{percent(least)} to {percent(most)}" if least < most else percent(most)
        parts.append(f"a share of {span}{steps}{' if bought' if least else ''}")
    return "; ".join([*parts, *clauses(terms)])


def _price_name(price: Price) -> str:
    least = f", and at least {level(price.min_rate_on_line)} on line" if price.min_rate_on_line else ""
    return price.principle.describe() + least


def _view(model: ProgrammeModel) -> str:
    if isinstance(model, LossesModel):
        return f"Another table: {_losses(model.losses, False)[2]}"
    if not isinstance(model, ScaledModel):
        return capitalised(MODELS[model.type])
    factors = model.factor if isinstance(model.factor, dict) else {"every line": model.factor}
    return "Losses times " + some(f"{number(factor)} on {line}" for line, factor in factors.items())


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
    facts.append(("Price", some([f"{premium.principle.describe()}, {where}", *own])))
    least = [f"at least {money(premium.min)}"] if premium.min else []
    most = [] if premium.max is None else [f"at most {money(premium.max)}"]
    if varied in BUDGETS:
        most = ["at most each point's budget"]
    return [*facts, ("Premium limits", " and ".join(least + most).capitalize() or "None")]


def _beliefs(problem: TransferProblem, results: dict[str, ModelResult]) -> list[tuple[str, str]]:
    facts = []
    for name, model in list(problem.models.items())[:MOST_NAMED]:
        text = f"{model.family}, {MODELS[model.type]}" if model.type == "fitted" else MODELS[model.type]
        if name in results:
            text += f"; {number(results[name].effective_scenarios, 3)} effective scenarios"
            if fitted := results[name].fitted:
                text += ". " + some(f"{line}: {_law(law)}" for line, law in fitted.items())
        facts.append((f"Model {name}", text))
    if problem.models:
        theirs = problem.reinsurer.beliefs if problem.reinsurer else None
        mixed = ", in every assignment to the lines" if problem.mix_models else ""
        for party, names in (("Insurer", problem.insurer.beliefs), ("Reinsurer", theirs)):
            facts.append((f"{party}'s beliefs", some(names or problem.models, ", ") + mixed))
    return facts


def _terms(terms: Terms) -> str:
    parts = [
        f"attaching at {money(terms.min_attachment)} or above" if terms.min_attachment else "",
        "" if terms.max_exhaustion is None else f"exhausting by {money(terms.max_exhaustion)}",
        f"a share of at most {percent(terms.max_share)}" if terms.max_share < 1 else "",
        f"at most {counted(terms.max_layers, 'layer')}" if terms.max_layers else "",
    ]
    return ", ".join(filter(None, parts)) or "none"
