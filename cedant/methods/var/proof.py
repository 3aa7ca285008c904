"""The proof under VaR: ever larger groups of years, until one tree has them all or it is time to stop."""

import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.ground import Ground
from cedant.methods.tools.search import GivingUp, Search
from cedant.methods.var.dealing import as_one_limit, first_count
from cedant.methods.var.groups import Grouping
from cedant.methods.var.relaxation import Relaxation
from cedant.methods.var.sensitivity import sensitivity_of
from cedant.methods.var.surrogates import Surrogates
from cedant.methods.var.vertices import TOLERANCE, Stuck
from cedant.methods.var.year_tree import YearTree, are_whole

# Each round's groups are larger by about this factor. Its time grows as the first power of that, and its gap
# falls as the second.
GROWTH, TIME_POWER, GAP_POWER = 1.6, 3.7, 0.7
# A tree with this many nodes fills its batches.
FULL_TREE = 2000
# Larger groups are tried at once if they are expected to take less than this.
QUICK_SECONDS = 0.5
# A round is begun only if it is expected to take at most this share of the time that is left.
TIME_SHARE = 0.7
# The gap has stopped shrinking once a tenth of it takes longer than the search for a good answer did, or the
# first number of times as long if the proof can close it, within bounds in seconds.
PATIENCE, PATIENCE_SECONDS = 6.0, (0.3, 25.0)
# A proof goes on regardless if one tree is expected to close it within this time.
CLOSING_SECONDS = 30.0
# A round that takes this many times what it was worth is given up.
OVERRUN = 3.0
# The whole tree is grown so many times at most, as the rows are made exact where it ends.
MOST_TREES = 8
SECONDS_BETWEEN_REPORTS = 0.5


class Proof:
    def __init__(self, search: Search, convex: Surrogates, relaxation: Relaxation, may_stop: bool) -> None:
        """`may_stop` lets it give the search up with time in hand, if the request does too."""
        self._search, self._relaxation, self._unit = search, relaxation, search.covers.unit
        slopes, search.sampling_error = sensitivity_of(search, convex)
        reaches = np.array([risk.reach for risk in convex.risks.values()])
        self._weights = slopes * reaches / relaxation.program.rooms
        patience = search.clock.elapsed * (PATIENCE if relaxation.has_contracts else 1.0)
        self._patience = float(np.clip(patience, *PATIENCE_SECONDS))
        self._may_stop = may_stop and search.stops_early
        self._allowed = np.inf  # Seconds, for the round in hand.

    def run(self) -> None:
        """Leaves the search open, with time in hand, only where the relaxation has no more to give."""
        with suppress(Stuck):
            if self._prove_by_groups():
                self._grow_whole_trees()

    def _prove_by_groups(self) -> bool:
        """Returns whether to go on to one tree."""
        search = self._search
        program = as_one_limit(self._relaxation.program, self._weights)
        count = first_count(program, search.cutoff / self._unit)
        if count == 1:
            return True
        last = Grouping(program, count, self._relaxation.start, None)
        if not self._finishes(last.survey(search.cutoff / self._unit)):
            return False
        while count > 1:
            started = time.monotonic()
            last = Grouping(program, count, self._relaxation.start, last)
            if not self._finishes(last.steps(search.cutoff / self._unit)):
                return False
            self._raise_bound(last.bound)
            if search.solved or last.bound >= search.cutoff / self._unit:
                return False
            count, self._allowed, why = self._next_round(
                count, self._busy_part(last) * (time.monotonic() - started)
            )
            if why:
                search.give_up(why)
                return False
        return True

    def _busy_part(self, grouping: Grouping) -> float:
        """Of a round's time, the part that grows with its trees. A few covers' small trees are mostly
        overhead.
        """
        return (
            float(np.clip(grouping.nodes_per_group / FULL_TREE, 0.2, 1.0))
            if self._relaxation.has_contracts
            else 1.0
        )

    def _next_round(self, count: int, seconds: float) -> tuple[int, float, GivingUp | None]:
        """Its number of groups and the seconds that it may take; or why there is none."""
        search = self._search

        def fewest_within(allowed: float) -> int:
            return int(np.ceil(count * (seconds / max(allowed, 1e-9)) ** (1 / TIME_POWER)))

        affordable = fewest_within(TIME_SHARE * search.clock.left)
        wanted = max(min(round(count / GROWTH), fewest_within(QUICK_SECONDS), count - 1), 1)
        wanted = min(max(wanted, affordable), count - 1)
        may_close = self._relaxation.has_contracts and max(affordable, fewest_within(CLOSING_SECONDS)) == 1
        if may_close or not self._may_stop:
            return wanted, np.inf, None
        expected = seconds * (count / wanted) ** TIME_POWER
        # A search that is asked only whether a figure can be reached has no use for sampling errors.
        is_open_ended = search.enough == -np.inf and search.too_much == np.inf
        worthwhile = 10 * (1 - (wanted / count) ** GAP_POWER) * self._patience
        is_within_error = search.objective - search.lower_bound <= (search.sampling_error or 0.0)
        reasons: dict[GivingUp, bool] = {
            "within_error": is_open_ended and is_within_error and expected > QUICK_SECONDS,
            "slow": affordable >= count,
            "not_shrinking": expected > worthwhile,
        }
        return wanted, OVERRUN * worthwhile, next((why for why, holds in reasons.items() if holds), None)

    def _grow_whole_trees(self) -> None:
        for _ in range(MOST_TREES):
            last = self._grow_whole_tree()
            if last is None or not self._relaxation.tighten(last) or self._search.solved:
                return

    def _grow_whole_tree(self) -> Floats | None:
        """Returns the best point that it found, unless it was cut short."""
        search, relaxation = self._search, self._relaxation
        found: list[Floats] = []

        def watch(points: Floats, masses: Floats) -> None:
            points = points[(masses <= tree.rooms).all(axis=1) & (points[:, -1] <= tree.target)]
            if len(points := points[are_whole(points, relaxation.neighbours)]):
                found.append(points[points[:, -1].argmin()])
                relaxation.offer(found[-1])
                tree.target = min(search.cutoff / self._unit, found[-1][-1] - TOLERANCE)

        tree = YearTree(relaxation.program, search.cutoff / self._unit, watch, relaxation.neighbours)
        if not self._finishes(tree.steps()):
            return None
        self._raise_bound(tree.target)
        return found[-1] if found else None

    def _finishes(self, steps: Iterator[None]) -> bool:
        search, started = self._search, time.monotonic()
        reported = started
        for _ in steps:
            if (now := time.monotonic()) > started + self._allowed:
                search.give_up("not_shrinking")
            if search.solved or search.out_of_time(0.0):
                return False
            if now > reported + SECONDS_BETWEEN_REPORTS:
                reported = now
                search.end_round()
        return True

    def _raise_bound(self, value: float) -> None:
        self._search.raise_bound(value * self._unit, Ground.YEAR_TREES)
        self._search.end_round()
