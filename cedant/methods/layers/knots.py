"""Where the knots go: a first spread over the tail, then wherever the reduced costs promise a gain."""

from collections.abc import Mapping, Sequence

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.measures.distortions import Distortion
from cedant.methods.layers.layout import Layout
from cedant.program.program import Program
from cedant.treaties.tower import Tower

MOST_CORNERS, ZOOM = 24, 8
FIRST_CHANCES = np.array([1.0, 0.5, 0.2, 0.08, 0.03, 0.01, 0.003, 0.0005])
# A knot that no solution has used for this many rounds is dropped.
IDLE_ROUNDS = 2
# A segment is split if it promises this fraction of the best gain on its line.
WORTH_SPLITTING = 0.15


class Knots:
    def __init__(self, program: Program, starts: Sequence[list[Tower]]) -> None:
        """`starts` are cessions whose knots to begin with."""
        self.program = program
        lines = range(len(program.flows_of))
        self._fixed = [_fixed_knots(program, line) for line in lines]
        # For each line and knot, how many more rounds it may lie unused.
        self._lives: list[dict[float, int]] = [{} for _ in lines]
        self._drops: list[dict[float, int]] = [{} for _ in lines]
        for line in lines:
            ranked = program.book.sample.ranked[line]
            ranks = ((1 - FIRST_CHANCES) * len(ranked.order)).astype(int)
            self._renew(line, ranked.losses[ranked.order[ranks]])
        for towers in starts:
            self.keep(towers)

    def layout(self, extra: Mapping[int, Floats] | None = None) -> Layout:
        knots = [
            np.unique([*fixed, *lives, *(extra or {}).get(line, ())])
            for line, (fixed, lives) in enumerate(zip(self._fixed, self._lives, strict=True))
        ]
        return Layout(self.program, knots)

    def zoomed(self, layout: Layout, towers: list[Tower]) -> Layout | None:
        """With evenly ranked knots beside each edge that is no corner; None if none is new."""
        extra: dict[int, Floats] = {}
        for line, tower in zip(self.program.sources, towers, strict=True):
            values = self.program.book.values(line)
            ranks = np.minimum(np.searchsorted(values, tower.knots), len(values) - 1)
            changes = np.abs(np.diff(tower.shares)) > 1e-4
            edges = np.flatnonzero(changes & ~np.isin(tower.knots[1:-1], self._fixed[line]))
            beside = np.union1d(edges, edges + 1)
            inside = np.linspace(ranks[beside], ranks[beside + 1], ZOOM + 1).round().astype(int)
            extra[line] = np.append(extra.get(line, ()), values[inside])
        is_new = any(not np.isin(knots, layout.knots[line]).all() for line, knots in extra.items())
        return self.layout(extra) if is_new else None

    def keep(self, towers: list[Tower]) -> None:
        for line, tower in zip(self.program.sources, towers, strict=True):
            edges, values = (
                tower.knots[1:-1][np.abs(np.diff(tower.shares)) > 1e-6],
                self.program.book.values(line),
            )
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

    def grow(self, layout: Layout, shares: Floats, costs: list[Floats], least_gain: float) -> bool:
        """Splits the segments that lose most against their best slices. Returns whether any knot is new."""
        grown = False
        for line, flows in enumerate(self.program.flows_of):
            knots = layout.knots[line]
            line_shares = np.array([shares[layout.spans[flow]] for flow in flows])
            splits = _splits(
                self.program, line, knots, line_shares, [costs[flow] for flow in flows], least_gain
            )
            self._renew(line, splits)
            grown |= not np.isin(splits, knots).all()
        return grown

    def _renew(self, line: int, knots: Floats) -> None:
        # Each return lengthens a knot's life, so that the search can't cycle.
        for knot in knots.tolist():
            self._lives[line][knot] = IDLE_ROUNDS << min(self._drops[line].get(knot, 0), 20)


def _fixed_knots(program: Program, line: int) -> list[float]:
    values, window = program.book.values(line), program.window(line)
    return [
        0.0,
        values[-1],
        min(window.low, values[-1]),
        min(window.high, values[-1]),
        *corners(program, line),
    ]


def corners(program: Program, line: int) -> list[float]:
    """The losses at which a linear term's rate changes course: the smallest, and each level's quantile."""
    values = program.book.values(line)
    found = {float(values[0])}
    for term in program.terms:
        if term.is_linear and term.parts[0].line == line and isinstance(term.block, Distortion):
            rising = term.laws[0].survival[::-1]
            beyond = np.searchsorted(rising, [1 - 2e-16, term.block.reach, 0.0], side="right")
            found.update(values[np.maximum(len(values) - 1 - beyond, 0)].tolist())
    return sorted(found) if len(found) <= MOST_CORNERS else [float(values[0])]


def _splits(
    program: Program, line: int, knots: Floats, shares: Floats, costs: list[Floats], least_gain: float
) -> Floats:
    window, room, edges = program.window(line), program.room(line), program.book.values(line)
    if window.share == 0 or len(knots) < 2:
        return np.zeros(0)
    if line in program.windows:
        edges, shares = np.clip(edges, window.low, window.high), shares / window.share
    bounds = np.searchsorted(edges, knots, side="right")
    filled = np.flatnonzero(np.diff(bounds) > 1)
    if not len(filled):
        return np.zeros(0)
    slices = [cost * room for cost in costs]
    best = np.minimum(slices[0] if len(slices) == 1 else np.min(slices, axis=0), 0.0)
    spans = [slice(bounds[segment], bounds[segment + 1]) for segment in filled]
    gains = np.array(
        [
            sum(share * cost[span].sum() for share, cost in zip(shares[:, segment], slices, strict=True))
            - best[span].sum()
            for segment, span in zip(filled, spans, strict=True)
        ]
    )
    cuts = []
    for index in np.flatnonzero(gains > max(least_gain / len(gains), WORTH_SPLITTING * gains.max())):
        span, options = spans[index], [cost[spans[index]] for cost in slices]
        current = sum_of(share * cost for share, cost in zip(shares[:, filled[index]], options, strict=True))
        # A cost that runs +, -, + gains from no single split, so offer both ends of the best stretches.
        stretches = sorted(map(_best_stretch, [-current, *(cost - current for cost in options)]))[:2]
        cuts += [
            span.start + end - 1
            for cost, *ends in stretches
            if cost < 0.5 * stretches[0][0]
            for end in ends
            if end
        ]
        cuts.append((span.start + span.stop - 1) // 2)
    return np.minimum(edges[cuts], knots[-1])


def _best_stretch(costs: Floats) -> tuple[float, int, int]:
    """The least sum of consecutive costs, where it starts, and where it stops."""
    running = np.append(0.0, np.cumsum(costs))
    falls = running - np.maximum.accumulate(running)
    stop = int(falls.argmin())
    return float(falls[stop]), int(running[: stop + 1].argmax()), stop
