"""The progress and the working time of a study."""

import time
from collections.abc import Callable

from cedant.methods.tools.stop import StopSignal
from cedant.result.solution import Progress

OnProgress = Callable[[Progress], None] | None


class Steps:
    def __init__(
        self, stage: str, total: int, on_progress: OnProgress, stop: StopSignal | None = None
    ) -> None:
        self.stop = stop
        self._on_progress = on_progress
        self._position = Progress(stage=stage, done=0, total=total)
        self._seconds = 0.0
        self.done = 0
        self._report()

    @property
    def seconds(self) -> float:
        """Leaves out time spent in the listener between steps, where a worker may pause the study."""
        return self._seconds + time.perf_counter() - self._resumed

    @property
    def is_stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def advance(self) -> None:
        self._seconds = self.seconds
        self.done += 1
        self._position = self._position.model_copy(update={"done": self.done})
        self._report()

    def within(self, solving: Progress) -> None:
        """Passes on a solve's figures under the study's own count."""
        if self._on_progress:
            figures = solving.model_dump(exclude={"stage", "done", "total"})
            self._on_progress(self._position.model_copy(update=figures))

    def _report(self) -> None:
        if self._on_progress:
            self._on_progress(self._position)
        self._resumed = time.perf_counter()
