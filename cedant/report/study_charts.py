"""Pictures of studies."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cedant.figures import money
from cedant.presentation.studies.compare import LONGEST_PERIOD
from cedant.report.drawing import BLUE, GREY, LIGHT, ORANGE, SERIES, legend_above, money_axis, svg
from cedant.result.studies import Spread

MOST_MARKERS = 60
MOST_TICKS = 8
# Beyond this, the gross loss would flatten the net ones, and rests on few years.


def curve(
    points: Sequence[tuple[float, float, bool]], across: str, up: str, is_counted: bool = False
) -> Markup:
    """Solved points in order, each with whether it is proved optimal. A count has whole ticks."""

    def paint(axes: Axes) -> None:
        xs, ys, proved = map(np.array, zip(*points, strict=True))
        axes.plot(xs, ys, color=BLUE)
        if len(points) <= MOST_MARKERS:
            axes.plot(xs[proved], ys[proved], "o", color=BLUE, markersize=4, label="Proved optimal")
        if not proved.all():
            axes.plot(xs[~proved], ys[~proved], "o", color=ORANGE, mfc="white", label="Not proved optimal")
            legend_above(axes)
        _money_axes(axes, across, up)
        if is_counted:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))

    return svg(paint)


def marginal_saving(values: Sequence[float], savings: Sequence[float], across: str, up: str) -> Markup:
    """`savings[i]` holds from `values[i]` to the next."""

    def paint(axes: Axes) -> None:
        axes.stairs(savings, values, color=BLUE, fill=True, alpha=0.8)
        _money_axes(axes, across, up)

    return svg(paint)


def rivals(
    optimum: tuple[float, float] | None, given: dict[str, tuple[float, float, bool]], up: str
) -> Markup:
    """The buyer's figure against the premium. `given` is by letter, with whether each keeps the limits."""

    def paint(axes: Axes) -> None:
        if optimum:
            axes.axhline(optimum[1], color=BLUE, linewidth=0.8, linestyle="--")
            axes.plot(*optimum, "*", color=BLUE, markersize=12, label="Best found")
        for is_valid, marker, label in ((True, "o", "Within limits"), (False, "x", "Over a limit")):
            if points := [point[:2] for point in given.values() if point[2] == is_valid]:
                axes.plot(*np.array(points).T, marker, color=ORANGE, markeredgewidth=1.5, label=label)
        for letter, (premium, objective, _) in given.items():
            axes.annotate(letter, (premium, objective), xytext=(5, 5), textcoords="offset points")
        axes.margins(0.12)
        _money_axes(axes, "Premium", up)
        legend_above(axes)

    return svg(paint)


def at_return_periods(curves: dict[str, dict[str, float]]) -> Markup:
    """The first curve is the one without cover, the second the optimum's, and any others its rivals'."""

    def paint(axes: Axes) -> None:
        for (label, curve), (colour, dashes) in zip(
            curves.items(), ((GREY, "-"), (BLUE, "-"), *SERIES), strict=False
        ):
            if shown := {
                int(period): loss for period, loss in curve.items() if int(period) <= LONGEST_PERIOD
            }:
                axes.plot(
                    list(shown),
                    list(shown.values()),
                    color=colour,
                    ls=dashes,
                    marker=".",
                    lw=1.4,
                    label=label,
                )
        periods = [int(period) for period in curves["Gross"] if int(period) <= LONGEST_PERIOD]
        axes.set(xscale="log", xlabel="Return period")
        axes.set_xticks(periods, map(money, periods))
        axes.minorticks_off()
        axes.set_ylim(bottom=0)
        money_axis(axes.yaxis, "Loss")
        legend_above(axes)

    return svg(paint)


def by_fold(series: dict[str, dict[int, float]], label: str, limit: float | None = None) -> Markup:
    """One or two figures for each numbered fold, the held-out one last."""

    def paint(axes: Axes) -> None:
        for place, (name, figures) in enumerate(series.items(), 1):
            numbers = np.array(list(figures))
            offset, colour = 0.4 * (place - (len(series) + 1) / 2), BLUE if place == len(series) else LIGHT
            axes.bar(numbers + offset, list(figures.values()), 0.4, color=colour, label=name)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_xlabel("Fold")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlim(numbers[0] - 0.6, numbers[-1] + 0.6)
        axes.grid(False, axis="x")
        money_axis(axes.yaxis, label)
        if limit is not None:
            axes.axhline(limit, color=ORANGE, linewidth=1.2, linestyle="--", label="The limit")
        if len(series) > 1 or limit is not None:
            legend_above(axes)

    return svg(paint)


def spread_by_size(spreads: Sequence[tuple[int, Spread]], label: str) -> Markup:
    def paint(axes: Axes) -> None:
        places = np.arange(len(spreads))
        least, lower, median, upper, most = np.array([[s.min, *s.quartiles, s.max] for _, s in spreads]).T
        axes.vlines(places, least, most, color=GREY, linewidth=1, label="Range")
        axes.bar(places, upper - lower, 0.5, lower, color="#9cc3dd", zorder=3, label="Middle half")
        axes.hlines(median, places - 0.25, places + 0.25, color=BLUE, zorder=4, label="Median")
        every = -(-len(spreads) // MOST_TICKS)
        axes.set_xticks(places[::every], [money(size) for size, _ in spreads[::every]])
        top = most.max() or 1
        axes.set(xlabel="Size of each sample", xlim=(-0.7, len(spreads) - 0.3), ylim=(0, 1.05 * top))
        axes.grid(False, axis="x")
        money_axis(axes.yaxis, label)
        legend_above(axes)

    return svg(paint)


def _money_axes(axes: Axes, across: str, up: str) -> None:
    money_axis(axes.xaxis, across)
    money_axis(axes.yaxis, up)
