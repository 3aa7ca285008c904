"""Pictures of a programme."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from cedant.presentation.offers import ListedLayer
from cedant.report.book import LineView
from cedant.report.contract_charts import label_layer, mark_return_periods, tower_axes
from cedant.report.drawing import BLUE, svg

# Neighbouring covers take turns, so that two on one layer can be told apart.
SHADES = (BLUE, "#3b7fad")
# As a share of the axis.
THINNEST_LABELLED, TICK = 0.055, 0.05


def stack(subject: LineView, layers: Sequence[ListedLayer], label: str, has_periods: bool) -> Markup:
    """A block for each layer, as tall as its limit and as wide as its share. Overlaps stand abreast."""
    covers = [layer.figures for layer in layers]

    def paint(axes: Axes) -> None:
        tower_axes(axes, subject.top, label)
        spans = [(c.attachment, subject.top if c.limit is None else c.attachment + c.limit) for c in covers]
        edges = np.unique(spans)
        feet, heights, taken = edges[:-1], np.diff(edges), np.zeros(len(edges) - 1)
        # The tallest goes first, so that a quota share is one block at the left.
        order = sorted(range(len(covers)), key=lambda at: (covers[at].limit is not None, spans[at][0]))
        blocks = []
        for turn, at in enumerate(order):
            within = (feet >= spans[at][0]) & (feet < spans[at][1])
            left = taken[within]
            steps = np.repeat(np.append(feet[within], spans[at][1]), 2)[1:-1]
            sides = np.repeat(left, 2), np.repeat(left, 2) + covers[at].share
            axes.fill_betweenx(steps, *sides, facecolor=SHADES[turn % 2], edgecolor="white", linewidth=0.6)
            if len(left):
                parts = left[0] + np.cumsum([cover.figures.share for cover in layers[at].covers[:-1]])
                tick = min(TICK * subject.top, heights[within][0] / 4)
                axes.vlines(parts, spans[at][0], spans[at][0] + tick, color="white", linewidth=1)
            blocks.append((covers[at], np.flatnonzero(within), left))
            taken[within] += covers[at].share
        for cover, bands, left in blocks:
            if (
                len(bands)
                and heights[band := bands[np.argmax(heights[bands])]] >= THINNEST_LABELLED * subject.top
            ):
                start = float(left[bands == band][0])
                is_last = start + cover.share >= taken[band] - 1e-9
                label_layer(axes, cover, feet[band] + heights[band] / 2, start, may_spill=is_last)
        if has_periods:
            mark_return_periods(axes, subject)

    return svg(paint)
