"""A formulation's terms under stacks, estimated in microseconds.

Linear terms are exact, from tables. Any other is valued on a few thousand outcomes, which are densest where
its block looks: for a thin tail mean they are all that can reach the tail.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.layer_values import LayerValues, layer_values
from cedant.covers.flows.parts import FlowPart
from cedant.formulation.formulation import RiskTerm
from cedant.formulation.terms import FlowFormulation
from cedant.measures.block import Block
from cedant.measures.curve import Curve
from cedant.measures.law import Law, suffix_sums
from cedant.methods.towers.costs import Cost
from cedant.methods.towers.stacks import Stack
from cedant.scenarios.book import Book

# Outcomes are equally dense down to this multiple of a block's reach, where there are at most so many of them
# or this share of all. They then thin out with the square of their rank.
DEPTH, DENSE, DENSE_SHARE = 2.0, 2000, 1 / 50
# So many of the worst outcomes, and of each line's, are never thinned.
WORST, WORST_OF_A_LINE = 100, 30


class Surrogate:
    """Holds a stack on each line, and values changes to one. It starts at the optimum, and is exact there."""

    def __init__(
        self, formulation: FlowFormulation, optimum: FlowCession, exact: Floats, matter: Indices
    ) -> None:
        """`exact` has the terms' values at the optimum. Terms that are not in `matter` stay at those."""
        book = formulation.covers.book
        self.stacks, self.values = [Stack.of(tower) for tower in optimum.towers], exact
        # For each line, the terms that are linear in its cover: index, sign, and the value of each segment.
        self._linear: list[list[tuple[int, float, Cost]]] = [[] for _ in self.stacks]
        self._thinned: dict[int, _ThinnedTerm] = {}
        for index in matter.tolist():
            term = formulation.terms[index]
            if curve := term.linear_curve:
                portion = term.parts[0].portions[0]
                table = layer_values(book, portion.line, term.parts[0].law, curve)
                self._linear[portion.line].append((index, portion.sign, table.between))
            else:
                self._thinned[index] = thinned = _ThinnedTerm(formulation, term, optimum)
                for line, missed in thinned.missed_slopes(book, optimum):
                    self._linear[line].append((index, thinned.places[line].sign, missed))

    def tried(self, line: int, stacks: list[Stack]) -> Floats:
        """(stacks x terms): the terms' values with each of these in place of the line's own."""
        edges, slopes = self._slopes(line, stacks)
        values = np.tile(self.values, (len(stacks), 1))
        for index, sign, rates in self._linear[line]:
            values[:, index] += sign * slopes[:-1] @ np.cumsum(rates(np.append(0.0, edges)))
        for index, thinned in self._thinned.items():
            if line in thinned.places:
                found = thinned.tried(line, edges, slopes)
                values[:, index] += found[:-1] - found[-1]
        return values

    def take(self, line: int, stack: Stack, values: Floats) -> None:
        """`values` are those that `tried` gave for it."""
        edges, slopes = self._slopes(line, [stack])
        for thinned in self._thinned.values():
            if line in thinned.places:
                thinned.take(line, edges, slopes[0])
        self.stacks[line], self.values = stack, values

    def _slopes(self, line: int, stacks: list[Stack]) -> tuple[Floats, Floats]:
        """A stack pays a weighted sum over edges of min(loss, edge). These are the changes in the weights.

        Returns the edges, and a row for each stack with a last one, of zeros, for the line's own.
        """
        stacks = [*stacks, self.stacks[line]]
        edges = sorted({edge for stack in stacks for edge in stack.edges})
        columns = {edge: column for column, edge in enumerate(edges)}
        weights = np.zeros((len(stacks), len(edges)))
        for row, (own, shares) in enumerate(stacks):
            for edge, below, above in zip(own, (0, *shares), (*shares, 0), strict=False):
                weights[row, columns[edge]] = below - above
        return np.array(edges), weights - weights[-1]


@dataclass(frozen=True, eq=False)
class _Place:
    """Where a line comes into a term."""

    part: int
    sign: float
    losses: Floats


class _ThinnedTerm:
    def __init__(self, formulation: FlowFormulation, term: RiskTerm, optimum: FlowCession) -> None:
        book, self._term, self._block = formulation.covers.book, term, term.block
        self.places: dict[int, _Place] = {}
        self._laws, self._outcomes, self._is_exact = [], [], True
        for index, part in enumerate(term.parts):
            spared = formulation.covers.extremes(part, WORST_OF_A_LINE)
            rows, probabilities, is_exact = _thinned(term.block, part, optimum, spared)
            self._is_exact &= is_exact
            self._laws.append(Law(probabilities))
            self._outcomes.append(optimum.outcomes(part)[rows])
            for portion in part.portions:
                losses = book.sample.annual[portion.line] if part.line is None else book.values(portion.line)
                self.places[portion.line] = _Place(index, portion.sign, losses[rows])

    def missed_slopes(self, book: Book, optimum: FlowCession) -> Iterator[tuple[int, Cost]]:
        """By line: the term's slope at the optimum in each segment, less its slope on the thinned outcomes.

        Adding these leaves thinning only a second-order error, as a control variate does.
        """
        block, term = self._block, self._term
        if self._is_exact or not block.is_convex:
            return
        outcomes = [optimum.outcomes(part) for part in term.parts]
        whole = block.weights(block.subgradient(outcomes, term.laws), term.laws)
        thinned = block.weights(block.subgradient(self._outcomes, self._laws), self._laws)
        for line, place in self.places.items():
            ranked, weights = book.sample.ranked[line], whole[place.part]
            missed = ranked.pooled(weights) if term.parts[place.part].line is None else weights
            missed = missed - np.bincount(
                ranked.values.searchsorted(place.losses), thinned[place.part], len(missed)
            )
            yield line, LayerValues(ranked.values, book.widths(line), suffix_sums(missed)).between

    def tried(self, line: int, edges: Floats, slopes: Floats) -> Floats:
        part, outcomes = self.places[line].part, list(self._outcomes)
        table = self._outcomes[part] + self._changes(line, edges, slopes)
        if isinstance(self._block, Curve):
            return _distorted(self._block, table, self._laws[part])
        values = np.empty(len(table))
        for row, outcomes[part] in enumerate(table):
            values[row] = self._block.value(outcomes, self._laws)
        return values

    def take(self, line: int, edges: Floats, slopes: Floats) -> None:
        self._outcomes[self.places[line].part] += self._changes(line, edges, slopes)

    def _changes(self, line: int, edges: Floats, slopes: Floats) -> Floats:
        place = self.places[line]
        return (place.sign * slopes) @ np.minimum(place.losses, edges[:, None])


def _distorted(curve: Curve, table: Floats, law: Law) -> Floats:
    """The curve's value of each row of outcomes."""
    probabilities = law.probabilities
    if curve.reach < 1:  # Outcomes that are below the tail in every row need no sorting.
        lowest = table.min(axis=0)
        rows, reached = law.along(np.argsort(-lowest))
        floor = lowest[rows.take(np.searchsorted(reached, curve.reach, side="right"), mode="clip")]
        kept = np.flatnonzero(table.max(axis=0) >= floor)
        table, probabilities = table[:, kept], probabilities[kept]
    order = np.argsort(-table, axis=1)
    heights = curve(np.minimum(np.cumsum(probabilities[order], axis=1), 1.0))
    return (np.diff(heights, axis=1, prepend=0.0) * np.take_along_axis(table, order, axis=1)).sum(axis=1)


def _thinned(
    block: Block, part: FlowPart, optimum: FlowCession, spared: Indices
) -> tuple[Indices, Floats, bool]:
    """Outcomes along their order at the optimum, the probability of the run that each stands for, and
    whether all those that the block looks at are there.
    """
    order = optimum.descending(part)
    size, probabilities = len(order), part.law.probabilities[order]
    reach = block.reach if isinstance(block, Curve) else 1.0
    depth = min(int(np.searchsorted(np.cumsum(probabilities), DEPTH * reach)) + WORST, size)
    ranks = np.arange(1.0, size + 1)
    density = min(max(DENSE, DENSE_SHARE * size) / depth, 1.0) * np.minimum(depth / ranks, 1.0) ** 2
    if depth > DENSE:
        np.maximum(density, np.minimum(WORST / ranks, 1.0), out=density)
    is_spared = np.zeros(size, dtype=bool)
    is_spared[spared] = True
    whole = is_spared[order] | (density == 1)
    others = np.flatnonzero(~whole)
    starts = np.flatnonzero(np.diff(np.floor(np.cumsum(density[others])), prepend=-1))
    middles = others[(starts + np.append(starts[1:], len(others))) // 2] if len(others) else others
    masses = np.add.reduceat(probabilities[others], starts) if len(others) else np.zeros(0)
    return (
        order[np.append(np.flatnonzero(whole), middles)],
        np.append(probabilities[whole], masses),
        bool(whole[:depth].all()),
    )
