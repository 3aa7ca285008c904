"""Pictures of one contract."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, PercentFormatter

from cedant.arrays import Floats
from cedant.figures import money, percent
from cedant.presentation.phrases import layer_name
from cedant.report.book import LineView
from cedant.report.drawing import BLUE, GREY, INK, PALE, SERIES, legend_above, money_axis, svg
from cedant.report.outcomes import RETURN_PERIODS, Exceedance, curve_periods, spread_rows
from cedant.result.solution import Layer, RetainedFits
from cedant.treaties.layers import LayerLike, recoveries

# The share of an axis that one line of text takes.
TEXT_HEIGHT = 0.075
# The share of a tower's width that a letter takes, for each point of its size.
LETTER_WIDTH = 0.0026
MOST_LAYERS_DRAWN = 300


def layer_blocks(
    layers: Sequence[Layer], top: float, most: int = MOST_LAYERS_DRAWN
) -> list[tuple[float, float, float]]:
    """The start, end and share of each layer below `top`. Past `most`, neighbours are averaged."""
    if len(layers) > most:
        edges = np.linspace(0, top, most + 1)
        shares = np.diff(recoveries(edges, layers)) / np.diff(edges)
        return list(zip(edges[:-1].tolist(), edges[1:].tolist(), shares.tolist(), strict=True))
    ends = [top if layer.limit is None else min(layer.attachment + layer.limit, top) for layer in layers]
    return [(layer.attachment, end, layer.share) for layer, end in zip(layers, ends, strict=True)]


def strip(layers: Sequence[Layer], largest: float) -> str:
    """A tower on its side, as an SVG path in the unit square: cheap enough for every row of a table."""
    blocks = layer_blocks(layers, largest, most=60)
    return "".join(
        f"M{start / largest:.3f} 1v{-share:.2f}H{end / largest:.3f}V1z" for start, end, share in blocks
    )


def tower(line: LineView, layers: Sequence[Layer]) -> Markup:
    """Each layer as a block: as tall as its limit and as wide as its share."""

    def paint(axes: Axes) -> None:
        tower_axes(axes, line.top, "Gross loss")
        starts, ends, shares = np.array(layer_blocks(layers, line.top)).T
        rim = np.where(ends - starts < 0.02 * line.top, 0, 0.4)  # A rim would hide a thin layer.
        axes.barh(starts, shares, ends - starts, align="edge", color=BLUE, edgecolor="white", linewidth=rim)
        if len(layers) <= MOST_LAYERS_DRAWN:
            for layer, start, end in zip(layers, starts, ends, strict=True):
                if end - start >= TEXT_HEIGHT * line.top:
                    label_layer(axes, layer, (start + end) / 2)
        mark_return_periods(axes, line)

    return svg(paint)


def tower_axes(axes: Axes, top: float, label: str) -> None:
    axes.set(xlim=(0, 1), ylim=(0, top), facecolor=PALE, xlabel="Share ceded")
    axes.grid(False)
    axes.figure.subplots_adjust(right=0.81)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    money_axis(axes.yaxis, label)


def label_layer(
    axes: Axes, layer: LayerLike, height: float, left: float = 0.0, may_spill: bool = True
) -> None:
    """Inside the block or, if there is more room there, to its right. Failing that, just its share."""
    beside = 1 - left - layer.share if may_spill else 0.0
    room, start, colour = max((layer.share, left, "white"), (beside, left + layer.share, INK))
    for text, size in product([layer_name(layer), percent(layer.share)], (8.5, 7)):
        if 0.03 + LETTER_WIDTH * size * len(text) <= room:
            axes.text(start + 0.02, height, text, va="center", color=colour, fontsize=size)
            return


def mark_return_periods(axes: Axes, line: LineView) -> None:
    marks: dict[float, str] = {}
    for period in sorted(RETURN_PERIODS, key=lambda period: period not in (10, 200)):
        loss = float(line.curve.at([period])[0])
        has_room = all(abs(loss - other) >= TEXT_HEIGHT * line.top for other in marks)
        if line.curve.beyond([period])[0] > 0 and 0 < loss <= line.top and has_room:
            marks[loss] = f"1 in {period:,}"
    axes.secondary_yaxis("right").set_yticks(list(marks), list(marks.values()))


def ceded_by_layers(line: LineView, layers: Sequence[Layer]) -> Markup:
    def paint(axes: Axes) -> None:
        knots = [edge for start, end, _ in layer_blocks(layers, line.top) for edge in (start, end)]
        losses = np.unique([0, line.top, *knots])
        ceded = recoveries(losses, layers)
        axes.fill_between(losses, ceded, color=BLUE, alpha=0.12, linewidth=0)
        axes.plot(losses, ceded, color=BLUE, label="Ceded")
        _against_gross(axes, line, "Ceded loss")

    return svg(paint)


def ceded_by_scenario(line: LineView, ceded: Floats) -> Markup:
    def paint(axes: Axes) -> None:
        _scatter(axes, line, ceded, "Ceded in a scenario")
        _against_gross(axes, line, "Ceded loss")

    return svg(paint)


def retained_by_scenario(line: LineView, ceded: Floats, fits: RetainedFits | None) -> Markup:
    def paint(axes: Axes) -> None:
        _scatter(axes, line, line.losses - ceded, "Kept in a scenario")
        if fits:
            losses = np.array([0, min(fits.layer.limit, line.top), line.top])
            capped = fits.layer.share * np.minimum(losses, fits.layer.limit)
            shapes = {"Fitted quota share": fits.quota_share.share * losses, "Fitted layer": capped}
            for (label, kept), (colour, dashes) in zip(shapes.items(), SERIES, strict=False):
                axes.plot(losses, kept, color=colour, linestyle=dashes, linewidth=1.3, label=label)
        _against_gross(axes, line, "Kept of its own loss")

    return svg(paint)


def _scatter(axes: Axes, line: LineView, amounts: Floats, label: str) -> None:
    rows = spread_rows(line.losses, line.top)
    axes.plot(line.losses[rows], amounts[rows], ".", color=BLUE, markersize=4, clip_on=False, label=label)


def _against_gross(axes: Axes, line: LineView, label: str) -> None:
    top = line.top or 1
    axes.plot([0, top], [0, top], color=GREY, linewidth=1, linestyle=":", label="The whole loss")
    axes.set(xlim=(0, top), ylim=(0, top))
    money_axis(axes.xaxis, "Gross loss")
    money_axis(axes.yaxis, label)
    legend_above(axes, 2)


def by_return_period(curves: Mapping[str, Exceedance | None]) -> Markup:
    """The first curve is the one without cover, the second the optimum's, and any others its rivals'."""

    def paint(axes: Axes) -> None:
        periods = curve_periods([curve for curve in curves.values() if curve])
        for (label, curve), (colour, dashes) in zip(
            curves.items(), ((GREY, "-"), (BLUE, "-"), *SERIES), strict=False
        ):
            if curve:
                width = 1.1 if colour == GREY else 1.8
                axes.plot(periods, curve.at(periods), color=colour, ls=dashes, lw=width, label=label)
        axes.set(xscale="log", xlim=(1, max(periods[-1], 2)), xlabel="Return period")
        axes.set_ylim(bottom=None if axes.dataLim.ymin < 0 else 0)
        _period_ticks(axes, periods[-1])
        money_axis(axes.yaxis, "Loss")
        legend_above(axes)

    return svg(paint)


def _period_ticks(axes: Axes, longest: float) -> None:
    steps = (1, 2, 5) if longest <= 1000 else (1,)
    ticks = [step * 10**power for power in range(10) for step in steps]
    ticks = [tick for tick in ticks if tick <= max(longest * 1.000001, 2)]
    axes.set_xticks(ticks, [money(tick) for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
