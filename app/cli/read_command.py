"""The flags of `cedant read`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.reading_flags import SavePlan, given_options, with_reading_flags


@with_reading_flags
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Losses, as CSV, xlsx, Parquet or Arrow.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the profile and the plan as JSON.")] = False,
    save_plan: SavePlan = None,
    **reading: Any,
) -> None:
    """Show how a file of losses is read, and what it adds up to. Nothing is solved.

    Exits with 0 if it was read, 2 if it was refused and 1 for any other failure.
    """
    from app.cli.reading import run_read

    raise typer.Exit(run_read(file, given_options(reading), as_json, save_plan))
