"""The records of jobs and datasets, as they are stored. Times are in milliseconds since 1970."""

import contextlib
import re
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import BaseModel, Json
from redis import ConnectionError as RedisConnectionError

from cedant.errors import CedantError, InvalidRequest
from worker.store.connection import Link, check_format, key
from worker.store.errors import NewerFormat, NotFound

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ID_PATTERN = re.compile("[0-9a-f]{32}")
# How many records one page may look through for those that are wanted, and how many at a time.
MOST_SCANNED, SCANNED_AT_ONCE = 20_000, 500
# 1 January 9999: a date, and not null, because programs and earlier releases expect every record to end.
KEPT_UNTIL = 253_370_764_800_000


class NoRoomToKeep(CedantError):
    def __init__(self, used: int, quota: int) -> None:
        super().__init__(
            f"This tenant has {used:,} bytes stored or set aside for results, which is past its quota of "
            f"{quota:,} (CEDANT_TENANT_QUOTA), so nothing more can be kept. Delete other jobs or datasets, "
            "and ask again before this one expires."
        )


class Submission(BaseModel):
    """Who stores something, and on what terms."""

    owner: str
    once: str | None  # A digest of the Idempotency-Key.
    request_id: str
    retention: int
    quota: int

    def is_repeat(self, link: Link) -> bool:
        return bool(self.once and link.redis.exists(key("once", self.owner, self.once)))


class Record(BaseModel):
    kind: ClassVar[str]

    id: str
    format: int
    owner: str
    created_at: int
    expires_at: int | None = None
    kept_until: int | None = None

    @classmethod
    def decode(cls, fields: Mapping[Any, Any]) -> Self:
        named = {name.decode() if isinstance(name, bytes) else name: fields[name] for name in fields}
        texts = {name: value.decode() if isinstance(value, bytes) else value for name, value in named.items()}
        check_format(int(texts["format"]))
        return cls.model_validate(texts)

    @classmethod
    def missing(cls) -> NotFound:
        return NotFound(f"There is no such {cls.kind}. It may have been deleted, or have expired.")

    @classmethod
    def address(cls, owner: str, record_id: str) -> dict[str, str]:
        """Only a well-formed id may become part of a key."""
        if not ID_PATTERN.fullmatch(record_id):
            raise cls.missing()
        return {"owner": owner, "id": record_id}

    @classmethod
    def fetch(cls, link: Link, owner: str, record_id: str) -> Self:
        fields = link.redis.hgetall(key(cls.kind, cls.address(owner, record_id)["id"]))
        if fields.get(b"owner") != owner.encode():
            raise cls.missing()
        return cls.decode(fields)

    @classmethod
    def set_kept(cls, link: Link, submission: Submission, record_id: str, kept: bool) -> Self:
        """Keep the record past its retention, with all that it holds, or let it expire again."""
        cls.fetch(link, submission.owner, record_id)  # A record of a newer format is left as it is.
        terms = {**dict(submission), "kind": cls.kind, "id": record_id, "kept_until": KEPT_UNTIL}
        if not (reply := link.act("keep" if kept else "stop_keeping", terms)):
            raise cls.missing()
        if reply.get("refused") == "quota":
            raise NoRoomToKeep(int(reply["used"]), submission.quota)
        return cls.decode(reply["record"])

    @classmethod
    def page(
        cls, link: Link, owner: str, before: int | None, limit: int, wanted: Callable[[Self], bool]
    ) -> tuple[list[Self], int | None]:
        """Newest first, and the value of `before` for the next page if there may be one."""
        records: list[Self] = []
        scanned = 0
        while scanned < MOST_SCANNED:
            span = SCANNED_AT_ONCE if scanned else limit + 1
            entries = link.redis.zrevrangebyscore(
                key("owner", owner, f"{cls.kind}s"), f"({before}" if before else "+inf", "-inf", 0, span, True
            )
            with link.redis.pipeline(transaction=False) as pipeline:
                for record_id, _ in entries:
                    pipeline.hgetall(key(cls.kind, record_id.decode()))
                found = pipeline.execute()
            for (_, place), fields in zip(entries, found, strict=True):
                with contextlib.suppress(NewerFormat):
                    if fields and wanted(record := cls.decode(fields)):
                        if len(records) == limit:
                            return records, before
                        records.append(record)
                before = int(place)
            if len(entries) < span:
                return records, None
            scanned += span
        return records, before

    @classmethod
    def from_reply(cls, reply: dict[str, Any]) -> Self:
        """The record that the script made or found."""
        if reply.get("refused") == "other_body":
            detail = "This Idempotency-Key was first sent with another body. Use a new key for a new request."
            raise InvalidRequest.at((), detail)
        if reply.get("refused") == "blob_lost":
            raise RedisConnectionError("Redis lost a blob before its record was written.")
        return cls.decode(reply["record"])

    @classmethod
    def replay(cls, link: Link, submission: Submission, fingerprint: str | None) -> Self | None:
        """What an earlier call with the same Idempotency-Key made."""
        if submission.once is None:
            return None
        reply = link.act("replay", {**dict(submission), "kind": cls.kind, "fingerprint": fingerprint})
        return cls.from_reply(reply) if reply else None


class JobRecord(Record):
    kind = "job"

    status: JobStatus
    type: str
    retention: int
    request_id: str
    request: str  # This and `result` are the ids of blobs.
    result: str | None = None
    dataset: str | None = None  # The first that the request names.
    dataset_blobs: Json[dict[str, str]] | None = None
    losses: str | None = None  # In format 1, the blob of the only dataset.
    rerun_of: str | None = None
    name: str | None = None
    labels: Json[dict[str, str]] | None = None
    started_at: int | None = None
    finished_at: int | None = None
    stop_after: int | None = None  # How long its try had run when it was told to stop and keep its best.
    attempts: int = 0
    batches: int = 0
    result_status: str | None = None
    progress: Json[dict[str, Any]] | None = None
    error: Json[dict[str, Any]] | None = None

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")

    def blob_of(self, dataset: str) -> str:
        return self.losses or (self.dataset_blobs or {})[dataset]


def rerun_fingerprint(job_id: str) -> str:
    """What an Idempotency-Key stands for, where it was sent to run that job again."""
    return f"rerun:{job_id}"


class DatasetRecord(Record):
    kind = "dataset"

    losses: str
    profile: Json[dict[str, Any]]
