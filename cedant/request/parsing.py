"""From JSON or a dict to a checked request, or to short errors that point at the field."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import Any

from jiter import from_json
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cedant.errors import FieldError, InvalidRequest, pointer_to
from cedant.figures import plain
from cedant.request.losses import FORMS
from cedant.request.near_misses import did_you_mean, fields_at, how_to_state, value_at
from cedant.request.programmes import BRANCHES
from cedant.request.request import Request

MOST_ERRORS = 10
LONGEST_TEXT = 400
# Fields that stop at 1, and that people give as percentages.
FRACTIONS = ("rate", "share", "max_share", "loading")
UNION_TAGS = {*BRANCHES, *(f"<{form}>" for form in FORMS)}


def parse_request(source: Request | Mapping[str, Any] | bytes | str) -> Request:
    """Raises InvalidRequest, which never repeats the losses."""
    if isinstance(source, Request):
        return source
    data = decode_json(source) if isinstance(source, bytes | str) else source
    try:
        return Request.model_validate(data)
    except ValidationError as error:
        found = error.errors(include_url=False, include_input=False)[:MOST_ERRORS]
        raise InvalidRequest(_explain(details, data) for details in found) from None


def decode_json(text: bytes | str) -> Any:
    try:
        # NaN gets through here so that the error can name its row. A repeated key would silently lose a line.
        raw = text.encode(errors="surrogatepass") if isinstance(text, str) else text
        return from_json(raw, allow_inf_nan=True, catch_duplicate_keys=True)
    except ValueError as error:
        raise InvalidRequest.at((), f"This is not valid JSON: {str(error)[:LONGEST_TEXT]}.") from None


def _explain(details: ErrorDetails, data: Any) -> FieldError:
    context = details.get("ctx", {})
    path = [*_without_tags(details["loc"], data), *context.get("path", ())]
    kind, detail, given = details["type"], details["msg"], value_at(data, path)
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        path.append(context["discriminator"].strip("'"))
        detail = "This field is required."
        if choices := context.get("expected_tags"):
            detail = f"Unknown {path[-1]}; use one of {choices}.{_nearest(value_at(data, path), choices)}"
    elif kind == "literal_error":
        detail += f".{_nearest(given, context['expected'])}"
        if path[-1:] == ["minimise"]:
            detail += ' For a measure, give an object such as {"type": "cvar", "level": 0.99}.'
    elif kind == "missing":
        detail = "This field is required."
    elif kind == "extra_forbidden":
        detail = _unknown_field(data, path)
    elif kind == "losses_source" and isinstance(given, Mapping) and given.keys().isdisjoint(FORMS):
        detail += next(filter(None, (did_you_mean(key, FORMS) for key in islice(given, MOST_ERRORS))), "")
    elif (
        kind == "less_than_equal"
        and path[-1] in FRACTIONS
        and isinstance(given, int | float)
        and given <= 100
    ):
        detail = f"This is a fraction of 1, not a percentage: for {plain(given)}% say {plain(given / 100)}."
    elif kind in ("model_type", "model_attributes_type", "dict_type"):
        detail = "Give a JSON object here."
    return FieldError(pointer_to(path)[:LONGEST_TEXT], detail[:LONGEST_TEXT])


def _nearest(given: object, quoted_choices: str) -> str:
    return did_you_mean(given, re.findall("'([^']*)'", quoted_choices), synonyms=True)


def _unknown_field(data: Any, path: list[int | str]) -> str:
    fields, present = fields_at(Request, data, path[:-1]), value_at(data, path[:-1]) or ()
    if path[-1] == "budget" and "insurer" in fields:
        return "Unknown field. A transfer's budget is 'premium.max'."
    # A cover has no type, but people give it one.
    hint = how_to_state(path[-1], value_at(data, path)) if "pays" in fields else ""
    hint = hint or did_you_mean(path[-1], [name for name in fields if name not in present], synonyms=True)
    return f"Unknown field.{hint}" if hint else "Unknown field; check its spelling and its place."


def _without_tags(location: tuple[int | str, ...], node: Any) -> list[int | str]:
    """Pydantic's locations also name the branch of each union, which is no part of the user's document."""
    path: list[int | str] = []
    tag_passed = False
    for step in location:
        fields = node if isinstance(node, Mapping) else {}
        tags = [tag for key in ("type", "family") if isinstance(tag := fields.get(key), str)]
        if step in UNION_TAGS and step not in fields:
            continue
        if not tag_passed and step in tags:
            tag_passed = True
        elif step != "[key]":
            path.append(step)
            in_list = isinstance(node, list) and isinstance(step, int) and step < len(node)
            node, tag_passed = node[step] if in_list else fields.get(step), False
    return path
