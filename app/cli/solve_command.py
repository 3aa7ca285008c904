"""The flags of `cedant solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.reading_flags import SavePlan, given_options, with_reading_flags


@with_reading_flags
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
    save_plan: SavePlan = None,
    **reading: Any,
) -> None:
    """Solve a request, in this process or on a service.

    Exits with 0 if solved, 3 if infeasible, 4 if unknown, 2 for bad input and 1 for any other failure.
    """
    from app.cli.solving import Task, run_task

    task = Task(request, data, given_options(reading), url, as_json, output, layers, report, save_plan)
    raise typer.Exit(run_task(task))
