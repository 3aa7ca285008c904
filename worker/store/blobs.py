"""Stored documents. The manifest is in Redis, and the vectors are there too or in the blob store."""

import contextlib
import functools
import secrets
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import orjson
from redis import ConnectionError as RedisConnectionError

from cedant.arrays import Floats
from cedant.client.packing import put_at
from worker.store.connection import Link, check_format, key
from worker.store.errors import OUTAGES, BlobStoreUnusable, JobEnded, NotFound, OverQuota, StoreFull
from worker.store.objects import Objects
from worker.store.parcels import Parcel, StoredVector
from worker.store.records import Submission

# Larger writes are slower: Redis copies each into a buffer for its log, on fresh pages if it is large.
CHUNKS_PER_WRITE = 4
# How long a blob lasts if its writer falls silent and no record takes hold. A result waits out outages.
INPUT_PATIENCE_MS, RESULT_PATIENCE_MS = 120_000, 600_000
# New work stops at the first share of the store's room, which leaves some for accepted jobs' results.
FULL_FOR_INPUTS, FULL_FOR_RESULTS = 0.85, 0.97
PURGED_AT_ONCE = 200
NO_BLOB_STORE = "This store keeps arrays in a blob store. Set CEDANT_BLOB_URL alike for the API and workers."
LOST_BLOB = "Redis lost a blob while it was being written."


def new_id() -> str:
    return secrets.token_hex(16)


class Blobs:
    def __init__(self, link: Link, objects: Objects | None, threshold: int) -> None:
        self._link, self.objects, self._threshold = link, objects, threshold

    def write_input(self, parcel: Parcel, submission: Submission) -> str:
        """A request or a dataset, within its owner's quota. Returns the blob, for a record to hold."""
        terms = {"owner": submission.owner, "quota": submission.quota, "patience": INPUT_PATIENCE_MS}
        return self._write(parcel, terms, FULL_FOR_INPUTS)

    def write_result(self, parcel: Parcel, job_id: str) -> str:
        return self._write(parcel, {"job": job_id, "patience": RESULT_PATIENCE_MS}, FULL_FOR_RESULTS)

    def check_room(self, in_redis: int = 0, outside: int = 0, full_at: float = FULL_FOR_INPUTS) -> None:
        # The disk comes first: if the embedded store shares it, Redis may be away because it is full.
        if self.objects and self.objects.space(full_at)[0] < outside:
            raise StoreFull
        used, limit = self._link.memory()
        if limit and used + in_redis > full_at * limit:
            raise StoreFull

    def could_ever_fit(self, parcel: Parcel) -> bool:
        if self.objects and self._goes_outside(parcel):
            return parcel.size <= self.objects.space(FULL_FOR_INPUTS)[1]
        used, limit = self._link.memory()
        # A store that is over its limit has had it lowered, perhaps only for now.
        return not (used < limit and parcel.size > FULL_FOR_INPUTS * limit)

    def _goes_outside(self, parcel: Parcel) -> bool:
        return self.objects is not None and parcel.vector_bytes >= self._threshold

    def _write(self, parcel: Parcel, terms: dict[str, Any], full_at: float) -> str:
        """Every try has a new id, since the arrays of an earlier one may be on their way out."""
        parts = parcel.parts() if self._goes_outside(parcel) else []
        outside = parcel.vector_bytes if parts else 0
        self.check_room(parcel.size - outside, outside, full_at)
        blob = new_id()
        terms = terms | {"blob": blob, "bytes": parcel.size, "parts": len(parts) or None, "fresh": new_id()}
        reply = self._link.act("reserve", terms)
        if reply.get("refused") == "ended":
            raise JobEnded
        if reply.get("refused") == "quota":
            raise OverQuota(int(reply["used"]), parcel.size, terms["quota"])
        try:
            for number, pieces in enumerate(parts):
                self.check_room(0, sum(map(len, pieces)), full_at)
                self._outside().put(f"{reply['place']}.{number}", pieces)
                if not self._link.act("renew", terms):
                    raise RedisConnectionError(LOST_BLOB)
            fields = [*([] if parts else parcel.chunks()), ("manifest", memoryview(parcel.manifest))]
            self._write_fields(blob, iter(fields), terms["patience"], full_at)
        except Exception:
            with contextlib.suppress(*OUTAGES):
                self._link.act("discard", {"blob": blob})
                self.purge()
            raise
        return blob

    def _write_fields(
        self, blob: str, fields: Iterator[tuple[str, memoryview]], patience: int, full_at: float
    ) -> None:
        """In pieces, so that Redis serves others in between."""
        name, written = key("blob", blob), 0
        while group := dict(islice(fields, CHUNKS_PER_WRITE)):
            if written:  # Others may be writing too.
                self.check_room(sum(map(len, group.values())), 0, full_at)
            written += len(group)
            with self._link.redis.pipeline() as pipeline:
                pipeline.hset(name, mapping=group).pexpire(name, patience, nx=True).hlen(name)
                # The reservation made two fields, and a third for arrays outside.
                if pipeline.execute()[-1] < written + 2:
                    raise RedisConnectionError(LOST_BLOB)

    def open(self, blob: str) -> Any:
        """The document, with a StoredVector in each vector's place."""
        text, outside = self._link.redis.hmget(key("blob", blob), "manifest", "objects")
        manifest = orjson.loads(_present(text))
        check_format(manifest["format"])
        offset = 0
        for index, vector in enumerate(manifest["vectors"]):
            if outside:
                place = outside.decode().partition(":")[0]
                read = functools.partial(self._read_objects, place, manifest["part_bytes"] // 8, offset)
            else:
                read = functools.partial(self._read_fields, blob, manifest["chunk_rows"], index)
            put_at(manifest["document"], vector["path"], StoredVector(vector["rows"], read))
            offset += vector["rows"]
        return manifest["document"]

    def format_of(self, blob: str) -> int:
        return orjson.loads(_present(self._link.redis.hget(key("blob", blob), "manifest")))["format"]

    def _read_fields(self, blob: str, chunk_rows: int, index: int, start: int, stop: int) -> Floats:
        rows = np.empty(stop - start)
        for chunk, inside, among_rows in _spans(start, stop, chunk_rows):
            field = self._link.redis.hget(key("blob", blob), f"{index}:{chunk}")
            rows[among_rows] = np.frombuffer(_present(field), "<f8")[inside]
        return rows

    def _read_objects(self, place: str, part_rows: int, offset: int, start: int, stop: int) -> Floats:
        rows = np.empty(stop - start)
        for part, inside, among_rows in _spans(offset + start, offset + stop, part_rows):
            length = 8 * (inside.stop - inside.start)
            try:
                data = self._outside().read(f"{place}.{part}", 8 * inside.start, length)
            except FileNotFoundError:
                data = memoryview(b"")
            if len(data) != length:
                raise NotFound(
                    "The stored arrays are not in the blob store. They have been deleted, or the API and "
                    "the workers don't share one CEDANT_BLOB_URL."
                )
            rows[among_rows] = np.frombuffer(data, "<f8")
        return rows

    def _outside(self) -> Objects:
        if self.objects is None:
            raise BlobStoreUnusable(NO_BLOB_STORE)
        return self.objects

    def folder(self) -> str:
        """This store's own folder in the blob store."""
        return self._link.act("folder", {"fresh": new_id()})

    def purge(self) -> bool:
        """Deletes the arrays of some blobs that have gone. Returns whether more may be due."""
        if self.objects is None or not (due := self._link.act("due_objects", {"most": PURGED_AT_ONCE})):
            return False
        for place, _, parts in (entry.partition(":") for entry in due):
            self.objects.delete([f"{place}.{number}" for number in range(int(parts))])
        self._link.redis.zrem(key("objects"), *due)
        return len(due) == PURGED_AT_ONCE

    def sweep_orphans(self) -> int:
        """Deletes objects of which Redis has no record, as after a restore. Returns how many."""
        swept = 0
        for names in self.objects.names(self.folder()) if self.objects else ():
            blob_of = {name: name.rpartition("/")[2].partition(".")[0] for name in names}
            unknown = set(self._link.act("unknown_blobs", {"blobs": list(blob_of.values())}))
            orphans = [name for name, blob in blob_of.items() if blob in unknown]
            self._outside().delete(orphans)
            swept += len(orphans)
        return swept


def _spans(start: int, stop: int, size: int) -> Iterator[tuple[int, slice, slice]]:
    """For each block of `size` rows that a range meets: its number, and where they overlap in each."""
    for block in range(start // size, -(-stop // size)):
        first, last = max(start, block * size), min(stop, (block + 1) * size)
        yield block, slice(first - block * size, last - block * size), slice(first - start, last - start)


def _present(field: bytes | None) -> bytes:
    if field is None:
        raise NotFound("The stored data has been deleted, or has expired.")
    return field
