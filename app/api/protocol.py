"""Uvicorn's HTTP connection, with larger reads, errors as problems, and an end to unread replies."""

import asyncio
import contextlib
import logging
from typing import ClassVar

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

from app.api.problems import Refusal
from worker.logs import log

USUAL_READ, LARGE_READ = 2**18, 2**20
NOT_HTTP = (
    "This is not valid HTTP, or its URL and headers are over 64 kB. "
    "Send a long reading plan as the form field 'plan', beside 'file'."
)


class Protocol(H11Protocol):
    """h11, unlike httptools, limits the size of headers."""

    patience: ClassVar[float]
    _watch: asyncio.TimerHandle | None = None
    _received = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        transport.set_write_buffer_limits(0)  # So that any reply which is left unread pauses the writing.
        super().connection_made(transport)

    def data_received(self, data: bytes) -> None:
        # Each read costs a turn of the event loop, so a large body comes in faster in larger ones. They
        # begin once it flows: before, hundreds of connections could each be holding one.
        if self.cycle and not self.cycle.response_complete:
            self._received += len(data)
            if self._received > LARGE_READ:
                self._read_up_to(LARGE_READ)
        super().data_received(data)

    def send_400_response(self, msg: str) -> None:
        reply = Refusal(400, NOT_HTTP).response()
        headers = [*reply.raw_headers, (b"connection", b"close")]
        start = h11.Response(status_code=400, headers=headers, reason=b"Bad Request")
        for event in (start, h11.Data(bytes(reply.body)), h11.EndOfMessage()):
            self.transport.write(self.conn.send(event) or b"")
        self.transport.close()

    def on_response_complete(self) -> None:
        # What has come of a refused body would otherwise be held until the connection's next request.
        self.cycle.body, self._received = bytearray(), 0
        self._read_up_to(USUAL_READ)
        super().on_response_complete()

    def _read_up_to(self, size: int) -> None:
        with contextlib.suppress(AttributeError):
            self.transport.max_size = size  # type: ignore[attr-defined]

    def pause_writing(self) -> None:
        super().pause_writing()
        self._watch_reader()

    def resume_writing(self) -> None:
        self._stop_watching()
        super().resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_watching()
        super().connection_lost(exc)

    def _watch_reader(self, unsent_before: int | None = None) -> None:
        unsent = self.transport.get_write_buffer_size()
        if unsent == unsent_before:
            log("closed a connection whose reply was not being read", level=logging.WARNING)
            self.transport.abort()  # `close` would wait for the rest to be sent.
        else:
            self._watch = self.loop.call_later(self.patience, self._watch_reader, unsent)

    def _stop_watching(self) -> None:
        if self._watch:
            self._watch.cancel()


def protocol_with_patience(seconds: float) -> type[Protocol]:
    class PatientProtocol(Protocol):
        patience = seconds

    return PatientProtocol
