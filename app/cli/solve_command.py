"""The flags of `cedant solve`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

READING = "Reading the data file"


def _reading(text: str, metavar: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=READING)


def solve(
    request: Annotated[
        Path, typer.Argument(metavar="REQUEST.json", help="The request, or - for standard input.")
    ],
    data: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the losses from a CSV, xlsx, Parquet or Arrow file."),
    ] = None,
    url: Annotated[
        str | None,
        typer.Option("--url", metavar="URL", help="Solve on this service, with the key in CEDANT_API_KEY."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write the vectors to a .csv, .xlsx or .parquet file."
        ),
    ] = None,
    layers: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a row for each cover or layer, in one of the same formats."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the report: a workbook for .xlsx, or else HTML."),
    ] = None,
    columns: Annotated[list[str] | None, _reading("A loss column; repeat for more.", "NAME")] = None,
    weight: Annotated[str | None, _reading("The column of scenario weights.", "NAME")] = None,
    year: Annotated[str | None, _reading("The column to sum rows by.", "NAME")] = None,
    years: Annotated[int | None, _reading("How many years, counting those with no row.", "N")] = None,
    samples: Annotated[int | None, _reading("How many samples an Oasis run drew.", "N")] = None,
    line: Annotated[str | None, _reading("The column that names each row's line.", "NAME")] = None,
    where: Annotated[
        list[str] | None, _reading("Keep only such rows; repeat for more.", "NAME=VALUE")
    ] = None,
    event: Annotated[str | None, _reading("The column that identifies an occurrence.", "NAME")] = None,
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
    """Solve a request, in this process or on a service.

    Exits with 0 if solved, 3 if infeasible, 4 if unknown, 2 for bad input and 1 for any other failure.
    """
    from app.cli.solving import Task, run_task

    reading = {
        "columns": columns,
        "weight": weight,
        "year": year,
        "years": years,
        "samples": samples,
        "line": line,
        "where": where,
        "event": event,
        "claim": claim,
        "time": time,
        "repeats": repeats,
        "draw_years": draw_years,
        "seed": seed,
        "strict": strict or None,
        "sheet": sheet,
        "decimal": decimal,
        "header": header,
        "blanks": blanks,
        "negatives": negatives,
        "totals": totals,
        "delimiter": delimiter,
        "encoding": encoding,
    }
    given = {name: value for name, value in reading.items() if value is not None}
    raise typer.Exit(run_task(Task(request, data, given, url, as_json, output, layers, report)))


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads flags from the signature. This puts `solve`'s own in the place of `**reading`."""
    borrowed = [
        flag
        for flag in inspect.signature(solve).parameters.values()
        if get_args(flag.annotation)[1].rich_help_panel == READING
    ]
    *own, _ = inspect.signature(command).parameters.values()
    command.__signature__ = inspect.Signature([*own, *borrowed])  # type: ignore[attr-defined]
    command.__annotations__ |= {flag.name: flag.annotation for flag in borrowed}
    return command


def given_options(reading: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in reading.items() if value is not None and value is not False}
