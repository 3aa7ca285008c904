"""The datasets that a solver used last, checked and parsed, with what it has worked out from them."""

from collections import OrderedDict
from collections.abc import Hashable
from typing import Any

import numpy as np
from pydantic import ValidationError

from cedant.scenarios.sources import PreparedLosses
from worker.store.parcels import loaded


class DatasetCache:
    """Holds at most `room` bytes. A stored dataset never changes, so nothing here goes stale."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._kept: OrderedDict[Hashable, PreparedLosses] = OrderedDict()

    def __bool__(self) -> bool:
        return bool(self._kept)

    def losses(self, owner: str, blob: str, stored: dict[str, Any]) -> PreparedLosses | dict[str, Any]:
        """A request's `losses`, from `stored`: some columns of the blob, whose vectors are still unread."""
        key = owner, blob, tuple(stored["lines"]), tuple(stored["caveats"]), stored.get("per_risk_caveat")
        if key not in self._kept:
            losses = loaded(stored)
            if _bytes_in(losses, set()) > self._room:
                return losses
            try:
                self._kept[key] = PreparedLosses.of(losses)
            except ValidationError:
                return losses  # The request's own check says what is wrong, and where.
        self._kept.move_to_end(key)
        found = self._kept[key]
        self.trim()
        return found

    def trim(self) -> None:
        """The latest dataset comes first, then what was worked out from it, then the one before."""
        left = self._room
        for key, losses in reversed(list(self._kept.items())):
            memo = losses.sample.memo
            if (size := _bytes_in((losses, losses.sample), {id(memo)})) > left:
                memo.resize(0)
                del self._kept[key]
            else:
                memo.resize(left - size)
                left -= size + memo.size

    def clear(self) -> None:
        self._kept.clear()


def _bytes_in(node: Any, seen: set[int]) -> int:
    """Of the arrays that can be reached from here, each counted once. A sample grows as it is used."""
    if id(node) in seen or isinstance(node, str):
        return 0
    seen.add(id(node))
    if isinstance(node, np.ndarray):
        return node.nbytes
    parts = node if isinstance(node, list | tuple) else getattr(node, "__dict__", {}).values()
    return sum(_bytes_in(part, seen) for part in (node.values() if isinstance(node, dict) else parts))
