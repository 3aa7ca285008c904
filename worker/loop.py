"""A worker: RQ's loop over the two queues, kept going through any trouble with Redis."""

import contextlib
import logging
import math
import signal
import sys
import time
from contextvars import ContextVar
from typing import Any

from redis import RedisError
from rq import Queue, SimpleWorker, worker_registration
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.worker import WorkerStatus

from worker.keeper import Keeper
from worker.logs import log
from worker.processes import ChildDied
from worker.redis_url import connect
from worker.runner import Drain, Runner
from worker.settings import CannotStart, Settings
from worker.store import Store
from worker.store.inspection import check_at_start
from worker.store.patience import PAUSE_SECONDS, insist
from worker.store.tasks import QUEUES, SOLVES, STUDIES

# A tenant's single solves go first, but after this much work on them its waiting studies get a turn.
TURN_SECONDS = 10

_worker: ContextVar["Worker"] = ContextVar("worker")


def perform(task: str, ticket: str) -> None:
    """The function of every RQ job. Stored tickets name it, so it must stay where it is."""
    _worker.get().run_task(task, ticket)


class Worker(SimpleWorker):
    """Solves happen in the runner's process, so RQ needs to fork nothing."""

    def __init__(self, name: str, store: Store, settings: Settings, drain: Drain, runner: Runner) -> None:
        super().__init__(
            QUEUES,
            name=name,
            connection=connect(settings.require_store(), timeout=10),
            serializer=JSONSerializer,
        )
        self._store, self._drain, self._runner = store, drain, runner
        self._lease = math.ceil(settings.lease_seconds)
        self._new_runner = lambda: Runner(name, store, settings, drain)
        self._spare: Runner | None = None
        self._making_way = False
        self._last_study_turns: dict[str, float] = {}
        self._studying_for: str | None = None

    def _install_signal_handlers(self) -> None:
        """`work` has its own, which hold while Redis is away too."""

    def subscribe(self) -> None:
        """RQ's commands can be missed. A runner learns of a cancellation from the job's record."""

    @property
    def _stop_requested(self) -> bool:
        """RQ looks at this, and at nothing else, while `rq suspend` holds the worker."""
        return self._drain.begun()

    @_stop_requested.setter
    def _stop_requested(self, _value: bool) -> None:
        pass

    @property
    def connection_timeout(self) -> int:
        return 10

    def register_birth(self) -> None:
        self.connection.delete(self.key)  # An outage may have cut short an earlier loop under this name.
        super().register_birth()

    def get_heartbeat_ttl(self, job: Job, working_time: float = 0.0) -> int:
        return self._lease

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """The lease decides when a task has been abandoned, so RQ's own keys last just as long."""
        super().heartbeat(self._lease, pipeline)

    def show_alive(self) -> None:
        """Keeps `rq info` true during a long task, and after an outage in which RQ's keys ran out."""
        if self.birth_date is None or self._drain.over():
            return
        with self._store.link.redis.pipeline() as pipeline:
            pipeline.hset(self.key, mapping={**self.serialize(), "state": WorkerStatus(self._state).value})
            worker_registration.register(self, pipeline)
            self.heartbeat(pipeline=pipeline)
            for execution in list(self.executions.values()):
                for queue in self.queues:
                    execution.heartbeat(queue.started_job_registry, self._lease, pipeline)
            pipeline.execute()

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        """As RQ's, but by turn. It heeds a drain within a second, and leaves trouble with Redis to `work`."""
        self.set_state(WorkerStatus.IDLE)
        while not self._drain.begun():
            now = time.monotonic()
            if self._studying_for:
                self._last_study_turns[self._studying_for], self._studying_for = now, None
            recent = [owner for owner, turn in self._last_study_turns.items() if now - turn < TURN_SECONDS]
            if taken := self._take([STUDIES, SOLVES], {owner: [SOLVES, STUDIES] for owner in recent}):
                return taken
            self.check_for_suspension(burst=False)
            self._store.tasks.await_ticket(1)
            if self._spare and time.monotonic() - now >= 1:
                self._spare.close()
                self._spare = None
        return None

    def _take(self, queues: list[str], queues_of: dict[str, list[str]]) -> tuple[Job, Queue] | None:
        while taken := self._store.tasks.take(self.name, queues, queues_of):
            queue = self.queues[QUEUES.index(taken.queue)]
            if job := queue.fetch_job(taken.ticket):
                if taken.queue == STUDIES:
                    self._studying_for = taken.owner
                return job, queue
        return None

    def run_task(self, task: str, ticket: str) -> None:
        if not self._making_way:
            return self._runner.run(task, ticket, self._make_way)
        self._spare = self._spare or self._new_runner()
        self._spare.run(task, ticket, lambda: None)

    def _make_way(self) -> None:
        """While a study stands paused, run the solves that are waiting, in a second solver process."""
        until = time.monotonic() + TURN_SECONDS
        self._making_way = True
        try:
            with contextlib.suppress(RedisError):
                while time.monotonic() < until and not self._drain.begun():
                    if not (taken := self._take([SOLVES], {})):
                        break
                    self.execute_job(*taken)
                    self.set_state(WorkerStatus.BUSY)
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
    store, drain = Store.of(settings), Drain(settings.drain_seconds)
    check_at_start(store)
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
            insist(store.link.reach_primary, drain.begun)
            worker = Worker(name, store, settings, drain, runner)
            _worker.set(worker)
            keeper.on_beat = worker.show_alive
            worker.work(logging_level="ERROR")
        if not drain.begun():
            time.sleep(PAUSE_SECONDS)
    runner.close()
    keeper.stop()
    with contextlib.suppress(RedisError):
        store.tasks.retire(name)
    log("worker stopped", {"worker": name})
