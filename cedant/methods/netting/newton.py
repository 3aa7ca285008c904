"""Newton's equations for a hinge program's central path, at a cost linear in the number of scenarios.

Write T for the holdings, and t for a hinge's argument less its edge. Its excess is u = t+. Its *price*,
(costs + multipliers @ rows) / tail, is what a unit of E u adds to the Lagrangian, and y is its subgradient as
a density. Each quantity that may not be negative is paired with a dual:

    name      above        below    held    edges    rows
    primal    u            u - t    T       edge     the row's slack
    dual      price - y    y        v       zeta     the row's multiplier

Scenarios are coupled only through the edges and the prices. So the equations are solved in closed form for
each scenario, which leaves a Schur complement with one row for each edge and each multiplier.
"""

from functools import cached_property

import numpy as np

from cedant.arrays import Floats
from cedant.methods.netting.hinges import HingeProgram


class PairHalves:
    """The primal or the dual half of every pair: one vector, with named views of it."""

    def __init__(self, hinges: HingeProgram, scenarios: int, vector: Floats | None = None) -> None:
        self._shape, count = (hinges, scenarios), len(hinges.tails)
        local = (2 * count + len(hinges.mean_costs)) * scenarios
        self.vector = np.empty(local + count + len(hinges.bounds)) if vector is None else vector
        self.local, self.linking = self.vector[:local].reshape(-1, scenarios), self.vector[local:]
        # (hinges x scenarios) twice, and (entities x scenarios).
        self.above = self.local[:count]
        self.below = self.local[count : 2 * count]
        self.held = self.local[2 * count :]
        self.edges, self.rows = self.linking[:count], self.linking[count:]

    def like(self, vector: Floats | None = None) -> "PairHalves":
        return PairHalves(*self._shape, vector)


class NewtonSystem:
    """The equations at one point. In the comments, dq is the step in a quantity q."""

    def __init__(
        self, hinges: HingeProgram, probabilities: Floats, primal: PairHalves, dual: PairHalves
    ) -> None:
        self._hinges, self._probabilities, self._primal, self._dual = hinges, probabilities, primal, dual
        signs = hinges.signs
        # One hinge: dy = stiffness * dt + share * dprice, and du = share * (dt - softness * dprice).
        over, self._softness = primal.above / dual.above, primal.below / dual.below
        self._stiffness = 1 / (over + self._softness)
        self._share = self._stiffness * over
        # One scenario: each holding yields to a force by its compliance, and all make up the total pro rata.
        self._floor = dual.held / primal.held
        self._compliance = 1 / (self._floor + np.abs(signs) @ self._stiffness)
        self.takes = self._compliance / self._compliance.sum(axis=0)
        # (2 hinges x scenarios): the force that a unit of each edge, then each price, puts on its entity.
        sign = signs.sum(axis=0)[:, None]
        self._forces = np.concatenate([-sign * self._stiffness, sign * self._share])
        self._entities = np.tile(hinges.entities, 2)
        self._schur = self._schur_complement()

        # The holdings' marginal costs should be equal in each scenario, the edges' zero, and the rows kept.
        self._imbalance = hinges.mean_costs[:, None] + signs @ dual.below - dual.held
        self._imbalance -= (self.takes * self._imbalance).sum(axis=0)
        self._residual = np.append(
            hinges.weights(dual.rows) - dual.below @ probabilities - dual.edges,
            hinges.rows @ (primal.edges + primal.above @ probabilities / hinges.tails)
            + primal.rows
            - hinges.bounds,
        )

    @cached_property
    def infeasibility(self) -> float:
        """About how much objective the equations' residuals are worth."""
        local = np.einsum("ij,ij->j", np.abs(self._imbalance), self._primal.held) @ self._probabilities
        return float(local + np.abs(self._residual) @ (1 + np.append(self._primal.edges, self._dual.rows)))

    @property
    def keeps(self) -> Floats:
        """(entities x scenarios): the share of a further loss that its own entity keeps.

        The rest is pooled, and each entity `takes` its share of the pool.
        """
        return (np.maximum(-self._hinges.signs, 0.0) @ self._stiffness) * self._compliance

    def _schur_complement(self) -> Floats:
        hinges, primal, dual, p = self._hinges, self._primal, self._dual, self._probabilities
        # How (-E y, E u) respond to (edges, prices): through the holdings, and then directly.
        moves = self._forces * self._compliance[self._entities]
        response = (moves * (p / self._compliance.sum(axis=0))) @ moves.T
        response -= (moves * p) @ self._forces.T * (self._entities[:, None] == self._entities)
        edges, prices = np.arange(len(response)).reshape(2, -1)
        response[edges, edges] += self._stiffness @ p
        response[edges, prices] -= self._share @ p
        response[prices, edges] -= self._share @ p
        response[prices, prices] -= (self._share * self._softness) @ p
        schur = hinges.lift.T @ response @ hinges.lift
        schur[: len(edges), len(edges) :] += hinges.rows.T
        schur[len(edges) :, : len(edges)] += hinges.rows
        return schur + np.diag(np.append(dual.edges / primal.edges, -primal.rows / dual.rows))

    def _yielding(self, forces: Floats) -> Floats:
        """The step in the holdings under forces on them, both (entities x scenarios)."""
        moved = self._compliance * forces
        moved -= self.takes * moved.sum(axis=0)
        return moved

    def solve(self, wanted: Floats) -> tuple[PairHalves, PairHalves]:
        """The primal and dual steps that clear the residuals, and change each pair's product by `wanted`."""
        hinges, primal, dual, p = self._hinges, self._primal, self._dual, self._probabilities
        signs, count = hinges.signs, len(hinges.tails)
        # Eliminate the scenarios. `alone` is the primal step that would do, were the duals to stay.
        alone = primal.like(wanted / dual.vector)
        net_step = alone.above - alone.below
        pull = self._stiffness * net_step
        forces = self._floor * alone.held + signs @ pull - self._imbalance
        means = np.einsum("ij,ij->i", self._forces, (self._yielding(forces) * p)[self._entities])
        means += np.append(pull @ p, (alone.above - self._share * net_step) @ p)
        right = np.append(alone.edges * dual.edges / primal.edges, -alone.rows)
        linking = np.linalg.solve(self._schur, right - self._residual - hinges.lift.T @ means)

        # Substitute back.
        step, dual_step, lifted = primal.like(), dual.like(), hinges.lift @ linking
        step.edges[:], dual_step.rows[:], prices = linking[:count], linking[count:], lifted[count:, None]
        step.held[:] = self._yielding(forces - (np.tile(np.abs(signs), 2) * lifted) @ self._forces)
        shift = signs.T @ step.held - step.edges[:, None]
        np.add(self._stiffness * shift - pull, self._share * prices, out=dual_step.below)
        np.subtract(prices, dual_step.below, out=dual_step.above)
        np.subtract(alone.below, self._softness * dual_step.below, out=step.below)
        np.add(step.below, shift, out=step.above)
        np.multiply(self._floor, alone.held - step.held, out=dual_step.held)
        dual_step.edges[:] = dual.edges / primal.edges * (alone.edges - step.edges)
        step.rows[:] = alone.rows - primal.rows / dual.rows * dual_step.rows
        return step, dual_step
