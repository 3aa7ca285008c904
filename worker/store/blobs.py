"""JSON documents whose vectors are kept beside them as raw float64 chunks."""

import hashlib
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import orjson
from redis import ConnectionError as RedisConnectionError

from cedant.arrays import Floats
from worker.store.connection import FORMAT, Link, check_format, key
from worker.store.errors import NotFound, StoreFull

# Just under 1 MiB, which is a size class of Redis's allocator.
CHUNK_ROWS = 131_000
# Larger writes are slower: Redis copies each into a buffer for its log, on fresh pages if it is large.
CHUNKS_PER_WRITE = 4
# How long a blob lasts if no record takes hold of it.
UNCLAIMED_SECONDS = 600
# New work stops at the first share of the store's memory, which leaves room for accepted jobs' results.
FULL_FOR_INPUTS, FULL_FOR_RESULTS = 0.85, 0.97

Path = list[str | int]


def new_id() -> str:
    return secrets.token_hex(16)


class Parcel:
    """A document on its way to the store: a manifest, with null in each vector's place, and the vectors."""

    def __init__(self, document: Any) -> None:
        self._vectors: list[Floats] = []
        self._places: list[dict[str, Any]] = []
        skeleton = self._without_vectors(document, [])
        self._manifest = orjson.dumps(
            {"format": FORMAT, "chunk_rows": CHUNK_ROWS, "vectors": self._places, "document": skeleton},
            option=orjson.OPT_SERIALIZE_NUMPY,
        )
        self.size = len(self._manifest) + sum(vector.nbytes for vector in self._vectors)

    def _without_vectors(self, node: Any, path: Path) -> Any:
        if isinstance(node, dict):
            return {name: self._without_vectors(value, [*path, name]) for name, value in node.items()}
        if isinstance(node, list | tuple):
            return [self._without_vectors(value, [*path, index]) for index, value in enumerate(node)]
        if isinstance(node, np.ndarray):
            self._vectors.append(np.ascontiguousarray(node, dtype="<f8"))
            self._places.append({"path": path, "rows": len(node)})
            return None
        return node

    def fields(self) -> Iterator[tuple[str, bytes | memoryview]]:
        for index, vector in enumerate(self._vectors):
            for chunk, start in enumerate(range(0, len(vector), CHUNK_ROWS)):
                yield f"{index}:{chunk}", vector[start : start + CHUNK_ROWS].data.cast("B")
        yield "manifest", self._manifest

    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for _, value in self.fields():
            digest.update(value)
        return digest.hexdigest()


@dataclass(frozen=True)
class StoredVector:
    """A vector that is still in the store."""

    link: Link
    blob: str
    index: int
    rows: int
    chunk_rows: int

    @property
    def chunks(self) -> int:
        return -(-self.rows // self.chunk_rows)

    def chunk(self, number: int) -> Floats:
        return np.frombuffer(_field(self.link, self.blob, f"{self.index}:{number}"), dtype="<f8")

    def load(self) -> Floats:
        vector = np.empty(self.rows)
        for number in range(self.chunks):
            vector[number * self.chunk_rows : (number + 1) * self.chunk_rows] = self.chunk(number)
        return vector


def map_vectors(node: Any, replace: Callable[[StoredVector], Any]) -> Any:
    """A copy of an opened document, with each stored vector replaced."""
    if isinstance(node, dict):
        return {name: map_vectors(value, replace) for name, value in node.items()}
    if isinstance(node, list):
        return [map_vectors(value, replace) for value in node]
    return replace(node) if isinstance(node, StoredVector) else node


class Blobs:
    def __init__(self, link: Link) -> None:
        self._link = link

    def check_room(self, size: int, full_at: float = FULL_FOR_INPUTS) -> None:
        used, limit = self._link.memory()
        if limit and used + size > full_at * limit:
            raise StoreFull

    def write(self, blob: str, parcel: Parcel, full_at: float = FULL_FOR_INPUTS) -> None:
        """In pieces, so that Redis serves others in between. The blob expires unless a record holds it."""
        name, fields, written = key("blob", blob), parcel.fields(), 0
        while group := dict(islice(fields, CHUNKS_PER_WRITE)):
            # Room for all of it at first, and then for each piece, as others may be writing too.
            self.check_room(sum(map(len, group.values())) if written else parcel.size, full_at)
            written += len(group)
            with self._link.redis.pipeline() as pipeline:
                pipeline.hset(name, mapping=group).expire(name, UNCLAIMED_SECONDS).hlen(name)
                if pipeline.execute()[-1] < written:
                    raise RedisConnectionError("Redis lost part of a blob while it was being written.")

    def open(self, blob: str) -> Any:
        """The document, with a StoredVector in each vector's place."""
        manifest = orjson.loads(_field(self._link, blob, "manifest"))
        check_format(manifest["format"])
        for index, place in enumerate(manifest["vectors"]):
            *steps, last = place["path"]
            node = manifest["document"]
            for step in steps:
                node = node[step]
            node[last] = StoredVector(self._link, blob, index, place["rows"], manifest["chunk_rows"])
        return manifest["document"]

    def load(self, blob: str) -> Any:
        return map_vectors(self.open(blob), StoredVector.load)

    def discard(self, blob: str) -> None:
        """Remove a blob, unless a record holds it."""
        self._link.act("discard", {"blob": blob})


def _field(link: Link, blob: str, field: str) -> bytes:
    value = link.redis.hget(key("blob", blob), field)
    if value is None:
        raise NotFound("The stored data has been deleted, or has expired.")
    return value
