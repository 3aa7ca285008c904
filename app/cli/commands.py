"""The commands and their flags. Each imports its work only when it runs, so that --help is instant."""

from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from app.cli.solve_command import solve

# Plain tracebacks: pretty ones can print local variables, and with them losses and keys.
cli = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Host = Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(min=0, max=65535, help="The port.", show_default="8000")]


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"cedant {version('cedant')}")
        raise typer.Exit


@cli.callback()
def cedant(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Design optimal reinsurance from loss scenarios."""


@cli.command()
def serve(
    host: Host = None,
    port: Port = None,
    workers: Annotated[int | None, typer.Option(min=0, help="How many jobs run at once.")] = None,
    data_dir: Annotated[Path | None, typer.Option(help="Where jobs and datasets are kept.")] = None,
) -> None:
    """Start the API, its workers and, unless CEDANT_REDIS_URL is set, an embedded store."""
    from app import launch

    raise typer.Exit(launch.serve(host, port, workers, data_dir))


@cli.command()
def api(host: Host = None, port: Port = None) -> None:
    """Start the API alone, against CEDANT_REDIS_URL."""
    from app import launch

    raise typer.Exit(launch.api(host, port))


@cli.command()
def worker() -> None:
    """Start one worker, against CEDANT_REDIS_URL."""
    from app import launch

    raise typer.Exit(launch.worker())


cli.command()(solve)


def main() -> None:
    cli(prog_name="cedant")
