"""Charts as inline SVG.

No name of the user's is ever drawn. Names stand in the HTML around a chart, where they are escaped,
wrap, and get the reader's own fonts.
"""

import io
import re
import threading
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from cedant.figures import money, number

INK, GREY, LIGHT, PALE = "#1c2733", "#667380", "#a9b4be", "#e6eaee"
BLUE, ORANGE = "#17608f", "#c2571a"
# Told apart by their dashes too, for printing in grey.
SERIES = ((ORANGE, "--"), ("#2b8262", "-."), ("#7d4fa3", ":"), ("#9a7b10", (0, (6, 2, 1, 2, 1, 2))))

STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cedant",
    "text.parse_math": False,
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans"],
    # Fixed margins line neighbouring charts up, and take half the time of a fitted layout.
    "figure.subplot.left": 0.17,
    "figure.subplot.right": 0.96,
    "figure.subplot.bottom": 0.15,
    "figure.subplot.top": 0.87,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "legend.borderaxespad": 0,
    "legend.labelspacing": 0.25,
    "legend.columnspacing": 1.2,
}
# Matplotlib's settings and fonts are shared by the whole process.
_DRAWING = threading.Lock()


def svg(paint: Callable[[Axes], None]) -> Markup:
    """One chart, half a page or one phone wide."""
    buffer = io.StringIO()
    with _DRAWING, matplotlib.style.context(["default", STYLE]):
        figure = Figure(figsize=(4.5, 3.2))
        paint(figure.add_subplot())
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    drawing = buffer.getvalue()
    drawing = re.sub(r'<g id="[^"]*"', "<g", drawing[drawing.index("<svg") :])
    return Markup(re.sub(r'\sxmlns(:xlink)?="[^"]*"|\n *', "", re.sub(r" ?\n(?=[A-Za-z])", " ", drawing)))


def money_axis(axis: Axis, label: str) -> None:
    axis.set_label_text(label)
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, list(axis.get_majorticklocs()))))


def _tick(value: float, ticks: Sequence[float]) -> str:
    """Short, unless neighbouring ticks would then read the same."""
    if abs(value) < 1e-9 * (ticks[-1] - ticks[0]):
        return "0"
    return money(value) if len(set(map(money, ticks))) == len(ticks) else number(value, 10)


def legend_above(axes: Axes, columns: int = 3) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(-0.02, 1), ncols=columns)
