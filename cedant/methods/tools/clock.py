"""A time limit."""

import time

from cedant.methods.tools.stop import Stop


class Clock:
    def __init__(
        self, seconds: float, already: float = 0.0, stops_early: bool = True, stop: Stop | None = None
    ) -> None:
        self.started = time.monotonic() - already
        self.deadline = self.started + seconds
        self.stops_early = stops_early  # False asks a proof to use all of the time, if it needs it.
        self.stop = stop or Stop()
        # Whether work on this clock, or on a portion of it, has stopped for lack of time.
        self.cut_short = False
        self._whole: Clock | None = None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return min(self.deadline, self.stop.deadline) - time.monotonic()

    def portion(self, fraction: float) -> "Clock":
        part = Clock(fraction * self.left, stops_early=self.stops_early, stop=self.stop)
        part._whole = self
        return part

    def mark_cut_short(self) -> None:
        self.cut_short = True
        if self._whole:
            self._whole.mark_cut_short()
