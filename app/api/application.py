"""The application, put together, and the server that runs it."""

import contextlib
import functools
import signal
import socket
from collections.abc import AsyncIterator

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from app import page
from app.api.access import Access
from app.api.context import Service
from app.api.gate import Gate
from app.api.problems import explain
from app.api.protocol import protocol_with_patience
from app.api.spec import ROUTERS, specification
from worker.keeper import Keeper
from worker.processes import keep_freed_memory
from worker.settings import Settings


def create_app(service: Service) -> FastAPI:
    @contextlib.asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        keeper = Keeper(service.store, service.settings.lease_seconds)
        keeper.start()
        service.caretaker.start()
        service.waiters.start()
        service.offload.start()
        yield
        service.offload.close()
        service.caretaker.stop()
        keeper.stop()

    app = FastAPIOffline(
        title="Cedant",
        redoc_url=None,
        lifespan=lifespan,
        redirect_slashes=False,
        # Swagger UI would otherwise ask a public validator to fetch the specification.
        swagger_ui_parameters={"validatorUrl": None},
        exception_handlers={HTTPException: _as_problem, RequestValidationError: _as_problem},
    )
    app.state.service = service
    app.openapi = functools.cache(specification)  # type: ignore[method-assign]
    for router in (*ROUTERS, page.router):
        app.include_router(router)
    settings = service.settings
    app.add_middleware(Gate, access=Access(settings), metrics=service.metrics, root_path=settings.root_path)
    return app


async def _as_problem(_request: Request, error: Exception) -> Response:
    response = explain(error).response()
    response.headers.update(getattr(error, "headers", None) or {})
    return response


class Server(uvicorn.Server):
    def __init__(self, settings: Settings) -> None:
        self._service = Service(settings)
        self._service.caretaker.prepare()
        config = uvicorn.Config(
            create_app(self._service),
            http=protocol_with_patience(settings.stall_seconds),
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_keep_alive=75,
            timeout_graceful_shutdown=max(1, round(settings.drain_seconds)),
        )
        super().__init__(config)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.waiters.close()
        await super().shutdown(sockets)


def run_api(settings: Settings, listener: socket.socket) -> None:
    keep_freed_memory()
    server = Server(settings)
    # Uvicorn raises the signal again once it has stopped, which would spoil the exit code.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    server.run([listener])
