"""Runs one task at a time in a solver process, and stops it when it must."""

import contextlib
import logging
import math
import time
from collections.abc import Callable

from redis import RedisError

from worker import endings
from worker.endings import Ending
from worker.logs import log, log_context
from worker.processes import BLOATED, Child, ChildDied, thread_limits
from worker.settings import Settings
from worker.store import Store
from worker.store.connection import FORMAT
from worker.store.errors import NewerFormat
from worker.store.patience import insist
from worker.store.tasks import Task

WATCH_SECONDS = 0.05
CHECK_IN_SECONDS = 0.25


class Drain:
    """Once asked to stop, a worker takes nothing new and gives its running task a little longer."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._deadline = math.inf

    def begin(self) -> None:
        """Asked a second time, it is over at once."""
        self._deadline = time.monotonic() + (0 if self.begun() else self._seconds)
        log("draining")

    def begun(self) -> bool:
        return self._deadline < math.inf

    def over(self) -> bool:
        return time.monotonic() >= self._deadline


class Runner:
    def __init__(self, name: str, store: Store, settings: Settings, drain: Drain) -> None:
        self._name, self._store, self._settings, self._drain = name, store, settings, drain
        self._solver = self._new_solver()

    def _new_solver(self) -> Child:
        return Child("worker.solver", thread_limits(self._settings.threads))

    def warm_up(self) -> None:
        """Wait until the solver has loaded its libraries."""
        while not (self._drain.begun() or self._solver.receive(WATCH_SECONDS)):
            pass

    def close(self) -> None:
        self._solver.kill()

    def run(self, name: str, ticket: str, make_way: Callable[[], None]) -> None:
        """`make_way` is called whenever a study pauses between two solves."""
        if not self._solver.alive:  # A death between tasks costs no job one of its tries.
            self._replace_solver()
        with contextlib.suppress(RedisError):  # Only once the drain is over; the lease then runs out.
            task = insist(lambda: self._store.tasks.claim(name, ticket, self._name), self._drain.over)
            if task is None:
                return
            context = log_context.set(task.log_fields)
            try:
                self._see_through(task, make_way)
            finally:
                log_context.reset(context)

    def _see_through(self, task: Task, make_way: Callable[[], None]) -> None:
        level = logging.DEBUG if task.part.isdigit() else logging.INFO
        log("task started", {"attempt": int(task.job["attempts"])}, level)
        began = time.monotonic()
        try:
            ending = self._watch(task, make_way)
        except Exception as error:
            if not isinstance(error, ChildDied):
                log("lost track of the solver", level=logging.ERROR, error=error)
            ending = self._interrupt(endings.CRASHED)
        insist(lambda: self._store.tasks.report(task, ending.action, ending.details), self._drain.over)
        went_wrong = ending.action in ("fail", "crashed")
        fields = {"ending": ending.action, "seconds": round(time.monotonic() - began, 3)}
        if ending.action == "leave":
            log("task left for a newer worker", ending.details, logging.WARNING)
        log("task ended", fields, logging.WARNING if went_wrong else level)
        if not task.part.isdigit() and self._solver.memory() > min(BLOATED, self._settings.job_memory // 2):
            self._replace_solver()

    def _watch(self, task: Task, make_way: Callable[[], None]) -> Ending:
        if task.format > FORMAT:
            return endings.refusal(NewerFormat(task.format, FORMAT))
        self._solver.send({"task": task.model_dump()})
        estimate, is_stopping = 0, False
        deadline, progress, checked_in = math.inf, None, time.monotonic()
        while True:
            match self._solver.receive(WATCH_SECONDS):
                case {"event": "end", "action": action, "details": details}:
                    return Ending(action, details)
                case {"event": "clock", "seconds": seconds}:
                    deadline = math.inf if seconds is None else time.monotonic() + seconds
                case {"event": "estimate", "bytes": needed}:
                    estimate = needed
                case {"event": "progress", "progress": latest}:
                    progress = latest
                case {"event": "pause"}:
                    make_way()
                    deadline = math.inf
                    self._solver.send({"go_on": True})
            # Events that came while Redis kept us waiting are read before the solver is judged late.
            if time.monotonic() > deadline and not self._solver.connection.poll():
                return self._interrupt(endings.out_of_time())
            if self._solver.memory() > self._settings.job_memory:
                return self._interrupt(endings.out_of_memory(self._settings.job_memory, estimate))
            if self._drain.over():
                return self._interrupt(endings.RELEASED)
            if time.monotonic() - checked_in > CHECK_IN_SECONDS:
                with contextlib.suppress(RedisError):
                    if not (order := self._store.tasks.check_in(task, progress)):
                        return self._interrupt(endings.RELEASED)
                    if order == "stop" and not is_stopping:
                        is_stopping = True
                        self._solver.send({"stop": True})
                    progress = None
                checked_in = time.monotonic()

    def _interrupt(self, ending: Ending) -> Ending:
        self._replace_solver()
        return ending

    def _replace_solver(self) -> None:
        self._solver.kill()
        if not self._drain.over():
            self._solver = self._new_solver()
