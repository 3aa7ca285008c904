"""The connection to Redis, and the script through which records change."""

import functools
from importlib.resources import files
from typing import Any

import orjson
from redis import ReadOnlyError

from worker.redis_url import connect
from worker.store.errors import NewerFormat

# Raise this when a stored record changes shape, and keep reading the older shapes. Raise it too before
# refusing a request that a release accepted, or a queued one would be taken for a newer release's and wait.
FORMAT = 3
MOST_TRIES = 3
SOLVE_SECONDS_BUCKETS = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900, 3600)
ENDED_CHANNEL = "cedant:ended"
# Each may use what those before it define.
SCRIPTS = ("common", "permissions", "blobs", "queues", "records", "tasks", "tenants", "upgrade")


def key(*parts: str) -> str:
    return ":".join(("cedant", *parts))


def check_format(found: int) -> None:
    if found > FORMAT:
        raise NewerFormat(found, FORMAT)


@functools.cache
def _script() -> str:
    parts = [
        # Jobs must be able to end, and users to delete, when the store is full. Blobs check for room.
        "#!lua flags=allow-oom",
        f"local FORMAT, MOST_TRIES, ENDED_CHANNEL = {FORMAT}, {MOST_TRIES}, '{ENDED_CHANNEL}'",
        f"local BUCKETS = {{{', '.join(map(str, SOLVE_SECONDS_BUCKETS))}}}",
        *((files("worker.store") / f"{name}.lua").read_text() for name in SCRIPTS),
        "return cjson.encode(actions[ARGV[1]](cjson.decode(ARGV[2])) or false)",
    ]
    return "\n".join(parts)


class Link:
    def __init__(self, url: str, timeout: float) -> None:
        self.redis: Any = connect(url, timeout)
        self._script = self.redis.register_script(_script())

    def act(self, action: str, arguments: dict[str, Any]) -> Any:
        """Run one of the script's actions. Each is safe to repeat, as its reply may have been lost."""
        given = orjson.dumps({name: value for name, value in arguments.items() if value is not None})
        try:
            reply = self._script(args=[action, given])
        except ReadOnlyError:
            self._leave_old_primary()
            reply = self._script(args=[action, given])
        return orjson.loads(reply)

    def _leave_old_primary(self) -> None:
        """After a failover, the same address leads new connections to the new primary."""
        pool = self.redis.connection_pool
        pool.update_active_connections_for_reconnect()
        pool.disconnect(inuse_connections=False)

    def reach_primary(self) -> None:
        """Only a primary runs the script. Reads that follow can't come from a server that was left behind."""
        self.act("ping", {})

    def memory(self) -> tuple[int, int]:
        """Bytes in use, and the limit, which is 0 where there is none."""
        info = self.redis.info("memory")
        return info["used_memory"] - info.get("mem_not_counted_for_evict", 0), info.get("maxmemory", 0)
