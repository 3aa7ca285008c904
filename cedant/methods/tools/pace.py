"""Tells when a proof is closing too slowly to be worth waiting for."""

from bisect import bisect_right

from cedant.methods.tools.clock import Clock

# Nothing is given up within this share of the time, nor unless it would need this many times what is left.
PATIENCE, OVERRUN = 0.1, 3.0


class Pace:
    """Branching closes a gap ever more slowly, so its recent pace flatters what is to come."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock.portion(1.0)
        self._times: list[float] = []
        self._gaps: list[float] = []

    def is_too_slow(self, to_close: float) -> bool:
        """Takes what is left of the gap now."""
        now, left = self._clock.elapsed, self._clock.left
        self._times.append(now)
        self._gaps.append(to_close)
        halfway = bisect_right(self._times, now / 2) - 1
        if now < PATIENCE * (now + left) or halfway < 0:
            return False
        pace = (self._gaps[halfway] - to_close) / (now - self._times[halfway])
        return pace * OVERRUN * left < to_close
