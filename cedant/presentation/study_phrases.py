"""A study's findings in a few words, the same on the command line and in a report."""

from cedant.figures import money, percent
from cedant.presentation.phrases import layer_name, some
from cedant.result.solution import Result
from cedant.result.studies import CompareResult, Fold, HoldoutResult, ScoredContract, buyers_figure

# Relative. A difference this small is arithmetic, not money.
ROUNDING = 1e-7
# What it means to break each. A transfer that breaks only some other constraint is merely cheap.
FAULTS = {
    "premium_max": "over the budget",
    "budget": "over the budget",
    "insurer_rationality": "worse than no cover",
    "min_attachment": "attaches too low",
    "max_exhaustion": "reaches too high",
    "min_share": "a share is too small",
    "max_share": "a share is too large",
    "share_step": "a share is off its step",
    "share": "changes a fixed share",
    "max_layers": "too many layers",
    "holes": "a hole between layers",
    "overlap": "layers overlap",
    "edges": "off the tower's edges",
}


def programme_name(bought: Result | Fold) -> str:
    """Covers by name, as they were offered, and towers by their layers."""
    covers = [
        f"{percent(cover.share)} of {name}" for name, cover in (bought.covers or {}).items() if cover.share
    ]
    towers = [
        f"{name}: {some(map(layer_name, tower.layers), ', ')}"
        for name, tower in (bought.towers or {}).items()
        if tower.layers
    ]
    return some([*covers, *towers]) or "no cover"


def faults(scored: ScoredContract | Fold) -> list[str]:
    over = [f"over the appetite {name!r}" for name, limit in (scored.appetite or {}).items() if limit.broken]
    return over + [FAULTS[name] for name in scored.broken if name in FAULTS]


def discount(contract: ScoredContract) -> float:
    """How far the quote is below the model's price."""
    if not contract.quoted or contract.model_premium is None or contract.premium is None:
        return 0.0
    less = contract.model_premium - contract.premium
    return less if abs(less) > ROUNDING * contract.model_premium else 0.0


def quote_remark(contract: ScoredContract) -> str:
    less = discount(contract)
    if not less:
        return ""
    by = percent(abs(less) / contract.model_premium) if contract.model_premium else money(-less)
    return f"quoted {by} {'below' if less > 0 else 'above'} the model's price"


def behind_the_optimum(contract: ScoredContract, optimum: Result) -> float | None:
    """For the buyer alone. It is `gives_up`, unless the objective has weights."""
    if contract.gives_up is None:
        return None
    behind = buyers_figure(contract) - buyers_figure(optimum)
    return behind if abs(behind) > ROUNDING * abs(buyers_figure(optimum)) else 0.0


def comparisons_finding(outcome: CompareResult) -> str:
    (name, first), *others = outcome.ranked()
    best = "the optimum" if outcome.optimum.status == "optimal" else "the best contract found"
    behind = behind_the_optimum(first, outcome.optimum)
    if not first.within_limits:
        if others:
            return "None of the programmes given keeps within the buyer's limits."
        return (
            f"“{name}” is {' and '.join(fault for fault in faults(first) if fault.startswith('over the'))}."
        )
    lead = f"“{name}” is the best of those given, and" if others else f"“{name}”"
    if behind is None:
        return f"{lead} has no optimum to be compared with."
    if behind > 0:
        return f"{lead} gives up {money(behind)} against {best}."
    if behind == 0:
        return f"{lead} does as well as {best}."
    why = f": it is {quote_remark(first)}" if discount(first) > 0 else ""
    return f"{lead} beats {best} by {money(-behind)}{why}."


def holdouts_finding(outcome: HoldoutResult) -> str:
    scored = [fold for fold in outcome.folds if fold.out_of_sample is not None]
    if not scored:
        return "No fold gave a contract that could be scored, so there is nothing to test."
    if not any(any(fold.layers.values()) or programme_name(fold) != "no cover" for fold in scored):
        return "No fold buys any cover, so there is nothing to overfit."
    if outcome.too_few_years:
        return "There are too few years to tell how the cover does on years that it has not seen."
    if outcome.appetite and (outcome.in_sample_saving or 0.0) <= 0:  # The cover is there to meet a limit.
        name, limit = max(
            outcome.appetite.items(), key=lambda named: named[1].out_of_sample / (named[1].max or 1)
        )
        figures = f"{money(limit.out_of_sample)}, against a limit of {money(limit.max)}"
        return f"On years that the cover has not seen, “{name}” comes to {figures}."
    saving, price = outcome.saving_at_premium_paid, "at the premium paid"
    if saving is None:  # A result that was stored without it.
        saving, price = outcome.out_of_sample_saving or 0.0, "priced afresh"
    effect = f"{'saves' if saving >= 0 else 'costs'} {money(abs(saving))}"
    return f"On years that it has not seen, the cover {effect}, {price}."
