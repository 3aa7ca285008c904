"""Large uploads and downloads hold memory and spool while they last, so only so many run at once."""

import asyncio
import math
import threading
import time
from collections.abc import Iterator
from itertools import chain

from fastapi.concurrency import iterate_in_threadpool, run_in_threadpool
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from app.api.problems import Refusal
from worker.settings import Settings

# Where there are several tenants, one may take this share of the places and of the spool.
TENANTS_SHARE = 0.75
# Waiting costs a download nothing, so it waits this long for a place before it is turned away.
QUEUE_SECONDS = 2


class Busy(Refusal):
    def __init__(self, what: str, setting: str) -> None:
        super().__init__(503, f"The service has no room for {what} just now ({setting}). Try again.", "busy")


class Transfers:
    """The large transfers of one kind in this process."""

    def __init__(self, kind: str, most: int, settings: Settings) -> None:
        self._kind, self._most, self._most_spooled = kind, most, settings.max_spool
        self._share = TENANTS_SHARE if len(set(settings.owners.values())) > 1 else 1.0
        self._spooled: dict[Transfer, int] = {}
        self._lock = threading.Lock()

    def transfer(self, owner: str) -> "Transfer":
        return Transfer(self, owner)

    def hold(self, transfer: "Transfer", spooled: int) -> None:
        with self._lock:
            if spooled <= self._spooled.get(transfer, -1):
                return
            others = {other: size for other, size in self._spooled.items() if other is not transfer}
            own = [size for other, size in others.items() if other.owner == transfer.owner]
            for sizes, share in ((list(others.values()), 1.0), (own, self._share)):
                if len(sizes) >= math.ceil(share * self._most):
                    raise Busy(f"more large {self._kind}", f"CEDANT_MAX_{self._kind.upper()}")
                # Alone, a body may be as large as its own limit allows.
                if sizes and sum(sizes) + spooled > share * self._most_spooled:
                    raise Busy("this body beside the others", "CEDANT_MAX_SPOOL")
            self._spooled[transfer] = spooled

    def release(self, transfer: "Transfer") -> None:
        with self._lock:
            self._spooled.pop(transfer, None)


class Transfer:
    """It has a place from the first `hold` until `end`."""

    def __init__(self, transfers: Transfers, owner: str) -> None:
        self._transfers, self.owner = transfers, owner

    def hold(self, spooled: int = 0) -> None:
        """Raises Busy unless there is a place, and room for this many bytes in the spool."""
        self._transfers.hold(self, spooled)

    def end(self) -> None:
        self._transfers.release(self)


class Download(StreamingResponse):
    def __init__(
        self, pieces: Iterator[bytes], transfer: Transfer, media_type: str, headers: dict[str, str] | None
    ) -> None:
        super().__init__((), media_type=media_type, headers=headers)
        self._pieces, self._transfer = pieces, transfer

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._take_place()
        try:
            # The first piece is made now, while a failure can still be a proper error.
            first = await run_in_threadpool(next, self._pieces)
            self.body_iterator = iterate_in_threadpool(chain([first], self._pieces))
            await super().__call__(scope, receive, send)
        finally:
            self._transfer.end()
            # Their buffers would otherwise wait for the garbage collector.
            del self._pieces, self.body_iterator

    async def _take_place(self) -> None:
        deadline = time.monotonic() + QUEUE_SECONDS
        while True:
            try:
                return self._transfer.hold()
            except Busy:
                if time.monotonic() > deadline:
                    raise
            await asyncio.sleep(0.05)
