"""Waiting for Redis to come back."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from redis import RedisError

from worker.logs import log

Value = TypeVar("Value")
PAUSE_SECONDS = 0.25


def insist(operation: Callable[[], Value], give_up: Callable[[], bool] = lambda: False) -> Value:
    """Repeat until Redis answers. Raises its last error once `give_up` says so."""
    warned = False
    while True:
        try:
            return operation()
        except RedisError as error:
            if give_up():
                raise
            if not warned:
                log("waiting for the store", {"cause": type(error).__name__}, logging.WARNING)
                warned = True
            time.sleep(PAUSE_SECONDS)
