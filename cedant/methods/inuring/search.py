"""The best programme over all ways of inuring. The bound is the least of the ways' own bounds.

1. Solve one way, and price its duals in all the others, which rules most of them out.
2. Take the open way of least bound. Price any newer duals in it and, if it is still the least, solve it, but
   only until its bound shows that it can't beat the best programme so far.
3. Each solve gets a part of the time. A way that needed more is taken up again once all have had their turn.

A few numbers are kept for each way, and the columns only of the best way and of the one in hand.
"""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from cedant.certificate.assessment import assess_cession
from cedant.certificate.bound import Bound
from cedant.certificate.ground import Ground
from cedant.covers.menu.menu import Purchase
from cedant.formulation.ways import FormulationByWay
from cedant.methods.inuring.carried import CarriedDuals, bound_without_duals
from cedant.methods.menu.shares import MenuSearch
from cedant.methods.menu.tidy import tidy_purchase
from cedant.methods.phase_one import AT_ODDS
from cedant.methods.tools import gap
from cedant.methods.tools.answer import NoValidPoint
from cedant.methods.tools.search import GivingUp

# The duals of so many of the latest solves are kept, and a way is put back in the queue at most so often.
KEPT_DUALS, MOST_PRICINGS = 6, 4
# The time that is left is shared among at most so many ways. Under VaR, few fall to a bound.
SHARED_AMONG, SHARED_UNDER_VAR = 2, 12
# A solve starts afresh, so it is repeated only with this many times the time that it had.
LONGER = 1.5
# From what Cedant checks itself to what it takes on a solver's word.
GROUNDS = list(Ground)

Solver = Callable[[MenuSearch], NoValidPoint | None]


class WaySearch:
    """Leaves in `search` the best programme, its way's formulation, and the bound over all ways."""

    def __init__(self, search: MenuSearch, by_way: FormulationByWay, solve: Solver) -> None:
        self._search, self._by_way, self._solve = search, by_way, solve
        count = len(by_way)
        self._bounds = np.full(count, -np.inf)  # Infinite where a way is proved infeasible.
        self._turns, self._pricings, self._duals_seen = np.zeros((3, count), dtype=int)
        self._seconds = np.zeros(count)  # What its last turn was given; infinite if more would not help.
        self._duals: deque[CarriedDuals] = deque(maxlen=KEPT_DUALS)
        self._duals_found = 0
        self._gave_up: dict[int, tuple[GivingUp, float | None]] = {}  # Why, and its sampling error then.
        self._ground = Ground.DUALITY_BY_WAY
        self._shown: Bound | None = None  # The best way's own, for its multipliers.
        self._nearest: tuple[float, Purchase] | None = None  # With its violation.
        self._at_odds: set[int] = set()
        self._is_under_var = bool(search.formulation.quantile_terms)
        market = search.covers.market
        is_plain = all(cover.wording().is_linear_in_premium for cover in market.covers)
        self._floor = 0.0 if is_plain and market.recovers_at_most_the_loss else -np.inf

    def run(self, starts: Sequence[Purchase] = ()) -> NoValidPoint | None:
        """The answer is no worse than any of the `starts` that is valid."""
        search, first = self._search, len(self._by_way) - 1
        for start in starts:
            first = int(self._by_way.distances(start).argmin())
            self._take_best(self._branch(first, [start], 1.0))
        self._solve_way(int(self._by_way.distances(search.best[0]).argmin()) if search.best else first)
        while (way := self._next()) is not None and not search.out_of_time(0.0):
            if self._duals_seen[way] < self._duals_found or not (self._pricings[way] or self._turns[way]):
                self._price(way)
                if self._is_closed(way) or (self._pricings[way] < MOST_PRICINGS and self._next() != way):
                    continue
            self._solve_way(way)
        self._publish()
        if not search.best:
            return self._failure()
        if search.gap > search.wanted_gap:
            is_left = self._bounds < self._too_much
            search.ways_left = int(is_left.sum()), len(is_left)
            self._say_why(is_left)
        return None

    def _say_why(self, is_left: np.ndarray) -> None:
        """The way of least bound holds the gap open, so only its reason is true of the whole gap."""
        search = self._search
        if reason := self._gave_up.get(int(self._bounds.argmin())):
            why, error = reason
            search.give_up(why)
            if why == "within_error":
                search.sampling_error = error
        elif any(is_left[way] and why == "slow" for way, (why, _) in self._gave_up.items()):
            search.give_up("slow")

    @property
    def _too_much(self) -> float:
        """A way with this bound is ruled out."""
        return self._search.objective - self._search.allowance(gap.SEARCH)

    def _is_closed(self, way: int) -> bool:
        return bool(self._bounds[way] >= self._too_much)

    def _open(self) -> np.ndarray:
        return np.flatnonzero((self._bounds < self._too_much) & np.isfinite(self._seconds))

    def _next(self) -> int | None:
        """Under VaR the bounds say little of which way is good, so the best one's neighbours go first."""
        ways, best = self._open(), self._search.best
        if not len(ways):
            return None
        merit = self._bounds
        if best and self._is_under_var:
            merit = np.where(np.isfinite(merit), self._by_way.distances(best[0]), merit)
        return int(ways[np.lexsort((merit[ways], self._turns[ways]))[0]])

    def _price(self, way: int) -> None:
        formulation, unseen = self._by_way[way], self._duals_found - self._duals_seen[way]
        for carried in list(reversed(self._duals))[:unseen]:
            self._bounds[way] = max(self._bounds[way], carried.bound(formulation))
            if self._is_closed(way):
                break
        if self._bounds[way] == -np.inf:
            self._bounds[way] = bound_without_duals(formulation).value
        self._duals_seen[way] = self._duals_found
        self._pricings[way] += 1
        self._report()

    def _branch(self, way: int, starts: Sequence[Purchase], time_share: float) -> MenuSearch:
        inner = self._search.branch(self._by_way[way], None, time_share)
        for start in filter(inner.covers.contains, self._by_way.moved(starts, way)):
            inner.offer(start)
        return inner

    def _solve_way(self, way: int) -> None:
        search = self._search
        waiting = np.count_nonzero(self._turns[self._open()] <= self._turns[way])
        share = 1 / np.clip(waiting, 1, SHARED_UNDER_VAR if self._is_under_var else SHARED_AMONG)
        seconds = share * search.clock.left
        self._turns[way] += 1
        if self._turns[way] > 1 and seconds < LONGER * self._seconds[way]:
            if waiting > 1 and search.clock.left >= LONGER * self._seconds[way]:
                share, seconds = LONGER * self._seconds[way] / search.clock.left, LONGER * self._seconds[way]
            else:
                self._seconds[way] = np.inf
                return
        inner = self._branch(way, [search.best[0]] if search.best else [], share)
        if search.best:
            inner.too_much, inner.to_beat = self._too_much, search.cutoff
        inner.on_round = lambda inner: self._note(way, inner)
        failure = self._solve(inner)
        inner.on_round = None
        self._seconds[way] = seconds if inner.timed_out else np.inf
        self._gave_up.pop(way, None)
        if inner.gave_up:
            self._gave_up[way] = inner.gave_up, inner.sampling_error
        if failure:
            self._note_failure(way, inner, failure)
        elif inner.best and inner.bound:
            tidy_purchase(inner)
            self._carry(CarriedDuals(inner.bound.duals, inner.best[0].light()))
        if self._bounds[way] == -np.inf:
            self._bounds[way] = bound_without_duals(inner.formulation).value
        self._duals_seen[way] = self._duals_found
        self._note(way, inner)

    def _carry(self, duals: CarriedDuals) -> None:
        self._duals.append(duals)
        self._duals_found += 1

    def _note(self, way: int, inner: MenuSearch) -> None:
        self._take_best(inner)
        if inner.bound and inner.lower_bound > self._bounds[way]:
            self._bounds[way] = inner.lower_bound
            self._rest_on(inner.bound)
        self._report()

    def _take_best(self, inner: MenuSearch) -> None:
        search = self._search
        if inner.best:
            search.offer(*inner.best)
            if search.formulation is inner.formulation or (search.best and search.best[0] is inner.best[0]):
                search.formulation, search.best, search.method = inner.formulation, inner.best, inner.method
                search.sampling_error = inner.sampling_error
                self._shown = inner.bound or bound_without_duals(inner.formulation)

    def _note_failure(self, way: int, inner: MenuSearch, failure: NoValidPoint) -> None:
        formulation = inner.formulation
        violation = assess_cession(formulation, failure.nearest).violation
        if self._nearest is None or violation < self._nearest[0]:
            self._nearest = violation, failure.nearest.light()
        self._at_odds.update(map(formulation.constraints.index, failure.at_odds))
        if not self._search.best:
            self._search.method = inner.method
        if failure.bound and failure.is_proved:
            self._bounds[way] = np.inf
            self._rest_on(failure.bound)
            self._carry(carried := CarriedDuals.of_phase_one(formulation, failure.bound, failure.nearest))
            weights = carried.duals.multipliers.of_constraints(formulation)
            self._at_odds.update(np.flatnonzero(weights > AT_ODDS).tolist())
            self._shown = self._shown or failure.bound

    def _rest_on(self, bound: Bound) -> None:
        self._ground = max(self._ground, bound.ground, key=GROUNDS.index)

    def _publish(self) -> None:
        if self._shown and self._search.best:
            least = max(float(self._bounds.min()), self._floor)
            self._search.bound = self._shown.raised(least, self._ground)

    def _report(self) -> None:
        self._publish()
        self._search.end_round()

    def _failure(self) -> NoValidPoint:
        assert self._nearest is not None
        constraints, is_proved = self._search.formulation.constraints, bool(np.isposinf(self._bounds).all())
        at_odds = [constraints[row] for row in sorted(self._at_odds)]
        bound = self._shown.raised(0.0, self._ground) if self._shown and is_proved else None
        return NoValidPoint(self._nearest[1], float(is_proved), at_odds, bound)
