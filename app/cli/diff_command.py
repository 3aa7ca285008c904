"""The flags of `cedant diff`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.reading_flags import given_options, with_reading_flags

EITHER = "A request file, a result saved with `solve --json`, or a job's id with --url."


@with_reading_flags
def diff(
    before: Annotated[str, typer.Argument(metavar="A", help=EITHER)],
    after: Annotated[str, typer.Argument(metavar="B", help="The same, to compare with A.")],
    data: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The losses of both requests; or give it twice, for A and for B."),
    ] = None,
    url: Annotated[
        str | None,
        typer.Option("--url", metavar="URL", help="The jobs' service, with the key in CEDANT_API_KEY."),
    ] = None,
    **reading: Any,
) -> None:
    """List the inputs that differ from A to B, and what that did to the shares and the figures.

    Exits with 0 if they were compared, 2 for bad input and 1 for any other failure.
    """
    from app.cli.diffing import run_diff

    raise typer.Exit(run_diff((before, after), data or [], given_options(reading), url))
