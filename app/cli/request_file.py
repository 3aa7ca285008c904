"""A request or a result, as people save it."""

import json
import re
import sys
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cedant.datasets.containers.encodings import as_utf8
from cedant.errors import InvalidRequest
from cedant.result.studies import Outcome, parse_outcome

REQUEST_FIRST = "The request comes first; a file of losses goes after --data."
ADVICE = {
    r"//|/\*|#": "JSON has no comments.",
    r",\s*[}\]]|[}\]]": "JSON allows no comma after the last item.",
    r"['\u2018\u2019\u201c\u201d\u201e]": 'JSON needs straight double quotes (").',
    r"```": "Take away the code fence around the JSON.",
    r"True|False|None": "JSON writes true, false and null.",
    r"[\u00a0\u200b\ufeff]": "There is an invisible character here; type the space again.",
}


def load_request(path: Path, if_not_json: str = REQUEST_FIRST) -> Any:
    """The JSON document, not yet checked as a request."""
    raw = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    try:
        text = re.sub(r"\r\n?", "\n", str(as_utf8(raw)[0], "utf-8"))
    except InvalidRequest:
        raise InvalidRequest.at((), f"{path} is not readable text. Save it as UTF-8.") from None
    if not text.strip():
        raise InvalidRequest.at((), f"{path} is empty.")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        advice = next((say for start, say in ADVICE.items() if re.match(start, text[error.pos :])), "")
        if not text.lstrip().startswith(("{", "[")) and not advice:
            advice = if_not_json
        place = f"line {error.lineno}, column {error.colno}"
        raise InvalidRequest.at(
            (), f"{path} is not valid JSON at {place}: {error.msg}. {advice}".strip()
        ) from None
    except InvalidRequest:
        raise
    except (RecursionError, ValueError):
        raise InvalidRequest.at((), f"{path} is nested too deeply, or has a number far too long.") from None


def saved_outcome(name: str, document: Any) -> Outcome:
    try:
        return parse_outcome(document)
    except ValidationError as error:
        fault = error.errors(include_input=False)[0]
        place = "/".join(map(str, fault["loc"][1:])) or "type"
        raise InvalidRequest.at((), f"{name} is not a whole result. At {place}: {fault['msg']}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The last of two lines with one name would silently replace the first."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InvalidRequest.at((), f"The key {key[:60]!r} appears twice in one object.")
        found[key] = value
    return found
