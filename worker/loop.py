"""A worker: RQ's loop over the two queues, kept going through any trouble with Redis."""

import contextlib
import logging
import os
import secrets
import signal
import sys
import time
from contextvars import ContextVar

from redis import RedisError
from rq import Queue, SimpleWorker
from rq.exceptions import DequeueTimeout
from rq.job import Job
from rq.serializers import JSONSerializer

from worker.keeper import Keeper
from worker.logs import log
from worker.processes import ChildDied
from worker.runner import Drain, Runner
from worker.settings import CannotStart, Settings
from worker.store import Store
from worker.store.connection import connect
from worker.store.patience import PAUSE_SECONDS, insist
from worker.store.tasks import QUEUES

# Single solves go first, but after this much work on them a waiting study gets a turn.
TURN_SECONDS = 10
RQ_HEARTBEAT_SECONDS = 60

_worker: ContextVar["Worker"] = ContextVar("worker")


def perform(task: str, ticket: str) -> None:
    """The function of every RQ job. Stored tickets name it, so it must stay where it is."""
    _worker.get().run_task(task, ticket)


class Worker(SimpleWorker):
    """Solves happen in the runner's process, so RQ needs to fork nothing."""

    def __init__(self, name: str, store: Store, settings: Settings, drain: Drain, runner: Runner) -> None:
        super().__init__(
            QUEUES,
            name=f"{name}-{secrets.token_hex(2)}",
            connection=connect(settings.require_store(), timeout=10),
            serializer=JSONSerializer,
        )
        self._drain, self._runner = drain, runner
        self._new_runner = lambda: Runner(name, store, settings, drain)
        self._spare: Runner | None = None
        self._making_way = False
        self._last_study_turn = time.monotonic()

    def _install_signal_handlers(self) -> None:
        """`work` has its own, which hold while Redis is away too."""

    def subscribe(self) -> None:
        """RQ's commands can be missed. A runner learns of a cancellation from the job's record."""

    def get_heartbeat_ttl(self, job: Job, working_time: float = 0.0) -> int:
        """The lease, not RQ, decides when a task has been abandoned. This only tidies RQ's own keys."""
        return 7 * 86400

    @property
    def connection_timeout(self) -> int:
        return 10

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        """As RQ's, but it heeds a drain within a second, and leaves trouble with Redis to `work`."""
        solves, studies = self.queues
        beat = time.monotonic()
        while not self._drain.begun():
            studies_turn = time.monotonic() - self._last_study_turn > TURN_SECONDS
            order = [studies, solves] if studies_turn else [solves, studies]
            with contextlib.suppress(DequeueTimeout):
                return Queue.dequeue_any(order, 1, self.connection, serializer=JSONSerializer)
            if self._spare:
                self._spare.close()
                self._spare = None
            if time.monotonic() - beat > RQ_HEARTBEAT_SECONDS:
                self.heartbeat()
                beat = time.monotonic()
        return None

    def execute_job(self, job: Job, queue: Queue) -> None:
        super().execute_job(job, queue)
        if queue.name == self.queues[1].name:
            self._last_study_turn = time.monotonic()

    def run_task(self, task: str, ticket: str) -> None:
        if not self._making_way:
            return self._runner.run(task, ticket, self._make_way)
        self._spare = self._spare or self._new_runner()
        self._spare.run(task, ticket, lambda: None)

    def _make_way(self) -> None:
        """While a study stands paused, run the solves that are waiting, in a second solver process."""
        solves, until = self.queues[0], time.monotonic() + TURN_SECONDS
        self._making_way = True
        try:
            with contextlib.suppress(RedisError):
                while time.monotonic() < until and not self._drain.begun():
                    if not (popped := Queue.lpop([solves.key], None, self.connection)):
                        break
                    if job := solves.fetch_job(popped[1].decode()):
                        self.execute_job(job, solves)
        finally:
            self._making_way = False

    def teardown(self) -> None:
        if self._spare:
            self._spare.close()
        super().teardown()


def _is_news(record: logging.LogRecord) -> bool:
    """RQ says that it is quitting when Redis goes away, but the worker only waits."""
    return not isinstance(sys.exception(), RedisError)


def work(settings: Settings, name: str) -> None:
    """Returns after SIGTERM or SIGINT, once the running task has ended or is back in the queue."""
    store, drain = Store(settings.require_store()), Drain(settings.drain_seconds)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda _number, _frame: drain.begin())
    logging.getLogger("rq.worker").addFilter(_is_news)
    runner = Runner(name, store, settings, drain)
    keeper = Keeper(store, settings.lease_seconds, name)
    try:
        runner.warm_up()
    except ChildDied:
        raise CannotStart("The solver process ended as it started; the lines above may say why.") from None
    keeper.start()
    log("worker started", {"worker": name})
    while not drain.begun():
        # RQ's loop ends at the first error from Redis, so start another once Redis takes writes again.
        with contextlib.suppress(RedisError):
            insist(lambda: store.link.redis.set("cedant:writable", os.getpid(), ex=1), drain.begun)
            worker = Worker(name, store, settings, drain, runner)
            _worker.set(worker)
            worker.work(logging_level="ERROR")
        if not drain.begun():
            time.sleep(PAUSE_SECONDS)
    runner.close()
    keeper.stop()
    with contextlib.suppress(RedisError):
        store.tasks.retire(name)
    log("worker stopped", {"worker": name})
