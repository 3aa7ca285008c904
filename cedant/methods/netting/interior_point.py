"""Mehrotra's predictor-corrector method for a hinge program, in the notation of `newton.py`.

As an edge moves, scenarios cross it one by one, and each would cut a common step short. So the few that block
take shorter steps of their own. Whenever this fails to pay, fewer may, which ends in the plain method.
"""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.methods.netting.hinges import HingeProgram
from cedant.methods.netting.newton import NewtonSystem, PairHalves

# A step goes at most this share of the way to any bound.
TO_BOUNDARY = 0.9
# The share of the scenarios that may lag at first. A step that leaves more than SLOW of the duality gap
# halves the share, and cuts its ceiling by DISTRUST. Any other step raises it by RECOVERY.
LAGGING, SLOW, DISTRUST, RECOVERY = 0.08, 0.95, 0.95, 1.5
# A scenario's weight in the barrier is its probability to this power.
BARRIER_POWER = 0.3
# An edge's or a row's weight in the barrier, against that of all the scenarios. A larger one bends the path.
LINKING_WEIGHT = 0.002
FIRST_BARRIER, FIRST_MULTIPLIER = 3.0, 0.1
# A warm start leaves a holding at least this share of its parent's, and a product this share of its aim.
LEAST_HOLDING, LEAST_PRODUCT = 0.3, 0.05


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point on the way, with its tangent in the losses. The arrays are (entities x scenarios)."""

    primal: PairHalves
    dual: PairHalves
    error: float
    losses: Floats
    keeps: Floats
    takes: Floats

    def holdings_at(self, losses: Floats, parents: Indices) -> Floats:
        """For other scenarios, along the tangent at the `parents`. The totals hold, but not the signs."""
        further = losses - self.losses.take(parents, axis=1)
        kept = self.keeps.take(parents, axis=1) * further
        pooled = self.takes.take(parents, axis=1) * (further - kept).sum(axis=0)
        return self.primal.held.take(parents, axis=1) + kept + pooled


class InteriorPoint:
    def __init__(
        self,
        hinges: HingeProgram,
        losses: Floats,
        probabilities: Floats,
        warm: tuple[Iterate, Indices] | None,
    ) -> None:
        """`losses` is (entities x scenarios). Every scenario has some loss, and some probability.

        `warm` is an iterate on coarser scenarios, and the one of those to which each of these belongs.
        """
        self.hinges, self.losses, self._probabilities = hinges, losses, probabilities
        self.primal, self.dual, masses, path = (PairHalves(hinges, len(probabilities)) for _ in range(4))
        masses.local[:], masses.linking[:] = probabilities, 1.0
        barrier = probabilities**BARRIER_POWER
        path.local[:], path.linking[:] = barrier / barrier.sum() / probabilities, LINKING_WEIGHT
        # On the central path, the pairs' products are the duality gap times `_path`.
        self._masses, self._path = masses.vector, path.vector / (masses.vector @ path.vector)
        self._lagging = self._most_lagging = LAGGING
        if warm:
            self._start_from(*warm, barrier=warm[0].error * self._path[: len(probabilities)])
        else:
            self._start(FIRST_BARRIER * path.local[0])
        self._linearise()

    @property
    def error(self) -> float:
        """About how far the point is from optimal, in the objective."""
        return self._gap + self.newton.infeasibility

    def iterate(self) -> Iterate:
        primal, dual = (side.like(side.vector.copy()) for side in (self.primal, self.dual))
        return Iterate(primal, dual, self.error, self.losses, self.newton.keeps, self.newton.takes)

    def step(self) -> None:
        primal, dual, gap = self.primal.vector, self.dual.vector, self._gap
        # Predictor: straight for the optimum.
        step, dual_step = self.newton.solve(-self._products)
        ahead = self._lengths(self.primal, step)[0] * step.vector
        dual_ahead = self._lengths(self.dual, dual_step)[0] * dual_step.vector
        reached = float(self._masses @ np.abs((primal + ahead) * (dual + dual_ahead)))
        # Corrector: towards the central path, the more so the less the predictor gained.
        centre = min(reached / gap, 1.0) ** 3 * gap * self._path
        step, dual_step = self.newton.solve(centre - self._products - ahead * dual_ahead)
        self._advance(step, dual_step)
        self._linearise()
        if self._gap > SLOW * gap:
            self._lagging, self._most_lagging = self._lagging / 2, DISTRUST * self._most_lagging
        else:
            self._lagging = min(RECOVERY * self._lagging, self._most_lagging)

    def _start(self, barrier: Floats) -> None:
        """Half of each loss is pooled. Each excess u solves barrier / u + barrier / (u - t) = price."""
        primal, dual = self.primal, self.dual
        primal.held[:] = (self.losses + self.losses.mean(axis=0)) / 2
        primal.linking[:], dual.edges[:], dual.rows[:] = 1.0, 1.0, FIRST_MULTIPLIER
        beyond, width = self._beyond_edges() / 2, barrier / self._prices()
        middle = width + np.hypot(beyond, width)
        primal.above[:], primal.below[:] = middle + beyond, middle - beyond
        dual.local[:] = barrier / primal.local

    def _start_from(self, coarse: Iterate, parents: Indices, barrier: Floats) -> None:
        primal, dual, totals = self.primal, self.dual, self.losses.sum(axis=0)
        primal.linking[:], dual.linking[:] = coarse.primal.linking, coarse.dual.linking
        primal.local[:], dual.local[:] = coarse.primal.local[:, parents], coarse.dual.local[:, parents]
        least = LEAST_HOLDING * primal.held * (totals / primal.held.sum(axis=0))
        np.maximum(coarse.holdings_at(self.losses, parents), least, out=primal.held)
        primal.held *= totals / primal.held.sum(axis=0)
        self._fit_excesses(barrier / self._prices())
        np.maximum(dual.local, LEAST_PRODUCT * barrier / primal.local, out=dual.local)
        self._fit_subgradients()

    def _linearise(self) -> None:
        self._products = self.primal.vector * self.dual.vector
        self._gap = float(self._masses @ self._products)
        self.newton = NewtonSystem(self.hinges, self._probabilities, self.primal, self.dual)

    def _beyond_edges(self) -> Floats:
        return self.hinges.arguments(self.losses, self.primal.held) - self.primal.edges[:, None]

    def _prices(self) -> Floats:
        return (self.hinges.weights(self.dual.rows) / self.hinges.tails)[:, None]

    def _lengths(self, side: PairHalves, step: PairHalves) -> tuple[float, Floats]:
        """The common step length, and the longest that each scenario can take. Both are at most 1."""
        falls = side.like(step.vector / side.vector)
        steepest = np.maximum(-falls.local.min(axis=0), TO_BOUNDARY)
        place = len(steepest) - 1 - int(self._lagging * len(steepest))
        blocking = max(np.partition(steepest, place)[place], -falls.linking.min() / TO_BOUNDARY, 1.0)
        return 1 / float(blocking), TO_BOUNDARY / steepest

    def _advance(self, step: PairHalves, dual_step: PairHalves) -> None:
        primal, dual = self.primal, self.dual
        (length, own), (dual_length, dual_own) = self._lengths(primal, step), self._lengths(dual, dual_step)
        common = min(length, dual_length)
        for side, move, longest in ((primal, step, own), (dual, dual_step, dual_own)):
            side.local += np.minimum(longest, common) * move.local
            side.linking += common * move.linking
        self._fit_excesses(0.0)  # For the scenarios that lagged.
        self._fit_subgradients()

    def _fit_excesses(self, least_margin: Floats | float) -> None:
        """Makes above - below = t, keeping the smaller of the two."""
        primal, beyond = self.primal, self._beyond_edges()
        margin = np.maximum(np.minimum(primal.above, primal.below), least_margin)
        np.add(margin, np.maximum(beyond, 0.0), out=primal.above)
        np.subtract(margin, np.minimum(beyond, 0.0), out=primal.below)

    def _fit_subgradients(self) -> None:
        """Makes each hinge's two duals add up to its price."""
        scale = self._prices() / (self.dual.above + self.dual.below)
        self.dual.above *= scale
        self.dual.below *= scale
