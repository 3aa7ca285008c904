"""The commands and their flags. Each imports its work only when it runs, so that --help is instant."""

from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from app.cli.diff_command import diff
from app.cli.read_command import read
from app.cli.solve_command import solve
from app.cli.verify_command import verify
from worker.start import loading_libraries

# Plain tracebacks: pretty ones can print local variables, and with them losses and keys.
cli = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Host = Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(min=0, max=65535, help="The port.", show_default="8000")]
DataDir = Annotated[Path | None, typer.Option(help="Where jobs and datasets are kept.")]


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
    data_dir: DataDir = None,
) -> None:
    """Start the API, its workers and, unless CEDANT_REDIS_URL is set, an embedded store."""
    with loading_libraries():
        from app import launch

    raise typer.Exit(launch.serve(host, port, workers, data_dir))


@cli.command()
def api(host: Host = None, port: Port = None) -> None:
    """Start the API alone, against CEDANT_REDIS_URL."""
    with loading_libraries():
        from app import launch

    raise typer.Exit(launch.api(host, port))


@cli.command()
def worker() -> None:
    """Start one worker, against CEDANT_REDIS_URL."""
    with loading_libraries():
        from app import launch

    raise typer.Exit(launch.worker())


tenants = typer.Typer(no_args_is_help=True, help="See what each tenant stores, or remove it.")
cli.add_typer(tenants, name="tenants")


@tenants.command("list")
def list_tenants(data_dir: DataDir = None) -> None:
    """List each tenant's jobs, datasets and bytes."""
    from app import tenant_commands

    raise typer.Exit(tenant_commands.show(data_dir))


@tenants.command("remove")
def remove_tenant(
    name: Annotated[str, typer.Argument(help="As `cedant tenants list` shows it.")],
    yes: Annotated[bool, typer.Option("--yes", help="Don't ask first.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Stop a tenant's jobs, and delete them and its datasets for good."""
    from app import tenant_commands

    def agreed(question: str) -> None:
        if not yes:
            typer.confirm(question, abort=True)

    raise typer.Exit(tenant_commands.remove(name, data_dir, agreed))


cli.command()(read)
cli.command()(solve)
cli.command()(diff)
cli.command()(verify)


def main() -> None:
    cli(prog_name="cedant")
