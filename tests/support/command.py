"""Runs `cedant solve` in this process, from files in the current folder."""

import json

from typer.testing import CliRunner

from app.cli.commands import cli


def solve(request, *flags, data=None):
    with open("request.json", "wb") as file:
        file.write(request if isinstance(request, bytes) else json.dumps(request).encode())
    if data is not None:
        with open("losses.csv", "wb") as file:
            file.write(data)
        flags = [*flags, "--data", "losses.csv"]
    return CliRunner().invoke(cli, ["solve", "request.json", *flags], catch_exceptions=False)
