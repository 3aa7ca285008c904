"""The state of one solve: the best valid contract, the best proved bound, and the clock."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import VIOLATION_AIM, VIOLATION_LIMIT, Assessment, assess_cession
from cedant.certificate.bound import Bound, lower_bound
from cedant.certificate.evidence import Evidence, Multipliers, Witnesses
from cedant.program.cession import Cession
from cedant.program.program import Program

OVERSTEP_PENALTY = 1e4

Assessor = Callable[[Cession], Assessment]
Point = tuple[Cession, Assessment]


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


class Search:
    """Methods offer contracts and evidence; only `lower_bound` turns evidence into a bound."""

    def __init__(
        self,
        program: Program,
        gap: float,
        clock: Clock,
        on_round: Callable[["Search"], None] | None = None,
    ) -> None:
        self.program = program
        self.wanted_gap = gap
        self.clock = clock
        self.on_round = on_round
        self.enough = -np.inf  # The search also ends once the objective is down to this.
        self.best: Point | None = None
        self.anchors: list[Point] = []
        self.bound: Bound | None = None
        self.rounds = 0
        self.method = "none"
        self.notes: list[str] = []
        self.timed_out = False
        self._round_started = time.monotonic()
        self._round_seconds = 0.0

    def branch(self, program: Program, gap: float | None = None, time_share: float = 1.0) -> "Search":
        """A quiet search for a related program, on the same clock."""
        return Search(program, gap or self.wanted_gap, self.clock.portion(time_share))

    @property
    def objective(self) -> float:
        return self.best[1].objective if self.best else np.inf

    @property
    def scale(self) -> float:
        return self.best[1].scale if self.best else self.program.book.unit

    @property
    def gap(self) -> float:
        shortfall = self.objective - self.bound.value if self.bound else np.inf
        return max(min(shortfall, 1e300 * self.scale), 0.0) / self.scale

    @property
    def solved(self) -> bool:
        # A little is kept in hand for tidying the answer.
        return self.gap <= 0.9 * self.wanted_gap or self.objective <= self.enough

    def out_of_time(self, needed: float | None = None) -> bool:
        """Whether the next step would overrun. By default, it takes half as long again as the last round."""
        self.timed_out = self.clock.left <= (1.5 * self._round_seconds if needed is None else needed)
        return self.timed_out

    def offer(self, cession: Cession, assessment: Assessment | None = None) -> Assessment:
        assessment = assessment or assess_cession(self.program, cession)
        if assessment.violation <= VIOLATION_LIMIT / 2 and (
            not self.best or self._merit(assessment) < self._merit(self.best[1])
        ):
            self.best = cession, assessment
        return assessment

    def _merit(self, assessment: Assessment) -> float:
        """A contract that oversteps a limit, however slightly, has to be clearly better to be preferred."""
        overstep = max(assessment.violation - VIOLATION_AIM, 0.0) * assessment.scale
        return assessment.objective + OVERSTEP_PENALTY * self.program.weight_unit * overstep

    def start_from(self, cession: Cession, assessment: Assessment) -> None:
        """Offers a cession that is far inside some limits, and keeps it for mending those that break them."""
        self.anchors.append((cession, self.offer(cession, assessment)))

    def prove(self, multipliers: Multipliers, witnesses: Witnesses) -> list[Floats]:
        """Returns the flows' reduced costs."""
        evidence = Evidence(multipliers.valid(self.program), witnesses)
        value, costs = self._try(evidence)
        # The bound is concave in the evidence, so evidence that falls short alone often helps in a blend.
        for share in (0.3, 0.08):
            if self.bound is None or self.solved or value >= self.bound.value:
                break
            value = self._try(self.bound.evidence.blended(evidence, share, self.program))[0]
        return costs

    def _try(self, evidence: Evidence) -> tuple[float, list[Floats]]:
        bound, costs = lower_bound(self.program, evidence)
        if self.bound is None or bound.value > self.bound.value:
            self.bound = bound
        return bound.value, costs

    @contextmanager
    def keeping_time(self, fraction: float) -> Iterator[None]:
        """Holds back that fraction of the time that is left."""
        whole, self.clock = self.clock, self.clock.portion(1 - fraction)
        yield
        self.clock = whole

    def end_round(self) -> None:
        now = time.monotonic()
        self._round_started, self._round_seconds = now, now - self._round_started
        self.rounds += 1
        if self.on_round:
            self.on_round(self)
