"""Screening: the few scenarios on which to iterate. Pricing and valuing on the whole sample call in the rest.

Outside its line's support a flow is held at zero. Outside its own support a distortion keeps fixed weights,
which is exact while those outcomes are zero and no flow moves them, or lie beyond its reach.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cedant.arrays import Floats
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.covers.flows.parts import FlowPart
from cedant.formulation.formulation import RiskTerm
from cedant.formulation.terms import FlowFormulation
from cedant.measures.curve import Curve

Mask = NDArray[np.bool_]

# A support that would hold more than this share of its rows takes them all.
MOST_SCREENED = 0.6
# Outcomes within this share of a tail's edge count as in the tail.
NEAR_THE_EDGE = 0.01
# A tail is followed this many times as deep as it goes, at the start and later, and by a few outcomes more.
FIRST_DEPTH, DEPTH, SPARE = 4.0, 1.6, 8
# Under `retained_monotone`, each run of ceded losses is widened downwards by this share of its length.
WIDENING = 0.3


@dataclass(frozen=True, eq=False)
class Support:
    of_lines: list[Mask]  # Over the rows of each line's flows.
    of_terms: dict[int, Mask]  # Over the outcomes of each non-linear distortion.

    @property
    def size(self) -> int:
        return sum(map(np.count_nonzero, [*self.of_lines, *self.of_terms.values()]))


class Screening:
    def __init__(
        self, formulation: FlowFormulation, cession: FlowCession, reduced_costs: list[Floats]
    ) -> None:
        self._covers = formulation.covers
        self._curves = {
            index: term
            for index, term in enumerate(formulation.terms)
            if isinstance(term.block, Curve) and not term.is_linear
        }
        self._tails = {index: term for index, term in self._curves.items() if _is_retained_tail(term)}
        flows = self._covers.vectors(cession)
        self.support = Support(
            [np.any([flows[flow] > 0 for flow in outflows], axis=0) for outflows in self._covers.flows_of],
            {index: np.zeros(len(term.laws[0].probabilities), bool) for index, term in self._curves.items()},
        )
        if not self._covers.ranked:  # A tower says little of the scenarios in which free cover pays.
            self.support.of_lines[:] = [np.zeros_like(rows) for rows in self.support.of_lines]
        self.grow(cession, reduced_costs, FIRST_DEPTH)

    def is_short(self, cession: FlowCession, reduced_costs: list[Floats], tolerance: float) -> bool:
        """Whether a tail has left its support, or the flows held at zero could gain more than `tolerance`."""
        for index, term in self._tails.items():
            if not self.support.of_terms[index].all():
                outcomes, outside = cession.outcomes(term.parts[0]), ~self.support.of_terms[index]
                if outcomes.max(where=outside & _possible(term), initial=0.0) > _edge(term, outcomes):
                    return True
        gains = (
            float(_gains(self._covers, line, reduced_costs).sum(where=~rows))
            for line, rows in enumerate(self.support.of_lines)
        )
        return sum(gains) > tolerance

    def grow(self, cession: FlowCession, reduced_costs: list[Floats], depth: float = DEPTH) -> None:
        """Supports only ever grow, so the search can't cycle."""
        covers, old = self._covers, self.support
        of_terms = {
            index: _rounded_up(old.of_terms[index] | _tail(term, cession.outcomes(term.parts[0]), depth))
            for index, term in self._tails.items()
        }
        of_lines = []
        for line, rows in enumerate(old.of_lines):
            wanted = _gains(covers, line, reduced_costs) > 0
            # Under free cover, any scenario that may enter a tail may come to cede.
            wanted = _widened(wanted) if covers.ranked else np.any([wanted, *of_terms.values()], axis=0)
            of_lines.append(_rounded_up(rows | wanted) & (covers.losses(line) > 0))
        for index, term in self._curves.items():
            if index not in self._tails:
                of_terms[index] = old.of_terms[index] | self._movable(term.parts[0], of_lines)
        self.support = Support(of_lines, of_terms)

    def _movable(self, part: FlowPart, of_lines: list[Mask]) -> Mask:
        """The outcomes that the flows can move, and those that they could move past."""
        covers, by_line = self._covers, [of_lines[portion.line] for portion in part.portions]
        if covers.ranked and part.line is None:
            ranks = [covers.book.sample.ranked[portion.line].rank for portion in part.portions]
            by_line = [rows[rank] for rows, rank in zip(by_line, ranks, strict=True)]
        moved = np.any(by_line, axis=0)
        gross = covers.gross(part)
        return moved if gross is None else moved | (gross > 0)


def _is_retained_tail(term: RiskTerm) -> bool:
    is_tail = isinstance(term.block, Curve) and term.block.reach < 1
    return is_tail and any(portion.retained for portion in term.parts[0].portions)


def _possible(term: RiskTerm) -> Mask:
    return term.laws[0].probabilities > 0


def _edge(term: RiskTerm, outcomes: Floats) -> float:
    """The least outcome that the tail weighs."""
    assert isinstance(term.block, Curve)
    rows, reached = term.laws[0].worst(outcomes, term.block.reach)
    return float(outcomes[rows.take(np.searchsorted(reached, term.block.reach, side="right"), mode="clip")])


def _tail(term: RiskTerm, outcomes: Floats, depth: float) -> Mask:
    candidates = np.where(_possible(term), outcomes, -np.inf)
    count = np.count_nonzero(candidates >= (1 - NEAR_THE_EDGE) * _edge(term, outcomes))
    place = max(len(outcomes) - int(depth * count) - SPARE, 0)
    return candidates >= np.partition(candidates, place)[place]


def _gains(covers: FlowCovers, line: int, reduced_costs: list[Floats]) -> Floats:
    """What the pricing step gains on each of the line's rows."""
    costs = np.min([reduced_costs[flow] for flow in covers.flows_of[line]], axis=0)
    if covers.ranked:  # A slice may be taken back from any higher loss upwards.
        costs -= np.maximum(np.maximum.accumulate(costs[::-1])[::-1], 0.0)
    return np.maximum(-costs, 0.0) * covers.room(line)


def _widened(rows: Mask) -> Mask:
    starts, stops = np.flatnonzero(np.diff(rows, prepend=False, append=False)).reshape(-1, 2).T
    starts = np.maximum(starts - np.ceil(WIDENING * (stops - starts)).astype(int) - 1, 0)
    opened, closed = (np.bincount(ends, minlength=len(rows) + 1) for ends in (starts, stops))
    return np.cumsum(opened - closed)[:-1] > 0


def _rounded_up(rows: Mask) -> Mask:
    return np.ones_like(rows) if np.count_nonzero(rows) > MOST_SCREENED * len(rows) else rows
