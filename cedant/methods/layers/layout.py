"""The unknowns of the small problem: each flow's share of each segment between its line's knots."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from cedant.arrays import Floats, Indices
from cedant.program.program import Part, Program, Stake
from cedant.treaties.tower import Tower


class Layout:
    def __init__(self, program: Program, knots: list[Floats], allowed: Floats | float = 1.0) -> None:
        """`allowed` is 0 for each unknown that must stay at zero, and 1 for the rest."""
        self._allowed = allowed
        self.program = program
        self.knots = knots
        ends = np.cumsum([len(knots[line]) - 1 for line in program.sources])
        self.size = int(ends[-1])
        self.spans = [slice(int(start), int(end)) for start, end in zip([0, *ends], ends, strict=False)]
        self._hats: dict[tuple[tuple[int, ...], int | None], sparse.csr_array] = {}

    def caps(self) -> Floats:
        """The largest share of each unknown."""
        caps = []
        for line in self.program.sources:
            window, knots = self.program.window(line), self.knots[line]
            caps.append(window.share * ((knots[:-1] >= window.low) & (knots[1:] <= window.high)))
        return self._allowed * np.concatenate(caps)

    def towers(self, shares: Floats) -> list[Tower]:
        sources = self.program.sources
        return [Tower(self.knots[line], shares[span]) for line, span in zip(sources, self.spans, strict=True)]

    def shares(self, towers: list[Tower]) -> Floats:
        sources = self.program.sources
        return np.concatenate(
            [tower.shares_on(self.knots[line]) for line, tower in zip(sources, towers, strict=True)]
        )

    def affine(self, by_segment: Iterable[tuple[Stake, Floats]]) -> tuple[Floats, Floats]:
        """From figures per whole segment of each stake's line, to a matrix on the shares and an offset."""
        pairs = list(by_segment)
        height = len(pairs[0][1])
        matrix, offset = np.zeros((height, self.size)), np.zeros(height)
        for stake, figures in pairs:
            scaled = figures / self.program.book.unit
            for flow in stake.flows:
                matrix[:, self.spans[flow]] += stake.sign * scaled
            if stake.retained:
                offset += scaled.sum(axis=1)
        return matrix, offset

    def hats(self, part: Part, rows: Indices | None = None) -> sparse.csr_array:
        """Outcomes by the part's knots: each loss as a weighted mean of the two knots around it. O(rows)."""
        key = (tuple(stake.line for stake in part.stakes), part.line)
        if rows is None and key in self._hats:
            return self._hats[key]
        book, count = self.program.book, len(part.law.probabilities) if rows is None else len(rows)
        weights = np.empty((count, len(part.stakes), 2))
        columns = np.empty(weights.shape, dtype=np.int32)
        first = 0
        for index, stake in enumerate(part.stakes):
            knots, values = self.knots[stake.line], book.values(stake.line)
            losses = book.sample.annual[stake.line] if part.line is None else values
            if rows is None:
                places = np.interp(values, knots, np.arange(len(knots)))
                places = places[book.sample.ranked[stake.line].rank] if part.line is None else places
            else:
                places = np.interp(losses[rows], knots, np.arange(len(knots)))
            below = places.astype(np.int32)
            places -= below
            columns[:, index, 0], weights[:, index, 0] = first + below, 1 - places
            columns[:, index, 1], weights[:, index, 1] = first + np.minimum(below + 1, len(knots) - 1), places
            first += len(knots)
        starts = np.arange(0, weights.size + 1, 2 * len(part.stakes), dtype=np.int32)
        hats = sparse.csr_array((weights.ravel(), columns.ravel(), starts), (count, first))
        if rows is None:
            self._hats[key] = hats
        return hats

    def from_hats(self, part: Part, by_knot: Floats) -> tuple[Floats, Floats]:
        """From weighted sums of the rows of `hats`, to the same sums of the part, as affine in the shares."""
        ends = np.cumsum([len(self.knots[stake.line]) for stake in part.stakes])
        return self.affine(
            (stake, np.cumsum(figures[:, :0:-1], axis=1)[:, ::-1] * np.diff(self.knots[stake.line]))
            for stake, figures in zip(part.stakes, np.split(by_knot, ends[:-1], axis=1), strict=True)
        )


def grouping(groups: Indices, weights: Floats) -> sparse.csr_array:
    """The matrix that sums weighted rows by their group."""
    shape = (int(groups.max()) + 1, len(groups))
    return sparse.csc_array((weights, groups, np.arange(len(groups) + 1)), shape).tocsr()
