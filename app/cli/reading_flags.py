"""The flags that say how to read a file of losses, which several commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

READING = "Reading the data file"

SavePlan = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write how the file was read, as JSON for --plan.")
]


def _reading(text: str, metavar: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=READING)


def _flags(
    plan: Annotated[Path | None, _reading("A saved plan. Other flags are edits to it.", "FILE")] = None,
    rows: Annotated[
        str | None, _reading("What a row is: year, total, event, claim, valuation or rated_event.", "KIND")
    ] = None,
    expect_total: Annotated[
        float | None, _reading("Refuse the file if its total is over 0.1% from this.", "AMOUNT")
    ] = None,
    columns: Annotated[list[str] | None, _reading("A loss column; repeat for more.", "NAME")] = None,
    weight: Annotated[str | None, _reading("The column of scenario weights.", "NAME")] = None,
    year: Annotated[str | None, _reading("The column to sum rows by.", "NAME")] = None,
    years: Annotated[int | None, _reading("How many years, counting those with no row.", "N")] = None,
    year_starts: Annotated[
        str | None, _reading("The day from which dates count their year.", "MM-DD")
    ] = None,
    samples: Annotated[int | None, _reading("How many samples an Oasis run drew.", "N")] = None,
    line: Annotated[str | None, _reading("The column that names each row's line.", "NAME")] = None,
    where: Annotated[
        list[str] | None, _reading("Keep only such rows; repeat for more.", "NAME=VALUE")
    ] = None,
    event: Annotated[str | None, _reading("The column that identifies an occurrence.", "NAME")] = None,
    no_event: Annotated[
        list[str] | None, _reading("An event code that means no event; repeat for more.", "CODE")
    ] = None,
    claim: Annotated[str | None, _reading("The column that identifies a claim.", "NAME")] = None,
    time: Annotated[str | None, _reading("The column that orders a year's events.", "NAME")] = None,
    repeats: Annotated[str | None, _reading("What to do with repeated rows.", "keep|drop|latest")] = None,
    draw_years: Annotated[
        int | None, _reading("Draw this many years from events.", "N", "--draw-years", "--draw_years")
    ] = None,
    seed: Annotated[int | None, _reading("The seed for --draw-years.", "N")] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse a file that raises a doubt.", rich_help_panel=READING)
    ] = False,
    sheet: Annotated[str | None, _reading("The sheet, by name or by number from 1.", "NAME")] = None,
    decimal: Annotated[str | None, _reading("The decimal mark.", "point|comma")] = None,
    header: Annotated[int | None, _reading("The row with the column names; 0 for none.", "ROW")] = None,
    blanks: Annotated[str | None, _reading("What to do with a blank loss.", "refuse|zero")] = None,
    negatives: Annotated[str | None, _reading("What to do with a negative loss.", "refuse|zero")] = None,
    totals: Annotated[str | None, _reading("Keep rows that look like totals.", "auto|keep")] = None,
    delimiter: Annotated[str | None, _reading("comma, semicolon, tab, pipe or space.", "NAME")] = None,
    encoding: Annotated[str | None, _reading("A text file's encoding, such as cp1250.", "NAME")] = None,
) -> None:
    """Only its signature is used."""


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads flags from the signature. This puts the reading flags in the place of `**reading`."""
    borrowed = inspect.signature(_flags).parameters.values()
    *own, _ = inspect.signature(command).parameters.values()
    command.__signature__ = inspect.Signature([*own, *borrowed])  # type: ignore[attr-defined]
    command.__annotations__ |= {flag.name: flag.annotation for flag in borrowed}
    return command


def given_options(reading: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in reading.items() if value is not None and value is not False}
