"""Documents on their way into the store and out: JSON, with its vectors beside it as raw float64."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson

from cedant.arrays import Floats
from cedant.client.packing import without_vectors
from worker.store.checksums import BLOCK_ROWS, ReadRows, block_checksums
from worker.store.connection import FORMAT

# Just under 1 MiB, which is a size class of Redis's allocator.
CHUNK_ROWS = 131_000
# In the blob store, all of a document's vectors follow one another, cut into objects of this size.
PART_BYTES = 2**25


class Parcel:
    """A manifest, with null in each vector's place, and the vectors."""

    def __init__(self, document: Any) -> None:
        self._layout, self._vectors = without_vectors(document)
        sizes = {"chunk_rows": CHUNK_ROWS, "part_bytes": PART_BYTES, "block_rows": BLOCK_ROWS}
        checksums = [block_checksums(vector, BLOCK_ROWS) for vector in self._vectors]
        self.manifest = self._manifest({"format": FORMAT, **sizes, "checksums": checksums})
        self.vector_bytes = sum(vector.nbytes for vector in self._vectors)
        self.size = len(self.manifest) + self.vector_bytes

    def _manifest(self, heading: dict[str, Any]) -> bytes:
        return orjson.dumps(heading | self._layout, option=orjson.OPT_SERIALIZE_NUMPY)

    def chunks(self) -> Iterator[tuple[str, memoryview]]:
        """As Redis keeps them, each with its field's name."""
        for index, vector in enumerate(self._vectors):
            for chunk, start in enumerate(range(0, len(vector), CHUNK_ROWS)):
                yield f"{index}:{chunk}", vector[start : start + CHUNK_ROWS].data.cast("B")

    def parts(self) -> list[list[memoryview]]:
        """As the blob store keeps them: the pieces of each object."""
        parts: list[list[memoryview]] = []
        room = 0
        for _, rest in self.chunks():
            while rest:
                if not room:
                    parts.append([])
                    room = PART_BYTES
                piece, rest = rest[:room], rest[room:]
                parts[-1].append(piece)
                room -= len(piece)
        return parts

    def fingerprint(self) -> str:
        """The same in every format, so that an Idempotency-Key holds across an upgrade."""
        digest = hashlib.sha256()
        for _, chunk in self.chunks():
            digest.update(chunk)
        digest.update(self._manifest({"format": 1, "chunk_rows": 131_000}))
        return digest.hexdigest()


@dataclass(frozen=True, eq=False)
class StoredVector:
    """A vector that is still in the store."""

    rows: int
    _read: ReadRows

    def read(self, start: int, stop: int) -> Floats:
        stop = min(stop, self.rows)
        return self._read(start, stop) if start < stop else np.empty(0)

    def load(self) -> Floats:
        return self.read(0, self.rows)


def map_vectors(node: Any, replace: Callable[[StoredVector], Any]) -> Any:
    """A copy of an opened document, with each stored vector replaced."""
    if isinstance(node, dict):
        return {name: map_vectors(value, replace) for name, value in node.items()}
    if isinstance(node, list):
        return [map_vectors(value, replace) for value in node]
    return replace(node) if isinstance(node, StoredVector) else node


def loaded(document: Any) -> Any:
    return map_vectors(document, StoredVector.load)
