"""The known word that is nearest to an unknown one, for "did you mean"."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel

# Of two words' letters, the share that must match.
LIKENESS = 0.72
LONGEST_WORD = 200
# What else the field calls a type or a field, where spelling alone would miss it or mislead.
SYNONYMS = {
    "cvar": (
        *("tvar", "es", "expected_shortfall", "cte", "avar", "tail_var"),
        *("tail_value_at_risk", "conditional_value_at_risk", "conditional_tail_expectation"),
    ),
    "var": ("value_at_risk", "quantile", "pml"),
    "expected_value": ("mean", "expected", "expectation", "expected_loss"),
    "mean_sd": ("sd", "std", "stdev", "standard_deviation"),
    "proportional_hazard": ("ph",),
    "cost_of_capital": ("coc",),
    "attachment": ("retention", "deductible", "priority", "excess", "attachment_point"),
    "rate_on_line": ("rol",),
    "aggregate_deductible": ("aad",),
    "aggregate_limit": ("aal",),
    "level": ("alpha", "confidence", "confidence_level"),
    "max": ("budget", "maximum", "limit", "cap"),
    "min": ("minimum",),
    "minimise": ("objective",),
    "on": ("line", "lines"),
    "occurrence": ("event", "per_event", "oep"),
    "annual": ("aggregate", "year", "stop_loss"),
    "risk": ("per_risk", "claim", "per_claim", "each_risk", "each_and_every_loss"),
    "net_of": ("inuring", "inured_by", "inuring_covers", "after"),
    "event_limit": ("occurrence_limit", "per_event_limit", "per_occurrence_limit", "event_cap", "cat_cap"),
    "commission": ("ceding_commission", "provisional_commission"),
    "corridor": ("loss_corridor", "loss_ratio_corridor", "loss_participation"),
    "loss_ratio_cap": ("loss_cap", "lr_cap", "cap", "max_loss_ratio"),
    "sliding_scale": ("slide", "scale", "sliding_commission", "sliding_scale_commission"),
    "profit_commission": ("pc", "profit_share", "contingent_commission"),
    "swing": ("swing_rate", "swing_rated", "burning_cost", "burner", "retro_rating"),
    "load": ("loading", "loss_load", "factor"),
    "lower": ("from", "min", "start", "attachment"),
    "upper": ("to", "max", "end", "exhaustion"),
    "kept": ("share", "retained", "participation"),
    "pays": ("recoveries", "payout", "payouts", "cash_flows"),
    "share": ("cession", "placed", "placement", "signed_line"),
    "deemed_share": ("deemed", "deemed_placed"),
    "event": ("event_id", "occurrence_id"),
}
# The market's names for structures that have no field of their own, and how a cover states each.
STRUCTURES = {
    ("per_risk", "risk", "risk_xl", "per_risk_xl"): 'For a layer on each claim, say "basis": "risk".',
    ("risk_limit", "per_risk_limit"): """For a limit on each claim, give 'limit' with "basis": "risk".""",
    ("stop_loss",): 'For a layer on the year\'s total, say "basis": "annual".',
    ("quota_share", "qs", "proportional"): "A cover with no 'attachment' and no 'limit' is a quota share.",
    ("ilw", "industry_loss_warranty", "parametric", "index", "trigger", "surplus", "surplus_share"): (
        "Work out what such a cover recovers in each year, and give that as 'pays'."
    ),
    ("top_and_drop", "drop", "drop_down"): "Give the top and the drop as two 'sections' of one cover.",
    ("rpp", "reinstatement_premium_protection"): (
        "Offer the layer again with a free reinstatement, at its premium plus that of the protection."
    ),
    ("second_event", "third_event"): (
        "Give an 'aggregate_deductible' of one limit for each event that must come first."
    ),
    ("cascading", "cascade"): "Cascading layers share an 'attachment', and each is 'net_of' those before it.",
    ("inures_to",): "Name this cover in the 'net_of' of each cover that it inures to.",
}


def did_you_mean(given: object, known: Collection[str], *, synonyms: bool = False) -> str:
    """A sentence to add to a refusal, with the space before it; or nothing, if no known word is near."""
    if not isinstance(given, str):
        return ""
    word, folded = _folded(given), {_folded(name): name for name in known}
    if synonyms and word not in folded:
        for name in known:
            if word in map(_folded, SYNONYMS.get(name, ())):
                return f" Did you mean {name!r}?"
    nearest = get_close_matches(word, folded, n=1, cutoff=LIKENESS)
    return f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""


def how_to_state(*words: object) -> str:
    """A sentence, with the space before it, on the first of these words that names a structure."""
    ways = {_folded(name): way for names, way in STRUCTURES.items() for name in names}
    named = (_folded(word) for word in words if isinstance(word, str))
    return next((f" {ways[word]}" for word in named if word in ways), "")


def _folded(word: str) -> str:
    return re.sub(r"[\s_-]+", "", word[:LONGEST_WORD]).casefold()


def value_at(document: Any, path: Sequence[str | int]) -> Any:
    """None where the path leads nowhere."""
    for step in path:
        in_list = isinstance(document, list) and isinstance(step, int) and step < len(document)
        document = (
            document[step] if in_list else document.get(step) if isinstance(document, Mapping) else None
        )
    return document


def fields_at(model: type[BaseModel], document: Any, path: Sequence[str | int]) -> list[str]:
    """The fields that the object at the end of the path may have."""
    kinds: list[Any] = [model]
    for step in path:
        document = value_at(document, [step])
        kinds = [kind for outer in kinds for kind in _branches(_inner(outer, step)) if _suits(kind, document)]
    return [name for kind in kinds for name in getattr(kind, "model_fields", ())]


def _inner(kind: Any, step: str | int) -> Any:
    if get_origin(kind) in (dict, list):
        return get_args(kind)[-1]
    field = getattr(kind, "model_fields", {}).get(step)
    return field and field.annotation


def _branches(kind: Any) -> Iterator[Any]:
    if get_origin(kind) is Annotated:
        yield from _branches(get_args(kind)[0])
    elif get_origin(kind) in (Union, UnionType):
        for branch in get_args(kind):
            yield from _branches(branch)
    else:
        yield kind


def _suits(kind: Any, node: Any) -> bool:
    """False for the branch of a union whose tag the node does not have."""
    fields = getattr(kind, "model_fields", {})
    tag = next((name for name in ("type", "family") if name in fields), None)
    return tag is None or value_at(node, [tag]) in (None, *get_args(fields[tag].annotation))
