"""From a body, JSON or packed, to a request."""

import json
import re
from typing import Annotated, Any

import numpy as np
from jiter import from_json
from pydantic import BaseModel, Field

from app.api import limits
from app.api.counts import check_counts, require_light
from app.api.problems import Refusal
from cedant.client import packing
from cedant.errors import InvalidRequest
from cedant.request import Request, parse_request
from cedant.request.parsing import decode_json
from worker.settings import Settings


class PackedVector(BaseModel, strict=True):
    path: Annotated[list[str | Annotated[int, Field(ge=0)]], Field(min_length=1)]
    rows: Annotated[int, Field(ge=0)]


class PackedLayout(BaseModel):
    vectors: list[PackedVector]
    document: dict[str, Any]


def parse_body(body: memoryview, media_type: str, settings: Settings, only_light: bool = False) -> Request:
    """With `only_light`, it raises Heavy in place of any check that could take long."""
    document = (_unpacked if media_type == packing.MEDIA_TYPE else _decoded)(body, settings)
    counts = check_counts(document, settings)
    if only_light:
        require_light(counts)
    return parse_request(document)


def _decoded(body: memoryview, settings: Settings) -> dict[str, Any]:
    text = bytes(body)
    # Windows editors and shells save JSON with a byte order mark, or as UTF-16.
    if (encoding := json.detect_encoding(text)) != "utf-8":
        try:
            text = text.decode(encoding).encode()
        except UnicodeError:
            raise InvalidRequest.at((), "This is not valid JSON: it is not text.") from None
    limits.check_json(text, settings)
    if not isinstance(document := decode_json(text), dict):
        raise InvalidRequest.at((), "Give a JSON object here.")
    return document


def _unpacked(body: memoryview, settings: Settings) -> dict[str, Any]:
    """Its vectors are views of the body."""
    if not (line_end := re.search(b"\n", body[: settings.max_body])):
        raise Refusal(400, "A packed body begins with a line of JSON, within CEDANT_MAX_BODY bytes.")
    offset = line_end.end()
    limits.check_json(line := bytes(body[:offset]), settings)
    try:
        layout = PackedLayout.model_validate(from_json(line, catch_duplicate_keys=True))
    except ValueError:
        raise Refusal(400, "A packed body's first line must give `document` and `vectors`.") from None
    if offset + 8 * sum(vector.rows for vector in layout.vectors) != len(body):
        raise Refusal(400, "The packed body's length does not match the `rows` of its vectors.")
    for number, vector in enumerate(layout.vectors):
        try:
            packing.put_at(layout.document, vector.path, np.frombuffer(body, "<f8", vector.rows, offset))
        except (LookupError, TypeError, ValueError):
            raise Refusal(
                400, f"The `path` of packed vector {number} leads nowhere in the document."
            ) from None
        offset += 8 * vector.rows
    return layout.document
