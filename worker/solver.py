"""The process that solves. It outlives its tasks, so that only the first pays for the imports.

The worker sends it a task, and it answers with events:
    clock      restart the hard stop with `seconds` to go, or hold it (null) while waiting for the store
    estimate   about how many `bytes` of memory the solve will need
    progress   how far the work has come
    pause      a study is between two solves, and waits for the word to go on
    end        the task's ending

Meanwhile the worker may say `stop`: end soon, with the best contract so far.
"""

import contextlib
import importlib
import logging
import time
from functools import partial
from typing import Any

import orjson

from cedant import dispatch
from cedant.errors import CedantError
from cedant.request import Request
from cedant.request.losses import EventLosses, is_drawn, sources_of
from cedant.request.studies import StabilityStudy
from cedant.request.study_checks import NOT_STOPPABLE
from cedant.result import Progress, Result
from cedant.result.studies import Outcome
from cedant.scenarios.sources import sample_of
from cedant.studies import stability
from worker import endings
from worker.dataset_cache import DatasetCache
from worker.endings import Ending
from worker.logs import configure_logs, log, log_context
from worker.memory import peak_bytes
from worker.orders import Orders
from worker.processes import Channel, ChildDied, keep_freed_memory
from worker.settings import Settings, load_settings
from worker.sizes import cells_to_prepare
from worker.start import loading_libraries
from worker.store import Store
from worker.store.jobs import EVENT_TOTALS
from worker.store.parcels import Parcel
from worker.store.patience import insist, write_result
from worker.store.records import JobRecord
from worker.store.tasks import Task, as_text

# Drawing, sorting and fitting come before a solve's own clock starts.
CELLS_PER_SECOND = 2e6
# Making way costs a second solver process, so a batch, which is meant to be short, is left longer.
STUDY_PAUSE_SECONDS, BATCH_PAUSE_SECONDS = 2, 5
# An idle solver gives its cache's memory back, and with it any losses that have since been deleted.
IDLE_CACHE_SECONDS = 600


class Solver:
    def __init__(self, channel: Channel, settings: Settings) -> None:
        self._channel, self._settings = channel, settings
        self._store = Store.of(settings, timeout=60)
        # A study's batches share one request.
        self._loaded: dict[str, Request] = {}
        # The cache counts towards a job's memory, so it must leave nearly all of that to the job.
        self.datasets = DatasetCache(min(settings.cache_memory, settings.job_memory // 8))
        self._began = time.monotonic()

    def answer(self, task: Task) -> Ending:
        log_context.set(task.log_fields)
        self._began = time.monotonic()
        try:
            return self._work(JobRecord.decode(task.job), task.part)
        except CedantError as error:
            return endings.refusal(error)
        except MemoryError:
            return endings.out_of_memory(self._settings.job_memory)
        except ChildDied:
            raise
        except BaseException as error:  # A panic in a Rust solver is not an Exception.
            log("solve failed", level=logging.ERROR, error=error)
            detail = "The solve met an internal error. The service's log has it under this job's id."
            return endings.failure("internal", detail)
        finally:
            if not task.part.isdigit():
                self._loaded = {}

    def _work(self, job: JobRecord, part: str) -> Ending:
        if job.id not in self._loaded:
            self._loaded = {}
            self._loaded[job.id] = insist(lambda: self._load(job))
        request = self._loaded[job.id]
        orders = Orders(self._channel, job)
        pacer = Pacer(self._channel, orders, request, self._settings, is_batch=part.isdigit())
        if not isinstance(request.study, StabilityStudy):
            pacer.start_clock()
            self._channel.send({"event": "estimate", "bytes": peak_bytes(request)})
            stop = None if job.type in NOT_STOPPABLE else orders
            return self._keep(job, dispatch.run(request, pacer, stop), pacer.total)
        if part == "main":
            batches = stability.plan(request)
            total = sum(batch.replications for batch in batches)
            return Ending(
                "split", {"batches": [batch.model_dump_json() for batch in batches], "total": total}
            )
        if part == "combine":
            outputs = insist(lambda: self._store.tasks.batch_outputs(job.id, job.batches))
            if not all(outputs):
                return endings.RELEASED  # The job has just been cancelled.
            outcome = stability.combine(request, [orjson.loads(output) for output in outputs if output])
            return self._keep(job, outcome, (job.progress or {}).get("total"))
        if not (stored := insist(lambda: self._store.tasks.batch(job.id, part))):
            return endings.RELEASED
        batch = stability.Batch.model_validate_json(stored)
        pacer.start_clock()
        output = stability.run_batch(request, batch, pacer)
        return Ending("finish_batch", {"output": as_text(output), "replications": batch.replications})

    def _load(self, job: JobRecord) -> Request:
        self._store.link.reach_primary()
        return self._store.jobs.load_request(job, partial(self.datasets.losses, job.owner))

    def _keep(self, job: JobRecord, outcome: Outcome, steps: int | None) -> Ending:
        self._channel.send({"event": "clock", "seconds": None})
        blob = self._write(job, Parcel(outcome.model_dump() | _event_totals(self._loaded[job.id])))
        progress, status = Progress(stage="finished", done=steps, total=steps), None
        if isinstance(outcome, Result):
            proof, status = outcome.diagnostics, outcome.status
            progress = Progress(
                stage="finished",
                objective=outcome.objective,
                lower_bound=proof.lower_bound,
                gap=proof.gap,
                margin_gap=proof.margin_gap,
                margin=outcome.margin,
                sampling_error=proof.sampling_error,
            )
        return Ending(
            "succeed", {"result": blob, "result_status": status, "progress": progress.model_dump_json()}
        )

    def _write(self, job: JobRecord, parcel: Parcel) -> str:
        def show(stage: str) -> None:
            self._channel.send({"event": "progress", "progress": Progress(stage=stage).model_dump_json()})

        return write_result(self._store, parcel, job.id, time.monotonic() - self._began, show)


def _event_totals(request: Request) -> dict[str, Any]:
    """Downloads show each year's loss, which the API could otherwise learn only by reading every event.

    A programme's result does not hold the losses that were drawn, so those are kept here too.
    """
    is_programme = request.problem.type == "programme"
    totals = {
        name: losses
        for _, source in sources_of(request.problem.losses)
        if request.study is None
        and request.options.vectors
        and (isinstance(source, EventLosses) or (is_programme and is_drawn(source)))
        for name, losses in sample_of(source).lines.items()
    }
    return {EVENT_TOTALS: totals} if totals else {}


class Pacer:
    """Passes progress on, and restarts the hard stop at each step of a study, which is one solve."""

    def __init__(
        self, channel: Channel, orders: Orders, request: Request, settings: Settings, is_batch: bool
    ) -> None:
        self._orders = orders
        self._channel, self._is_batch, self._is_study = channel, is_batch, request.study is not None
        allowance = settings.time_grace_seconds + cells_to_prepare(request) / CELLS_PER_SECOND
        self._seconds = 1.1 * request.options.time_limit + allowance
        self._done = 0
        self._last_pause = time.monotonic()
        self.total: int | None = None

    def start_clock(self) -> None:
        self._channel.send({"event": "clock", "seconds": self._seconds})

    def __call__(self, progress: Progress) -> None:
        if not self._is_batch:  # The store counts the replications of all batches together.
            self._channel.send({"event": "progress", "progress": progress.model_dump_json()})
        if not self._is_study or progress.done in (None, self._done):
            return
        self._done, self.total = progress.done or 0, progress.total
        interval = BATCH_PAUSE_SECONDS if self._is_batch else STUDY_PAUSE_SECONDS
        if progress.done != progress.total and time.monotonic() - self._last_pause > interval:
            self._channel.send({"event": "pause"})
            self._orders.await_go_on()
            self._last_pause = time.monotonic()
        self.start_clock()


def main() -> None:
    channel = Channel.to_parent()
    settings = load_settings()
    configure_logs("solver", settings.log_level)
    with loading_libraries():
        for module in ("cedant.engine", "cedant.studies.replication"):
            importlib.import_module(module)
    keep_freed_memory()
    solver = Solver(channel, settings)
    with contextlib.suppress(ChildDied):
        channel.send({"event": "ready"})
        while message := channel.receive():
            if "task" not in message:  # A stop that came after its task had ended.
                continue
            ending = solver.answer(Task.model_validate(message["task"]))
            channel.send({"event": "end", "action": ending.action, "details": ending.details})
            solver.datasets.trim()
            if solver.datasets and not channel.connection.poll(IDLE_CACHE_SECONDS):
                solver.datasets.clear()
