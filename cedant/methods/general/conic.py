"""Runs Clarabel on a compiled model: in this process if it is small, and else in one that can be stopped.

Clarabel looks at the clock only between iterations, and on a large model one can take minutes. This file is
also that other process's script, so it imports nothing of ours.
"""

import ctypes
import io
import json
import math
import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

# Up to this many non-zeros, an iteration is too quick to matter.
SMALL = 30_000
# The share of the time that is left for Clarabel's own limit, so that it usually stops with an answer.
OWN_LIMIT = 0.85
PR_SET_PDEATHSIG = 1

Arrays = Mapping[str, np.ndarray]


def solve_conic(data: Mapping[str, Any], settings: Mapping[str, float], seconds: float) -> Arrays | None:
    """Takes cvxpy's problem data. Gives the primal `x` and the dual `z`, whatever their status, or None."""
    matrix, dims = sparse.csc_array(data["A"]), data["dims"]
    cones = {"zero": dims.zero, "nonneg": dims.nonneg, "soc": list(dims.soc), "power": list(dims.p3d)}
    options = {
        **settings,
        "time_limit": OWN_LIMIT * seconds,
        "max_iter": 500,
        "max_threads": 1,
        "verbose": False,
    }
    model = {
        **{name: getattr(matrix, name) for name in ("data", "indices", "indptr")},
        **{name: data[name] for name in ("b", "c")},
        "plan": np.array(json.dumps([cones, options], default=float)),
    }
    if matrix.nnz <= SMALL:
        return _solve(model)
    command = [sys.executable, "-P", __file__, str(os.getpid()), str(math.ceil(seconds) + 5)]
    try:
        done = subprocess.run(command, input=_packed(model), capture_output=True, timeout=seconds, check=True)
    except (subprocess.SubprocessError, OSError):
        return None
    return _unpacked(done.stdout)


def _solve(model: Arrays) -> Arrays:
    dims, options = json.loads(model["plan"].item())
    cones = [clarabel.ZeroConeT(dims["zero"]), clarabel.NonnegativeConeT(dims["nonneg"])]
    cones += [*map(clarabel.SecondOrderConeT, dims["soc"]), *map(clarabel.PowerConeT, dims["power"])]
    settings = clarabel.DefaultSettings()
    for name, value in options.items():
        setattr(settings, name, value)
    height, width = len(model["b"]), len(model["c"])
    matrix = sparse.csc_array((model["data"], model["indices"], model["indptr"]), (height, width))
    found = clarabel.DefaultSolver(
        sparse.csc_array((width, width)), model["c"], matrix, model["b"], cones, settings
    ).solve()
    return {"x": np.array(found.x), "z": np.array(found.z)}


def _packed(arrays: Arrays) -> bytes:
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    return file.getvalue()


def _unpacked(packed: bytes) -> Arrays:
    return dict(np.load(io.BytesIO(packed), allow_pickle=False))


def _serve(parent: int, seconds: int) -> None:
    """Both signals end the process even inside native code, so it can't be left behind."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
    if sys.platform != "win32":
        signal.alarm(seconds)
        if os.getppid() != parent:
            return
    sys.stdout.buffer.write(_packed(_solve(_unpacked(sys.stdin.buffer.read()))))


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))
