"""Stored documents. The manifest is in Redis, and the vectors are there too or in the blob store."""

import contextlib
import functools
import logging
import secrets
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import orjson
from redis import ConnectionError as RedisConnectionError

from cedant.arrays import Floats
from cedant.client.packing import put_at
from worker.logs import log
from worker.store.checksums import CHANGED, ReadRows, checksum, read_checked
from worker.store.connection import Link, check_format, key
from worker.store.errors import (
    OUTAGES,
    BlobStoreAway,
    BlobStoreUnusable,
    DataLost,
    JobEnded,
    NotFound,
    OverQuota,
    StoreFull,
)
from worker.store.objects import Folder, Objects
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
GONE = "The stored data has been deleted, or has expired."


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
        try:
            if self.objects and self.objects.space(full_at)[0] < outside:
                raise StoreFull
        except BlobStoreAway:
            if outside:  # What stays in Redis can do without it.
                raise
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
        if parts:
            self.make_folder_once()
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
            fields = [
                *([] if parts else parcel.chunks()),
                ("checksum", memoryview(checksum(parcel.manifest).encode())),
                ("manifest", memoryview(parcel.manifest)),
            ]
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
        manifest, place = self._manifest(blob)
        check_format(manifest["format"])
        offset = 0
        for index, vector in enumerate(manifest["vectors"]):
            rows = vector["rows"]
            if place:
                read = functools.partial(self._read_objects, place, manifest["part_bytes"] // 8, offset)
            else:
                read = functools.partial(self._read_fields, blob, manifest["chunk_rows"], index)
            if "checksums" in manifest:  # Formats 1 and 2 have none.
                checksums = manifest["checksums"][index]
                read = functools.partial(read_checked, read, rows, manifest["block_rows"], checksums)
            stored = StoredVector(rows, functools.partial(self._read, blob, read))
            put_at(manifest["document"], vector["path"], stored)
            offset += rows
        return manifest["document"]

    def format_of(self, blob: str) -> int:
        return self._manifest(blob)[0]["format"]

    def _manifest(self, blob: str) -> tuple[dict[str, Any], str]:
        """With the arrays' place in the blob store, which is empty if they are in Redis."""
        text, expected, outside = self._link.redis.hmget(key("blob", blob), "manifest", "checksum", "objects")
        if text is None:
            raise NotFound(GONE)
        if expected in (None, checksum(text).encode()):
            with contextlib.suppress(orjson.JSONDecodeError):
                return orjson.loads(text), (outside or b"").decode().partition(":")[0]
        raise _logged(blob, DataLost(CHANGED))

    def _read(self, blob: str, read: ReadRows, start: int, stop: int) -> Floats:
        try:
            return read(start, stop)
        except DataLost as damage:
            if not self._link.redis.exists(key("blob", blob)):  # Its owner deleted it as we read.
                raise NotFound(GONE) from None
            raise _logged(blob, damage) from None

    def _read_fields(self, blob: str, chunk_rows: int, index: int, start: int, stop: int) -> Floats:
        rows = np.empty(stop - start)
        for chunk, inside, among_rows in _spans(start, stop, chunk_rows):
            field = self._link.redis.hget(key("blob", blob), f"{index}:{chunk}") or b""
            if len(field) < 8 * inside.stop:
                raise DataLost("a piece of it in Redis is missing or cut short")
            rows[among_rows] = np.frombuffer(field, "<f8", inside.stop)[inside]
        return rows

    def _read_objects(self, place: str, part_rows: int, offset: int, start: int, stop: int) -> Floats:
        rows = np.empty(stop - start)
        for part, inside, among_rows in _spans(offset + start, offset + stop, part_rows):
            length = 8 * (inside.stop - inside.start)
            try:
                data = self._outside().read(f"{place}.{part}", 8 * inside.start, length)
            except FileNotFoundError:
                raise DataLost(
                    "an object is missing from the blob store, or the API and the workers don't share one "
                    "CEDANT_BLOB_URL"
                ) from None
            if len(data) != length:
                raise DataLost("an object in the blob store has been cut short")
            rows[among_rows] = np.frombuffer(data, "<f8")
        return rows

    def _outside(self) -> Objects:
        if self.objects is None:
            raise BlobStoreUnusable(NO_BLOB_STORE)
        return self.objects

    def folder(self) -> str:
        """This store's own folder in the blob store."""
        return self._link.act("folder", {"fresh": new_id()})

    def has_objects(self) -> bool:
        """Whether any blob that is still needed has its arrays in the blob store."""
        seconds, _ = self._link.redis.time()
        return bool(self._link.redis.zcount(key("objects"), f"({seconds * 1000}", "+inf"))

    def make_folder_once(self) -> None:
        """Only on a path that this store has not used. One made afresh would pass for the real one."""
        if not isinstance(self.objects, Folder):
            return
        folder, used = self.folder(), f"used:{self.objects.root}"
        if not self._link.redis.hexists(key("state"), used):
            if not self.has_objects():
                self.objects.make(folder)
            self.objects.check_present(folder)
            self._link.redis.hset(key("state"), used, 1)

    def check_writable(self) -> None:
        """Only a folder is tried, since a bucket charges for each write."""
        if isinstance(self.objects, Folder):
            self.make_folder_once()
            self.objects.check_writable(self.folder())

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


def _logged(blob: str, damage: DataLost) -> DataLost:
    """The operator needs the blob's id, which begins its objects' names."""
    log("stored data is damaged", {"blob": blob, "cause": str(damage)}, logging.ERROR)
    return damage
