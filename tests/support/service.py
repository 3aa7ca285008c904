"""Real processes of the service, for tests and benchmarks. Keyword settings become CEDANT_* variables."""

import contextlib
import json
import os
import re
import socket
import ssl
import subprocess
import sys
import time
import uuid

import httpx
import psutil

PATIENCE = 120
# The machine's own settings, cloud credentials and proxies must not reach a service under test.
NOT_INHERITED = re.compile(r"CEDANT_|AWS_|(?i:\w+_proxy$)")
# Making one takes longer than a request, so clients share it.
TLS = ssl.create_default_context()


def eventually(condition, seconds=PATIENCE, pause=0.05):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(pause)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Command:
    """One `cedant` command, with its output in a file. Leaving the `with` block stops it."""

    def __init__(self, directory, *arguments, environment=None, **settings):
        directory.mkdir(parents=True, exist_ok=True)
        self.log_path = directory / f"{arguments[0]}-{uuid.uuid4().hex[:8]}.log"
        variables = {name: value for name, value in os.environ.items() if not NOT_INHERITED.match(name)}
        variables |= environment or {}
        variables |= {f"CEDANT_{name.upper()}": str(value) for name, value in settings.items()}
        with self.log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "app.cli", *map(str, arguments)],
                cwd=directory,
                env=variables,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    @property
    def log(self):
        return self.log_path.read_text()

    def events(self, name):
        lines = [json.loads(line) for line in self.log.split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line["event"] == name]

    def wait_for_event(self, name):
        def seen():
            assert self.process.poll() is None, self.log
            return self.events(name)

        return eventually(seen)[0]

    def descendants(self, word=""):
        """The live processes below this one whose command line holds the word."""
        found = []
        with contextlib.suppress(psutil.NoSuchProcess):
            for child in psutil.Process(self.process.pid).children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    if is_running(child) and word in " ".join(child.cmdline()):
                        found.append(child)
        return found

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.kill()

    def kill(self):
        """SIGKILL for the command and everything that it started."""
        if self.process.poll() is None:
            family = self.descendants()
            self.process.kill()
            for child in family:
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
            self.process.wait()


class Service(Command):
    """`cedant serve` or `cedant api`, answering at `url`. `http` carries the first API key, if any."""

    def __init__(self, directory, *arguments, ready="/readyz", **settings):
        super().__init__(directory, *arguments, **{"port": 0, "drain_seconds": 0, **settings})
        key = settings.get("api_keys") or settings.get("tenants", "").partition(":")[2]
        key = key.split(",")[0]
        try:
            self.url = self.wait_for_event("listening")["url"].replace("0.0.0.0", "127.0.0.1")
            self.http = self.client(key)
            eventually(lambda: self.http.get(ready).status_code == 200)
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.http.close()
        self.stop()

    def client(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=PATIENCE, trust_env=False, verify=TLS)

    def submit(self, request):
        reply = self.http.post("/v1/jobs", json=request)
        assert reply.status_code == 202, reply.text
        return reply.json()["id"]

    def job(self, job_id, wait=0):
        return self.http.get(f"/v1/jobs/{job_id}", params={"wait": wait}).json()

    def until(self, job_id, *statuses):
        """The job, once it has one of the statuses. Fails at once if it ends with another."""

        def arrived():
            job = self.job(job_id, wait=0 if {"queued", "running"} & {*statuses} else 10)
            assert job["status"] in (*statuses, "queued", "running", 503), job
            return job["status"] in statuses and job

        return eventually(arrived)

    def result(self, job_id, vectors=True):
        self.until(job_id, "succeeded")
        reply = self.http.get(f"/v1/jobs/{job_id}/result", params={"vectors": vectors})
        assert reply.status_code == 200, reply.text
        return reply.json()

    def solve(self, request, vectors=True):
        return self.result(self.submit(request), vectors)

    def upload(self, content, **options):
        reply = self.http.post("/v1/datasets", content=content, params=options)
        assert reply.status_code == 201, reply.text
        return reply.json()


def refusal(directory, *arguments, **settings):
    """What a command says as it refuses to start."""
    with Command(directory, *arguments, **settings) as command:
        assert command.process.wait(60) == 2, command.log
    assert "Traceback" not in command.log
    return command.log


def serve(directory, workers=1, **settings):
    """`cedant serve` on `directory`/data, once it is ready."""
    ready = "/readyz" if workers else "/healthz"
    data_dir = settings.pop("data_dir", directory / "data")
    return Service(directory, "serve", "--workers", workers, "--data-dir", data_dir, ready=ready, **settings)


def api(directory, redis_url, **settings):
    return Service(directory, "api", ready="/healthz", redis_url=redis_url, **settings)


def worker(directory, redis_url, **settings):
    return Command(directory, "worker", **{"redis_url": redis_url, "drain_seconds": 0, **settings})
