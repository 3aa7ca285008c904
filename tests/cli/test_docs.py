"""The manual's examples run, and print what it says they print."""

import contextlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.files import REPOSITORY

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_shell(script):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        env={**os.environ, "PATH": path, "PYTHONIOENCODING": "utf-8"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert run.returncode == 0, run.stdout
    return run.stdout


@pytest.mark.needs_program("curl")
@pytest.mark.parametrize(
    ("page", "written"),
    [
        ("tutorial", {"report.html", "renewal.xlsx"}),
        ("programmes", set()),
        ("accounts", set()),
        ("recipes", set()),
        ("audit", {"result.json"}),
        ("python", {"renewal.html"}),
        ("command-line", {"ceded.parquet", "plan.json", "result.json", "tower.html", "tower.xlsx"}),
    ],
)
def test_examples(service, tmp_path, monkeypatch, page, written):
    shutil.copytree(REPOSITORY / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = (REPOSITORY / "docs" / f"{page}.md").read_text(encoding="utf-8")
    variables, printed = {}, ""
    for language, block in BLOCK.findall(text.replace("http://127.0.0.1:8000", service.url)):
        if language == "sh":
            printed = run_shell(block)
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(block, variables)
            printed = output.getvalue()
        elif language == "json":
            assert json.loads(block) == json.loads(Path("examples/data/board.json").read_text())
        elif language == "text":
            assert [line for line in block.splitlines() if line not in printed] == [], printed
    assert {path.name for path in tmp_path.iterdir() if path.is_file() and path.stat().st_size} == written
