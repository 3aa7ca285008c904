"""What a solver hears from its worker in the middle of a task."""

import time

from worker.processes import Channel, Message
from worker.store.records import JobRecord

LISTEN_SECONDS = 0.05


class Orders:
    """Serves a solve as its `stop`: `is_set` says whether the job's owner has asked for that."""

    def __init__(self, channel: Channel, job: JobRecord) -> None:
        self._channel, self._is_asked = channel, job.stop_after is not None
        self._listened = time.monotonic()
        # A try starts afresh, so it gets as long as the one whose progress the owner was content with.
        self._not_before = self._listened + (job.stop_after or 0) / 1000

    def is_set(self) -> bool:
        now = time.monotonic()
        if not self._is_asked and now > self._listened + LISTEN_SECONDS:
            self._listened = now
            self._hear(self._channel.receive(0))
        return self._is_asked and now >= self._not_before

    def await_go_on(self) -> None:
        while not self._hear(self._channel.receive()).get("go_on"):
            pass

    def _hear(self, message: Message | None) -> Message:
        self._is_asked |= "stop" in (message or {})
        return message or {}
