"""The connection to Redis, and the script through which records change."""

import logging
from importlib.resources import files
from typing import Any

import orjson
from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from worker.logs import log
from worker.store.errors import NewerFormat

# Raise this when a stored record changes shape, and keep reading the older shapes.
FORMAT = 1
MOST_TRIES = 3
SOLVE_SECONDS_BUCKETS = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900, 3600)
ENDED_CHANNEL = "cedant:ended"


def key(*parts: str) -> str:
    return ":".join(("cedant", *parts))


def check_format(found: int) -> None:
    if found > FORMAT:
        raise NewerFormat(found, FORMAT)


def connect(url: str, timeout: float) -> Redis:
    """Commands fail at once when Redis is away: the API then says so, and workers try again themselves."""
    return Redis.from_url(
        url,
        socket_timeout=timeout,
        socket_connect_timeout=2,
        socket_read_size=2**18,
        retry=Retry(NoBackoff(), 0),
    )


def _script() -> str:
    parts = [
        # Jobs must be able to end, and users to delete, when the store is full. Blobs check for room.
        "#!lua flags=allow-oom",
        f"local FORMAT, MOST_TRIES, ENDED_CHANNEL = {FORMAT}, {MOST_TRIES}, '{ENDED_CHANNEL}'",
        f"local BUCKETS = {{{', '.join(map(str, SOLVE_SECONDS_BUCKETS))}}}",
        *((files("worker.store") / f"{name}.lua").read_text() for name in ("common", "records", "tasks")),
        "return cjson.encode(actions[ARGV[1]](cjson.decode(ARGV[2])) or false)",
    ]
    return "\n".join(parts)


class Link:
    def __init__(self, url: str, timeout: float) -> None:
        self.redis: Any = connect(url, timeout)
        self._script = self.redis.register_script(_script())

    def act(self, action: str, arguments: dict[str, Any]) -> Any:
        """Run one of the script's actions. Each is safe to repeat, as its reply may have been lost."""
        given = {name: value for name, value in arguments.items() if value is not None}
        return orjson.loads(self._script(args=[action, orjson.dumps(given)]))

    def memory(self) -> tuple[int, int]:
        """Bytes in use, and the limit, which is 0 where there is none."""
        info = self.redis.info("memory")
        return info["used_memory"] - info.get("mem_not_counted_for_evict", 0), info.get("maxmemory", 0)

    def warn_if_unsafe(self) -> None:
        info = self.redis.info()
        if int(str(info["redis_version"]).partition(".")[0]) < 7:
            log("Cedant needs Redis 7 or later, or Valkey", level=logging.ERROR)
        if not info.get("aof_enabled"):
            log("Redis will lose jobs when it restarts: set appendonly yes", level=logging.WARNING)
        if info.get("maxmemory") and info.get("maxmemory_policy") != "noeviction":
            log("Redis may evict jobs: set maxmemory-policy noeviction", level=logging.WARNING)
