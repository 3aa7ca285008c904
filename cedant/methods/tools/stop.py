"""A user's wish to end a solve and keep its best contract. It works by ending the solve's time."""

import math
import time
from collections.abc import Callable
from typing import Protocol

# A first valid contract is usually poor, so a search that had none when it was stopped gets this long more.
GRACE_SECONDS = 1.0


class StopSignal(Protocol):
    """Such as a `threading.Event`. It is asked often, and stays set once it is set."""

    def is_set(self) -> bool: ...


class Stop:
    """Shared by all the clocks of one solve. It waits until there is a valid contract to keep."""

    def __init__(self, signal: StopSignal | None = None) -> None:
        self._signal = signal
        self._is_secured = False
        self._has_contract: Callable[[], bool] = lambda: False
        self._deadline, self._grace = math.inf, 0.0

    @property
    def is_asked(self) -> bool:
        return self._signal is not None and self._signal.is_set()

    @property
    def deadline(self) -> float:
        """On the monotonic clock."""
        if self._deadline == math.inf and self.is_asked:
            if self._is_secured or self._has_contract():
                self._deadline = time.monotonic() + self._grace
            else:
                self._grace = GRACE_SECONDS
        return self._deadline

    def is_due(self) -> bool:
        return self.deadline <= time.monotonic()

    def wait_for(self, has_contract: Callable[[], bool]) -> None:
        """Starts afresh, for a search whose best contract is the one to keep."""
        if self._signal is not None and not self._is_secured:
            self._has_contract, self._deadline = has_contract, math.inf
            self._grace = GRACE_SECONDS if self.is_asked else 0.0

    def secure(self) -> None:
        """There is a contract to keep, whatever later searches find."""
        self._is_secured, self._grace = True, 0.0
