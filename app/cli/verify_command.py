"""The flags of `cedant verify`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.reading_flags import given_options, with_reading_flags


@with_reading_flags
def verify(
    request: Annotated[Path, typer.Argument(metavar="REQUEST.json", help="The request that was solved.")],
    result: Annotated[
        Path, typer.Argument(metavar="RESULT.json", help="Its result, from `solve --json` or a service.")
    ],
    data: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The losses, by default read as the result says that they were."),
    ] = None,
    **reading: Any,
) -> None:
    """Check a result with no search: its hashes, its cover, its figures, its limits and its gap.

    Exits with 0 if all that was checked holds, 3 if anything fails, 4 if nothing could be checked,
    2 for bad input and 1 for any other failure.
    """
    from app.cli.verifying import run_verify

    raise typer.Exit(run_verify(request, result, data, given_options(reading)))
