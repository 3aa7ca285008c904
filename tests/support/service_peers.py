"""What stands around a service, all on loopback: nginx, an S3 server, a Sentinel and a movable address."""

import contextlib
import socket
import subprocess
import sys
import threading
from xml.etree import ElementTree

import httpx

from tests.support.programs import path_of
from tests.support.service import eventually, free_port

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log error.log;
events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{ listen 127.0.0.1:{port}; {locations} }}
}}
"""


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def listening(command, port, directory):
    directory.mkdir(parents=True, exist_ok=True)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=directory, **quiet) as process:
        try:
            eventually(lambda: process.poll() is not None or listens(port))
            assert process.poll() is None, f"{command[0]} did not start"
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def nginx(directory, locations):
    """Yields its URL. Everything but the `locations` is at nginx's defaults."""
    port, configuration = free_port(), directory / "nginx.conf"
    configuration.write_text(NGINX.format(port=port, locations=locations))
    binary = path_of("nginx")
    with listening([binary, "-p", directory, "-e", "error.log", "-c", configuration], port, directory):
        yield f"http://127.0.0.1:{port}"


@contextlib.contextmanager
def sentinel(directory, primary_port, password):
    """Yields its port. It watches the primary `losses`, and has the password `watcher` itself."""
    port, configuration = free_port(), directory / "sentinel.conf"
    configuration.write_text(
        f"bind 127.0.0.1\nport {port}\nrequirepass watcher\n"
        f"sentinel monitor losses 127.0.0.1 {primary_port} 1\nsentinel auth-pass losses {password}\n"
        "sentinel down-after-milliseconds losses 1500\nsentinel failover-timeout losses 3000\n"
    )
    with listening([path_of("redis-sentinel"), configuration], port, directory):
        yield port


class S3:
    """moto's server with one bucket. `settings` lead a service to it, and to nothing else."""

    def __init__(self, port, process):
        self.process, self._bucket = process, f"http://127.0.0.1:{port}/losses"
        self.environment = {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy-secret",
            "AWS_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_METADATA_ENDPOINT": f"http://127.0.0.1:{port}",
        }
        self.settings = {"blob_url": "s3://losses/cedant", "environment": self.environment}
        httpx.put(self._bucket, trust_env=False).raise_for_status()

    def names(self):
        listing = ElementTree.fromstring(httpx.get(self._bucket, trust_env=False).text)
        return [key.text for key in listing.iterfind(".//{*}Key")]


@contextlib.contextmanager
def s3(directory):
    port = free_port()
    command = [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", str(port)]
    with listening(command, port, directory) as process:
        yield S3(port, process)


class MovableAddress:
    """As a name in DNS: new connections go to the port `target`, and open ones stay where they are."""

    def __init__(self, target):
        self.target = target
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self.target))
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=_relay, args=ends, daemon=True).start()


def _relay(source, sink):
    with contextlib.suppress(OSError), source:
        while data := source.recv(2**16):
            sink.sendall(data)
        sink.shutdown(socket.SHUT_RDWR)
