"""Taking a body in, piece by piece and within a limit: into memory if small, else into a nameless file."""

import asyncio
import contextlib
import tempfile
import zlib
from collections.abc import AsyncIterator, Callable
from typing import IO

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from app.api.problems import Refusal
from cedant.errors import InvalidRequest
from cedant.figures import plain

# Parsing this much JSON holds up other requests for a few milliseconds.
SMALL_BODY = 2**19
PIECE = 2**22

Write = Callable[[bytes], object]
# Chunks as they arrived. Joining them would copy the whole body once more.
Piece = list[bytes]


class Limit:
    def __init__(self, most: int, setting: str, advice: str) -> None:
        self._most, self._setting, self._advice = most, setting, advice

    def check(self, size: int, inflated: bool = False) -> None:
        if size > self._most:
            what = "The body, once inflated," if inflated else "The body"
            raise Refusal(
                413, f"{what} is over the limit of {self._most:,} bytes ({self._setting}). {self._advice}"
            )


class Inflater:
    """Gzip, of one member or several, that never holds more than a piece of its output."""

    def __init__(self, write: Write, limit: Limit) -> None:
        self._write, self._limit = write, limit
        self._member = zlib.decompressobj(wbits=31)
        self._size = 0

    def write(self, data: bytes) -> None:
        while data:
            if self._member.eof:
                self._member = zlib.decompressobj(wbits=31)
            try:
                piece = self._member.decompress(data, PIECE)
            except zlib.error:
                raise Refusal(400, "The body is marked as gzip, but it is not valid gzip.") from None
            self._size += len(piece)
            self._limit.check(self._size, inflated=True)
            self._write(piece)
            data = self._member.unused_data if self._member.eof else self._member.unconsumed_tail

    def finish(self) -> None:
        if not self._member.eof:
            raise Refusal(400, "The gzip body is cut short.")


class FormFile:
    """Passes on the contents of a multipart form's `file`, and of its `plan`, which a URL may not hold."""

    def __init__(self, write: Write, write_plan: Write, boundary: bytes) -> None:
        self._unseen = {b"file": write, b"plan": write_plan}
        self._write = write
        self._header = self._value = self._part = b""
        self._ended = False
        self._parser = MultipartParser(
            boundary,
            {
                "on_header_field": self._on_header_field,
                "on_header_value": self._on_header_value,
                "on_header_end": self._on_header_end,
                "on_headers_finished": self._on_headers_finished,
                "on_part_data": lambda data, start, end: self._on_data(data[start:end]),
                "on_end": self._on_end,
            },
        )

    def _on_header_field(self, data: bytes, start: int, end: int) -> None:
        self._header += data[start:end]

    def _on_header_value(self, data: bytes, start: int, end: int) -> None:
        self._value += data[start:end]

    def _on_header_end(self) -> None:
        if self._header.lower() == b"content-disposition":
            self._part = parse_options_header(self._value)[1].get(b"name", b"")
        self._header = self._value = b""

    def _on_headers_finished(self) -> None:
        # An option sent as a form field would otherwise be ignored, and the file misread.
        if self._part not in self._unseen:
            detail = "Send one form field named 'file', and at most one named 'plan'."
            raise InvalidRequest.at((), f"{detail} Other options go in the query string.")
        self._write, self._part = self._unseen.pop(self._part), b""

    def _on_data(self, data: bytes) -> None:
        self._write(data)

    def _on_end(self) -> None:
        self._ended = True

    def write(self, data: bytes) -> None:
        self._parser.write(data)

    def finish(self) -> None:
        if not self._ended:
            raise Refusal(400, "The multipart body is cut short.")
        if b"file" in self._unseen:
            raise InvalidRequest.at((), "The form has no field named 'file'.")


@contextlib.asynccontextmanager
async def received(
    request: Request, limit: Limit, admit: Callable[[], None] | None, write_plan: Write | None = None
) -> AsyncIterator[IO[bytes]]:
    """The decoded body, positioned at its end. `admit` may refuse it before any of it is read.

    With `write_plan` the body is a file of losses, which may come in a form beside its plan.
    """
    declared = request.headers.get("content-length", "")
    length = int(declared) if declared.isdecimal() else 0
    limit.check(length)
    body = tempfile.SpooledTemporaryFile(SMALL_BODY)  # noqa: SIM115
    transfer = request.app.state.service.uploads.transfer(request.state.owner)

    def make_room(size: int) -> None:
        if size > SMALL_BODY:
            transfer.hold(spooled=size)

    def keep(data: bytes) -> None:
        make_room(body.tell() + len(data))
        body.write(data)

    try:
        make_room(length)
        if admit:
            await run_in_threadpool(admit)
        decoders = _decoders(request, keep, limit, write_plan)
        write = decoders[0].write if decoders else keep
        await _pour(_pieces(request, limit, make_room), write, is_quick=not decoders)
        for decoder in decoders:
            decoder.finish()
        yield body
    except FormParserError:
        raise Refusal(400, "The body is not a valid multipart form.") from None
    finally:
        transfer.end()
        # Freeing a large file's pages would hold up this reply and every other.
        asyncio.get_running_loop().run_in_executor(None, body.close)


async def _pour(pieces: AsyncIterator[Piece], write: Write, is_quick: bool) -> None:
    """Each piece is written in a thread while the next one arrives."""

    def write_all(piece: Piece) -> None:
        for chunk in piece:
            write(chunk)

    writing = None
    try:
        async for piece in pieces:
            if writing:
                await writing
            if is_quick and sum(map(len, piece)) <= SMALL_BODY:
                write_all(piece)
            else:
                writing = asyncio.ensure_future(run_in_threadpool(write_all, piece))
    finally:
        if writing:
            await writing


def _decoders(
    request: Request, write: Write, limit: Limit, write_plan: Write | None
) -> list[Inflater | FormFile]:
    """Outermost first."""
    decoders: list[Inflater | FormFile] = []
    media_type, options = parse_options_header(request.headers.get("content-type"))
    if write_plan and media_type.lower() == b"multipart/form-data":
        if not options.get(b"boundary"):
            raise Refusal(400, "The multipart Content-Type names no boundary.")
        decoders = [FormFile(write, write_plan, options[b"boundary"])]
    encoding = request.headers.get("content-encoding", "identity").strip().lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise Refusal(415, "The only Content-Encoding that the service reads is gzip.")
    # The reader of files inflates them itself.
    if encoding != "identity" and (decoders or not write_plan):
        decoders.insert(0, Inflater(decoders[0].write if decoders else write, limit))
    return decoders


async def _pieces(request: Request, limit: Limit, make_room: Callable[[int], None]) -> AsyncIterator[Piece]:
    chunks, size, passed = [], 0, 0
    stream, patience = request.stream(), request.app.state.service.settings.stall_seconds
    while True:
        try:
            async with asyncio.timeout(patience):
                chunk = await anext(stream, None)
        except TimeoutError:
            raise Refusal(408, f"No more of the body arrived for {plain(patience)} seconds.") from None
        if chunk is None:
            break
        chunks.append(chunk)
        size += len(chunk)
        limit.check(size)
        make_room(size)
        if size - passed >= PIECE:
            yield chunks
            chunks, passed = [], size
    yield chunks
