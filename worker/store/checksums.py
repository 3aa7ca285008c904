"""Checksums of stored bytes. A vector has one for each block of rows, so a part can be checked alone."""

import zlib
from collections.abc import Callable

from cedant.arrays import Floats
from worker.store.errors import DataLost

# 64 KiB: a partial read takes in little more than it needs, and a gigabyte's checksums are 130 kB.
BLOCK_ROWS = 8192
DIGITS = 8
CHANGED = "it does not match the checksum with which it was stored"

# Gives a vector's rows from one number to before another.
ReadRows = Callable[[int, int], Floats]


def checksum(data: bytes | memoryview) -> str:
    """CRC-32 in hexadecimal. It finds accidents; whoever can rewrite the store can rewrite this too."""
    return f"{zlib.crc32(data):0{DIGITS}x}"


def block_checksums(vector: Floats, block_rows: int) -> str:
    """Each block's checksum, one after another."""
    starts = range(0, len(vector), block_rows)
    return "".join(checksum(vector[start : start + block_rows].data) for start in starts)


def read_checked(read: ReadRows, rows: int, block_rows: int, checksums: str, start: int, stop: int) -> Floats:
    """Reads every block that the range meets, of a vector of `rows` rows, and gives the range."""
    first, after = start // block_rows, -(-stop // block_rows)
    offset = first * block_rows
    blocks = read(offset, min(after * block_rows, rows))
    if block_checksums(blocks, block_rows) != checksums[DIGITS * first : DIGITS * after]:
        raise DataLost(CHANGED)
    return blocks[start - offset : stop - offset]
