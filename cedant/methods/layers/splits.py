"""From the slices' reduced costs to the knots at which to split the master's segments.

Slice j of a flow has the reduced cost c_j for each unit ceded, and room r_j. In a segment the master must
cede one share s of every slice, whereas the class may take just those with c_j < 0. So a segment can gain

    gain = the sum over its slices of r_j * (s * c_j - min(c_j, 0))

and these gains add up to the distance from the master's objective down to the bound.
"""

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.covers.flows.flow_covers import FlowCovers

# A segment is split if it promises this fraction of the best gain on its line.
WORTH_SPLITTING = 0.15


def splits(
    covers: FlowCovers, line: int, knots: Floats, shares: Floats, costs: list[Floats], least_gain: float
) -> Floats:
    """New knots for one line. `shares` is (flows x segments), and `costs` is by flow, then slice."""
    window, room, edges = covers.window(line), covers.room(line), covers.book.values(line)
    if window.share == 0 or len(knots) < 2:
        return np.zeros(0)
    if line in covers.windows:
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
