"""Waiting for the store.

Without Redis no job can run, so a worker waits in place. Any other wait may be one job's alone, so that job
goes back to the queue.
"""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from redis import RedisError

from worker.logs import log
from worker.store import Store
from worker.store.diagnosis import cause_of
from worker.store.errors import BlobStoreAway, JobMustWait, StoreFull
from worker.store.parcels import Parcel

Value = TypeVar("Value")
PAUSE_SECONDS = 0.25
LEAST_HOLD_SECONDS = 5
FOR_BLOB_STORE, FOR_ROOM = "waiting for the blob store", "waiting for room in the store"


def insist(operation: Callable[[], Value], give_up: Callable[[], bool] = lambda: False) -> Value:
    """Repeat until Redis answers. Raises its last error once `give_up` says so."""
    warned = False
    while True:
        try:
            return operation()
        except BlobStoreAway as error:
            raise JobMustWait(FOR_BLOB_STORE, cause_of(error)) from None
        except RedisError as error:
            if give_up():
                raise
            if not warned:
                log("waiting for the store", {"cause": cause_of(error)}, logging.WARNING)
                warned = True
            time.sleep(PAUSE_SECONDS)


def write_result(
    store: Store, parcel: Parcel, job_id: str, worked: float, show: Callable[[str], None]
) -> str:
    """Holds a result that can't be written yet, and shows why, unless it could never fit.

    If other tasks are queued, it is held only for the `worked` seconds that solving again would cost.
    """
    deadline = time.monotonic() + max(worked, LEAST_HOLD_SECONDS)

    def write() -> str:
        try:
            return store.blobs.write_result(parcel, job_id)
        except StoreFull as error:
            if not store.blobs.could_ever_fit(parcel):
                raise
            raise JobMustWait(FOR_ROOM, str(error)) from None

    shown = None
    while True:
        try:
            return insist(write)
        except JobMustWait as wait:
            if time.monotonic() > deadline and any(insist(store.tasks.census).depths.values()):
                raise
            if wait.stage != shown:
                log("holding a result", {"cause": str(wait)}, logging.WARNING)
                show(shown := wait.stage)
            time.sleep(2 * PAUSE_SECONDS)
