"""The containers' health check: `python -m app.probe api` or `worker` exits with 0 if that role is alive."""

import os
import socket
import sys
from http.client import HTTPConnection


def api_answers() -> bool:
    port = os.environ.get("CEDANT_PORT", "")  # Kubernetes may have put a URL there.
    connection = HTTPConnection("127.0.0.1", int(port) if port.isdecimal() else 8000, timeout=5)
    connection.request("GET", "/healthz")
    return connection.getresponse().status == 200


def worker_is_live() -> bool:
    """Workers' names start with their machine's."""
    from worker.settings import load_settings
    from worker.store import Store

    live = Store(load_settings().require_store()).tasks.live_workers()
    return any(name.rpartition("-")[0] == socket.gethostname() for name in live)


if __name__ == "__main__":
    sys.exit(not {"api": api_answers, "worker": worker_is_live}[sys.argv[1]]())
