"""Jobs as workers see them: tasks to claim, and leases to keep."""

import secrets
import socket
from typing import Any, Literal

import orjson
from pydantic import BaseModel

from worker.store.connection import Link, key
from worker.tenancy import tenant_name

SOLVES, STUDIES = "cedant-solves", "cedant-studies"
QUEUES = [SOLVES, STUDIES]
# A worker that has been silent this long no longer counts as live, though its lease may still run.
LIVE_SECONDS = 8


class Task(BaseModel):
    name: str
    worker: str
    part: str  # "main", a batch's number, or "combine".
    job: dict[str, str]  # Left encoded, so that a worker can leave a job whose format it can't read.

    @property
    def format(self) -> int:
        """A newer worker may have begun an older study, and written its batches."""
        return max(int(self.job["format"]), int(self.job.get("batches_format", 0)))

    @property
    def log_fields(self) -> dict[str, Any]:
        ids = {"job_id": self.job["id"], "request_id": self.job.get("request_id")}
        return {"tenant": tenant_name(self.job["owner"]), **ids, "part": self.part}


class Ticket(BaseModel):
    ticket: str
    queue: str
    owner: str


class Census(BaseModel):
    depths: dict[str, int]
    oldest_seconds: float
    workers: int
    busy_workers: int
    counts: dict[str, float]


def new_worker_name() -> str:
    return f"{socket.gethostname()}-{secrets.token_hex(4)}"


def as_text(value: Any) -> str:
    """Documents pass through the script as text, because Lua's JSON would round their numbers."""
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode()


class Tasks:
    def __init__(self, link: Link) -> None:
        self._link = link

    def take(self, worker: str, queues: list[str], queues_of: dict[str, list[str]]) -> Ticket | None:
        """The next ticket by turn. An owner's queues are tried in order: its own, or else `queues`."""
        taken = self._link.act("take", {"worker": worker, "queues": queues, "queues_of": queues_of})
        return Ticket.model_validate(taken) if taken else None

    def await_ticket(self, seconds: float) -> None:
        """Returns sooner if there may be a new ticket."""
        self._link.redis.blpop([key("bell")], seconds)

    def claim(self, name: str, ticket: str, worker: str) -> Task | None:
        """None where the job has ended, or the task has a newer ticket."""
        claimed = self._link.act("claim", {"task": name, "ticket": ticket, "worker": worker})
        return Task(name=name, worker=worker, part=claimed["part"], job=claimed["job"]) if claimed else None

    def check_in(self, task: Task, progress: str | None) -> Literal["go_on", "stop"] | None:
        """None where the task is not this worker's any more."""
        return self.report(task, "check_in", {"progress": progress}) or None

    def report(self, task: Task, action: str, details: dict[str, Any]) -> Any:
        """`action` is one of succeed, fail, split, finish_batch, release, postpone, leave and crashed."""
        return self._link.act(
            action, {"task": task.name, "worker": task.worker, "job": task.job["id"], **details}
        )

    def batch(self, job_id: str, number: str) -> bytes | None:
        return self._link.redis.hget(key("job", job_id, "batches"), f"in:{number}")

    def batch_outputs(self, job_id: str, count: int) -> list[bytes | None]:
        with self._link.redis.pipeline(transaction=False) as pipeline:
            for number in range(count):
                pipeline.hget(key("job", job_id, "batches"), f"out:{number}")
            return pipeline.execute()

    def beat(self, worker: str) -> None:
        self._link.act("beat", {"worker": worker})

    def retire(self, worker: str | None) -> int:
        """Requeue the tasks of a worker that has gone; for None, of every worker. Returns how many."""
        return self._link.act("retire", {"worker": worker})

    def sweep(self, lease_seconds: float) -> int:
        """Requeue the tasks of silent workers, and tidy up. Returns how many."""
        return self._link.act("sweep", {"queues": QUEUES, "lease": lease_seconds})

    def live_workers(self) -> list[str]:
        seconds, _ = self._link.redis.time()
        names = self._link.redis.zrangebyscore(key("workers"), (seconds - LIVE_SECONDS) * 1000, "+inf")
        return [name.decode() for name in names]

    def census(self) -> Census:
        return Census.model_validate(self._link.act("census", {"queues": QUEUES, "live": LIVE_SECONDS}))
