"""A time limit."""

import time


class Clock:
    def __init__(self, seconds: float, already: float = 0.0, whole: "Clock | None" = None) -> None:
        self.started = time.monotonic() - already
        self.deadline = self.started + seconds
        self._whole = whole
        self.cut_short = (
            False  # Whether work on this clock, or on a portion of it, has stopped for lack of time.
        )

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def portion(self, fraction: float) -> "Clock":
        return Clock(fraction * self.left, whole=self)

    def mark_cut_short(self) -> None:
        self.cut_short = True
        if self._whole:
            self._whole.mark_cut_short()
