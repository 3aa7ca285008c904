"""A few processes beside the API, for work that would hold its interpreter or could exhaust its memory."""

import asyncio
import contextlib
import math
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from queue import LifoQueue
from typing import IO, Any

from starlette.requests import ClientDisconnect, Request

from app.api.problems import Refusal
from worker.logs import log_context
from worker.processes import BLOATED, Child, ChildDied, Message
from worker.settings import Settings

MOST_SECONDS = 600
# Work whose client has left may go on for this long in all, as a new process would cost more.
GRACE_SECONDS = 1.0
CHECKS = ("submit", "validate")
# What a check may take for each byte of its body, beyond the settings.
MEMORY_PER_BYTE, SECONDS_PER_BYTE = 20, 1e-7


class Offload:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        # Threads that last as long as the API: a child's life is tied to the thread that started it.
        self._threads = ThreadPoolExecutor(settings.offload_processes)
        self._idle: LifoQueue[Child | None] = LifoQueue()
        self._started: set[Child] = set()
        for _ in range(settings.offload_processes - 1):
            self._idle.put(None)

    def start(self) -> None:
        """One is kept warm. The others start when they are first needed."""
        self._idle.put(self._new_child())

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in list(self._started):
            child.kill()

    async def call(self, order: Message, body: IO[bytes] | None = None, caller: Request | None = None) -> Any:
        """Runs one of `app.api.offloaded`'s orders, and raises its refusal if it gives one.

        The work is dropped if the `caller`, whose body must have been read, leaves.
        """
        order = {**order, "log_context": log_context.get({}), "has_body": body is not None}
        has_left = threading.Event()
        watch = asyncio.ensure_future(_watch(caller, has_left)) if caller else None
        try:
            return await asyncio.wrap_future(self._threads.submit(self._call, order, body, has_left))
        finally:
            if watch:
                watch.cancel()

    def _new_child(self) -> Child:
        child = Child("app.api.offloaded", {"OPENBLAS_NUM_THREADS": "1"})
        self._started.add(child)
        return child

    def _call(self, order: Message, body: IO[bytes] | None, has_left: threading.Event) -> Any:
        if has_left.is_set():
            raise ClientDisconnect
        child, reply = self._idle.get(), None
        if not (child and child.alive):
            child = self._replace(child)
        try:
            reply = self._exchange(child, order, body, has_left)
        except (ChildDied, ConnectionError):
            raise Refusal(
                503, "The process that handled this request died. Try again.", "interrupted"
            ) from None
        finally:
            self._idle.put(child if reply and child.memory() < BLOATED else self._replace(child))
        if "refusal" in reply:
            raise Refusal(*reply["refusal"])
        return reply["value"]

    def _replace(self, child: Child | None) -> Child:
        if child:
            with contextlib.suppress(OSError):
                child.kill()
            self._started.discard(child)
        return self._new_child()

    def _exchange(
        self, child: Child, order: Message, body: IO[bytes] | None, has_left: threading.Event
    ) -> Message:
        is_check = body and order["name"] in CHECKS
        allowed = self._settings.check_memory + MEMORY_PER_BYTE * (body.tell() if body else 0)
        ceiling = child.memory() + allowed if is_check else math.inf
        child.send(order)
        if body:
            descriptor = body.fileno()  # Which moves a small body from memory into its file.
            body.flush()
            with socket.fromfd(child.connection.fileno(), socket.AF_UNIX, socket.SOCK_STREAM) as link:
                socket.send_fds(link, [b"."], [descriptor])
        began = time.monotonic()
        while not (reply := child.receive(0.05)):
            memory, seconds = child.memory(), time.monotonic() - began
            if memory > self._settings.job_memory:
                raise too_much_memory(self._settings)
            if memory > ceiling:
                raise too_much_to_check(f"{allowed / 2**20:,.0f} MiB", "CEDANT_CHECK_MEMORY")
            if has_left.is_set() and seconds > GRACE_SECONDS:
                raise ClientDisconnect
            if seconds > MOST_SECONDS:
                raise Refusal(413, f"This took more than {MOST_SECONDS} seconds to process, and was stopped.")
        return reply


async def _watch(caller: Request, has_left: threading.Event) -> None:
    while (await caller.receive())["type"] != "http.disconnect":
        pass
    has_left.set()


def too_much_to_check(limit: str, setting: str) -> Refusal:
    advice = "Give fewer covers, lines or contracts to compare, or a coarser 'share_step'."
    return Refusal(413, f"Checking this request takes more than the limit of {limit} ({setting}). {advice}")


def too_much_memory(settings: Settings) -> Refusal:
    limit = f"{settings.job_memory / 2**20:,.0f} MiB (CEDANT_JOB_MEMORY)"
    return Refusal(413, f"Processing this takes more memory than the limit of {limit}.")
