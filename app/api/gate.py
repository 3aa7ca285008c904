"""What every request passes through: an id, the access check, the handling of errors, and a log line."""

import asyncio
import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.access import Access
from app.api.metrics import Metrics
from app.api.problems import Refusal, explain
from worker.logs import log, log_context
from worker.settings import PATH_PREFIX
from worker.store.records import ID_PATTERN
from worker.tenancy import tenant_name

REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
PROBES = ("/healthz", "/readyz", "/metrics")
STANDING_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "X-Frame-Options": "SAMEORIGIN",
    "Cache-Control": "no-store",
}
CLIENT_LEFT = 499
STOPPING = "This API process is stopping. Try again, with the same Idempotency-Key."


class Gate:
    def __init__(self, app: ASGIApp, access: Access, metrics: Metrics, root_path: str) -> None:
        self._app, self._access, self._metrics, self._root_path = app, access, metrics, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, began, status = Headers(scope=scope), time.perf_counter(), CLIENT_LEFT
        given_id = headers.get("x-request-id", "")
        request_id = given_id if REQUEST_ID.fullmatch(given_id) else secrets.token_hex(8)
        log_context.set({"request_id": request_id})

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, reply_headers = message["status"], MutableHeaders(scope=message)
                for name, value in {**STANDING_HEADERS, "X-Request-ID": request_id}.items():
                    reply_headers.setdefault(name, value)
            await send(message)

        try:
            owner = self._access.owner(self._mount(scope, headers), headers)
            scope.setdefault("state", {})["owner"] = owner
            if owner:
                log_context.set({"tenant": tenant_name(owner), "request_id": request_id})
            await self._app(scope, receive, send_with_headers)
        except ClientDisconnect:
            pass
        except (Exception, asyncio.CancelledError) as error:
            # Uvicorn cancels what is left when the drain is over, and would then send a 500 of its own.
            stopping = isinstance(error, asyncio.CancelledError)
            refusal = Refusal(503, STOPPING, "interrupted") if stopping else explain(error)
            # Once a reply has begun, leaving it unfinished tells the client that it is not whole.
            if status == CLIENT_LEFT:
                await refusal.response()(scope, receive, send_with_headers)
        finally:
            self._record(scope, status, time.perf_counter() - began)

    def _mount(self, scope: Scope, headers: Headers) -> str:
        """Tells the application of a proxy's prefix. Returns the path without it, as the routes see it."""
        path: str = scope["path"]
        if self._root_path and f"{path}/".startswith(f"{self._root_path}/"):  # The proxy has left it on.
            path = path.removeprefix(self._root_path) or "/"
        forwarded = headers.get("x-forwarded-prefix", "").rstrip("/")
        prefix = self._root_path or (forwarded if PATH_PREFIX.fullmatch(forwarded) else "")
        if not path.startswith("/"):
            raise Refusal(404, "Not Found")
        scope.update(root_path=prefix, path=prefix + path)
        return path

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """The route's pattern and well-formed ids only: a path or a query could hold anything."""
        route = getattr(scope.get("route"), "path", "other")
        ids = {
            name: text for name, text in scope.get("path_params", {}).items() if ID_PATTERN.fullmatch(text)
        }
        fields = {"method": scope["method"], "route": route, "status": status, "seconds": round(seconds, 4)}
        log("request", fields | ids, logging.DEBUG if route in PROBES and status == 200 else logging.INFO)
        self._metrics.requests.labels(route, status).inc()
