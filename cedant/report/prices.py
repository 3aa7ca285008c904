"""A picture of each fitted price: rate on line against loss on line, with the quotes and the layers."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from cedant.figures import percent
from cedant.presentation.blocks import Chart, Section, SideBySide, sentences
from cedant.presentation.offers import ListedCover
from cedant.presentation.phrases import quoted, some
from cedant.report.drawing import BLUE, GREY, INK, ORANGE, PALE, legend_above, svg
from cedant.result.programme import PriceFitResult
from cedant.result.solution import Result

MOST_FITS, MOST_CURVES = 6, 4
# A curve is drawn this many times beyond the losses on line of the quotes and the layers.
REACH = 2.0

Point = tuple[float, float]  # Loss on line and rate on line.


def price_sections(result: Result, covers: Sequence[ListedCover]) -> dict[str, list[Section]]:
    """By the key of the section that each follows."""
    placed = [cover for cover in covers if cover.figures.loss_on_line and cover.figures.rate_on_line]
    return {
        f"fit {at}": [Section("", [SideBySide(_charts(fit, placed))])]
        for at, fit in enumerate((result.price_fits or [])[:MOST_FITS])
    }


def _charts(fit: PriceFitResult, covers: Sequence[ListedCover]) -> list[Chart]:
    quotes = [cover for cover in covers if cover.number is None and cover.name in fit.quoted]
    priced = [cover for cover in covers if cover.is_priced_by(fit)]
    if not quotes:
        return []

    def chart(curve: Sequence[Point], layers: Sequence[ListedCover], about: str) -> Chart:
        bought = [cover for cover in layers if cover.figures.share]
        caption = sentences(
            about,
            "Rates are up front, and both axes are logarithmic.",
            any(cover.figures.outside_quotes for cover in bought)
            and "A layer outside the shaded range of the quotes has an extrapolated price.",
        )
        return Chart(_drawn(curve, quotes, bought), "Rate on line against loss on line", caption)

    if not fit.curves:
        fitted = [(loss, rate * (1 + fit.errors[one.name])) for one in quotes for loss, rate in [_point(one)]]
        joined = sorted([*fitted, *map(_point, priced)])
        return [chart(joined, priced, "The curve joins the fitted prices of the quotes and the layers.")]
    return [
        chart(
            curve.points,
            [cover for cover in priced if cover.name in curve.priced],
            f"The price of a thin slice of {some(map(quoted, curve.priced), ', ')}. "
            "A layer averages it over its slices, so it lies near the curve and not on it.",
        )
        for curve in fit.curves[:MOST_CURVES]
    ]


def _point(cover: ListedCover) -> Point:
    return cover.figures.loss_on_line or 0.0, cover.figures.rate_on_line or 0.0


def _drawn(curve: Sequence[Point], quotes: Sequence[ListedCover], bought: Sequence[ListedCover]) -> Markup:
    losses = [_point(cover)[0] for cover in (*quotes, *bought)]
    near = [point for point in curve if min(losses) / REACH <= point[0] <= max(losses) * REACH]

    def paint(axes: Axes) -> None:
        def dots(shown: Sequence[ListedCover], label: str, marker: str, colour: str, fill: str) -> None:
            if shown:
                points = np.array([_point(cover) for cover in shown]).T
                size = 8 if marker == "o" else 5
                axes.plot(*points, marker, color=colour, mfc=fill, markersize=size, label=label)

        axes.axvspan(min(losses[: len(quotes)]), max(losses[: len(quotes)]), color=PALE, alpha=0.6, lw=0)
        if len(near) > 1:
            axes.plot(*np.array(near).T, color=GREY, linewidth=1.2, label="Price curve")
        dots(quotes, "Quoted", "o", INK, "none")
        dots(
            [one for one in bought if not one.figures.outside_quotes], "Bought at this price", "s", BLUE, BLUE
        )
        dots([one for one in bought if one.figures.outside_quotes], "Get a real quote", "D", ORANGE, ORANGE)
        axes.set(xscale="log", yscale="log", xlabel="Loss on line", ylabel="Rate on line")
        axes.margins(0.08)
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            steps = (1,) if high > 100 * low else (1, 2, 5) if high > 5 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
            axis.set_major_locator(LogLocator(subs=steps))
            axis.set_minor_locator(NullLocator())
            axis.set_major_formatter(FuncFormatter(lambda value, _: percent(value)))
        legend_above(axes, columns=2)

    return svg(paint)
