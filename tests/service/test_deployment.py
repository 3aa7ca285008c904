"""The Dockerfile's install steps and docker-compose.yml's commands and settings, run without Docker."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

import httpx
import pytest
import yaml
from pydantic import ByteSize, TypeAdapter

from tests.support.service import eventually, free_port
from tests.support.service_redis import PASSWORD, OutsideRedis
from tests.support.service_requests import draw, is_right, stop_loss
from worker import machine
from worker.settings import Settings

ROOT = Path(__file__).parents[2]
GIVEN = {"REDIS_PASSWORD": PASSWORD, "CEDANT_TENANTS": "pricing:deployed-key"}


def instructions(name):
    lines = (ROOT / "Dockerfile").read_text().splitlines()
    return [line.partition(" ")[2] for line in lines if line.startswith(f"{name} ")]


@pytest.fixture(scope="module")
def services():
    text = (ROOT / "docker-compose.yml").read_text()
    filled = re.sub(r"\$\{(\w+):(?:\?|-(\w*))\}", lambda found: GIVEN.get(found[1]) or found[2], text)
    return yaml.safe_load(filled)["services"]


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The image's environment, with Cedant installed by its steps. Dependencies are borrowed, not fetched."""
    root = tmp_path_factory.mktemp("image")
    build = root / "build"
    build.mkdir()
    allowed = (ROOT / ".dockerignore").read_text().split()
    for *sources, target in map(str.split, instructions("COPY")):
        for source in sources:
            assert f"!{source}" in allowed
            (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(ROOT / source, build / target)
    venv.create(root / "python", symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(root / "python")}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    variables = {
        name: value for name, value in os.environ.items() if not name.startswith(("CEDANT_", "PYTHON"))
    }
    variables["PATH"] = f"{root / 'python' / 'bin'}{os.pathsep}{variables['PATH']}"
    variables |= dict(pair.split("=") for line in instructions("ENV") for pair in line.split())
    (install,) = (step for step in instructions("RUN") if "pip install" in step)
    done = subprocess.run(shlex.split(install), cwd=build, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert (packages / "worker" / "store" / "common.lua").exists()
    shutil.rmtree(build)
    return variables


def test_the_files_keep_the_service_private_and_scalable(services):
    assert instructions("USER")[-1] not in ("root", "0")
    assert "ports" not in services["redis"] and services["redis"]["volumes"] == ["store:/data"]
    assert not {"ports", "container_name"} & services["worker"].keys()
    assert services["api"]["volumes"] == services["worker"]["volumes"] == ["arrays:/data"]


def test_a_composed_worker_keeps_a_solve_within_its_share_of_memory(services, tmp_path, monkeypatch):
    share = TypeAdapter(ByteSize).validate_python(services["worker"]["mem_limit"].replace("gb", "GiB"))
    (tmp_path / "memory.max").write_text(f"{share:d}\n")
    monkeypatch.setattr(machine, "CGROUP", tmp_path)

    assert "CEDANT_JOB_MEMORY" not in services["worker"]["environment"]
    assert share == 4 * 2**30 and Settings().job_memory == min(share, machine.memory()) * 3 // 4 < share


def test_the_composed_services_solve_a_job_and_pass_their_health_checks(image, services, tmp_path):
    port = free_port()
    probes = {
        "api": yaml.safe_load(instructions("HEALTHCHECK")[0].partition("CMD ")[2]),
        "worker": services["worker"]["healthcheck"]["test"][1:],
    }

    def environment(role):
        given = {
            name: value.replace("redis:6379", f"127.0.0.1:{redis.port}").replace("/data/", f"{tmp_path}/")
            for name, value in services[role]["environment"].items()
        }
        return {**image, **given, "CEDANT_HOST": "127.0.0.1", "CEDANT_PORT": str(port)}

    def start(role):
        command = [*yaml.safe_load(instructions("ENTRYPOINT")[0]), *services[role]["command"]]
        process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, env=environment(role)))
        stack.callback(process.kill)
        return process

    def healthy(role):
        return not subprocess.run(
            probes[role], cwd=tmp_path, env=environment(role), capture_output=True
        ).returncode

    with OutsideRedis(tmp_path, services["redis"]["command"][1:]) as redis, contextlib.ExitStack() as stack:
        assert not healthy("api") and not healthy("worker")
        processes = [start(role) for role in ("api", "worker", "worker")]
        eventually(lambda: healthy("api"), pause=0.5)
        headers = {"Authorization": "Bearer deployed-key"}
        http = httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=90, trust_env=False)
        eventually(lambda: http.get("/readyz").json().get("workers") == 2)
        assert healthy("worker")

        place = http.post("/v1/jobs", json=stop_loss(0, 10_000)).headers["location"]
        http.get(place, params={"wait": 60})

        assert is_right(http.get(f"{place}/result").json(), draw(0, 10_000))
        assert len([*(tmp_path / "blobs").rglob("*.0")]) == 2
        assert [http.get(path).status_code for path in ("/", "/docs", f"{place}/report")] == [200] * 3
        assert redis.client.config_get("append*")["appendfsync"] == "always"
        for process in processes:
            process.terminate()
        assert [process.wait(60) for process in processes] == [0, 0, 0]
