"""The hash of a request. Its definition is a promise to users, and docs/audit.md states it in full."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from cedant.request.losses import InlineLosses
from cedant.request.programmes import DEFAULT_GAP
from cedant.request.request import Request

# These say what kind of thing their owner is, and so count even at their defaults.
KINDS = ("type", "family")
# They say where the work is filed, and the command writes `source` itself.
NOT_HASHED = ("source", "labels")
# What the reader says of losses, in words that a later release may change.
ABOUT_THE_LOSSES = ("read_from", "caveats", "per_risk_caveat")


def request_sha256(request: Request, files: Mapping[int, str]) -> str:
    """`files` has the hash of the file that each source of losses came from, by the source's `id`."""
    document = _canonical(request, files)
    if request.problem.type == "programme":  # Its default gap is not the field's.
        options = document.setdefault("options", {})
        options["gap"] = _canonical(request.options.gap, files)
        if request.options.gap == DEFAULT_GAP:
            del options["gap"]
    return _sha256({name: part for name, part in document.items() if name not in NOT_HASHED and part != {}})


def numbers_sha256(losses: Mapping[str, Any]) -> str:
    """Of the lines, weights and events of inline losses, whether they are checked models or plain dicts."""
    events = losses.get("events")
    table = events and {name: column for name, column in dict(events).items() if column is not None}
    return _sha256(_canonical([losses["lines"], losses.get("weights"), table], {}))


def _sha256(document: Any) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _canonical(value: Any, files: Mapping[int, str]) -> Any:
    match value:
        case InlineLosses() if id(value) in files:
            return {"file": files[id(value)], "lines": sorted(value.lines)}
        case BaseModel():
            return _stated_fields(value, files)
        case np.ndarray():
            return hashlib.sha256(np.ascontiguousarray(value, dtype="<f8").data).hexdigest()
        case Mapping():
            return {name: _canonical(one, files) for name, one in value.items()}
        case list() | tuple():
            return [_canonical(one, files) for one in value]
        case float() if value.is_integer():
            return int(value)
    return value


def _stated_fields(model: BaseModel, files: Mapping[int, str]) -> dict[str, Any]:
    stated = {}
    for name, field in type(model).model_fields.items():
        if name in KINDS or (name in model.model_fields_set and name not in ABOUT_THE_LOSSES):
            value = _canonical(getattr(model, name), files)
            if name in KINDS or value != _canonical(field.get_default(call_default_factory=True), files):
                stated[field.alias or name] = value
    return stated
