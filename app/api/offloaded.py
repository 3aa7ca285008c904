"""The process at the other end of `Offload`."""

import base64
import contextlib
import importlib
import mmap
import os
import signal
import socket
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from app.api.intake import Intake
from app.api.offload import SECONDS_PER_BYTE, too_much_memory, too_much_to_check
from app.api.parsing import parse_body
from app.api.problems import explain
from app.api.reruns import rerun
from app.api.streams import without_empty_vectors
from cedant.datasets import ReadOptions
from cedant.presentation.diff.summary import Run, diff_summary
from cedant.presentation.html import page_summary
from cedant.result import Result
from cedant.result.studies import parse_outcome
from worker.logs import configure_logs, log_context
from worker.processes import Channel, ChildDied, Message
from worker.settings import Settings, load_settings
from worker.start import loading_libraries
from worker.store import Store
from worker.store.parcels import loaded, map_vectors
from worker.store.records import Submission


def _carry_out(order: Message, body: memoryview, store: Store, settings: Settings) -> Any:
    intake = Intake(store, settings)
    store.link.reach_primary()
    if order["name"] in ("report", "workbook", "summary", "return_periods"):
        # They load matplotlib.
        from cedant.report import render_report, render_summary, render_workbook, return_periods

        job = store.jobs.get(order["owner"], order["job_id"])
        request = store.jobs.load_request(job)
        outcome = parse_outcome(loaded(store.jobs.stored_result(job)[0]))
        if order["name"] == "return_periods" and isinstance(outcome, Result):
            return return_periods.gross_against_net(request.problem.losses, outcome)
        if order["name"] == "summary":
            return render_summary(request, outcome)
        solved_on = datetime.fromtimestamp((job.finished_at or job.created_at) / 1000, UTC).date()
        if order["name"] == "workbook":  # The reply travels as JSON.
            return base64.b64encode(render_workbook(request, outcome, solved_on)).decode()
        return render_report(request, outcome, solved_on)
    if order["name"] == "diff":
        return page_summary(diff_summary(*(_run(store, order["owner"], one) for one in order["job_ids"])))
    submission = Submission.model_validate(order["submission"])
    if order["name"] == "rerun":
        return rerun(store, settings, order["job_id"], submission).model_dump()
    if order["name"] == "upload":
        return intake.upload(body, ReadOptions.checked(order["options"]), submission).model_dump()
    handle = intake.submit if order["name"] == "submit" else intake.validate
    with _processor_time_limit(settings.check_seconds + SECONDS_PER_BYTE * len(body)):
        return handle(parse_body(body, order["media_type"], settings), submission).model_dump()


@contextlib.contextmanager
def _processor_time_limit(seconds: float) -> Iterator[None]:
    """Not the clock's time, so that a busy machine refuses no more than an idle one."""

    def stop(*_: object) -> None:
        raise too_much_to_check(f"{seconds:,.1f} seconds", "CEDANT_CHECK_SECONDS")

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds, 1.0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _run(store: Store, owner: str, job_id: str) -> Run:
    job = store.jobs.get(owner, job_id)
    outcome = without_empty_vectors(map_vectors(store.jobs.stored_result(job)[0], lambda _: None))
    return Run(f"job {job_id[:8]}", parse_outcome(outcome), store.jobs.load_request(job))


def _receive_body(channel: Channel) -> memoryview:
    """The API passes the open file, which is unmapped when the last view of it goes."""
    with socket.fromfd(channel.connection.fileno(), socket.AF_UNIX, socket.SOCK_STREAM) as link:
        (descriptor,) = socket.recv_fds(link, 1, 1)[1]
    try:
        size = os.fstat(descriptor).st_size
        return memoryview(mmap.mmap(descriptor, size, access=mmap.ACCESS_READ) if size else b"")
    finally:
        os.close(descriptor)


def main() -> None:
    channel = Channel.to_parent()
    settings = load_settings()
    configure_logs("api", settings.log_level)
    with loading_libraries():
        importlib.import_module("cedant.datasets.reader")  # So that the first upload doesn't wait for it.
    store = Store.of(settings, timeout=30)
    with contextlib.suppress(ChildDied):
        while order := channel.receive():
            log_context.set(order["log_context"])
            body = _receive_body(channel) if order["has_body"] else memoryview(b"")
            try:
                reply = {"value": _carry_out(order, body, store, settings)}
            except Exception as error:
                refusal = too_much_memory(settings) if isinstance(error, MemoryError) else explain(error)
                reply = {"refusal": [refusal.status, refusal.detail, refusal.code, refusal.members]}
                del refusal
            channel.send(reply)
            del body
