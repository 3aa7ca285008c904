"""The three commands that run the service. Each returns an exit code once it has been told to stop."""

import contextlib
import functools
import os
import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import ParamSpec

from worker.logs import configure_logs, log
from worker.settings import CannotStart, Settings, load_settings
from worker.start import loading_libraries

Arguments = ParamSpec("Arguments")


def command(run: Callable[Arguments, None]) -> Callable[Arguments, int]:
    @functools.wraps(run)
    def with_exit_code(*arguments: Arguments.args, **named: Arguments.kwargs) -> int:
        try:
            run(*arguments, **named)
        except CannotStart as error:
            print(f"cedant: {error}", file=sys.stderr)
            return 2
        return 0

    return with_exit_code


@command
def serve(host: str | None, port: int | None, workers: int | None, data_dir: Path | None) -> None:
    from app.serve.embedded import EmbeddedStore
    from app.serve.supervisor import Supervisor

    settings = load_settings({"host": host, "port": port, "workers": workers, "data_dir": data_dir})
    configure_logs("serve", settings.log_level)
    with contextlib.ExitStack() as stack:
        embedded = None
        if settings.redis_url is None:
            if settings.blob_url is None:
                os.umask(0o077)  # The default blob store is as private as the rest of the data directory.
            embedded = EmbeddedStore(settings.data_dir, settings.store_memory)
            stack.callback(embedded.close)
            settings = embedded.applied_to(settings)
        Supervisor(settings, embedded).run(_listen(settings))
    log("stopped")


@command
def api(host: str | None, port: int | None) -> None:
    settings = load_settings({"host": host, "port": port})
    settings.require_store()
    configure_logs("api", settings.log_level)
    listener = _listen(settings)
    with loading_libraries():
        from app.api.application import run_api

    run_api(settings, listener)
    log("stopped")


@command
def worker() -> None:
    from worker.loop import work
    from worker.store.tasks import new_worker_name

    settings = load_settings()
    configure_logs("worker", settings.log_level)
    work(settings, new_worker_name())


def _listen(settings: Settings) -> socket.socket:
    if not (settings.on_loopback or settings.owners or settings.allow_no_keys):
        raise CannotStart(
            f"Anyone who can reach {settings.host} could read every job. Set CEDANT_TENANTS or "
            "CEDANT_API_KEYS or, if something else keeps strangers out, CEDANT_ALLOW_NO_KEYS=true."
        )
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise CannotStart(f"Can't listen on {settings.host}, port {settings.port}: {cause}.") from None
    # Connections inherit this. Without it, a reply's body can wait 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    host = f"[{settings.host}]" if family == socket.AF_INET6 else settings.host
    log("listening", {"url": f"http://{host}:{listener.getsockname()[1]}"})
    return listener
