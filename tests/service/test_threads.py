"""HiGHS keeps to the threads that a worker gives its solver."""

import os
import subprocess
import sys

import pytest

from worker.processes import thread_limits

# Prints how many threads a solve starts. An argument is the size of a pool that the caller made first.
SOLVE = """
import sys, highspy, psutil
from cedant.methods.tools.model import Model

for threads in sys.argv[1:]:
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", int(threads))
    own.run()
model = Model()
model.put(model.rows(3.0), model.variables(1), 2.0)
model.cost[0] = -1.0
before = psutil.Process().num_threads()
assert model.run(model.simplex(60)).point[0] == 1.5
print(psutil.Process().num_threads() - before)
"""


@pytest.mark.parametrize(("threads", "own_pool", "started"), [(1, [], 0), (3, [], 2), (3, ["2"], 0)])
def test_highs_starts_the_threads_allowed_and_leaves_a_callers_pool_alone(threads, own_pool, started):
    variables = {**os.environ, **thread_limits(threads)}

    said = subprocess.check_output([sys.executable, "-c", SOLVE, *own_pool], env=variables, text=True)

    assert int(said) == started
