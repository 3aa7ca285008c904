"""A bound from groups of years, each with a tree of its own.

Give each group a room, so that the rooms add up to the whole. A point at which too few years fail overall
keeps within its room in some group. So if no group has such a point under a target, the target is a bound.
Each group may choose a point that suits its own years, which is all that the bound loses. It loses least
where the groups are large and alike.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cedant.arrays import Floats
from cedant.methods.var.chance_program import ChanceProgram
from cedant.methods.var.dealing import deal
from cedant.methods.var.vertices import TOLERANCE
from cedant.methods.var.year_tree import YearTree

# The next dealing goes by so many points. The first has those that the scouts of so many groups find.
SAMPLED_POINTS, SURVEYED = 2000, 40
# Points are kept for the next dealing if they overstep their group's room by at most this part of it.
NEARLY_WITHIN = 0.15
# Less than any difference between two sums of masses that matters.
SLIVER = 1e-9
# A scout is as wide as this part of the last round's nodes for each group, within bounds.
SCOUT_SHARE, SCOUT_WIDTHS = 0.01, (5, 300)
# The target is revised about this often in a pass through the groups. It can only fall, so it allows for only
# this part of what the scouts are expected to have missed.
REVISIONS, CAUTION = 16, 0.75


class Group:
    def __init__(self, program: ChanceProgram) -> None:
        self.program = program
        # The points found so far that no other beats in both: objectives rise and failing masses fall.
        self.objectives, self.masses = np.array([-np.inf]), program.masses.sum(axis=0) + program.rooms + 1.0
        self.proved: list[tuple[float, float]] = []  # Targets, each with a room in which none reaches it.
        self.points: list[Floats] = []
        self.nodes = 0

    def record(self, points: Floats, failing: Floats) -> None:
        objectives, masses = points[:, -1] - TOLERANCE, failing[:, 0]
        is_new = masses < self.masses[np.searchsorted(self.objectives, objectives, side="right") - 1]
        if is_new.any():
            objectives, masses = (
                np.append(self.objectives, objectives[is_new]),
                np.append(self.masses, masses[is_new]),
            )
            order = np.lexsort((masses, objectives))
            order = order[np.diff(np.minimum.accumulate(masses[order]), prepend=np.inf) < 0]
            self.objectives, self.masses = objectives[order], masses[order]

    def room_at(self, target: float) -> float:
        """The most that can be hoped for: just less than fails at the best point that reaches the target."""
        return float(self.masses[np.searchsorted(self.objectives, target, side="right") - 1]) - SLIVER

    def proved_at(self, target: float) -> float:
        return max((room for own, room in self.proved if own >= target), default=-SLIVER)

    def search(self, target: float, width: int | None = None) -> Iterator[None]:
        """For the least mass that fails at the target. With a width, it only scouts."""

        def watch(points: Floats, masses: Floats) -> None:
            self.record(points, masses)
            room = min(float(tree.rooms[0]), self.room_at(target))
            tree.rooms = np.array([room])
            self.points.append(
                points[masses[:, 0] <= (1 + NEARLY_WITHIN) * room + 2][:: 1 + tree.nodes // SAMPLED_POINTS]
            )

        tree = YearTree(replace(self.program, rooms=np.array([self.room_at(target)])), target, watch)
        yield from tree.scout(width) if width else tree.steps()
        self.nodes += tree.nodes
        if not width:
            self.proved.append((target, float(tree.rooms[0])))


class Grouping:
    def __init__(self, program: ChanceProgram, count: int, start: Floats, last: "Grouping | None") -> None:
        """The programme has one limit. The last round's points show which years are alike."""
        self._room, self.groups = float(program.rooms[0]), []
        self._points: Floats = np.vstack([last._points[::4], last._sampled_points()]) if last else start[None]
        for years in deal(program, count, self._points):
            self.groups.append(group := Group(program.of_years(years, program.masses[years], program.rooms)))
            group.record(self._points, group.program.failures(self._points) @ group.program.masses)
        self._width = int(np.clip(SCOUT_SHARE * last.nodes_per_group if last else 0, *SCOUT_WIDTHS))
        # How much less mass a group's tree finds than its scout did.
        self._oversight: float = last._oversight if last else 0.0
        self.bound = -np.inf

    @property
    def nodes_per_group(self) -> float:
        return float(np.mean([group.nodes for group in self.groups]))

    def survey(self, cutoff: float) -> Iterator[None]:
        """Scouts some groups, only so that the next dealing has points to go by."""
        for group in self.groups[:SURVEYED]:
            yield from group.search(cutoff, self._width)

    def steps(self, cutoff: float) -> Iterator[None]:
        """Sets `bound` at the end. A group that finds a better point than hoped lowers the target for all."""
        target = self._hoped_for(cutoff, self._oversight * len(self.groups))
        for group in self.groups:
            yield from group.search(target, self._width)
        target, waiting, missed = cutoff, self.groups, [self._oversight]
        while not self._is_proved(target):
            target = self._hoped_for(target, CAUTION * float(np.mean(missed)) * len(waiting))
            waiting = [group for group in self.groups if group.proved_at(target) < group.room_at(target)]
            waiting.sort(key=lambda group: len(group.proved))
            for _ in range(min(len(waiting), 1 + len(self.groups) // REVISIONS)):
                group = waiting.pop(0)
                hoped = group.room_at(target)
                yield from group.search(target)
                missed.append(hoped - group.room_at(target))
        self.bound, self._oversight = target, float(np.mean(missed))

    def _is_proved(self, target: float) -> bool:
        return sum(group.proved_at(target) for group in self.groups) >= self._room

    def _hoped_for(self, ceiling: float, spare: float) -> float:
        """The highest target at which the best points known leave enough room, and some to spare."""
        objectives = np.concatenate([group.objectives[1:] for group in self.groups])
        drops = np.concatenate([np.diff(group.masses) for group in self.groups])
        order = np.argsort(objectives)
        whole = max(sum(group.masses[0] - SLIVER for group in self.groups) - self._room - spare, 0.0)
        short = np.flatnonzero(whole + np.cumsum(drops[order]) < 0)
        return min(float(objectives[order[short[0]]]) - TOLERANCE, ceiling) if len(short) else ceiling

    def _sampled_points(self) -> Floats:
        points = np.vstack([self._points[:1], *(own for group in self.groups for own in group.points)])
        return points[np.random.default_rng(0).permutation(len(points))[:SAMPLED_POINTS]]
