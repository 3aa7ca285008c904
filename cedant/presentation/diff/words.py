"""A request's fields and their values, as a buyer says them."""

from typing import Any, get_args

import numpy as np
from pydantic import BaseModel, RootModel

from cedant.figures import counted, exact, level, money, rounded
from cedant.presentation.diff.losses import are_equal
from cedant.presentation.phrases import BASES, FIGURES, some
from cedant.request.losses import CombinedLosses, Source, line_names
from cedant.treaties.clauses.excess_of_loss import reinstatement_terms

LABELS = {
    "on": "lines",
    "of": "applies to",
    "max": "at most",
    "min": "at least",
    "risk": "measure",
    "share": "fixed share",
    "quote": "premium for 100%",
    "max_share": "largest share",
    "min_share": "least share",
    "max_layers": "most layers",
    "max_changes": "most changes",
    "max_limit": "largest limit",
    "max_premium_share": "largest part of the premium",
    "min_attachment": "lowest attachment",
    "max_exhaustion": "highest exhaustion",
    "min_rate_on_line": "least rate on line",
    "pays": "given recoveries",
}
FRACTIONS = (
    "share",
    "ratio",
    "ratio_cap",
    "share_step",
    "commission",
    "rate_on_line",
    "confidence",
    "gap",
    "rate",
    "probability",
)
# What it means to leave a field out.
UNSTATED = {
    "share": "chosen",
    "share_step": "any share",
    "limit": "unlimited",
    "reinstatements": "unlimited, free",
    "on": "all",
    "lines": "all",
    "beliefs": "all",
    "quote": "not quoted",
    **dict.fromkeys(("price", "basis", "edges", "min_share", "min_rate_on_line"), "the default"),
}
WORDS = {"basis": BASES, "of": FIGURES}
LOSSES = (*get_args(Source), CombinedLosses)


def label(name: str) -> str:
    return LABELS.get(name, name.replace("_", " "))


def amount(value: float) -> str:
    """The user chose it, so m and bn hide none of its digits."""
    return money(value) if rounded(value, 4) == rounded(value, 12) else exact(value)


def written(name: str, value: Any) -> str:
    if value is None:
        return UNSTATED.get(name, "none")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return level(value) if name.endswith(FRACTIONS) else amount(value)
    if isinstance(value, str):
        return WORDS.get(name, {}).get(value, value)
    if isinstance(value, np.ndarray):
        return counted(len(value), "value")
    if isinstance(value, LOSSES):
        return f"amounts on {some(line_names(value) or ['a dataset'], ', ')}"
    if name == "reinstatements":
        return reinstatement_terms(tuple(value))
    if isinstance(value, RootModel):
        return written(name, value.root)
    if isinstance(value, BaseModel):
        return value.describe() if hasattr(value, "describe") else _stated(value)
    if isinstance(value, dict):
        return some((f"{key}: {written('', one)}" for key, one in value.items()), ", ") or "none"
    is_flat = all(isinstance(one, str | int | float) for one in value)
    return some((written("", one) for one in value), ", " if is_flat else "; ") or "none"


def _stated(model: BaseModel) -> str:
    """Its kind, and the fields that are not at their defaults."""
    said = []
    for name, value in model:
        if name in ("type", "principle"):
            said.append(written(name, value))
        elif value is not None and not are_equal(value, type(model).model_fields[name].default):
            said.append(f"{label(name)} {written(name, value)}")
    return ", ".join(said)
