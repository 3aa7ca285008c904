"""A study's programmes, and what is wrong with them, in a few words."""

from cedant.figures import percent
from cedant.presentation.phrases import layer_name, quoted, some
from cedant.result.solution import Result
from cedant.result.studies import Fold, ScoredContract

MOST_FAULTS = 8
# What it means to break each. A transfer that breaks only some other constraint is merely cheap.
FAULTS = {
    "premium_max": "over the budget",
    "budget": "over the budget",
    "max_limit": "over a reinsurer's limit",
    "max_premium_share": "over a reinsurer's part of the premium",
    "same_share_as": "tied shares differ",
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
    over = [
        f"over the appetite {quoted(name)}" for name, limit in (scored.appetite or {}).items() if limit.broken
    ]
    return (over + [FAULTS[name] for name in scored.broken if name in FAULTS])[:MOST_FAULTS]
