"""A study's programmes, and what is wrong with them, in a few words."""

from cedant.figures import chance, level, percent
from cedant.presentation.phrases import layer_name, quoted, some
from cedant.result.panel import as_one, by_layer
from cedant.result.programme import AppetiteResult, CoverResult
from cedant.result.solution import Result
from cedant.result.studies import Fold, HeldOutAppetite, ScoredContract

MOST_FAULTS = 8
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
# Those that name a reinsurer or a cover.
PANEL_FAULTS = {
    "max_limit": "over the cap on the limit with {}",
    "max_premium_share": "over the cap on the premium to {}",
    "same_share_as": "the tie on {} is broken",
}


def programme_name(bought: Result | Fold) -> str:
    """Covers by name, as they were offered, but a panel and towers by their layers."""
    held = {name: cover for name, cover in (bought.covers or {}).items() if cover.share}
    names, figures, covers = list(held), list(held.values()), []
    for layer in by_layer(figures):
        whole = as_one([figures[at] for at in layer])
        whose = some((f"{percent(figures[at].share)} of {names[at]}" for at in layer), ", ")
        alone = f"{percent(whole.share)} of {names[layer[0]]}{_to_be_quoted(figures[layer[0]])}"
        covers.append(alone if len(layer) == 1 else f"{layer_name(whole)} ({whose})")
    towers = [
        f"{name}: {some((layer_name(one) + _to_be_quoted(one) for one in tower.layers), ', ')}"
        for name, tower in (bought.towers or {}).items()
        if tower.layers
    ]
    return some([*covers, *towers]) or "no cover"


def _to_be_quoted(layer: CoverResult) -> str:
    return " (get a real quote)" if layer.outside_quotes else ""


def _how_often(limit: AppetiteResult | HeldOutAppetite) -> str:
    """A limit with a confidence may be kept on the sample, and yet count as broken."""
    if not isinstance(limit, AppetiteResult) or limit.breach_probability is None or not limit.confidence:
        return ""
    allowed = level(1 - limit.confidence)
    return f" on fresh years with a chance of {chance(limit.breach_probability)}, where {allowed} is allowed"


def faults(scored: ScoredContract | Fold) -> list[str]:
    over = [
        f"over the appetite {quoted(name)}{_how_often(limit)}"
        for name, limit in (scored.appetite or {}).items()
        if limit.broken
    ]
    rows = scored.diagnostics.constraints if isinstance(scored, ScoredContract) else []
    for name, words in PANEL_FAULTS.items():
        if whose := dict.fromkeys(quoted(str(row.entity)) for row in rows if row.name == name and row.broken):
            over.append(words.format(some(whose, ", ")))
    return (over + [FAULTS[name] for name in scored.broken if name in FAULTS])[:MOST_FAULTS]
