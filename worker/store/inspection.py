"""What every process checks of the store before it relies on it."""

import logging

from redis import Redis, ResponseError

from worker.logs import log
from worker.settings import CannotStart
from worker.store import Store
from worker.store.blobs import NO_BLOB_STORE, new_id
from worker.store.connection import ENDED_CHANNEL, key
from worker.store.diagnosis import CLUSTER, NO_SUCH_DATABASE, cause_of, misconfiguration
from worker.store.errors import OUTAGES, StoreFull


def check_at_start(store: Store) -> None:
    """A store that is set up wrongly stops the start. One that is only away is waited for."""
    try:
        inspect(store)
    except OUTAGES as error:
        if fault := misconfiguration(error):
            raise CannotStart(fault) from None
        log("the store is away", {"cause": cause_of(error)}, logging.WARNING)


def inspect(store: Store) -> None:
    """Raises CannotStart or one of OUTAGES."""
    _inspect_redis(store)
    _inspect_blob_store(store)


def warn_if_unsafe(store: Store) -> None:
    info = store.link.redis.info()
    if not info.get("aof_enabled"):
        log("Redis will lose jobs when it restarts: set appendonly yes", level=logging.WARNING)
    if info.get("maxmemory") and info.get("maxmemory_policy") != "noeviction":
        log("Redis may evict jobs: set maxmemory-policy noeviction", level=logging.WARNING)


def _inspect_redis(store: Store) -> None:
    redis = store.link.redis
    try:
        info = redis.info()
    except ResponseError as error:
        # Valkey's cluster refuses another database in the same words as a server that has too few.
        if NO_SUCH_DATABASE in str(error) and _is_cluster(redis):
            raise CannotStart(CLUSTER) from None
        raise
    mode = info.get("redis_mode") or info.get("server_mode")
    if mode == "cluster":
        raise CannotStart(CLUSTER)
    if mode == "sentinel":
        raise CannotStart(
            "CEDANT_REDIS_URL leads to a Sentinel. Write it as redis+sentinel://HOST:PORT/NAME."
        )
    if int(str(info["redis_version"]).partition(".")[0]) < 7:
        raise CannotStart(f"This is Redis {info['redis_version']}, and Cedant needs 7 or later, or Valkey.")
    # The script checks the ACL for its own commands. These are the others that the service can't do without.
    store.link.reach_primary()
    redis.scan(match=key("any"), count=1)
    redis.pipeline().hlen(key("any")).pexpire(key("any"), 1).execute()
    with redis.pubsub() as subscription:
        subscription.subscribe(ENDED_CHANNEL)
        subscription.get_message(timeout=2)


def _is_cluster(redis: Redis) -> bool:
    """Asked in database 0, which every server has."""
    connection = redis.connection_pool.make_connection()
    connection.db = 0  # type: ignore[attr-defined]
    try:
        connection.send_command("INFO", "cluster")
        return b"cluster_enabled:1" in connection.read_response()
    finally:
        connection.disconnect()


def _inspect_blob_store(store: Store) -> None:
    objects = store.blobs.objects
    if objects is None:
        if store.blobs.has_objects():
            raise CannotStart(NO_BLOB_STORE)
        return
    folder = store.blobs.folder()
    if store.blobs.has_objects() and not next(objects.names(folder), None):
        event = "the blob store holds none of this store's arrays: is CEDANT_BLOB_URL the same everywhere?"
        log(event, level=logging.ERROR)
    probe = f"{folder}/{new_id()}.0"
    try:
        store.blobs.make_folder_once()
        objects.put(probe, [memoryview(b"probe")])
    except StoreFull:
        log("the blob store is full", level=logging.WARNING)
    objects.delete([probe])
