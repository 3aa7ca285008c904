"""Reflected Halpern iteration with restarts: each step is doubled, then drawn back towards an anchor."""

import numpy as np

from cedant.arrays import CHUNK, Floats
from cedant.methods.splitting.saddle import Saddle

# Restart when the step has shrunk this much, or has shrunk a little and turned, or after a long run.
SHRUNK, SHRUNK_A_LITTLE, LONG_RUN, SHORTEST_RUN = 0.2, 0.8, 0.25, 10
# Duals that are not unique keep moving, which left alone would drive the balance up without end.
LEAST_BALANCE, MOST_BALANCE = 1e-3, 100.0
# A low balance leaves the bound lagging, so its floor starts here, and halves every so many steps.
FIRST_FLOOR, FLOOR_HALF_LIFE = 0.3, 1000
# A restart changes the balance by at most this factor, and not at all if a side has moved less than this.
MOST_REBALANCING, STILL = 3.0, 1e-14
# The multipliers' step lengths are renewed after so many steps of a run.
RESCALE_EVERY = 20


class HalpernIteration:
    """With T a PDHG step, point k + 1 of a run is (k * (2 T(point) - point) + anchor) / (k + 1)."""

    def __init__(self, saddle: Saddle, start: tuple[Floats, Floats], balance: float, steps: int) -> None:
        """`steps` counts those already taken, on other supports."""
        self._saddle = saddle
        self._metrics = saddle.primal_metric, saddle.dual_metric
        self._anchor, self._point = start, (start[0].copy(), start[1].copy())
        self.balance, self.steps, self._run = balance, steps, 0
        self._first_length = self._last_length = np.inf

    def step(self) -> tuple[Floats, Floats]:
        """Returns a primal and a dual point, each within its bounds."""
        reached = self._saddle.step(*self._point, self.balance, rescale=self._run % RESCALE_EVERY == 0)
        self.steps, self._run = self.steps + 1, self._run + 1
        sides = zip(self._point, reached, self._anchor, self._metrics, strict=True)
        primal, dual = (_advance(*side, self._run / (self._run + 1)) for side in sides)
        length = (self.balance * primal + dual / self.balance) ** 0.5
        if self._run == 1:
            self._first_length = length
        turned = self._last_length < length < SHRUNK_A_LITTLE * self._first_length
        self._last_length = length
        done = length < SHRUNK * self._first_length or turned or self._run >= LONG_RUN * self.steps
        if done and self._run >= SHORTEST_RUN:
            self._restart(reached)
        return reached

    def _restart(self, reached: tuple[Floats, Floats]) -> None:
        """Balances the two step lengths by how far each side has come since the last restart."""
        sides = zip(reached, self._anchor, self._metrics, strict=True)
        primal, dual = (float(metric @ (new - old) ** 2) ** 0.5 for new, old, metric in sides)
        if min(primal, dual) > STILL:
            factor = np.clip((dual / primal / self.balance) ** 0.5, 1 / MOST_REBALANCING, MOST_REBALANCING)
            floor = max(FIRST_FLOOR * 0.5 ** (self.steps // FLOOR_HALF_LIFE), LEAST_BALANCE)
            self.balance = float(np.clip(factor * self.balance, floor, MOST_BALANCE))
        self._anchor, self._point, self._run = reached, (reached[0].copy(), reached[1].copy()), 0


def _advance(point: Floats, reached: Floats, anchor: Floats, metric: Floats, pull: float) -> float:
    """Moves `point` on, in place and in one pass. Returns the squared length of the plain step."""
    squared = 0.0
    for start in range(0, len(point), CHUNK):
        rows = slice(start, start + CHUNK)
        move = np.subtract(reached[rows], point[rows], out=point[rows])
        squared += float((move * metric[rows]) @ move)
        move += reached[rows]
        move -= anchor[rows]
        move *= pull
        move += anchor[rows]
    return squared
