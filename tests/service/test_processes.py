import sys

import psutil
import pytest

from tests.support.service import eventually, is_running
from worker.processes import Child

HALF_DEAD = """
import ctypes, os
from worker.processes import Channel

def main():
    channel = Channel.to_parent()  # Which starts a second thread.
    channel.send({"pid": os.getpid()})
    channel.receive()
    ctypes.CDLL(None).pthread_exit(None)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows such a process as a zombie")
def test_a_child_is_dead_before_the_last_of_its_threads_has_gone(tmp_path, monkeypatch):
    """A killed solver passes through this state, and stays in it for longer on a busy machine."""
    (tmp_path / "half_dead.py").write_text(HALF_DEAD)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    child = Child("half_dead", {})
    try:
        process = psutil.Process(child.receive(60)["pid"])
        assert child.alive

        child.send({"die": True})
        eventually(lambda: not is_running(process))

        assert process.num_threads() == 2 and not child.alive
    finally:
        child.kill()
    assert not process.is_running()
