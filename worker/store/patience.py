"""Waiting for the store to come back."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from worker.logs import log
from worker.store.diagnosis import cause_of
from worker.store.errors import OUTAGES

Value = TypeVar("Value")
PAUSE_SECONDS = 0.25


def insist(operation: Callable[[], Value], give_up: Callable[[], bool] = lambda: False) -> Value:
    """Repeat until the store answers. Raises its last error once `give_up` says so."""
    warned = False
    while True:
        try:
            return operation()
        except OUTAGES as error:
            if give_up():
                raise
            if not warned:
                log("waiting for the store", {"cause": cause_of(error)}, logging.WARNING)
                warned = True
            time.sleep(PAUSE_SECONDS)
