"""HTTP calls that are tried again while the service is away, and refusals as exceptions."""

import random
import ssl
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

import httpx
import orjson
from pydantic import ValidationError

from cedant.client import packing
from cedant.client.errors import ServiceError
from cedant.datasets import Advice, Plan, TooLarge, Unreadable
from cedant.errors import CedantError, FieldError, InvalidRequest

PASSING_STATUSES = {429, 502, 503, 504}
PASSING_FAULTS = (httpx.NetworkError, httpx.TimeoutException, httpx.RemoteProtocolError)
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 5.0
# A service that has never answered is more likely a wrong address than a restart.
FIRST_CONTACT_PATIENCE = 3.0
CHUNK = 2**20


@dataclass(frozen=True)
class PlannedFile:
    """A file and its plan go as a form, because a wide table's plan is too long for a URL."""

    file: IO[bytes]
    plan: str


# JSON, a packed request's pieces, or a dataset's file.
Body = bytes | list[memoryview] | IO[bytes] | PlannedFile


class Connection:
    """Every call is safe to repeat: it reads, deletes or cancels, or else carries an idempotency key."""

    def __init__(self, http: httpx.Client, patience: float) -> None:
        self.http = http
        self.patience = patience
        self.has_answered = False

    def call(
        self,
        method: str,
        path: str,
        params: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        body: Body | None = None,
    ) -> httpx.Response:
        failing_since = None
        pause = FIRST_PAUSE
        while True:
            patience, asked = self.patience, 0.0
            try:
                response = self._send(method, path, params, dict(headers or {}), body)
            except httpx.HTTPError as fault:
                error: CedantError = ServiceError(
                    f"Can't reach the service at {self._address}: {_why(fault)}"
                )
                if not isinstance(fault, PASSING_FAULTS) or _is_about_certificates(fault):
                    raise error from fault
                if isinstance(fault, httpx.ConnectError) and not self.has_answered:
                    patience = min(patience, FIRST_CONTACT_PATIENCE)
            else:
                self.has_answered = True
                # If the reply to a DELETE was lost, the repeat finds nothing left.
                if response.is_success or (
                    failing_since and method == "DELETE" and response.status_code == 404
                ):
                    return response
                error, asked = refusal(response), _retry_after(response)
                if response.status_code not in PASSING_STATUSES:
                    raise error
            failing_since = failing_since or time.monotonic()
            delay = max(asked, pause * random.uniform(0.5, 1))
            if time.monotonic() + delay > failing_since + patience:
                raise error
            time.sleep(delay)
            pause = min(2 * pause, LONGEST_PAUSE)

    def get(self, path: str, params: Mapping[str, Any] | None = None) -> Any:
        return self.decoded(self.call("GET", path, params))

    def post(
        self,
        path: str,
        body: Body = b"",
        key: str | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> Any:
        return self.decoded(self.send(path, body, key, params))

    def send(
        self, path: str, body: Body, key: str | None, params: Mapping[str, Any] | None
    ) -> httpx.Response:
        kinds: dict[type, str] = {bytes: "application/json", list: packing.MEDIA_TYPE}
        headers = {"Content-Type": kinds.get(type(body), "application/octet-stream")}
        return self.call("POST", path, params, headers | ({"Idempotency-Key": key} if key else {}), body)

    def decoded(self, response: httpx.Response) -> Any:
        if "json" not in response.headers.get("content-type", ""):
            raise ServiceError(
                f"The reply is not JSON. Is {self._address} a Cedant service?", response.status_code
            )
        return orjson.loads(response.content)

    def _send(
        self,
        method: str,
        path: str,
        params: Mapping[str, Any] | None,
        headers: dict[str, str],
        body: Body | None,
    ) -> httpx.Response:
        if body is None or isinstance(body, bytes):
            return self.http.request(method, path, params=params, headers=headers, content=body)
        if isinstance(body, PlannedFile):
            del headers["Content-Type"]  # httpx gives its own, with the boundary.
            form: dict[str, Any] = {"data": {"plan": body.plan}, "files": {"file": ("losses", body.file)}}
            return self.http.request(method, path, params=params, headers=headers, **form)
        headers["Content-Length"] = str(sum(map(len, body)) if isinstance(body, list) else body.seek(0, 2))
        return self.http.request(method, path, params=params, headers=headers, content=_chunks(body))

    @property
    def _address(self) -> str:
        return str(self.http.base_url.copy_with(userinfo=b"")).rstrip("/")


def refusal(response: httpx.Response) -> CedantError:
    """The same errors as in process where there are any, and in the service's own words."""
    try:
        problem = response.json()
        detail = str(problem.get("detail") or problem["title"])
        errors = [FieldError(error["pointer"], error["detail"]) for error in problem.get("errors") or []]
    except (ValueError, AttributeError, KeyError, TypeError):
        problem, detail, errors = {}, response.reason_phrase, []
    if response.is_redirect:
        detail = f"It has moved to {response.headers.get('location')}."
    if response.status_code == 422:
        return _invalid(errors or [FieldError("", detail)], problem)
    if response.status_code == 413:
        return TooLarge(detail)
    return ServiceError(detail, response.status_code, problem.get("request_id"), problem.get("code"))


def _invalid(errors: list[FieldError], problem: dict[str, Any]) -> InvalidRequest:
    if problem.get("advice") is None:
        return InvalidRequest(errors)
    error = Unreadable(errors)
    with suppress(ValidationError):  # A later release may know roles that this one doesn't.
        error.advice = [Advice.model_validate(advice) for advice in problem["advice"]]
        error.plan = Plan.model_validate(problem["plan"]) if problem.get("plan") else None
    return error


def _chunks(body: list[memoryview] | IO[bytes]) -> Iterator[bytes]:
    if isinstance(body, list):
        yield from (bytes(piece[at : at + CHUNK]) for piece in body for at in range(0, len(piece), CHUNK))
        return
    body.seek(0)
    while chunk := body.read(CHUNK):
        yield chunk


def _retry_after(response: httpx.Response) -> float:
    seconds = response.headers.get("retry-after", "")
    return float(seconds) if seconds.isdecimal() else 0.0


def _why(fault: Exception) -> str:
    return str(fault) or type(fault).__name__


def _is_about_certificates(fault: BaseException | None) -> bool:
    while fault is not None and not isinstance(fault, ssl.SSLCertVerificationError):
        fault = fault.__cause__ or fault.__context__
    return fault is not None
