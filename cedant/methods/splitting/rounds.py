"""The splitting method's loop: steps towards the saddle point, certified every so often.

A step costs a few passes over the scenarios, and about a thousand steps reach a gap of 1e-5 whatever n is.
"""

import time
from functools import partial

import numpy as np

from cedant.certificate.assessment import assess_cession
from cedant.methods.splitting.halpern import HalpernIteration
from cedant.methods.splitting.saddle import Saddle
from cedant.methods.tools.restoration import offer_restored
from cedant.methods.tools.search import FlowSearch

STEPS_PER_ROUND = 30
# Finishing the result takes about as long as this many steps.
RESERVED_STEPS = 4
# Rounds without halving the gap, beyond those spent so far, after which another method may do better.
PATIENCE = 60


def solve_by_splitting(search: FlowSearch, may_give_up: bool) -> None:
    search.method = "splitting"
    saddle = Saddle(search.program)
    start = saddle.start(search.best)
    iteration, assess = HalpernIteration(saddle, start), partial(assess_cession, search.program)
    rounds, milestone, last_gain, certifying = 0, np.inf, 0, 0.0
    while not (search.solved or (may_give_up and rounds > 2 * last_gain + PATIENCE)):
        for _ in range(STEPS_PER_ROUND):
            started = time.monotonic()
            primal, dual = iteration.step()
            if search.out_of_time(RESERVED_STEPS * (time.monotonic() - started) + certifying):
                break
        started = time.monotonic()
        cession = saddle.space.cession(primal)
        offer_restored(search, cession, assess(cession), assess)
        search.prove(*saddle.duals(dual))
        search.end_round()
        rounds, certifying = rounds + 1, time.monotonic() - started
        if search.gap < milestone / 2:
            milestone, last_gain = search.gap, rounds
        if search.timed_out or not np.isfinite(primal.sum() + dual.sum()):
            return
