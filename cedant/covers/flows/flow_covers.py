"""What the three contract classes share: flows out of lines, each to a party."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from cedant.arrays import CHUNK, Floats, Indices, add_weighted, sum_of
from cedant.covers.cover_set import CoverSet, Minorant, Pricing
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.parts import Flow, FlowPart, Line, Party, Portion, Route, Window
from cedant.measures.curve import Curve
from cedant.measures.law import increments, suffix_sums
from cedant.request.problems import Contracts
from cedant.scenarios.book import Book
from cedant.treaties.tower import Band, Tower, blend

# Relative to the loss. A flow may leave its class by this much.
ROUNDING = 1e-13
# Weights on fewer than this share of the scenarios are quicker to sort than to gather in full.
SPARSE_SHARE = 1 / 16


class FlowCovers(CoverSet[FlowCession]):
    """The flows out of a line together take at most its loss. Towers belong to every class."""

    contracts: ClassVar[Contracts]
    # Whether a flow is a function of its line's loss, with an unknown for each distinct loss.
    ranked: ClassVar[bool] = True

    def __init__(
        self, book: Book, owners: list[Party], routes: list[Route], windows: dict[Line, Window] | None = None
    ) -> None:
        """`owners` has each line's party, and `routes` an entry for each flow."""
        self.book, self.owners, self.routes, self.windows = book, owners, routes, windows or {}
        self.size, self.mean_loss, self.unit = book.size, book.mean_loss, book.unit
        self.lines = [Line(line) for line in range(len(owners))]
        self.sources = [route.line for route in routes]
        self.flows_of: list[list[Flow]] = [[] for _ in owners]
        for flow, line in enumerate(self.sources):
            self.flows_of[line].append(Flow(flow))

    # What each class defines.

    @abstractmethod
    def is_monotone(self, portion: Portion) -> bool:
        """Whether the class makes the portion a non-decreasing function of its line's loss."""

    @abstractmethod
    def slack(self, flows: list[Floats], losses: Floats, room: Floats) -> Iterable[Floats]:
        """Amounts that are all non-negative where one line's flows are in the class.

        The vectors are some consecutive rows. All but `room` also have the row before, or else zero.
        """

    @abstractmethod
    def cheapest(self, line: Line, costs: Floats) -> float:
        """The least cost of the line's flows, given the cheapest flow's reduced cost in each row."""

    # Lines and parts.

    def losses(self, line: int) -> Floats:
        """The line's loss in each row of its flows."""
        return self.book.values(line) if self.ranked else self.book.sample.annual[line]

    def window(self, line: int) -> Window:
        """The line's treaty terms, which by default allow everything."""
        return self.windows.get(Line(line), Window())

    def room(self, line: int) -> Floats:
        """The most that can be ceded of each of the line's slices or, if not ranked, of each scenario."""
        if not self.ranked:
            return self.losses(line)
        if line not in self.windows:
            return self.book.widths(line)
        window = self.window(line)
        edges = np.clip(self.book.values(line), window.low, window.high)
        return window.share * np.diff(edges, prepend=window.low)

    def bounds(self, line: int) -> tuple[float, float]:
        """The lowest and the highest edge that the terms allow, neither above the largest loss."""
        window, largest = self.window(line), float(self.book.values(line)[-1])
        return min(window.low, largest), min(window.high, largest)

    @property
    def layer_caps(self) -> dict[int, int]:
        """`max_layers`, for the lines that have it."""
        return {line: int(window.layers) for line, window in self.windows.items() if window.layers < np.inf}

    def ceded(self, line: Line) -> Portion:
        """All that leaves the line."""
        return Portion(line, tuple(self.flows_of[line]))

    def holding(self, party: Party) -> tuple[Portion, ...]:
        """What a party keeps of its own lines, and all that it takes from the others."""
        own = [line for line in self.lines if self.owners[line] == party]
        taken = [(flow, route) for flow, route in enumerate(self.routes) if route.receiver == party]
        return (
            *(Portion(line, tuple(self.flows_of[line]), retained=True) for line in own),
            *(Portion(route.line, (Flow(flow),)) for flow, route in taken),
        )

    def part(self, portions: Sequence[Portion], probabilities: Floats) -> FlowPart:
        """The sum of the portions, under these probabilities of the scenarios."""
        line = portions[0].line if len(portions) == 1 and self.ranked else None
        rises = line is not None and self.is_monotone(portions[0])
        return FlowPart(self.book.law(probabilities, line), tuple(portions), line, rises=rises)

    def gross(self, part: FlowPart) -> Floats | None:
        kept = [portion.line for portion in part.portions if portion.retained]
        if not kept:
            return None
        if part.line is not None:
            return self.book.values(part.line)
        return sum_of(self.book.sample.annual[line] for line in kept)

    def without_cover(self, part: FlowPart) -> FlowPart:
        if len(self.lines) > 1 or not part.portions[0].retained:
            return part
        line = self.lines[0]  # It will be sorted anyway, and then a distortion needs no sort of its own.
        law = self.book.law(self.book.scenario_probabilities(part.law), line)
        return FlowPart(law, part.portions, line, rises=True)

    def extremes(self, part: FlowPart, count: int) -> Indices:
        if part.line is not None:
            return np.arange(len(part.law.probabilities))[-count:]
        return np.concatenate(
            [self.book.sample.ranked[portion.line].order[-count:] for portion in part.portions]
        )

    # Cessions.

    def cession(self, given: list[Tower] | list[Floats]) -> FlowCession:
        """Of towers, or of vectors by distinct loss."""
        return FlowCession(self.book, self.sources, given)

    def least(self) -> FlowCession:
        return self.cession([Tower.empty(self.book.values(line)[-1]) for line in self.sources])

    def whole(self) -> FlowCession:
        """Every line ceded in full, equally among its flows, whatever the windows allow."""
        bands = [[Band(0.0, np.inf, 1 / len(flows))] for flows in self.flows_of]
        return self.cession([Tower.of(bands[line], self.book.values(line)[-1]) for line in self.sources])

    def largest_for(self, part: FlowPart) -> FlowCession:
        return self.least() if any(portion.retained for portion in part.portions) else self.whole()

    def inside(self, flows: list[Floats]) -> FlowCession:
        """Noisy flows, put exactly inside their bounds and their class."""
        flows = [np.maximum(flow, 0.0) for flow in flows]
        for line, outflows in enumerate(self.flows_of):
            left = self.losses(line)
            for flow in outflows:
                flows[flow] = np.minimum(flows[flow], left)
                if self.ranked:  # Raises what is retained to its running maximum, so that it never falls.
                    flows[flow] = np.minimum(flows[flow], left - np.maximum.accumulate(left - flows[flow]))
                left = left - flows[flow]
        return FlowCession(self.book, self.sources, flows, self.ranked)

    def as_towers(self, flows: list[Floats]) -> FlowCession:
        """The towers nearest to flows given by distinct loss: each slice's share is put inside its bounds."""
        towers: dict[int, Tower] = {}
        for line, outflows in enumerate(self.flows_of):
            values, window = self.book.values(line), self.window(line)
            edges = np.minimum(np.clip(np.append(0.0, values), window.low, window.high), values[-1])
            # (flows x slices), as are the shares.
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
        return self.cession([towers[flow] for flow in range(len(flows))])

    def vectors(self, cession: FlowCession) -> list[Floats]:
        """The cession's flows in this class's rows."""
        return cession.flows if self.ranked else cession.by_scenario

    def average(self, cessions: Sequence[FlowCession], weights: Floats) -> FlowCession:
        if all(cession.towers for cession in cessions):
            by_flow = zip(*(cession.towers for cession in cessions), strict=True)
            return self.cession([blend(list(towers), weights) for towers in by_flow])
        vectors = zip(*map(self.vectors, cessions), strict=True)
        return self.inside([weights @ np.array(flows) for flows in vectors])

    def contains(self, cession: FlowCession) -> bool:
        if self.ranked and not cession.ranked:
            return False
        if any(self.layer_count(cession, line) > window.layers for line, window in self.windows.items()):
            return False
        for line, outflows in enumerate(self.flows_of):
            losses = self.book.values(line) if cession.ranked else self.losses(line)
            room = self.room(line)
            for start in range(0, len(losses), CHUNK):
                rows = slice(start, start + CHUNK)
                flows = [_with_previous(cession.flows[flow], rows) for flow in outflows]
                slack = self.slack(flows, _with_previous(losses, rows), room[rows])
                if not all(np.all(amounts >= -ROUNDING * losses[rows]) for amounts in slack):
                    return False
        return True

    def layer_count(self, cession: FlowCession, line: Line) -> int:
        """Over all the towers on the line."""
        return sum(len(cession.towers[flow].bands) for flow in self.flows_of[line])

    # Pricing.

    def price(self, minorants: Sequence[Minorant], cover_duals: Floats) -> Pricing:
        """Reduced costs are a vector for each flow: by slice if ranked, and otherwise by scenario.

        Ceding one unit of a slice raises the flow in every scenario that reaches the slice. So the slice's
        reduced cost is the sum of q over those scenarios: a suffix sum in the line's order. O(n) a flow.
        """
        costs = [np.zeros(len(self.losses(line))) for line in self.sources]
        gross = 0.0
        for portion, weighted in self._slopes(minorants):
            for flow in portion.flows:
                add_weighted(costs[flow], [(portion.sign * weight, slope) for weight, slope in weighted])
            if portion.retained:
                amounts = self.book.widths(portion.line) if self.ranked else self.losses(portion.line)
                gross += sum(weight * float(slope @ amounts) for weight, slope in weighted)
        least = [
            self.cheapest(line, costs[flows[0]] if len(flows) == 1 else np.min([costs[f] for f in flows], 0))
            for line, flows in zip(self.lines, self.flows_of, strict=True)
        ]
        return Pricing([gross, *least], costs)

    def _slopes(self, minorants: Sequence[Minorant]) -> Iterable[tuple[Portion, list[tuple[float, Floats]]]]:
        """Weighted slopes in the rows of each portion. Lazy, since each is as long as the sample."""
        of_lines: dict[Portion, list[tuple[float, Floats]]] = defaultdict(list)
        of_sums: dict[tuple[Portion, ...], Floats] = {}
        for minorant in minorants:
            part, weight, q = minorant.part, minorant.weight, minorant.q
            if part.line is not None:
                slope = part.law.distorted(q) if isinstance(q, Curve) else suffix_sums(q)
                of_lines[part.portions[0]].append((weight, slope))
            else:  # Among unordered outcomes, the only linear term is the mean.
                vector = part.law.probabilities if isinstance(q, Curve) else q
                of_sums[part.portions] = of_sums.get(part.portions, 0.0) + weight * vector
        yield from of_lines.items()
        for portions, vector in of_sums.items():
            support = np.flatnonzero(vector)
            for portion in portions:
                yield (
                    portion,
                    [(1.0, self._by_slice(portion.line, vector, support) if self.ranked else vector)],
                )

    def _by_slice(self, line: Line, weights: Floats, support: Indices) -> Floats:
        """The total weight of the scenarios that reach each slice."""
        ranked = self.book.sample.ranked[line]
        if len(support) > SPARSE_SHARE * self.size:
            return suffix_sums(ranked.pooled(weights))
        # The suffix sum changes only at the support's ranks, so each of its values is repeated over a run.
        ranks = ranked.rank[support]
        order = np.argsort(ranks)
        runs = np.diff(ranks[order], prepend=-1, append=len(ranked.values) - 1)
        return np.repeat(np.append(suffix_sums(weights[support[order]]), 0.0), runs)


def _with_previous(vector: Floats, rows: slice) -> Floats:
    return vector[rows.start - 1 : rows.stop] if rows.start else np.append(0.0, vector[rows])
