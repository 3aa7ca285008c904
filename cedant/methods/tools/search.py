"""The state of one solve: the incumbent (the best valid contract), the best proved bound, and the clock."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, Literal

import numpy as np

from cedant.certificate.assessment import VIOLATION_AIM, VIOLATION_KEPT, Assessment, assess_cession, relative
from cedant.certificate.bound import Bound, lower_bound
from cedant.certificate.duals import DualSolution, Multipliers, Subgradients
from cedant.certificate.ground import Ground
from cedant.covers.cover_set import AnyCession
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.formulation.formulation import AnyCovers, Formulation
from cedant.methods.tools import gap as gap_share
from cedant.methods.tools.clock import Clock
from cedant.notices import Notice

# A contract that oversteps a constraint is charged this many times the amount when contracts are compared.
OVERSTEP_PENALTY = 1e4
# The shares of a new dual solution that are tried in a blend with the best one.
BLENDS = (0.3, 0.08)

# Why a proof is given up with time in hand: it can't get further in the time left, its unproved part is
# smaller than the sampling error of the margin, or that part has stopped shrinking.
GivingUp = Literal["slow", "within_error", "not_shrinking"]
# Why a search left its gap open: it gave up, lacked time, could get no further, or was told to stop.
Ending = Literal[GivingUp, "time", "stalled", "stopped"]
Assessor = Callable[[Any], Assessment]
Point = tuple[AnyCession, Assessment]


class Search(Generic[AnyCovers, AnyCession]):
    """Methods offer contracts and dual solutions; only `lower_bound` turns those into a bound."""

    def __init__(
        self,
        formulation: Formulation[AnyCovers],
        gap: float,
        clock: Clock,
        on_round: Callable[["Search"], None] | None = None,
    ) -> None:
        self.formulation = formulation
        self.wanted_gap = gap
        self.clock = clock
        self.on_round = on_round
        # The search also ends once the objective is down to the first, or the bound is up to the second.
        self.enough, self.too_much = -np.inf, np.inf
        self.to_beat = np.inf  # Branching looks for nothing above this, as something else is as good.
        self.best: Point[AnyCession] | None = None
        self.interior_points: list[Point[AnyCession]] = []
        self.bound: Bound | None = None
        self.rounds = 0
        self.method = "none"
        self.notes: list[Notice] = []
        self.timed_out = False
        self.gave_up: GivingUp | None = None
        self.stops_early = clock.stops_early  # Whether a proof may be given up with time in hand.
        self.sampling_error: float | None = None  # One standard error of the best's margin, in money.
        self.ways_left: tuple[int, int] | None = None  # The ways of inuring not ruled out, and of how many.
        self._round_started = time.monotonic()
        self._round_seconds = 0.0

    @classmethod
    def main(
        cls,
        formulation: Formulation[AnyCovers],
        gap: float,
        clock: Clock,
        on_round: Callable[["Search"], None] | None,
    ) -> "Search[AnyCovers, AnyCession]":
        """The search whose best contract is the answer, and is kept if the user stops the solve."""
        search = cls(formulation, gap, clock, on_round)
        # Before its first round, a search has only the contract that it starts from, and no bound.
        clock.stop.wait_for(lambda: search.best is not None and search.rounds > 0)
        return search

    def branch(
        self, formulation: Formulation[AnyCovers], gap: float | None = None, time_share: float = 1.0
    ) -> "Search[AnyCovers, AnyCession]":
        """A quiet search for a related formulation, on the same clock."""
        return Search(formulation, gap or self.wanted_gap, self.clock.portion(time_share))

    @property
    def covers(self) -> AnyCovers:
        return self.formulation.covers

    @property
    def objective(self) -> float:
        return self.best[1].objective if self.best else np.inf

    @property
    def lower_bound(self) -> float:
        return self.bound.value if self.bound else -np.inf

    @property
    def scale(self) -> float:
        return self.best[1].scale if self.best else self.covers.unit

    @property
    def gap(self) -> float:
        return relative(max(self.objective - self.lower_bound, 0.0), self.scale)

    def allowance(self, share: float) -> float:
        """A share of the wanted gap, in money."""
        return share * self.wanted_gap * self.scale

    @property
    def solved(self) -> bool:
        is_decided = self.objective <= self.enough or self.too_much <= self.lower_bound
        return is_decided or self.gap <= gap_share.SEARCH * self.wanted_gap

    @property
    def cutoff(self) -> float:
        """Branching looks only for objectives below this."""
        own = self.objective - self.allowance(gap_share.CUTOFF)
        return min(own, self.to_beat if self.to_beat < np.inf else self.too_much + abs(self.too_much))

    @property
    def ending(self) -> Ending:
        """It lacked time if any part of it did: a branch, a phase, or a solver with a limit of its own."""
        if self.best and self.clock.stop.is_asked:
            return "stopped"
        if self.gave_up and not self.timed_out:
            return self.gave_up
        return "time" if self.clock.cut_short or self.clock.left <= 0 else "stalled"

    def give_up(self, why: GivingUp) -> None:
        """Ends the proof: `out_of_time` holds from here on. The caller has asked `stops_early`."""
        self.gave_up = why

    def out_of_time(self, needed: float | None = None) -> bool:
        """Whether the next step would overrun. By default, it takes half as long again as the last round."""
        self.note_time(needed)
        return self.timed_out or self.gave_up is not None

    def note_time(self, needed: float | None = None) -> None:
        """Records whether it is the clock that ends the search."""
        self.timed_out = self.clock.left <= (1.5 * self._round_seconds if needed is None else needed)
        if self.timed_out:
            self.clock.mark_cut_short()

    def offer(self, cession: AnyCession, assessment: Assessment | None = None) -> Assessment:
        assessment = assessment or assess_cession(self.formulation, cession)
        if assessment.violation <= VIOLATION_KEPT and (
            not self.best or self._merit(assessment) < self._merit(self.best[1])
        ):
            self.best = cession, assessment
        return assessment

    def adopt(self, branch: "Search") -> None:
        """Offers the best of a branch with the same rows, if that is in this search's own class."""
        if branch.best and self.covers.contains(branch.best[0]):
            self.offer(*branch.best)

    def _merit(self, assessment: Assessment) -> float:
        """A contract that oversteps a constraint, however slightly, has to be clearly better to be kept."""
        overstep = max(assessment.violation - VIOLATION_AIM, 0.0) * assessment.scale
        return assessment.objective + OVERSTEP_PENALTY * self.formulation.weight_unit * overstep

    def start_from(self, cession: AnyCession, assessment: Assessment) -> None:
        """Offers a cession that is far inside some constraints, and keeps it for feasibility restoration."""
        self.interior_points.append((cession, self.offer(cession, assessment)))

    def prove(self, multipliers: Multipliers, subgradients: Subgradients) -> Any:
        """Raises the bound if these duals can. Returns their reduced costs."""
        duals = DualSolution(multipliers.valid(self.formulation), subgradients)
        value, reduced_costs = self._try(duals)
        # The bound is concave in the duals, so those that fall short alone often help in a blend.
        for share in BLENDS:
            if self.bound is None or self.solved or value >= self.bound.value:
                break
            value = self._try(self.bound.duals.blended(duals, share, self.formulation))[0]
        return reduced_costs

    def accept(self, bound: Bound | None) -> None:
        """Takes a bound on this same formulation, from a relaxation of it or from branching."""
        if bound and (self.bound is None or bound.value > self.bound.value):
            self.bound = bound

    def raise_bound(self, value: float, ground: Ground) -> None:
        """To what the named search has shown. There must be a bound by duality already."""
        assert self.bound is not None
        self.accept(self.bound.raised(value, ground))

    def _try(self, duals: DualSolution) -> tuple[float, Any]:
        bound, pricing = lower_bound(self.formulation, duals)
        self.accept(bound)
        return bound.value, pricing.reduced_costs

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


FlowSearch = Search[FlowCovers, FlowCession]
