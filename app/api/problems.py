"""Every error becomes a short application/problem+json reply, which quotes no input and no traceback."""

import errno
import logging
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

import orjson
from fastapi import Response
from fastapi.exceptions import RequestValidationError
from redis import RedisError
from redis.exceptions import OutOfMemoryError
from starlette.exceptions import HTTPException

from cedant.datasets import TooLarge
from cedant.errors import InvalidRequest, pointer_to
from worker.logs import log, log_context
from worker.store.errors import NewerFormat, NotFound, StoreFull, TooManyJobs

MEDIA_TYPE = "application/problem+json"
STATUSES = {NotFound: 404, NewerFormat: 409, TooLarge: 413, TooManyJobs: 429, StoreFull: 507}
HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "2"},
    507: {"Retry-After": "60"},
}
MEANINGS = {
    400: "The body can't be decoded.",
    401: "The API key is missing or wrong.",
    403: "The Host or Origin header is foreign.",
    404: "There is no such job or dataset for this key.",
    408: "The body stopped arriving.",
    409: "The job has no such result, or a newer release stored it.",
    413: "The body is past a limit.",
    415: "The Content-Encoding is not gzip.",
    422: "The request can't be used; `errors` says where.",
    429: "This key has too many jobs waiting.",
    503: "The store is away. Try again after Retry-After seconds.",
    507: "The store is full.",
}


class Refusal(Exception):
    def __init__(self, status: int, detail: str, errors: list[dict[str, str]] | None = None) -> None:
        super().__init__(detail)
        self.status, self.detail, self.errors = status, detail, errors

    def response(self) -> Response:
        body: dict[str, Any] = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "detail": self.detail,
            "request_id": log_context.get({}).get("request_id"),
        }
        if self.errors is not None:
            body["errors"] = self.errors
        return Response(orjson.dumps(body), self.status, HEADERS.get(self.status), MEDIA_TYPE)


def explain(error: BaseException) -> Refusal:
    match error:
        case Refusal():
            return error
        case InvalidRequest():
            return _unusable([asdict(fault) for fault in error.errors])
        case RequestValidationError():
            faults = error.errors()[:10]
            return _unusable([{"pointer": pointer_to(f["loc"][1:]), "detail": _wording(f)} for f in faults])
        case HTTPException():
            return Refusal(error.status_code, error.detail)
        case OutOfMemoryError():
            return Refusal(507, str(StoreFull()))
        case RedisError():
            log("the store is away", {"cause": type(error).__name__}, logging.WARNING)
            return Refusal(503, "The service can't reach its store just now. Try again shortly.")
        case OSError(errno=errno.ENOSPC):
            return Refusal(507, "The service has no disk space left to take this body in.")
    if type(error) in STATUSES:
        return Refusal(STATUSES[type(error)], str(error))
    log("request failed", level=logging.ERROR, error=error)
    return Refusal(500, "The service met an internal error. Its log has it under this request_id.")


def _wording(fault: dict[str, Any]) -> str:
    return (
        "Unknown parameter; check its spelling." if fault["type"] == "extra_forbidden" else f"{fault['msg']}."
    )


def _unusable(errors: list[dict[str, str]]) -> Refusal:
    # A key in the user's JSON can hold half of a surrogate pair, which UTF-8 can't carry.
    errors = [
        {part: text[:2000].encode(errors="replace").decode() for part, text in e.items()} for e in errors
    ]
    first = ": ".join(filter(None, (errors[0]["pointer"], errors[0]["detail"])))
    return Refusal(422, first + (f" And {len(errors) - 1} more; see `errors`." if errors[1:] else ""), errors)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI entries for a route's errors."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": MEANINGS[status], "content": content} for status in statuses}
