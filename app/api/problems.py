"""Every error becomes a short application/problem+json reply, with no traceback.

Only the refusal of a file quotes its input: some cells, to show how it was read.
"""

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

from cedant.datasets import TooLarge, Unreadable
from cedant.errors import InvalidRequest, pointer_to
from worker.logs import log, log_context
from worker.store.diagnosis import cause_of, misconfiguration
from worker.store.errors import (
    BlobStoreAway,
    DataLost,
    NewerFormat,
    NewerRequest,
    NotFound,
    OverQuota,
    StoreFull,
    TooManyJobs,
)

MEDIA_TYPE = "application/problem+json"
# Programs act on the codes, so one never changes its meaning.
REFUSALS = {
    NotFound: (404, "not_found"),
    NewerFormat: (409, "newer_format"),
    NewerRequest: (409, "newer_format"),
    TooLarge: (413, "too_large"),
    TooManyJobs: (429, "too_many_jobs"),
    DataLost: (500, "data_lost"),
    OverQuota: (507, "over_quota"),
    StoreFull: (507, "store_full"),
}
USUAL_CODES = {
    400: "bad_body",
    401: "unauthorized",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    408: "body_stalled",
    413: "too_large",
    415: "unsupported_encoding",
    422: "invalid_request",
}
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
    404: "There is no such job or dataset for this tenant.",
    408: "The body stopped arriving.",
    409: "The job has no such result or can't be stopped, or a newer release stored it.",
    413: "The body is past a limit.",
    415: "The Content-Encoding is not gzip.",
    422: "The request can't be used; `errors` says where.",
    429: "This tenant has too many jobs waiting.",
    503: "The service is busy or stopping, or its store is away. Try again after Retry-After seconds.",
    507: "The store is full, or this tenant's quota is.",
}


class Refusal(Exception):
    def __init__(
        self, status: int, detail: str, code: str | None = None, members: dict[str, Any] | None = None
    ) -> None:
        """`members` are the reply's further fields, such as `errors`."""
        super().__init__(detail)
        self.status, self.detail, self.members = status, detail, members or {}
        self.code = code or USUAL_CODES.get(status, "internal")

    def response(self) -> Response:
        body: dict[str, Any] = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "code": self.code,
            "detail": self.detail,
            "request_id": log_context.get({}).get("request_id"),
            **self.members,
        }
        return Response(orjson.dumps(body), self.status, HEADERS.get(self.status), MEDIA_TYPE)


def explain(error: BaseException) -> Refusal:
    match error:
        case Refusal():
            return error
        case Unreadable():
            return _unusable(
                [asdict(fault) for fault in error.errors],
                plan=error.plan and error.plan.model_dump(),
                advice=[advice.model_dump() for advice in error.advice],
            )
        case InvalidRequest():
            return _unusable([asdict(fault) for fault in error.errors])
        case RequestValidationError():
            faults = error.errors()[:10]
            return _unusable([{"pointer": pointer_to(f["loc"][1:]), "detail": _wording(f)} for f in faults])
        case HTTPException():
            return Refusal(error.status_code, error.detail)
        case OutOfMemoryError():
            return explain(StoreFull())
        case RedisError() | BlobStoreAway():
            if fault := misconfiguration(error):
                log("the store is set up wrongly", {"cause": fault}, logging.ERROR)
                return Refusal(503, f"The operator must mend the store. {fault}", "store_misconfigured")
            log("the store is away", {"cause": cause_of(error)}, logging.WARNING)
            return Refusal(
                503, "The service can't reach its store just now. Try again shortly.", "store_away"
            )
        case OSError(errno=errno.ENOSPC | errno.EDQUOT):
            return Refusal(507, "The service has no disk space left to take this body in.", "store_full")
    if type(error) in REFUSALS:
        status, code = REFUSALS[type(error)]
        return Refusal(status, str(error), code)
    log("request failed", level=logging.ERROR, error=error)
    return Refusal(500, "The service met an internal error. Its log has it under this request_id.")


def _wording(fault: dict[str, Any]) -> str:
    return (
        "Unknown parameter; check its spelling." if fault["type"] == "extra_forbidden" else f"{fault['msg']}."
    )


def _unusable(errors: list[dict[str, str]], **members: Any) -> Refusal:
    # A key in the user's JSON can hold half of a surrogate pair, which UTF-8 can't carry.
    errors = [
        {part: text[:2000].encode(errors="replace").decode() for part, text in e.items()} for e in errors
    ]
    first = ": ".join(filter(None, (errors[0]["pointer"], errors[0]["detail"])))
    others = f" And {len(errors) - 1} more; see `errors`." if errors[1:] else ""
    return Refusal(422, first + others, members={"errors": errors, **members})


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI entries for a route's errors."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": MEANINGS[status], "content": content} for status in statuses}
