"""Ctrl-C during a solve: the first keeps the best contract so far, and the second gives up."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from app.cli.terminal import Screen
from cedant.request import Request
from cedant.request.study_checks import NOT_STOPPABLE

STOPPING = "Stopping, as soon as there is a valid contract to keep. Press Ctrl-C again to cancel."


@contextmanager
def stop_on_interrupt(request: Request, messages: Screen) -> Iterator[threading.Event | None]:
    """The event that the first Ctrl-C sets. None for work with nothing to keep, which it cancels."""
    has_ctrl_c = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if not has_ctrl_c or (request.study and request.study.type in NOT_STOPPABLE):
        yield None
        return
    stop = threading.Event()

    def on_first(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()
        # The signal may have come in the middle of a write to the same stream.
        threading.Thread(target=messages.note, args=[STOPPING]).start()

    signal.signal(signal.SIGINT, on_first)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
