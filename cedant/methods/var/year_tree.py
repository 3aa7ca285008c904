"""Branch and bound on which years hold.

A node is the best point at which some years hold and others, which are *given up*, fail. A year that would
cost more than the target to hold is given up at once. Of the rest that fail there, only so many may, so one
of the worst few must hold. Each child makes one of those hold, and gives up the worse ones. A year that holds
uses up much of what is left to the target, so a tree is only a few levels deep.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.methods.var.chance_program import ChanceProgram
from cedant.methods.var.vertices import TOLERANCE, Simplex, Vertices

# A batch of nodes works on about this many numbers, so that it stays in the processor's cache.
BATCH = 800_000

# Takes some nodes' points, and (nodes x limits) the mass of the years that fail at each.
Watcher = Callable[[Floats, Floats], None]
# For points, the nearest values that each variable may take: those up to it, and those from it.
Neighbours = Callable[[Floats], tuple[Floats, Floats]]


def are_whole(points: Floats, neighbours: Neighbours | None) -> np.ndarray:
    """Whether each point's shares may all be bought."""
    below, above = neighbours(points) if neighbours else (points, points)
    return np.minimum(points - below, above - points).max(axis=1) <= TOLERANCE


@dataclass(eq=False)
class Nodes:
    vertices: Vertices
    is_open: np.ndarray  # (nodes x years): neither made to hold nor given up.
    given_up: Floats  # (nodes x limits): the mass of those years.


@dataclass(eq=False)
class Branches:
    """Some nodes, and their children before those are solved."""

    parents: Nodes
    ranks: Indices  # (parents x years), from the worst.
    promise: Floats  # By parent: about how many more years would fail than may, at the target.
    leaves: Indices  # The parents at which no limit is broken.
    # By child:
    parent: Indices
    year: Indices
    given_up: Floats


class YearTree:
    """Shows that no point reaches `target` within the `rooms`. The watcher may lower either of them."""

    def __init__(
        self, program: ChanceProgram, target: float, watch: Watcher, neighbours: Neighbours | None = None
    ) -> None:
        self.target, self.rooms, self.nodes = target, program.rooms, 0
        self._program, self._watch, self._neighbours = program, watch, neighbours
        self._simplex, size = Simplex(program), len(program.low)
        self._batch = max(BATCH // (size * (len(program.year) // 4 + 20)), 4)
        self._limit, self._mass = program.masses.argmax(axis=1), program.masses.max(axis=1)

    def steps(self) -> Iterator[None]:
        """Depth first, a batch at a time. The claim is proved once they run out."""
        stack = [self._root()]
        while stack:
            if (nodes := next(stack[-1], None)) is None:
                stack.pop()
            elif len(nodes.given_up):
                stack.append(self._children(self._branches(nodes)))
            yield

    def scout(self, width: int) -> Iterator[None]:
        """Follows only the most promising nodes of each level, which finds good points and proves nothing."""
        level = [self._root()]
        while level:
            found = []
            for nodes in (nodes for batches in level for nodes in batches if len(nodes.given_up)):
                found.append(self._branches(nodes))
                yield
            promises = np.concatenate([own.promise for own in found] or [np.zeros(0)])
            is_followed = np.argsort(np.argsort(promises)) < width
            by_batch = np.split(is_followed, np.cumsum([len(own.promise) for own in found]))
            level = [
                self._solved(own, np.flatnonzero(marks[own.parent]))
                for own, marks in zip(found, by_batch, strict=False)
            ]

    def _root(self) -> Iterator[Nodes]:
        root, kept = self._simplex.solve(Vertices.lowest(self._program), self.target)
        years, limits = self._program.masses.shape
        yield Nodes(root, np.ones((len(kept), years), dtype=bool), np.zeros((len(kept), limits)))

    def _branches(self, nodes: Nodes) -> Branches:
        program, points = self._program, nodes.vertices.points
        self.nodes += len(points)
        by_row = program.shortfalls(points)[:, program.fixed_rows :]
        short = program.worst_by_year(by_row)
        self._watch(points, (short > TOLERANCE) @ program.masses)
        overruns = self._overruns(nodes, by_row)
        is_lost = overruns > 1
        given_up = nodes.given_up + is_lost @ program.masses
        is_failing = (short > TOLERANCE) & nodes.is_open & ~is_lost
        rooms = self.rooms - given_up
        excess = is_failing @ program.masses - rooms
        is_alive = (points[:, -1] <= self.target) & (rooms >= 0).all(axis=1)
        is_broken = (excess > 0).any(axis=1)

        # Branch on the limit that has least room for what fails.
        each = np.arange(len(points))
        limit = np.argmax(excess / np.maximum(excess + rooms, TOLERANCE), axis=1)
        is_failing &= self._limit == limit[:, None]
        order = np.argsort(np.where(is_failing, -short, np.inf), axis=1)
        ranks = np.empty_like(order)
        ranks[each[:, None], order] = np.arange(order.shape[1])
        masses = self._mass[order]
        before = np.cumsum(masses, axis=1) - masses
        fits = before <= np.where(is_alive & is_broken, rooms[each, limit], -1.0)[:, None]
        parent, rank = np.nonzero(fits & (np.arange(order.shape[1]) < is_failing.sum(axis=1)[:, None]))
        of_children = given_up[parent]
        of_children[np.arange(len(parent)), limit[parent]] += before[parent, rank]

        promise = (np.maximum(overruns, 0.0) * is_failing) @ self._mass - rooms[each, limit]
        return Branches(
            Nodes(nodes.vertices, nodes.is_open & ~is_lost, given_up),
            ranks,
            np.where(is_alive & is_broken, promise, np.inf),
            np.flatnonzero(is_alive & ~is_broken),
            parent,
            order[parent, rank],
            of_children,
        )

    def _overruns(self, nodes: Nodes, short: Floats) -> Floats:
        """(nodes x years): over 1 where an open year would cost more than the target to hold."""
        program = self._program
        short = np.where(program.by_row(nodes.is_open), short, 0.0)
        count, overruns = int((short > TOLERANCE).sum(axis=1).max(initial=0)), np.zeros(short.shape)
        if count:
            each = np.arange(len(short))[:, None]
            rows = np.argsort(short <= TOLERANCE, axis=1, kind="stable")[:, :count]
            short = short[each, rows]
            found = self._simplex.overruns(
                nodes.vertices, rows + program.fixed_rows, np.maximum(short, TOLERANCE), self.target
            )
            overruns[each, rows] = found * (short > TOLERANCE)
        return program.worst_by_year(overruns)

    def _children(self, branches: Branches) -> Iterator[Nodes]:
        yield from self._rounded(branches.parents, branches.leaves)
        yield from self._solved(branches, np.arange(len(branches.parent)))

    def _solved(self, branches: Branches, children: Indices) -> Iterator[Nodes]:
        program = self._program
        for start in range(0, len(children), self._batch):
            own = children[start : start + self._batch]
            own = own[(branches.given_up[own] <= self.rooms).all(axis=1)]
            parent, year = branches.parent[own], branches.year[own]
            vertices, was_open = branches.parents.vertices.take(parent), branches.parents.is_open[parent]
            later = branches.ranks[parent] - branches.ranks[parent, year][:, None]
            # Points at which a worse year holds belong to an earlier child, so those years must fail here.
            signs = program.by_row(later == 0).astype(np.int8) - (
                program.by_row(later < 0) & program.is_only_row
            )
            vertices.signs[:, program.fixed_rows :] += signs
            vertices, kept = self._simplex.solve(vertices, self.target)
            yield Nodes(vertices, (was_open & (later > 0))[kept], branches.given_up[own][kept])

    def _rounded(self, nodes: Nodes, leaves: Indices) -> Iterator[Nodes]:
        """Where a share lies between two that may be bought, one child takes each side."""
        if self._neighbours is None or not len(leaves):
            return
        points = nodes.vertices.points[leaves]
        below, above = self._neighbours(points)
        distances = np.minimum(points - below, above - points)
        split = np.flatnonzero(distances.max(axis=1) > TOLERANCE)
        across, each, leaves = distances[split].argmax(axis=1), np.arange(len(split)), leaves[split]
        lower, upper = nodes.vertices.take(leaves), nodes.vertices.take(leaves)
        lower.high[each, across], upper.low[each, across] = below[split, across], above[split, across]
        for vertices in (upper, lower):
            possible = np.flatnonzero((vertices.low <= vertices.high + TOLERANCE).all(axis=1))
            solved, kept = self._simplex.solve(vertices.take(possible), self.target)
            yield Nodes(solved, nodes.is_open[leaves[possible[kept]]], nodes.given_up[leaves[possible[kept]]])
