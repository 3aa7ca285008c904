"""A summary's blocks, messages and a progress bar. Users' names are always text, never markup."""

import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

import rich.table
from rich import box, progress
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from cedant import figures
from cedant.presentation.blocks import Block, Facts, ShownTable
from cedant.presentation.cells import Cell, Drawing
from cedant.result.solution import Progress

# Quick work shows no bar at all.
BAR_DELAY = 0.4
# A full bar would stop its own clock.
NEARLY_FULL = 0.999
NARROWEST, WIDEST_TEXT = 6, 32
COLOURS = {"good": "green", "doubtful": "yellow", "bad": "red", "plain": "default"}
NO_ISOLATES = str.maketrans({"\N{FIRST STRONG ISOLATE}": "", "\N{POP DIRECTIONAL ISOLATE}": ""})


class Screen:
    def __init__(self, stream: TextIO) -> None:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
        self.console = Console(file=stream, markup=False, highlight=False, emoji=False)

    def say(self, text: str = "", style: str = "") -> None:
        self.console.print(_plain(text, style), soft_wrap=True)

    def note(self, text: str) -> None:
        self.say(text, "dim")

    def warn(self, text: str) -> None:
        self.say(f"Warning: {text}", "yellow")

    def error(self, text: str) -> None:
        self.say(f"Error: {text}", "red")

    def show(self, block: Block) -> None:
        """Charts are the report's alone."""
        if isinstance(block, ShownTable):
            self.table(block)
        elif isinstance(block, Facts):
            self.say("   ".join(f"{label}: {value}" for label, value in block.labelled.items() if value))
        elif isinstance(block, str):
            self.say(block)

    def table(self, table: ShownTable, widest_text: int = WIDEST_TEXT) -> None:
        headings = [heading for heading in table.headings if not table.holds(heading, Drawing)]
        drawn = rich.table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        columns = [[_cell(row[heading]) for row in table.rows] for heading in headings]
        columns[0] = [
            _indented(cell) if row.style == "minor" else cell
            for row, cell in zip(table.rows, columns[0], strict=True)
        ]
        for heading, cells in zip(headings, columns, strict=True):
            is_text = heading == headings[0] or table.holds(heading, str)
            widest = max(cell_len(line) for cell in cells for line in cell.plain.split("\n"))
            # Headings and long texts wrap. However narrow the window, a figure is never cut short.
            width = max(
                min(widest, widest_text) if is_text else widest, *map(cell_len, heading.split()), NARROWEST
            )
            drawn.add_column(
                _plain(heading), justify="left" if is_text else "right", width=width, overflow="fold"
            )
        for row in zip(*columns, strict=True):
            drawn.add_row(*row)
        drawn.width = self.console.measure(drawn, options=self.console.options.update_width(10_000)).maximum
        self.console.print(drawn, crop=False)
        if table.remark:
            self.note(table.remark)


def _cell(cell: Cell) -> Text:
    badge = _plain(cell.badge.text, COLOURS[cell.badge.tone]) if cell.badge else Text()
    first = Text(" ").join(filter(None, [_plain(str(cell.value).replace(figures.MINUS, "-")), badge]))
    return Text("\n").join(filter(None, [first, _plain(cell.note, "dim")]))


def _indented(text: Text) -> Text:
    return Text("\n").join(Text("  ") + line for line in text.split("\n"))


def _plain(text: str, style: str = "") -> Text:
    return Text(
        "".join(letter if letter.isprintable() else " " for letter in text.translate(NO_ISOLATES)), style
    )


def _figures_of(now: Progress) -> Iterator[str]:
    """A programme's gap is set against its margin, as the objective is mostly losses that stay."""
    if now.objective is None:
        return
    error = "" if now.sampling_error is None else f" (s.e. {figures.money(now.sampling_error)})"
    if now.margin_gap is not None and now.lower_bound is not None:
        if now.margin is not None:  # A service of an earlier release gives none.
            yield f"margin {figures.money(now.margin)}{error}"
        yield f"unproved {figures.money(now.objective - now.lower_bound)} ({figures.gap(now.margin_gap)})"
    else:
        yield f"objective {figures.plain(now.objective, 6)}{error}"
        if now.lower_bound is not None:
            yield f"bound {figures.plain(now.lower_bound, 6)}"
        if now.gap is not None:
            yield f"gap {figures.gap(now.gap)}"


@contextmanager
def progress_bar(screen: Screen, stage: str) -> Iterator[Callable[[Progress], None]]:
    """Shown on a terminal only, and gone when the work ends."""
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[figures]}", markup=False),
        progress.TimeElapsedColumn(),
        console=screen.console,
        transient=True,
        disable=not screen.console.is_terminal,
        redirect_stdout=False,
    )
    task = bar.add_task(stage, total=None, figures="")

    def update(now: Progress) -> None:
        shown = [f"{now.done or 0:,} of {now.total:,}"] if now.total else []
        done: float | None = now.done
        total = now.total
        if total is None and now.margin_gap is not None:  # The bar is the part of the margin that is proved.
            done, total = min(max(1 - now.margin_gap, 0.0), NEARLY_FULL), 1
        text = ", ".join([*shown, *_figures_of(now)])
        bar.update(task, description=now.stage, completed=done, total=total, figures=text)

    timer = threading.Timer(BAR_DELAY, bar.start)
    timer.start()
    try:
        yield update
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
