"""Compressed files, opened without ever holding more than the limit."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator

from cedant.datasets.findings import unreadable
from cedant.datasets.options import ReadLimits

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
CHUNK = 2**22
# Tables of losses rarely shrink more than this. A file that does is measured before any of it is kept.
USUAL_RATIO = 30
LONG_STRETCH = 2**27
GLIMPSE = 2**16
MOST_MEMBERS = 5_000


def gunzip(data: bytes, limits: ReadLimits) -> bytes:
    try:
        kept: list[bytes] = []
        size = 0
        for chunk in _inflated(data, limits):
            size += len(chunk)
            if size <= USUAL_RATIO * len(data) + CHUNK:
                kept.append(chunk)
        return b"".join(kept if size == sum(map(len, kept)) else _inflated(data, limits))
    except (OSError, EOFError, zlib.error):
        raise unreadable("The gzip file is damaged or cut short.") from None


def _inflated(data: bytes, limits: ReadLimits) -> Iterator[bytes]:
    """Stops as soon as it is plain that the whole would be past a limit."""
    source = io.BytesIO(data)
    stated = int.from_bytes(data[-4:], "little")
    size = cells = 0
    with gzip.GzipFile(fileobj=source) as file:
        while chunk := file.read(CHUNK):
            size += len(chunk)
            at_this_pace = size * len(data) // source.tell()
            # The stated size is noise in a file that was cut short, and can hide a larger one. The pace
            # must bear it out, and after a long stretch the pace alone decides.
            whole = max(size, min(stated, at_this_pace), at_this_pace // 2 if size >= LONG_STRETCH else 0)
            limits.check_bytes(whole)
            if size > USUAL_RATIO * source.tell():
                cells += sum(chunk[:GLIMPSE].count(end) for end in b"\n,;\t") * len(chunk) // GLIMPSE
                limits.check_cells(cells * whole // size if size >= LONG_STRETCH else 0)
            yield chunk


def unzip(data: bytes, limits: ReadLimits, wanted: Callable[[str], bool]) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if wanted(member.filename)]
            if len(members) > MOST_MEMBERS:
                raise unreadable(f"The zip file has over {MOST_MEMBERS:,} parts.")
            limits.check_bytes(sum(member.file_size for member in members))
            return {member.filename: _member(archive, member) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, UnicodeError, OverflowError):
        raise unreadable(
            "The workbook or zip file is damaged, cut short or protected by a password."
        ) from None


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only these two methods stop inflating at the stated size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.header_offset < 0:
        raise zipfile.BadZipFile
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
