"""A cession: a value for every flow of a program."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from cedant.arrays import CHUNK, Floats, Indices, sum_of
from cedant.measures.law import increments
from cedant.program.program import Part, Program, Stake
from cedant.treaties.tower import Band, Tower, blend

# Up to this many layers, a pass over all the scenarios for each is quicker than picking out those they reach.
FEW_PASSES = 2


class Cession:
    """Flows by scenario or, if `ranked`, by their line's distinct losses. Towers are ranked."""

    def __init__(self, program: Program, given: list[Tower] | list[Floats], ranked: bool = True) -> None:
        self.book = program.book
        self.sources = program.sources
        self.ranked = ranked
        self.towers = [tower for tower in given if isinstance(tower, Tower)]
        self._vectors = [vector for vector in given if not isinstance(vector, Tower)]
        self._by_scenario: dict[int, Floats] = {}
        self._last_sum: tuple[tuple[Stake, ...], Floats] | None = None
        self._orders: dict[tuple[Stake, ...], Indices] = {}

    @classmethod
    def nothing(cls, program: Program) -> "Cession":
        return cls(program, [Tower.empty(program.book.values(line)[-1]) for line in program.sources])

    @classmethod
    def whole(cls, program: Program) -> "Cession":
        """Every line ceded in full, equally among its flows, whatever the windows allow."""
        book, flows_of = program.book, program.flows_of
        bands = {line: [Band(0.0, np.inf, 1 / len(flows))] for line, flows in enumerate(flows_of)}
        return cls(program, [Tower.of(bands[line], book.values(line)[-1]) for line in program.sources])

    @classmethod
    def inside(cls, program: Program, flows: list[Floats]) -> "Cession":
        """Noisy flows, put exactly inside their bounds and their class. Not for towers."""
        book, ranked = program.book, program.contracts != "free"
        flows = [np.maximum(flow, 0.0) for flow in flows]
        for line, outflows in enumerate(program.flows_of):
            left = book.values(line) if ranked else book.sample.annual[line]
            for flow in outflows:
                flows[flow] = np.minimum(flows[flow], left)
                if ranked:
                    flows[flow] = np.minimum(flows[flow], left - np.maximum.accumulate(left - flows[flow]))
                left = left - flows[flow]
        return cls(program, flows, ranked)

    @classmethod
    def as_towers(cls, program: Program, flows: list[Floats]) -> "Cession":
        """The towers nearest to flows given by distinct loss: each slice's share is put inside its bounds."""
        towers = {}
        for line, outflows in enumerate(program.flows_of):
            values, window = program.book.values(line), program.window(line)
            edges = np.minimum(np.clip(np.append(0.0, values), window.low, window.high), values[-1])
            steps = np.maximum([increments(flows[flow]) for flow in outflows], 0.0)
            room = np.maximum(window.share * np.diff(edges), steps.sum(axis=0))
            shares = window.share * np.divide(steps, room, out=np.zeros(steps.shape), where=room > 0)
            knots = np.concatenate([[0.0], edges, values[-1:]])
            towers.update(
                {
                    flow: Tower(knots, np.pad(row, 1)).merged()
                    for flow, row in zip(outflows, shares, strict=True)
                }
            )
        return cls(program, [towers[flow] for flow in range(len(flows))])

    @classmethod
    def average(cls, program: Program, cessions: list["Cession"], weights: Floats) -> "Cession":
        if all(cession.towers for cession in cessions):
            by_flow = zip(*(cession.towers for cession in cessions), strict=True)
            return cls(program, [blend(list(towers), weights) for towers in by_flow])
        vectors = [
            cession.by_scenario if program.contracts == "free" else cession.flows for cession in cessions
        ]
        return cls.inside(program, [weights @ np.array(flows) for flows in zip(*vectors, strict=True)])

    @cached_property
    def flows(self) -> list[Floats]:
        if not self.towers:
            return self._vectors
        return [
            tower.at(self.book.values(line)) for line, tower in zip(self.sources, self.towers, strict=True)
        ]

    @property
    def by_scenario(self) -> list[Floats]:
        for flow in range(len(self.sources)):
            if flow not in self._by_scenario:
                self._by_scenario[flow] = self._spread(flow)
        return [self._by_scenario[flow] for flow in range(len(self.sources))]

    def _spread(self, flow: int) -> Floats:
        if not self.ranked:
            return self._vectors[flow]
        line = self.book.sample.ranked[self.sources[flow]]
        if not self.towers:
            return self._vectors[flow][line.rank]
        tower = self.towers[flow]
        if len(tower.bands) <= FEW_PASSES:
            return tower.at(line.losses)
        return line.spread_above(tower.bands[0].attachment, tower.at)

    def with_towers(self, program: Program, changes: Mapping[int, Tower]) -> "Cession":
        """Some towers replaced. The others' vectors are not computed again."""
        changed = Cession(program, [changes.get(flow, tower) for flow, tower in enumerate(self.towers)])
        changed._by_scenario = {flow: kept for flow, kept in self._by_scenario.items() if flow not in changes}
        return changed

    def mean(self, flow: int) -> float:
        """Under the sample's own probabilities."""
        line = self.sources[flow] if self.ranked else None
        return self.book.law(self.book.sample.probabilities, line).mean(self.flows[flow])

    def outcomes(self, part: Part) -> Floats:
        if part.line is not None:
            return _amount(part.stakes[0], self.book.values(part.line), self.flows)
        if self._last_sum is None or self._last_sum[0] != part.stakes:
            self._last_sum = part.stakes, self._sum_by_scenario(part.stakes)
        return self._last_sum[1]

    def _sum_by_scenario(self, stakes: tuple[Stake, ...]) -> Floats:
        losses, flows, total = self.book.sample.annual, self.by_scenario, np.zeros(self.book.size)
        for start in range(0, len(total), CHUNK):
            rows = slice(start, start + CHUNK)
            chunks = [flow[rows] for flow in flows]
            for stake in stakes:
                total[rows] += _amount(stake, losses[stake.line][rows], chunks)
        return total

    def descending(self, part: Part) -> Indices:
        """The order of the part's outcomes, which all beliefs share."""
        if part.stakes not in self._orders:
            self._orders[part.stakes] = np.argsort(self.outcomes(part))[::-1]
        return self._orders[part.stakes]


def _amount(stake: Stake, losses: Floats, flows: list[Floats]) -> Floats:
    ceded = sum_of(flows[flow] for flow in stake.flows)
    return losses - ceded if stake.retained else ceded
