"""A value for every flow."""

from collections.abc import Mapping
from functools import cached_property
from typing import Self

import numpy as np

from cedant.arrays import CHUNK, Floats, Indices, sum_of
from cedant.covers.cover_set import Cession
from cedant.covers.flows.layer_values import layer_values
from cedant.covers.flows.parts import FlowPart, Line, Portion
from cedant.measures.curve import Curve
from cedant.scenarios.book import Book
from cedant.treaties.tower import Tower

# Up to this many layers, a pass over all the scenarios for each is quicker than picking out those they reach.
FEW_PASSES = 2


class FlowCession(Cession):
    """Flows by scenario or, if `ranked`, by their line's distinct losses. Towers are ranked."""

    def __init__(
        self, book: Book, sources: list[Line], given: list[Tower] | list[Floats], ranked: bool = True
    ) -> None:
        self.book = book
        self.sources = sources
        self.ranked = ranked
        self.towers = [tower for tower in given if isinstance(tower, Tower)]
        self._vectors = [vector for vector in given if not isinstance(vector, Tower)]
        self._by_scenario: dict[int, Floats] = {}
        self._last_sum: tuple[tuple[Portion, ...], Floats] | None = None
        self._orders: dict[tuple[Portion, ...], Indices] = {}

    @cached_property
    def flows(self) -> list[Floats]:
        """Each flow's amounts: by distinct loss if ranked, and otherwise by scenario."""
        if not self.towers:
            return self._vectors
        return [
            tower.at(self.book.values(line)) for line, tower in zip(self.sources, self.towers, strict=True)
        ]

    @property
    def by_scenario(self) -> list[Floats]:
        """Each flow's amounts in the sample's order."""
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

    def light(self) -> Self:
        return type(self)(self.book, self.sources, self.towers or self._vectors, self.ranked)

    def with_towers(self, changes: Mapping[int, Tower]) -> "FlowCession":
        """Some towers replaced. The others' vectors are not computed again."""
        changed = FlowCession(
            self.book, self.sources, [changes.get(flow, tower) for flow, tower in enumerate(self.towers)]
        )
        changed._by_scenario = {flow: kept for flow, kept in self._by_scenario.items() if flow not in changes}
        return changed

    def mean(self, flow: int) -> float:
        """Under the sample's own probabilities."""
        line = self.sources[flow] if self.ranked else None
        return self.book.law(self.book.sample.probabilities, line).mean(self.flows[flow])

    def outcomes(self, part: FlowPart) -> Floats:
        if part.line is not None:
            return _amount(part.portions[0], self.book.values(part.line), self.flows)
        if self._last_sum is None or self._last_sum[0] != part.portions:
            self._last_sum = part.portions, self._sum_by_scenario(part.portions)
        return self._last_sum[1]

    def linear_value(self, part: FlowPart, curve: Curve) -> float:
        if not (self.towers and part.ascending):
            return super().linear_value(part, curve)
        portion = part.portions[0]
        table, towers = layer_values(self.book, portion.line, part.law, curve), self.towers
        ceded = sum(float(towers[flow].shares @ table.between(towers[flow].knots)) for flow in portion.flows)
        return table.whole - ceded if portion.retained else ceded

    def _sum_by_scenario(self, portions: tuple[Portion, ...]) -> Floats:
        losses, flows, total = self.book.sample.annual, self.by_scenario, np.zeros(self.book.size)
        for start in range(0, len(total), CHUNK):
            rows = slice(start, start + CHUNK)
            chunks = [flow[rows] for flow in flows]
            for portion in portions:
                total[rows] += _amount(portion, losses[portion.line][rows], chunks)
        return total

    def descending(self, part: FlowPart) -> Indices:
        """The order of the part's outcomes, which all beliefs share."""
        if part.portions not in self._orders:
            self._orders[part.portions] = np.argsort(self.outcomes(part))[::-1]
        return self._orders[part.portions]


def _amount(portion: Portion, losses: Floats, flows: list[Floats]) -> Floats:
    ceded = sum_of(flows[flow] for flow in portion.flows)
    return losses - ceded if portion.retained else ceded
