"""The splitting method's loop: reflected Halpern steps with restarts, certified every so often.

A step costs a few passes over the scenarios, and a few hundred steps reach a gap of 1e-5 whatever n is.
"""

import time
from functools import partial

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import assess_cession
from cedant.methods.mixing import offer_mended
from cedant.methods.search import Search
from cedant.methods.splitting.saddle import Saddle

STEPS_PER_ROUND = 30
# Restart when the step has shrunk this much, or has shrunk a little and turned, or after a long run.
SHRUNK, SHRUNK_A_LITTLE, LONG_RUN = 0.2, 0.8, 0.36
# Rounds without halving the gap, beyond those spent so far, after which another method may do better.
PATIENCE = 60

Point = tuple[Floats, Floats]


def solve_by_splitting(search: Search, may_give_up: bool) -> None:
    search.method = "splitting"
    saddle = Saddle(search.program)
    walk, assess = _Walk(saddle), partial(assess_cession, search.program)
    rounds, milestone, last_gain, certifying = 0, np.inf, 0, 0.0
    while not (search.solved or (may_give_up and rounds > 2 * last_gain + PATIENCE)):
        for _ in range(STEPS_PER_ROUND):
            started = time.monotonic()
            primal, dual = walk.step()
            if search.out_of_time(4 * (time.monotonic() - started) + certifying):
                break
        started = time.monotonic()
        cession = saddle.space.cession(primal)
        offer_mended(search, cession, assess(cession), assess)
        search.prove(*saddle.evidence(dual))
        search.end_round()
        rounds, certifying = rounds + 1, time.monotonic() - started
        if search.gap < milestone / 2:
            milestone, last_gain = search.gap, rounds
        if search.timed_out or not np.isfinite(primal.sum() + dual.sum()):
            return


class _Walk:
    def __init__(self, saddle: Saddle) -> None:
        self._saddle = saddle
        self._anchor = self._point = saddle.start()
        self._balance = 0.5
        self._steps = self._run = 0
        self._first_length = self._last_length = np.inf

    def step(self) -> Point:
        reached = self._saddle.step(*self._point, self._balance)
        moves = [new - old for new, old in zip(reached, self._point, strict=True)]
        primal_length, dual_length = self._lengths(moves)
        length = (self._balance * primal_length**2 + dual_length**2 / self._balance) ** 0.5
        if self._run == 0:
            self._first_length = length
        self._steps, self._run = self._steps + 1, self._run + 1
        turned = self._last_length < length < SHRUNK_A_LITTLE * self._first_length
        self._last_length = length
        if self._run >= 10 and (
            length < SHRUNK * self._first_length or turned or self._run >= LONG_RUN * self._steps
        ):
            self._restart(reached)
            return reached
        for move, new, anchor in zip(moves, reached, self._anchor, strict=True):
            move += new
            move -= anchor
            move *= self._run / (self._run + 1)
            move += anchor
        self._point = moves[0], moves[1]
        return reached

    def _restart(self, reached: Point) -> None:
        """Balances the two step lengths by how far each side has come since the last restart."""
        primal, dual = self._lengths([new - old for new, old in zip(reached, self._anchor, strict=True)])
        if min(primal, dual) > 1e-14:
            wanted = np.clip(dual / primal, self._balance / 100, self._balance * 100)
            self._balance = float(np.clip((self._balance * wanted) ** 0.5, 1e-4, 1e4))
        self._anchor = self._point = reached
        self._run = 0

    def _lengths(self, moves: list[Floats]) -> list[float]:
        metrics = self._saddle.primal_metric, self._saddle.dual_metric
        return [
            float(np.einsum("i,i,i", move, move, metric)) ** 0.5
            for move, metric in zip(moves, metrics, strict=True)
        ]
