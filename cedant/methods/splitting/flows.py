"""The flows as one long vector in the book's unit, with the linear maps to and from the terms' outcomes."""

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.stakes import FlowPart
from cedant.program.terms import FlowProgram


class FlowSpace:
    def __init__(self, program: FlowProgram) -> None:
        self.program, covers = program, program.covers
        self.ranked = covers.ranked
        self.losses = [covers.losses(line) / covers.unit for line in covers.lines]
        ends = np.cumsum([len(self.losses[line]) for line in covers.sources]).tolist()
        self.size = ends[-1]
        self.spans = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        self._gross: dict[FlowPart, Floats] = {}

    def outcomes(self, part: FlowPart, flows: Floats) -> Floats:
        if part not in self._gross:
            kept = [self._spread(part, s.line, self.losses[s.line]) for s in part.stakes if s.retained]
            self._gross[part] = sum_of(kept) if kept else np.zeros(1)
        total = np.broadcast_to(self._gross[part], len(part.law.probabilities)).copy()
        for stake in part.stakes:
            for flow in stake.flows:
                combine = np.subtract if stake.retained else np.add
                combine(total, self._spread(part, stake.line, flows[self.spans[flow]]), out=total)
        return total

    def add_slope(self, slope: Floats, part: FlowPart, weights: Floats, signed: bool = True) -> None:
        """Adds the slope in the flows of weights . outcomes."""
        for stake in part.stakes:
            pooled = weights
            if self.ranked and part.line is None:
                pooled = self.program.covers.book.sample.ranked[stake.line].pooled(weights)
            for flow in stake.flows:
                span = slope[self.spans[flow]]
                (np.subtract if stake.retained and signed else np.add)(span, pooled, out=span)

    def _spread(self, part: FlowPart, line: int, vector: Floats) -> Floats:
        by_scenario = self.ranked and part.line is None
        return vector[self.program.covers.book.sample.ranked[line].rank] if by_scenario else vector

    def equalise(self, metric: Floats) -> None:
        """The flows out of a line are projected together, so they need one step length."""
        for outflows in self.program.covers.flows_of:
            largest = np.max([metric[self.spans[flow]] for flow in outflows], axis=0)
            for flow in outflows:
                metric[self.spans[flow]] = largest

    def project(self, flows: Floats) -> None:
        """In place, on non-negative flows that take at most their line's loss."""
        for losses, outflows in zip(self.losses, self.program.covers.flows_of, strict=True):
            vectors = [flows[self.spans[flow]] for flow in outflows]
            if len(vectors) == 1:
                np.clip(vectors[0], 0.0, losses, out=vectors[0])
                continue
            largest_sums = np.cumsum(np.sort(vectors, axis=0)[::-1], axis=0)
            level = ((largest_sums - losses) / np.arange(1, len(vectors) + 1)[:, None]).max(axis=0)
            np.maximum(level, 0.0, out=level)
            for vector in vectors:
                np.maximum(vector - level, 0.0, out=vector)

    def cession(self, flows: Floats) -> FlowCession:
        return self.program.covers.inside([self.program.covers.unit * flows[span] for span in self.spans])
