"""A local search for few round layers that give up little of the optimum's saving.

It starts from one layer on each line, moves edges and shares while that helps, and adds layers where they
gain most. All of this is on a sketch of the formulation. Only the towers at the end are valued in full.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import assess_cession
from cedant.covers.flows.cession import FlowCession
from cedant.methods.master.term_models import TermModels
from cedant.methods.tools.search import FlowSearch, Point
from cedant.methods.towers.capped import OutlineSolver, scaled_back
from cedant.methods.towers.costs import flow_costs
from cedant.methods.towers.merit import Merit
from cedant.methods.towers.spans import outline_of
from cedant.methods.towers.stacks import Ladder, RoundStack, combined, has_no_holes
from cedant.methods.towers.surrogate import Sketch
from cedant.treaties.tower import Tower

MOST_LAYERS = 3
# The solve is taken to have had at least this many rounds, when the time for one is worked out.
FEWEST_ROUNDS = 20
# As shares of the saving: no layer is added once this little is given up; a layer must gain the second; and
# it must gain the third once there are so many layers for each line.
ENOUGH, LEAST_GAIN, GAIN_WHEN_CROWDED, CROWDED = 7e-3, 2e-4, 2.5e-3, 1.5
# A move must gain this share of the saving.
LEAST_MOVE = 2e-5
# How far edges move along the ladder in each pass over the lines. The last is repeated while it helps.
FIRST_STRIDES, LATER_STRIDES, MOST_PASSES = [(4, 16, 48), (2, 6, 18), (1, 3, 8)], [(2, 6, 18), (1, 3)], 8
# So many added layers may turn out not to be worth having.
MOST_FAILURES = 3
# So many of the best moves are paired, so many of the best pairs tried, and that so many times.
MOVES_PAIRED, PAIRS_TRIED, PAIR_ROUNDS = 150, 4, 6


def simple_towers(search: FlowSearch, models: TermModels, gross: Floats) -> Point[FlowCession] | None:
    """For a transfer whose best cession is towers. None if no valid one is found in the time that is left."""
    assert search.best is not None
    # Setting up and the last assessment can't be cut short, and together take about as long as a round.
    if search.clock.left <= search.clock.elapsed / max(search.rounds, FEWEST_ROUNDS):
        return None
    return _StackSearch(search, models, gross).run()


class _StackSearch:
    def __init__(self, search: FlowSearch, models: TermModels, gross: Floats) -> None:
        assert search.best is not None
        self._search, self._models, self._formulation = search, models, search.formulation
        self._optimum, assessment = search.best
        covers, book = search.covers, search.covers.book
        self._ladders = [
            Ladder(covers.window(line), float(book.values(line)[-1]), book.mean_losses[line])
            for line in covers.lines
        ]
        self._merit = Merit(search, gross)
        self._sketch = Sketch(
            search.formulation, self._ladders, self._optimum, assessment.term_values, self._merit.terms
        )

    def run(self) -> Point[FlowCession] | None:
        lines = self._start()
        self._descend(lines, FIRST_STRIDES)
        for line in lines:
            # The guide can be flat where the objective is not, so both must agree that a line can do without.
            with_it, without = self._merit.exact(
                self._sketch.tried(line, [self._sketch.stacks[line], RoundStack()])
            )
            if without - with_it < ENOUGH * self._merit.saving:
                self._improve(line, [RoundStack()])
        self._add_layers(lines)
        if self._merit.has_kinks and lines:
            self._trade(lines)
        return self._finished()

    def _start(self) -> list[int]:
        """Puts one layer on each line that has any at the optimum, and returns those lines."""
        lines = []
        for line, (tower, cost) in enumerate(
            zip(self._optimum.towers, flow_costs(self._search), strict=True)
        ):
            if tower.bands and self._ladders[line].most_layers:
                ((low, high),) = outline_of(tower, cost, 1)
                whole = float(cost(np.array([low, high]))[0])
                share = float(cost(tower.knots) @ tower.shares) / whole if whole else 1.0
                stack = self._ladders[line].nearest(low, high, share)
                self._take(line, stack)
                lines.append(line)
        return lines

    def _descend(self, lines: list[int], strides: Sequence[tuple[int, ...]]) -> None:
        moving = lines
        for turn in range(MOST_PASSES):
            own, moved = strides[min(turn, len(strides) - 1)], []
            for line in moving:
                ladder, stack = self._ladders[line], self._sketch.stacks[line]
                if self._improve(
                    line, [*ladder.moves(stack, own), *ladder.tilts(stack, own), ladder.opened(stack)]
                ):
                    moved.append(line)
            moving = lines if turn + 1 < len(strides) else moved

    def _charges(self, line: int, stacks: list[RoundStack]) -> Floats:
        """Each layer must earn its place. So must a top below the largest loss, which may be luck."""
        top = len(self._ladders[line].edges) - 1
        counts = [len(shares) + (edges[-1] < top) if shares else 0 for edges, shares in stacks]
        return LEAST_GAIN * self._merit.saving * np.array(counts)

    def _best(self, line: int, stacks: Iterable[RoundStack]) -> tuple[float, RoundStack, Floats]:
        """The gain over the line's present stack, the best of these, and the terms' values with it."""
        tried = list(
            dict.fromkeys(
                [self._sketch.stacks[line], *(each for each in stacks if has_no_holes(each.shares))]
            )
        )
        values = self._sketch.tried(line, tried)
        merits = self._merit.guiding(values) + self._charges(line, tried)
        best = 1 + int(merits[1:].argmin()) if len(tried) > 1 else 0
        return float(merits[0] - merits[best]), tried[best], values[best]

    def _improve(self, line: int, stacks: Iterable[RoundStack]) -> bool:
        if self._search.clock.left <= 0:
            return False
        gain, stack, values = self._best(line, stacks)
        if gain <= LEAST_MOVE * self._merit.saving:
            return False
        self._sketch.take(line, stack, values)
        return True

    def _add_layers(self, lines: list[int]) -> None:
        """Where they promise most, until little is given up or no more are worth having."""
        sketch, merit = self._sketch, self._merit
        promises: dict[tuple[int, int], tuple[float, RoundStack]] = {}
        for line in lines if merit.given_up(sketch.values) > ENOUGH else ():
            promises |= self._promises(line)
        failures = 0
        while promises and failures < MOST_FAILURES and merit.given_up(sketch.values) > ENOUGH:
            line, added = max(promises, key=lambda key: promises[key][0] / key[1])
            before, stack = (sketch.stacks[line], sketch.values), promises.pop((line, added))[1]
            layers = added + sum(len(each.shares) for each in sketch.stacks)
            is_crowded = layers > max(CROWDED * len(self._ladders), MOST_LAYERS)
            if is_crowded and added > 1:
                continue
            self._take(line, stack)
            self._descend([line], LATER_STRIDES)
            gain = merit.given_up(before[1]) - merit.given_up(sketch.values)
            if gain < added * (GAIN_WHEN_CROWDED if is_crowded else LEAST_GAIN):
                sketch.take(line, *before)
                failures += 1
            else:
                promises = {key: kept for key, kept in promises.items() if key[0] != line} | self._promises(
                    line
                )
        if promises:
            self._descend(lines, [(1, 3)])

    def _promises(self, line: int) -> dict[tuple[int, int], tuple[float, RoundStack]]:
        """By the line and the number of layers added: the best gain, and its stack."""
        ladder, stack = self._ladders[line], self._sketch.stacks[line]
        room = min(MOST_LAYERS, ladder.most_layers) - len(stack.shares)
        if not stack.shares or self._search.clock.left <= 0:
            return {}
        return {
            (line, added): self._best(line, larger(stack))[:2]
            for added, larger in ((1, ladder.with_one_more), (2, ladder.with_two_more))
            if added <= room
        }

    def _take(self, line: int, stack: RoundStack) -> None:
        self._sketch.take(line, stack, self._sketch.tried(line, [stack])[0])

    def _trade(self, lines: list[int]) -> None:
        """At a budget, no one move helps. Pairs are picked as if their effects added up, and then tried."""
        sketch, merit = self._sketch, self._merit
        for _ in range(PAIR_ROUNDS):
            if self._search.clock.left <= 0:
                return
            moves, changes = [], []
            for line in lines:
                own = list(
                    dict.fromkeys(
                        [sketch.stacks[line], *self._ladders[line].moves(sketch.stacks[line], (1, 3))]
                    )
                )
                moves += [(line, stack) for stack in own]
                changes.append(sketch.tried(line, own) - sketch.values)
            table = np.vstack(changes)
            paired = np.argsort(merit.guiding(sketch.values + table), kind="stable")[:MOVES_PAIRED]
            firsts, seconds = paired[np.array(np.triu_indices(len(paired), 1))]
            promised = merit.exact(sketch.values + table[firsts] + table[seconds])
            start = list(sketch.stacks)
            pairs = np.argsort(promised)[:PAIRS_TRIED].tolist()
            if not any(self._try_pair(start, moves[firsts[pair]], moves[seconds[pair]]) for pair in pairs):
                return

    def _try_pair(self, start: list[RoundStack], *moves: tuple[int, RoundStack]) -> bool:
        sketch, before = self._sketch, self._sketch.values
        for line, moved in moves:
            stack = combined(start[line], sketch.stacks[line], moved)
            if self._ladders[line].holds(stack):
                self._take(line, stack)
        old, new = self._merit.exact(np.array([before, sketch.values]))
        if new < old - LEAST_MOVE * self._merit.saving:
            return True
        for line, _ in moves:
            sketch.take(line, start[line], before)
        return False

    def _finished(self) -> Point[FlowCession] | None:
        """The stacks as they are or, if they break a constraint, with the best shares that don't."""
        towers = [
            ladder.tower(stack) for ladder, stack in zip(self._ladders, self._sketch.stacks, strict=True)
        ]
        cession = self._formulation.covers.cession(towers)
        found = [(cession, assess_cession(self._formulation, cession))]
        if not found[0][1].valid:
            if scaled := scaled_back(self._formulation, *found[0]):
                found.append((scaled, assess_cession(self._formulation, scaled)))
            outlines = {
                line: tuple(pairwise(ladder.edges[list(stack.edges)].tolist()))
                for line, (ladder, stack) in enumerate(zip(self._ladders, self._sketch.stacks, strict=True))
            }
            if not self._formulation.quantile_terms and self._search.clock.left > 0:
                solver = OutlineSolver(self._search, self._models, LEAST_GAIN * self._merit.saving)
                if trial := solver.solved(outlines, {}):
                    found.append((trial.cession, trial.assessment))
        valid = [point for point in found if point[1].valid and not any(map(_has_holes, point[0].towers))]
        return min(valid, key=lambda point: point[1].objective, default=None)


def _has_holes(tower: Tower) -> bool:
    return not has_no_holes(np.trim_zeros(tower.merged().shares).tolist())
