"""The flags of `cedant diff`."""

import inspect
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from app.cli.solve_command import READING, solve

EITHER = "A request file, a result saved with `solve --json`, or a job's id with --url."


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

    given = {name: value for name, value in reading.items() if value is not None and value is not False}
    raise typer.Exit(run_diff((before, after), data or [], given, url))


def _take_reading_flags() -> None:
    """Typer reads flags from the signature. Those that say how to read a file are `solve`'s own."""
    borrowed = [
        flag
        for flag in inspect.signature(solve).parameters.values()
        if get_args(flag.annotation)[1].rich_help_panel == READING
    ]
    *own, _ = inspect.signature(diff).parameters.values()
    diff.__signature__ = inspect.Signature([*own, *borrowed])  # type: ignore[attr-defined]
    diff.__annotations__ |= {flag.name: flag.annotation for flag in borrowed}


_take_reading_flags()
