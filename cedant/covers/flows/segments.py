"""The master's columns for towers: each flow's share of each segment between its line's knots."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from cedant.arrays import Floats, Indices
from cedant.covers.columns import Columns, Rules
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.covers.flows.layer_values import layer_values
from cedant.covers.flows.parts import FlowPart, Portion
from cedant.measures.curve import Curve
from cedant.treaties.tower import Tower


class Segments(Columns[FlowCession]):
    """The unknowns run flow by flow, each from its lowest segment up. `spans` locates each flow."""

    def __init__(self, covers: FlowCovers, knots: list[Floats], allowed: Floats | float = 1.0) -> None:
        """`allowed` is 0 for each unknown that must stay at zero, and 1 for the rest."""
        self._allowed = allowed
        self.covers = covers
        self.knots = knots
        ends = np.cumsum([len(knots[line]) - 1 for line in covers.sources])
        self.size = int(ends[-1])
        self.spans = [slice(int(start), int(end)) for start, end in zip([0, *ends], ends, strict=False)]
        self._hats: dict[tuple[tuple[int, ...], int | None], sparse.csr_array] = {}

    def bounds(self) -> tuple[Floats, Floats]:
        caps = []
        for line in self.covers.sources:
            window, knots = self.covers.window(line), self.knots[line]
            in_window = (knots[:-1] >= window.low) & (knots[1:] <= window.high)
            caps.append(np.where(in_window, window.share, 0.0))
        return np.zeros(self.size), self._allowed * np.concatenate(caps)

    def _rivals(self) -> list[Indices]:
        """For each line with several flows, its unknowns (flows x segments)."""
        unknowns = np.arange(self.size)
        shared = [flows for flows in self.covers.flows_of if len(flows) > 1]
        return [np.array([unknowns[self.spans[flow]] for flow in flows]) for flows in shared]

    def rules(self) -> Rules | None:
        """No segment is taken more than once over."""
        if not (rivals := self._rivals()):
            return None
        segments = [column for unknowns in rivals for column in unknowns.T]
        rows = np.repeat(np.arange(len(segments)), [len(segment) for segment in segments])
        columns = np.concatenate([unknowns.T.ravel() for unknowns in rivals])
        matrix = sparse.coo_array((np.ones(len(rows)), (rows, columns)), (len(segments), self.size))
        return Rules(matrix, np.ones(len(segments)))

    def cleaned(self, shares: Floats) -> Floats:
        shares = self.snapped(shares)
        for unknowns in self._rivals():
            shares[unknowns] /= np.maximum(shares[unknowns].sum(axis=0), 1.0)
        return shares

    def cession(self, shares: Floats) -> FlowCession:
        spans = zip(self.covers.sources, self.spans, strict=True)
        return self.covers.cession([Tower(self.knots[line], shares[span]) for line, span in spans])

    def shares(self, cession: FlowCession) -> Floats:
        towers = zip(self.covers.sources, cession.towers, strict=True)
        return np.concatenate([tower.shares_on(self.knots[line]) for line, tower in towers])

    def linear(self, part: FlowPart, curve: Curve) -> tuple[Floats, Floats]:
        portion = part.portions[0]
        values = layer_values(self.covers.book, portion.line, part.law, curve).between(
            self.knots[portion.line]
        )
        return self.affine([(portion, values[None, :])])

    def affine(self, by_segment: Iterable[tuple[Portion, Floats]]) -> tuple[Floats, Floats]:
        """From figures per whole segment of each portion's line, to a matrix on the shares and an offset.

        Each portion's figures are (k x its line's segments). The matrix is (k x size), with k offsets.
        """
        pairs = list(by_segment)
        height = len(pairs[0][1])
        matrix, offset = np.zeros((height, self.size)), np.zeros(height)
        for portion, figures in pairs:
            scaled = figures / self.covers.book.unit
            for flow in portion.flows:
                matrix[:, self.spans[flow]] += portion.sign * scaled
            if portion.retained:
                offset += scaled.sum(axis=1)
        return matrix, offset

    def basis(self, part: FlowPart, rows: Indices | None = None) -> sparse.csr_array:
        """Hat functions: each loss as a weighted mean of the two knots around it. O(rows).

        The matrix is (outcomes x the knots of each portion's line, end to end). A tower is linear between
        knots, so the matrix times the portions' values at their knots gives the part's outcomes.
        """
        key = (tuple(portion.line for portion in part.portions), part.line)
        if rows is None and key in self._hats:
            return self._hats[key]
        book, count = self.covers.book, len(part.law.probabilities) if rows is None else len(rows)
        weights = np.empty((count, len(part.portions), 2))
        columns = np.empty(weights.shape, dtype=np.int32)
        first = 0
        for index, portion in enumerate(part.portions):
            knots, values = self.knots[portion.line], book.values(portion.line)
            losses = book.sample.annual[portion.line] if part.line is None else values
            if rows is None:
                places = np.interp(values, knots, np.arange(len(knots)))
                places = places[book.sample.ranked[portion.line].rank] if part.line is None else places
            else:
                places = np.interp(losses[rows], knots, np.arange(len(knots)))
            below = places.astype(np.int32)
            places -= below
            columns[:, index, 0], weights[:, index, 0] = first + below, 1 - places
            columns[:, index, 1], weights[:, index, 1] = first + np.minimum(below + 1, len(knots) - 1), places
            first += len(knots)
        starts = np.arange(0, weights.size + 1, 2 * len(part.portions), dtype=np.int32)
        hats = sparse.csr_array((weights.ravel(), columns.ravel(), starts), (count, first))
        if rows is None:
            self._hats[key] = hats
        return hats

    def from_basis(self, part: FlowPart, sums: Floats) -> tuple[Floats, Floats]:
        """A tower's value at knot k is the sum over segments j < k of share_j * width_j."""
        ends = np.cumsum([len(self.knots[portion.line]) for portion in part.portions])
        return self.affine(
            (portion, np.cumsum(figures[:, :0:-1], axis=1)[:, ::-1] * np.diff(self.knots[portion.line]))
            for portion, figures in zip(part.portions, np.split(sums, ends[:-1], axis=1), strict=True)
        )
