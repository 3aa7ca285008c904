"""A time limit."""

import time


class Clock:
    def __init__(self, seconds: float, already: float = 0.0) -> None:
        self.started = time.monotonic() - already
        self.deadline = self.started + seconds

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def portion(self, fraction: float) -> "Clock":
        return Clock(fraction * self.left)
