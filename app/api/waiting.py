"""Long polls. One subscription wakes them all, so a held request costs no thread and no connection."""

import asyncio
import contextlib
import threading
from collections import defaultdict
from collections.abc import Iterator

from redis import RedisError

from worker.store import Store
from worker.store.connection import ENDED_CHANNEL


class Waiters:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._events: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._closing = threading.Event()

    @property
    def closing(self) -> bool:
        return self._closing.is_set()

    def start(self) -> None:
        threading.Thread(target=self._listen, args=[asyncio.get_running_loop()], daemon=True).start()

    def close(self) -> None:
        """Held requests then get the job as it stands."""
        self._closing.set()
        self._wake(None)

    @contextlib.contextmanager
    def watching(self, job_id: str) -> Iterator[asyncio.Event]:
        """The event is set when the job may have ended."""
        event = asyncio.Event()
        self._events[job_id].add(event)
        try:
            yield event
        finally:
            self._events[job_id].remove(event)
            if not self._events[job_id]:
                del self._events[job_id]

    def _wake(self, job_id: str | None) -> None:
        for events in self._events.values() if job_id is None else [self._events.get(job_id, ())]:
            for event in events:
                event.set()

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        while not self.closing:
            # RuntimeError: the loop has closed.
            with (
                contextlib.suppress(RedisError, RuntimeError),
                self._store.link.redis.pubsub() as subscription,
            ):
                subscription.subscribe(ENDED_CHANNEL)
                while not self.closing:
                    if message := subscription.get_message(timeout=1):
                        # A fresh subscription wakes everyone, as it may have missed some endings.
                        ended = message["data"].decode() if message["type"] == "message" else None
                        loop.call_soon_threadsafe(self._wake, ended)
            self._closing.wait(0.25)
