"""The local search for a few layers on each line that give up little of the optimum's saving.

It starts from fits to the optimal towers, and moves edges and shares on a grid while that helps. Candidates
are valued on a surrogate. `simple` and `capped` say how many layers to have, and value the outcome in full.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.methods.tools.search import FlowSearch
from cedant.methods.towers.costs import flow_costs
from cedant.methods.towers.grid import Grid
from cedant.methods.towers.merit import Merit
from cedant.methods.towers.stacks import Stack, TowerFit
from cedant.methods.towers.surrogate import Surrogate

# A move must gain this share of the saving.
LEAST_MOVE = 2e-5
# How far edges move along the grid in each pass over the lines. The last is repeated while it helps.
LONG_STRIDES, SHORT_STRIDES, MOST_PASSES = [(4, 16, 48), (2, 6, 18), (1, 3, 8)], [(2, 6, 18), (1, 3)], 8
# So many fits to a line's tower are valued, to choose where to start afresh.
FITS_VALUED = 16
# So many of the best moves are paired, so many of the best pairs tried, and that so many times.
MOVES_PAIRED, PAIRS_TRIED, PAIR_ROUNDS = 150, 4, 6


class StackSearch:
    def __init__(
        self, search: FlowSearch, gross: Floats, caps: dict[int, int], is_round: bool, charge: float = 0.0
    ) -> None:
        """Lines that are not in `caps` keep their optimal towers. If `is_round`, stacks have only round edges
        and no holes. Each layer must gain `charge`, as a share of the saving.
        """
        assert search.best is not None
        (optimum, assessment), covers = search.best, search.covers
        self._clock, self._charge, self.costs = search.clock, charge, flow_costs(search)
        self.merit = Merit(search, gross)
        self.surrogate = Surrogate(search.formulation, optimum, assessment.term_values, self.merit.terms)
        self.fits: dict[int, TowerFit] = {}
        self._grids: dict[int, Grid] = {}
        for line, cap in caps.items():
            window, largest = covers.window(line), float(covers.book.values(line)[-1])
            self.fits[line] = fit = TowerFit(optimum.towers[line], self.costs[line], covers.bounds(line), cap)
            more_edges = [] if is_round else fit.main_edges(cap).tolist()
            self._grids[line] = Grid(window, largest, covers.book.mean_losses[line], more_edges, not is_round)

    @property
    def stacks(self) -> dict[int, Stack]:
        return {line: self.surrogate.stacks[line] for line in self.fits}

    @property
    def given_up(self) -> float:
        """By the present stacks, as a share of the optimum's saving."""
        return self.merit.given_up(self.surrogate.values)

    def start(self, layers: dict[int, int]) -> list[int]:
        """Cuts each line's tower down to so many layers, and descends. Returns the lines that have cover."""
        for line, grid in self._grids.items():
            stack = self.fits[line].cut_down(layers[line])
            self.take(line, grid.snapped(stack) if stack.shares and grid.has_room else Stack())
        lines = [line for line, stack in self.stacks.items() if stack.shares]
        self.descend(lines, LONG_STRIDES)
        return lines

    def take(self, line: int, stack: Stack) -> None:
        self.surrogate.take(line, stack, self.surrogate.tried(line, [stack])[0])

    def fresh_starts(self, line: int, layers: int) -> list[tuple[float, Stack]]:
        """Stacks of so many layers, each with its gain, the best first: fits to the line's optimal tower, and
        its own stack split at their edges.
        """
        if self._clock.left <= 0:
            return []
        grid, fit, own = self._grids[line], self.fits[line], self.surrogate.stacks[line]
        starts = [grid.snapped(stack) for stack in fit.nearest(layers, FITS_VALUED, grid.holes)]
        if own.shares and layers == own.layers + 1:
            starts += grid.splits(own, {edge for start in starts for edge in start.edges})
        stacks, gains, _ = self._valued(line, starts)
        return sorted(zip(gains[1:].tolist(), stacks[1:], strict=True), reverse=True)

    def descend(self, lines: list[int], strides: Sequence[tuple[int, ...]] = SHORT_STRIDES) -> None:
        moving = lines
        for turn in range(MOST_PASSES):
            own, moved = strides[min(turn, len(strides) - 1)], []
            for line in moving:
                grid, stack = self._grids[line], self.surrogate.stacks[line]
                if stack.shares and self.improve(line, [*grid.moves(stack, own), grid.opened(stack)]):
                    moved.append(line)
            moving = lines if turn + 1 < len(strides) else moved

    def improve(self, line: int, stacks: Iterable[Stack]) -> bool:
        """Takes the best of these if it gains. Returns whether it did."""
        if self._clock.left <= 0:
            return False
        tried, gains, values = self._valued(line, stacks)
        best = int(gains.argmax())
        if gains[best] <= LEAST_MOVE:
            return False
        self.surrogate.take(line, tried[best], values[best])
        return True

    def _valued(self, line: int, stacks: Iterable[Stack]) -> tuple[list[Stack], Floats, Floats]:
        """The line's own stack and those allowed of these; their gains; and the terms' values with each."""
        grid = self._grids[line]
        tried = list(dict.fromkeys([self.surrogate.stacks[line], *filter(grid.allows, stacks)]))
        values = self.surrogate.tried(line, tried)
        # A top below the largest loss may be luck, so it is charged as a layer is.
        counts = [len(shares) + (edges[-1] < grid.edges[-1]) if shares else 0 for edges, shares in tried]
        merits = self.merit.smoothed(values) / self.merit.saving + self._charge * np.array(counts)
        return tried, merits[0] - merits, values

    def trade(self, lines: list[int]) -> None:
        """At a budget, no one move helps. Pairs are picked as if their effects added up, and then tried."""
        surrogate, merit = self.surrogate, self.merit
        for _ in range(PAIR_ROUNDS if merit.has_kinks and lines else 0):
            if self._clock.left <= 0:
                return
            moves, changes = [], []
            for line in lines:
                own, _, values = self._valued(line, self._grids[line].moves(surrogate.stacks[line], (1, 3)))
                moves += [(line, stack) for stack in own]
                changes.append(values - surrogate.values)
            table = np.vstack(changes)
            paired = np.argsort(merit.smoothed(surrogate.values + table), kind="stable")[:MOVES_PAIRED]
            firsts, seconds = paired[np.array(np.triu_indices(len(paired), 1))]
            promised = merit.exact(surrogate.values + table[firsts] + table[seconds])
            pairs = np.argsort(promised)[:PAIRS_TRIED].tolist()
            if not any(self._try_pair(moves[firsts[pair]], moves[seconds[pair]]) for pair in pairs):
                return

    def _try_pair(self, *moves: tuple[int, Stack]) -> bool:
        surrogate, start, before = self.surrogate, self.stacks, self.surrogate.values
        for line, moved in moves:
            stack = _combined(start[line], surrogate.stacks[line], moved)
            if self._grids[line].allows(stack):
                self.take(line, stack)
        old, new = self.merit.exact(np.array([before, surrogate.values]))
        if new < old - LEAST_MOVE * self.merit.saving:
            return True
        for line, _ in moves:
            surrogate.take(line, start[line], before)
        return False


def _combined(start: Stack, one: Stack, other: Stack) -> Stack:
    """Two moves from the same start, both made. Where they move the same thing, the second holds."""

    def both(*values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(first if second == old else second for old, first, second in zip(*values, strict=True))

    return Stack(both(start.edges, one.edges, other.edges), both(start.shares, one.shares, other.shares))
