"""The entry point of the supervisor's children: `api DESCRIPTOR` or `worker NAME`."""

import socket
import sys

from worker.logs import configure_logs
from worker.processes import follow_parent
from worker.settings import CannotStart, load_settings


def main() -> None:
    role, detail = follow_parent()
    settings = load_settings()
    configure_logs(role, settings.log_level)
    if role == "api":
        from app.api.application import run_api

        run_api(settings, socket.socket(fileno=int(detail)))
    else:
        from worker.loop import work

        work(settings, detail)


if __name__ == "__main__":
    try:
        main()
    except CannotStart as error:
        sys.exit(str(error))
