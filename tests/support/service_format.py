"""Snapshots of a store. `python -m tests.support.service_format` records the current format's, once."""

import base64
import json
import tempfile
from pathlib import Path

from redis import Redis

from tests.support.service import serve
from tests.support.service_requests import stability, transfer
from worker.store.connection import FORMAT

SNAPSHOTS = Path(__file__).parents[1] / "service" / "formats"
THIRTY_YEARS = 10**9


def _as_text(value):
    try:
        if value.decode().isprintable():
            return value.decode()
    except UnicodeError:
        pass
    return {"base64": base64.b64encode(value).decode()}


def _as_bytes(text):
    return base64.b64decode(text["base64"]) if isinstance(text, dict) else text


def dump(redis):
    readers = {
        "string": lambda name: redis.get(name).decode(),
        "hash": lambda name: {
            field.decode(): _as_text(value) for field, value in redis.hgetall(name).items()
        },
        "list": lambda name: [item.decode() for item in redis.lrange(name, 0, -1)],
        "set": lambda name: [item.decode() for item in redis.smembers(name)],
        "zset": lambda name: {
            item.decode(): str(score) for item, score in redis.zrange(name, 0, -1, False, True)
        },
    }
    names = sorted(
        name.decode() for pattern in ("cedant:*", "rq:job:*", "rq:queue*") for name in redis.keys(pattern)
    )
    kinds = {name: redis.type(name).decode() for name in names}
    return {name: {kind: readers[kind](name)} for name, kind in kinds.items()}


def restore(redis, keys):
    writers = {
        "string": redis.set,
        "hash": lambda name, fields: redis.hset(
            name, mapping={f: _as_bytes(text) for f, text in fields.items()}
        ),
        "list": lambda name, items: redis.rpush(name, *items),
        "set": lambda name, items: redis.sadd(name, *items),
        "zset": redis.zadd,
    }
    for name, content in keys.items():
        ((kind, value),) = content.items()
        writers[kind](name, value)


def record(directory):
    with serve(directory, retention_seconds=THIRTY_YEARS) as service:
        ids = {"dataset": service.upload(b"loss,chance\n10,1\n20,2\n60,1\n", weight="chance")["id"]}
        ids["solved"] = service.submit(transfer({"dataset": ids["dataset"]}))
        ids["studied"] = service.submit(stability(2))
        service.until(ids["solved"], "succeeded")
        service.until(ids["studied"], "succeeded")
    with serve(directory, workers=0, retention_seconds=THIRTY_YEARS) as service:
        ids["queued"] = service.submit(transfer({"lines": {"loss": [10, 20, 20, 60]}}))
        return {"ids": ids, "keys": dump(Redis(unix_socket_path=str(directory / "data/store/store.sock")))}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        snapshot = record(Path(scratch))
    with (SNAPSHOTS / f"{FORMAT}.json").open("x") as file:
        print(json.dumps(snapshot, indent=1), file=file)
