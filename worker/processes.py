"""Child processes that end with their parent, and a JSON channel to talk to one."""

import contextlib
import ctypes
import os
import resource
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import orjson
import psutil

Message = dict[str, Any]

PR_SET_PDEATHSIG = 1
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
# A child that still holds this much after its work is replaced, which gives the memory back.
BLOATED = 2**30
CENSUS_SECONDS = 1.0
THREAD_POOLS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def thread_limits(threads: int) -> dict[str, str]:
    """The variables that size the numerical libraries' thread pools."""
    return dict.fromkeys((*THREAD_POOLS, "RAYON_NUM_THREADS", "NUMBA_NUM_THREADS"), str(threads))


def keep_freed_memory() -> None:
    """By default glibc hands large buffers back to the kernel, and faults them in again for the next call."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(M_MMAP_THRESHOLD, 2**23)
        mallopt(M_TRIM_THRESHOLD, 2**25)


def spawn(
    module: str, arguments: Sequence[str], variables: Mapping[str, str], files: Sequence[int] = ()
) -> subprocess.Popen[bytes]:
    """Run the `main` of a module of ours, whose first act is `follow_parent`.

    -P keeps the current directory, and any `app` package in it, off the path. A session of its own keeps
    Ctrl-C away from the child, so that the parent decides the order of stopping.
    """
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "worker.start", module, *arguments, str(os.getpid())],
        env={**os.environ, **variables},
        pass_fds=files,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    )


def signal_on_parent_death(number: int) -> None:
    """Linux only. The kernel counts the thread that started this process as its parent."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, number, 0, 0, 0)


def follow_parent() -> list[str]:
    """End when the process that called `spawn` ends, however it does. Returns that call's arguments."""
    *arguments, parent = sys.argv[1:]
    signal_on_parent_death(signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == int(parent):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    return arguments


class ChildDied(Exception):
    """The process at the other end of a channel has gone."""


class Channel:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    @classmethod
    def to_parent(cls) -> "Channel":
        """The child's end. It leaves its stopping to the parent, and dumps no losses to a core file."""
        (descriptor,) = follow_parent()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(OSError):  # When the machine runs out of memory, take this process first.
            Path("/proc/self/oom_score_adj").write_text("1000")
        return cls(Connection(int(descriptor)))

    def send(self, message: Message) -> None:
        try:
            self.connection.send_bytes(orjson.dumps(message, option=orjson.OPT_SERIALIZE_NUMPY))
        except OSError:
            raise ChildDied from None

    def receive(self, timeout: float | None = None) -> Message | None:
        try:
            return orjson.loads(self.connection.recv_bytes()) if self.connection.poll(timeout) else None
        except (EOFError, OSError):
            raise ChildDied from None


class Child(Channel):
    """A process that does one piece of work after another, and can be killed at any moment."""

    def __init__(self, module: str, variables: Mapping[str, str]) -> None:
        ours, theirs = Pipe()
        with theirs:
            self._process = spawn(module, [str(theirs.fileno())], variables, [theirs.fileno()])
        super().__init__(ours)
        self._children: list[psutil.Process] = []
        self._next_census = 0.0

    @property
    def alive(self) -> bool:
        """A killed process shows as a zombie at once, but `poll` waits for the last of its threads to go."""
        try:
            return self._process.poll() is None and (
                psutil.Process(self._process.pid).status() != psutil.STATUS_ZOMBIE
            )
        except psutil.NoSuchProcess:
            return False

    def memory(self) -> int:
        try:
            process = psutil.Process(self._process.pid)
            # Finding its children reads every process on the machine, so it is done only now and then.
            if time.monotonic() > self._next_census:
                self._next_census, self._children = time.monotonic() + CENSUS_SECONDS, process.children()
            return sum(each.memory_info().rss for each in [process, *self._children] if each.is_running())
        except psutil.Error:
            return 0

    def kill(self) -> None:
        if self._process.poll() is None:
            with contextlib.suppress(OSError):  # Its session also holds any solver that it started.
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self.connection.close()
