"""Clients that others' tools generate from the specification take every example."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from app.api.examples import EXAMPLES

pytestmark = pytest.mark.needs_program("npm")

ROOT = Path(__file__).parents[2]
PINS = Path(__file__).parent / "generators"
FILES = {str(path): json.loads(path.read_text()) for path in sorted(ROOT.glob("examples/**/*.json"))}
# An example that has no losses, or names files for them, is half of a request: the command line reads those.
REQUESTS = EXAMPLES | {
    name: request
    for name, request in FILES.items()
    if "losses" in request["problem"] and '"file":' not in json.dumps(request)
}
CASES = {str(path): json.loads(path.read_text())["request"] for path in ROOT.glob("tests/**/cases/*/*.json")}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, (done.stdout + done.stderr)[-6000:]
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def tools():
    """The generators, installed beside the tests' own packages the first time and when their pins change."""
    home = Path(sys.prefix) / "generators"
    pins = {
        name: (PINS / name).read_text() for name in ("requirements.txt", "package.json", "package-lock.json")
    }
    stamp = home / "installed.json"
    if not stamp.exists() or json.loads(stamp.read_text()) != pins:
        venv.create(home / "python", with_pip=True, clear=True)
        for name in pins:
            shutil.copy(PINS / name, home)
        run(home / "python/bin/python", "-I", "-m", "pip", "install", "-r", home / "requirements.txt")
        run("npm", "ci", "--no-audit", "--no-fund", cwd=home)
        stamp.write_text(json.dumps(pins))
    return home


@pytest.fixture
def spec(service, tmp_path):
    (tmp_path / "openapi.json").write_bytes(service.http.get("/openapi.json").content)
    return tmp_path / "openapi.json"


def test_a_generated_python_client_submits_every_example_and_fetches_its_result(
    service, tools, spec, tmp_path
):
    (tmp_path / "config.yml").write_text("post_hooks: []\n")
    generate = ("generate", "--path", spec, "--meta", "none", "--config", "config.yml")
    said = run(
        tools / "python/bin/openapi-python-client", *generate, "--output-path", "generated", cwd=tmp_path
    )
    # It sends files as bytes or as a form, and leaves out the third way.
    assert (
        said.count("WARNING") == said.count("Unsupported content type text/csv") == 1 and "Unable" not in said
    )
    (tmp_path / "requests.json").write_text(json.dumps({"solve": REQUESTS, "build": CASES}))

    environment = {**os.environ, "PYTHONPATH": str(tmp_path), "NO_PROXY": "127.0.0.1"}
    run(tools / "python/bin/python", PINS / "use_client.py", service.url, cwd=tmp_path, env=environment)

    fetched = json.loads((tmp_path / "fetched.json").read_text())
    assert fetched.keys() == REQUESTS.keys()
    for name, (job_id, result) in fetched.items():
        assert result == service.result(job_id), name


def test_every_example_passes_strict_typescript_and_a_wrong_one_does_not(tools, spec, tmp_path):
    binaries = tools / "node_modules" / ".bin"
    run(binaries / "openapi-typescript", spec, "--output", tmp_path / "api.d.ts")
    wrong = {
        "problem": {**EXAMPLES["A stop-loss on one line"]["problem"], "insurer": {"risk": {"level": 0.9}}}
    }
    lines = [
        'import type { paths } from "./api";',
        'type Body = paths["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"];',
        *(
            f"export const r{n}: Body = {json.dumps(body)};"
            for n, body in enumerate((REQUESTS | CASES).values())
        ),
        "// @ts-expect-error",
        f"export const wrong: Body = {json.dumps(wrong)};",
    ]
    (tmp_path / "examples.ts").write_text("\n".join(lines))

    run(binaries / "tsc", "--strict", "--noEmit", "--lib", "es2020", "examples.ts", cwd=tmp_path)
