"""The paper's Tables 5.1 to 5.3 and Figures 5.1 to 5.4, made through the service.

python -m benchmarks.paper [stability | group] [--url URL] [--pictures DIRECTORY]
"""

import argparse
import io
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import cedant
from benchmarks import paper_group, paper_stability
from tests.support.service import serve


@contextmanager
def picture(directory, number):
    """A figure to draw on. It is saved with few colours, which keeps the file small."""
    figure, drawn = Figure(layout="constrained"), io.BytesIO()
    yield figure
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
    figure.savefig(drawn, format="png", dpi=100)
    directory.mkdir(parents=True, exist_ok=True)
    image = Image.open(drawn).convert("RGB").quantize(32, method=Image.Quantize.MAXCOVERAGE)
    image.save(directory / f"paper-{number}.png", optimize=True)


def stability(client, pictures):
    result, misses = paper_stability.run(client)
    if pictures:
        with picture(pictures, "5.1") as figure:
            paper_stability.draw_solutions(client, figure)
        with picture(pictures, "5.2") as figure:
            paper_stability.draw_spreads(result, figure)
    return misses


def group(client, pictures):
    results, misses = paper_group.run(client)
    if pictures:
        solved = list(results.items())
        for number, models in (("5.3", solved[:3]), ("5.4", solved[3:])):
            with picture(pictures, number) as figure:
                paper_group.draw_retained(dict(models), figure)
    return misses


def main():
    sections = {"stability": stability, "group": group}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("section", nargs="?", choices=sections, help="both by default")
    parser.add_argument("--url", help="a running service; by default one is started, with two workers")
    parser.add_argument("--pictures", type=Path, help="where to write the figures")
    arguments = parser.parse_args()
    misses = []
    with ExitStack() as stack:
        url = arguments.url
        if url is None:
            directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            url = stack.enter_context(serve(directory, workers=2)).url
        client = stack.enter_context(cedant.Client(url))
        for name in [arguments.section] if arguments.section else sections:
            misses += sections[name](client, arguments.pictures)
    sys.exit("\n".join(misses) or None)


if __name__ == "__main__":
    main()
