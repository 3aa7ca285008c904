"""The thread that keeps a worker's lease, and recovers the tasks of workers that have lost theirs."""

import logging
import threading
import time
from collections.abc import Callable

from redis import RedisError

from worker.logs import log
from worker.store import Store


class Keeper(threading.Thread):
    """The API runs one too, with no worker's name, so that the queue is right when no worker is left."""

    def __init__(self, store: Store, lease_seconds: float, worker: str | None = None) -> None:
        super().__init__(daemon=True)
        self._store, self._lease, self._worker = store, lease_seconds, worker
        self._interval = min(2.0, lease_seconds / 4)
        self._stopped = threading.Event()
        self._last_contact = float("-inf")
        self._rounds_in_touch = 0
        self.on_beat: Callable[[], None] = lambda: None

    def run(self) -> None:
        while True:
            try:
                self._round()
            except RedisError:
                self._rounds_in_touch = 0
            if self._stopped.wait(self._interval):
                return

    def stop(self) -> None:
        self._stopped.set()
        self.join(1)

    def _round(self) -> None:
        if self._worker:
            self._store.tasks.beat(self._worker)
            self.on_beat()
        else:
            self._store.link.reach_primary()
        now = time.monotonic()
        steady = now - self._last_contact < max(2 * self._interval, self._lease / 2)
        self._rounds_in_touch = self._rounds_in_touch + 1 if steady else 0
        self._last_contact = now
        # After an outage every lease looks expired, so the others first get time to renew theirs.
        if self._rounds_in_touch >= 2 and (recovered := self._store.tasks.sweep(self._lease)):
            log("recovered the tasks of a silent worker", {"tasks": recovered}, logging.WARNING)
