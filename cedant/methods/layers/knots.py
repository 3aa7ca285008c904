"""The pool of knots: a first spread over the tail, then wherever the reduced costs promise a gain."""

from collections.abc import Mapping, Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.covers.flows.segments import Segments
from cedant.formulation.terms import FlowFormulation
from cedant.measures.tails import LEVEL_ROUNDING
from cedant.methods.layers.splits import splits
from cedant.treaties.tower import Tower

MOST_CORNERS, ZOOM = 24, 8
FIRST_SURVIVALS = np.array([1.0, 0.5, 0.2, 0.08, 0.03, 0.01, 0.003, 0.0005])
# A knot that no solution has used for this many rounds is dropped.
IDLE_ROUNDS = 2
# Shares that differ by more than the first make an edge; by more than the second, a knot that is in use.
EDGE_STEP, USED_STEP = 1e-4, 1e-6


class Knots:
    def __init__(self, formulation: FlowFormulation, starts: Sequence[list[Tower]]) -> None:
        """`starts` are cessions whose knots to begin with."""
        self._covers = formulation.covers
        lines = range(len(formulation.covers.flows_of))
        self._fixed = [_fixed_knots(formulation, line) for line in lines]
        # For each line and knot, how many more rounds it may lie unused.
        self._lives: list[dict[float, int]] = [{} for _ in lines]
        self._drops: list[dict[float, int]] = [{} for _ in lines]
        for line in lines:
            ranked = formulation.covers.book.sample.ranked[line]
            ranks = ((1 - FIRST_SURVIVALS) * len(ranked.order)).astype(int)
            self._renew(line, ranked.losses[ranked.order[ranks]])
        for towers in starts:
            self.keep(towers)

    def columns(self, extra: Mapping[int, Floats] | None = None) -> Segments:
        knots = [
            np.unique([*fixed, *lives, *(extra or {}).get(line, ())])
            for line, (fixed, lives) in enumerate(zip(self._fixed, self._lives, strict=True))
        ]
        return Segments(self._covers, knots)

    def zoomed(self, columns: Segments, towers: list[Tower]) -> Segments | None:
        """With evenly ranked knots beside each edge that is no corner; None if none is new."""
        extra: dict[int, Floats] = {}
        for line, tower in zip(self._covers.sources, towers, strict=True):
            values = self._covers.book.values(line)
            ranks = np.minimum(np.searchsorted(values, tower.knots), len(values) - 1)
            changes = np.abs(np.diff(tower.shares)) > EDGE_STEP
            edges = np.flatnonzero(changes & ~np.isin(tower.knots[1:-1], self._fixed[line]))
            beside = np.union1d(edges, edges + 1)
            inside = np.linspace(ranks[beside], ranks[beside + 1], ZOOM + 1).round().astype(int)
            extra[line] = np.append(extra.get(line, ()), values[inside])
        is_new = any(not np.isin(knots, columns.knots[line]).all() for line, knots in extra.items())
        return self.columns(extra) if is_new else None

    def keep(self, towers: list[Tower]) -> None:
        for line, tower in zip(self._covers.sources, towers, strict=True):
            edges = tower.knots[1:-1][np.abs(np.diff(tower.shares)) > USED_STEP]
            values = self._covers.book.values(line)
            # An edge between two losses becomes both of them, since pricing needs whole slices.
            around = np.append(values.searchsorted(edges), values.searchsorted(edges, side="right") - 1)
            self._renew(line, values[np.clip(around, 0, len(values) - 1)])

    def age(self) -> None:
        for lives, drops in zip(self._lives, self._drops, strict=True):
            for knot in list(lives):
                lives[knot] -= 1
                if lives[knot] < 0:
                    del lives[knot]
                    drops[knot] = drops.get(knot, 0) + 1

    def grow(self, columns: Segments, shares: Floats, costs: list[Floats], least_gain: float) -> bool:
        """Splits the segments that lose most against their best slices. Returns whether any knot is new."""
        grown = False
        for line, flows in enumerate(self._covers.flows_of):
            knots = columns.knots[line]
            line_shares = np.array([shares[columns.spans[flow]] for flow in flows])
            cuts = splits(self._covers, line, knots, line_shares, [costs[flow] for flow in flows], least_gain)
            self._renew(line, cuts)
            grown |= not np.isin(cuts, knots).all()
        return grown

    def _renew(self, line: int, knots: Floats) -> None:
        # Each return lengthens a knot's life, so that the search can't cycle.
        for knot in knots.tolist():
            self._lives[line][knot] = IDLE_ROUNDS << min(self._drops[line].get(knot, 0), 20)


def _fixed_knots(formulation: FlowFormulation, line: int) -> list[float]:
    covers = formulation.covers
    return [0.0, covers.book.values(line)[-1], *covers.bounds(line), *corners(formulation, line)]


def corners(formulation: FlowFormulation, line: int) -> list[float]:
    """The losses at which a linear term's rate changes course: the smallest, and each level's quantile."""
    values = formulation.covers.book.values(line)
    found = {float(values[0])}
    for term in formulation.terms:
        if (curve := term.linear_curve) and term.parts[0].line == line:
            rising = term.laws[0].survival[::-1]
            beyond = np.searchsorted(rising, [1 - LEVEL_ROUNDING, curve.reach, 0.0], side="right")
            found.update(values[np.maximum(len(values) - 1 - beyond, 0)].tolist())
    return sorted(found) if len(found) <= MOST_CORNERS else [float(values[0])]
