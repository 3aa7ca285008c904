"""Tables, figures and a progress bar. Users' names are always text, never markup."""

import io
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TextIO

from rich import box, progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cedant import figures
from cedant.result.solution import Progress

# Quick work shows no bar at all.
BAR_DELAY = 0.4
SIGNIFICANT_DIGITS = 6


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

    def figures(self, labelled: Mapping[str, str]) -> None:
        self.say("   ".join(f"{label}: {figure}" for label, figure in labelled.items() if figure))

    def saving_interval(self, interval: tuple[float, float] | None, money: "Money") -> None:
        if interval:
            self.say(
                f"On fresh years the saving is {money(interval[0])} to {money(interval[1])} (90% interval)."
            )

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
        """The first `labels` columns are words, the rest figures. A column with nothing in it is left out."""
        body = list(rows)
        shown = [at for at in range(len(headings)) if any(row[at] for row in body)]
        if not shown:
            return
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for at in shown:
            table.add_column(headings[at], justify="left" if at < labels else "right", no_wrap=True)
        for row in body:
            table.add_row(*(_plain(row[at]) for at in shown))
        # However narrow the window, a figure is never cut short.
        table.width = self.console.measure(table, options=self.console.options.update_width(10_000)).maximum
        self.say()
        self.console.print(table, crop=False)


def _plain(text: str, style: str = "") -> Text:
    return Text("".join(letter if letter.isprintable() else " " for letter in text), style)


class Money:
    """Writes amounts with the same number of decimals, enough for those of a typical size."""

    def __init__(self, typical: Iterable[float | None]) -> None:
        largest = max((abs(amount) for amount in typical if amount), default=1.0)
        self.decimals = max(SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest)), 0)

    def __call__(self, amount: float | None) -> str:
        if amount is None:
            return ""
        if self.decimals > 10 or abs(amount) >= 1e16:
            return figures.plain(amount, SIGNIFICANT_DIGITS)
        return f"{round(amount, self.decimals) + 0.0:,.{self.decimals}f}"


def percent(share: float | None) -> str:
    if share is None:
        return ""
    return f"{figures.plain(round(100 * share, 8), 2)}%" if 0 < abs(share) < 0.001 else f"{100 * share:.1f}%"


def ratio(value: float | None) -> str:
    return "" if value is None else figures.plain(round(value, 6), 4)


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
        if now.objective is not None:
            shown.append(f"objective {figures.plain(now.objective, 6)}")
        if now.lower_bound is not None:
            shown.append(f"bound {figures.plain(now.lower_bound, 6)}")
        if now.gap is not None:
            shown.append(f"gap {figures.gap(now.gap)}")
        bar.update(task, description=now.stage, completed=now.done, total=now.total, figures=", ".join(shown))

    timer = threading.Timer(BAR_DELAY, bar.start)
    timer.start()
    try:
        yield update
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
