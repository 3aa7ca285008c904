"""A time limit."""

import time


class Clock:
    def __init__(
        self, seconds: float, already: float = 0.0, whole: "Clock | None" = None, stops_early: bool = True
    ) -> None:
        self.started = time.monotonic() - already
        self.deadline = self.started + seconds
        self._whole = whole
        self.stops_early = stops_early  # False asks a proof to use all of the time, if it needs it.
        # Whether work on this clock, or on a portion of it, has stopped for lack of time.
        self.cut_short = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def portion(self, fraction: float) -> "Clock":
        return Clock(fraction * self.left, whole=self, stops_early=self.stops_early)

    def mark_cut_short(self) -> None:
        self.cut_short = True
        if self._whole:
            self._whole.mark_cut_short()
