"""The request field by field, without its losses."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from cedant.figures import counted
from cedant.presentation.blocks import Row, Section, ShownTable, note
from cedant.presentation.cells import Exact
from cedant.request import Request
from cedant.request.losses import EventLosses, InlineLosses

MOST_FIELDS, LONGEST_LIST = 20_000, 1_000
# These say what kind of thing their owner is, and so are listed even at their defaults.
KINDS = ("type", "family")


def inputs_section(request: Request) -> Section:
    rows = [Row({"Field": ".".join(path), "Value": value}) for path, value in _fields(request, ())]
    about = note(
        "Fields at their defaults are left out, as are losses and other amounts by year or by event."
    )
    return Section("", [about, ShownTable("", rows).cut(MOST_FIELDS)], sheet="Inputs")


def _fields(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str | Exact]]:
    inner: Mapping[Any, Any] = {}
    match value:
        case InlineLosses() | EventLosses():
            yield path, "Not shown"
        case np.ndarray():
            yield path, f"{counted(value.size, 'value')}, not shown"
        case BaseModel():
            inner = _stated(value)
        case Mapping():
            inner = value
        case list() | tuple() if len(value) > LONGEST_LIST:
            yield path, f"{counted(len(value), 'value')}, not shown"
        case list() | tuple() if value:
            inner = dict(enumerate(value))
        case list() | tuple() | None:
            yield path, "none"
        case bool():
            yield path, str(value).lower()
        case int() | float() if abs(value) < 1e15:  # A cell would lose the last digits of a long seed.
            yield path, Exact(value)
        case _:
            yield path, str(value)
    for name, one in inner.items():
        yield from _fields(one, (*path, str(name)))


def _stated(model: BaseModel) -> dict[str, Any]:
    stated = {}
    for name, field in type(model).model_fields.items():
        value, default = getattr(model, name), field.get_default(call_default_factory=True)
        if name in KINDS or isinstance(value, np.ndarray) or value != default:
            stated[field.alias or name] = value
    return stated
