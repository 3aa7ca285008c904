"""The flows on their supports, as one long vector in the book's unit, and the maps from it to outcomes."""

import numpy as np
from scipy import sparse

from cedant.arrays import Floats, Indices
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.covers.flows.parts import FlowPart
from cedant.methods.splitting.screening import Mask


class FlowSpace:
    """Line by line, the vector holds a (flows x supported rows) block."""

    def __init__(self, covers: FlowCovers, supports: list[Mask]) -> None:
        self.covers = covers
        self._rows = [np.flatnonzero(support) for support in supports]
        self._spans: dict[int, slice] = {}
        self.blocks: list[slice] = []
        self.size = 0
        losses, caps, sizes = [], [], []
        for line, rows in enumerate(self._rows):
            first, amounts = self.size, covers.losses(line) / covers.unit
            for flow in covers.flows_of[line]:
                self._spans[flow] = slice(self.size, self.size + len(rows))
                self.size += len(rows)
                losses.append(amounts[rows])
                caps.append(
                    losses[-1] - _floors(amounts, supports[line])[rows] if covers.ranked else losses[-1]
                )
                sizes.append(np.full(len(rows), losses[-1].mean() if len(rows) else 1.0))
            self.blocks.append(slice(first, self.size))
        # For each unknown: its line's loss, the most that it may cede, and its line's mean over the support.
        self.losses, self._caps, self.sizes = map(np.concatenate, (losses, caps, sizes))
        self._shared = [
            (block, len(flows))
            for block, flows in zip(self.blocks, covers.flows_of, strict=True)
            if len(flows) > 1 and block.stop > block.start
        ]

    def affine(self, part: FlowPart, outcomes: Indices) -> tuple[sparse.csr_array, Floats]:
        """Some outcomes of the part as a matrix of signs (outcomes x unknowns), and an offset."""
        covers, entries = self.covers, []
        for portion in part.portions:
            rows = outcomes
            if covers.ranked and part.line is None:
                rows = covers.book.sample.ranked[portion.line].rank[outcomes]
            places = np.full(len(covers.losses(portion.line)), -1)
            places[self._rows[portion.line]] = np.arange(len(self._rows[portion.line]))
            moved = np.flatnonzero(places[rows] >= 0)
            for flow in portion.flows:
                columns = self._spans[flow].start + places[rows[moved]]
                entries.append((np.full(len(moved), portion.sign), moved, columns))
        signs, *where = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csr_array((signs, [i.astype(np.int32) for i in where]), (len(outcomes), self.size))
        gross = covers.gross(part)
        return matrix, np.zeros(len(outcomes)) if gross is None else gross[outcomes] / covers.unit

    def equalise(self, metric: Floats) -> None:
        """The flows out of a line are projected together, so they need one step length."""
        for block, count in self._shared:
            by_flow = metric[block].reshape(count, -1)
            by_flow[:] = by_flow.max(axis=0)

    def project(self, flows: Floats) -> None:
        """In place, on non-negative flows that together take at most their line's loss."""
        for block, count in self._shared:
            by_flow, losses = flows[block].reshape(count, -1), self.losses[block].reshape(count, -1)[0]
            over = np.flatnonzero(np.maximum(by_flow, 0.0).sum(axis=0) > losses)
            # On a simplex: take off the level max over j of (the sum of the j largest - loss) / j.
            largest_sums = np.cumsum(np.sort(by_flow[:, over], axis=0)[::-1], axis=0)
            by_flow[:, over] -= ((largest_sums - losses[over]) / np.arange(1, count + 1)[:, None]).max(axis=0)
        np.clip(flows, 0.0, self._caps, out=flows)

    def gathered(self, vectors: list[Floats]) -> Floats:
        """From a whole vector for each flow."""
        sources = self.covers.sources
        return np.concatenate([vectors[flow][self._rows[sources[flow]]] for flow in self._spans])

    def scattered(self, unknowns: Floats) -> list[Floats]:
        """To a whole vector for each flow."""
        vectors = [np.zeros(len(self.covers.losses(line))) for line in self.covers.sources]
        for flow, line in enumerate(self.covers.sources):
            vectors[flow][self._rows[line]] = unknowns[self._spans[flow]]
        return vectors

    def cession(self, flows: Floats) -> FlowCession:
        return self.covers.inside(self.scattered(self.covers.unit * flows))


def _floors(losses: Floats, support: Mask) -> Floats:
    """A retained loss that never falls is at least the last loss that ceded nothing."""
    return np.maximum.accumulate(np.where(support, 0.0, losses))
