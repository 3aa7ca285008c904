"""What has been worked out from a sample, kept within so many bytes in case it is wanted again."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")

# About what an entry takes beside its arrays.
ENTRY_BYTES = 2000


class Memo:
    """Values stay within `room` bytes, and the least lately used go first. They must never be changed."""

    def __init__(self, room: int = 0) -> None:
        self.room, self.size = room, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def recall(self, key: Hashable, work_out: Callable[[], Value], grows: int = 1) -> Value:
        """`key` must hold all that the value depends on, other than the sample.

        `grows` is how many times its first size the value can become, as it fills its own caches.
        """
        if not self.room:
            return work_out()
        if key in self._entries:
            self._entries.move_to_end(key)
            return self._entries[key][0]
        value = work_out()
        if (size := ENTRY_BYTES + grows * _array_bytes(value) + _array_bytes(key)) <= self.room:
            self._entries[key] = value, size
            self.size += size
            self.resize(self.room)
        return value

    def resize(self, room: int) -> None:
        self.room = room
        while self.size > room:
            self.size -= self._entries.popitem(last=False)[1][1]


def _array_bytes(value: Any) -> int:
    """Of an array, of those in a tuple, or of those that are an object's own attributes."""
    if isinstance(value, tuple):
        return sum(map(_array_bytes, value))
    if isinstance(value, np.ndarray | bytes):
        return memoryview(value).nbytes  # type: ignore[arg-type]
    return sum(own.nbytes for own in getattr(value, "__dict__", {}).values() if isinstance(own, np.ndarray))
