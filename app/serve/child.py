"""The entry point of the supervisor's children: `api DESCRIPTOR` or `worker NAME`."""

import socket
import sys

from worker.logs import configure_logs
from worker.processes import follow_parent
from worker.settings import CannotStart, load_settings
from worker.start import loading_libraries


def main() -> None:
    try:
        _run(*follow_parent())
    except CannotStart as error:
        sys.exit(str(error))


def _run(role: str, detail: str) -> None:
    settings = load_settings()
    configure_logs(role, settings.log_level)
    if role == "api":
        with loading_libraries():
            from app.api.application import run_api

        run_api(settings, socket.socket(fileno=int(detail)))
    else:
        with loading_libraries():
            from worker.loop import work

        work(settings, detail)
