"""Starts the service's processes, restarts any that die, and stops them in order."""

import contextlib
import logging
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterable

from redis import RedisError

from app.serve.embedded import EmbeddedStore
from worker.logs import log
from worker.processes import spawn, thread_limits
from worker.settings import CannotStart, Settings
from worker.store import Store
from worker.store.inspection import check_at_start
from worker.store.tasks import new_worker_name

TICK_SECONDS = 0.05
# A process that keeps dying this young is restarted more and more slowly.
YOUNG_SECONDS = 5
STOP_SECONDS = 10


class Supervised:
    def __init__(self, role: str, start: Callable[[str], subprocess.Popen[bytes]]) -> None:
        self.role, self._start = role, start
        self._early_deaths = 0
        self._restart_at: float | None = None
        self._launch()

    def _launch(self) -> None:
        self.name = new_worker_name()
        self.process = self._start(self.name)
        self._born, self._restart_at = time.monotonic(), None

    def tend(self) -> str | None:
        """Restarts a dead process when its time has come. Returns its name if it has just died."""
        now = time.monotonic()
        if self._restart_at is not None and now >= self._restart_at:
            self._launch()
        if self._restart_at is not None or self.process.poll() is None:
            return None
        self._early_deaths = self._early_deaths + 1 if now - self._born < YOUNG_SECONDS else 0
        self._restart_at = now + min(max(self._early_deaths - 3, 0), 10)
        log(
            "restarting a process",
            {"process": self.role, "exit_code": self.process.returncode},
            logging.WARNING,
        )
        return self.name


class Supervisor:
    def __init__(self, settings: Settings, embedded: EmbeddedStore | None) -> None:
        self._settings, self._embedded = settings, embedded
        self._store = Store.of(settings, timeout=2)
        self._processes: list[Supervised] = []
        self._signals = 0

    def run(self, listener: socket.socket) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._on_signal)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
            signal.signal(signal.SIGHUP, self._on_signal)
        try:
            if self._embedded:
                self._start_store(self._embedded)
            if not self._signals:
                check_at_start(self._store)
                self._start_service(listener)
                self._watch()
        finally:
            listener.close()
            self._stop(
                [each for each in self._processes if each.role != "store"], self._settings.drain_seconds
            )
            self._stop([each for each in self._processes if each.role == "store"], 0)

    def _on_signal(self, _number: int, _frame: object) -> None:
        self._signals += 1

    def _start_store(self, embedded: EmbeddedStore) -> None:
        server = Supervised("store", lambda _: embedded.start())
        self._processes.append(server)
        while not self._signals:
            if server.process.poll() is not None:
                raise CannotStart(f"The embedded store could not start. {embedded.last_words()}")
            with contextlib.suppress(RedisError):
                # No worker of an earlier run is left, so their tasks need not wait for their leases.
                if recovered := self._store.tasks.retire(None):
                    log("recovered the tasks of an earlier run", {"tasks": recovered})
                return
            time.sleep(TICK_SECONDS)

    def _start_service(self, listener: socket.socket) -> None:
        variables = {
            "CEDANT_REDIS_URL": self._settings.require_store(),
            "CEDANT_BLOB_URL": self._settings.blob_url or "",
            "CEDANT_HOST": self._settings.host,
        }
        descriptor = listener.fileno()

        def api(_name: str) -> subprocess.Popen[bytes]:
            return spawn("app.serve.child", ["api", str(descriptor)], variables, [descriptor])

        def worker(name: str) -> subprocess.Popen[bytes]:
            return spawn("app.serve.child", ["worker", name], variables | thread_limits(1))

        self._processes.append(Supervised("api", api))
        self._processes.extend(Supervised("worker", worker) for _ in range(self._settings.workers))

    def _watch(self) -> None:
        dead_workers: list[str] = []
        while not self._signals:
            for each in self._processes:
                if (name := each.tend()) and each.role == "worker":
                    dead_workers.append(name)
            with contextlib.suppress(RedisError):
                while dead_workers:
                    self._store.tasks.retire(dead_workers[-1])
                    dead_workers.pop()
            time.sleep(TICK_SECONDS)

    def _stop(self, group: Iterable[Supervised], drain_seconds: float) -> None:
        """A further signal is passed on, which cuts the drain short."""
        running = [each.process for each in group]
        deadline, passed_on = time.monotonic() + drain_seconds + STOP_SECONDS, -1
        while running := [process for process in running if process.poll() is None]:
            for process in running:
                if time.monotonic() > deadline:
                    process.kill()
                elif passed_on < self._signals:
                    process.terminate()
            passed_on = self._signals
            time.sleep(TICK_SECONDS / 2)
