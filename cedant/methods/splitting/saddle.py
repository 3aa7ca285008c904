"""A formulation as a saddle point, and one step of the primal-dual hybrid gradient method (PDHG) on it.

    min over flows z and scalars x,  max over multipliers m >= 0 and a density d_t in each term's envelope, of
    cost . x + m . (scalars x - bounds) + the sum over terms of w_t(m) * E[d_t * outcomes_t(z)]

A term's weight w_t is affine in the multipliers. Under `retained_monotone`, one more dual vector keeps the
retained losses rising. Each unknown's step length is the inverse of its entry in a diagonal *metric*.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import isotonic_regression

from cedant.arrays import Floats
from cedant.certificate.duals import Multipliers, Subgradients
from cedant.formulation.terms import FlowFormulation
from cedant.methods.splitting.flows import FlowSpace
from cedant.methods.splitting.gains import Gain
from cedant.methods.splitting.scalars import ScalarRows
from cedant.methods.splitting.screening import Support
from cedant.methods.splitting.terms import ScreenedTerm, linear_terms

# The steps converge if the dual ones together use up no more than the flows' metric. The multipliers get
# this share of it, and the vector that keeps the retained loss rising gets this multiple of the terms' share.
ROWS_SHARE, RISING_MULTIPLE = 0.3, 1.0
# A linear term needs no metric, but gets that of a distortion with this gain, so that no step is endless.
LINEAR_GAIN, LINEAR_OFFSET, LEAST_GAIN = 0.03, 0.05, 1e-3
# The first densities are those that so many steps at the first flows would give.
FIRST_STEPS = 100.0


@dataclass(frozen=True, eq=False)
class WholePoint:
    """A primal-dual point on the whole sample, which outlasts any one support."""

    flows: list[Floats]
    scalars: Floats
    multipliers: Floats
    densities: dict[int, Floats] | None = None
    rising: list[Floats] | None = None


class Saddle:
    """The primal vector is (flows, scalars), and the dual one (densities, rising, multipliers)."""

    def __init__(
        self, formulation: FlowFormulation, rows: ScalarRows, gains: dict[int, Gain], support: Support
    ) -> None:
        self.rows, self.space = rows, FlowSpace(formulation.covers, support.of_lines)
        space = self.space
        # Those with logarithmic steps come first.
        self._order = sorted(gains, key=lambda index: gains[index].log_offset is None)
        self._terms = [
            ScreenedTerm(formulation.terms[index], support.of_terms.get(index), space)
            for index in self._order
        ]
        self._linear, self._constants = linear_terms(formulation.terms, space)
        self._linear_adjoint = self._linear.T

        # Every term's outcomes, end to end, are matrix @ flows + offset.
        self._counts = [len(term.offset) for term in self._terms]
        blocks = [sparse.csr_array((0, space.size)), *(term.matrix for term in self._terms)]
        self._matrix = sparse.vstack(blocks, format="csr")
        self._adjoint, self._unsigned_adjoint = self._matrix.T, abs(self._matrix).T
        self._offset = np.concatenate([[], *(term.offset for term in self._terms)])
        self._probabilities = np.concatenate([[], *(term.probabilities for term in self._terms)])
        self._rates = np.repeat([gains[index].rate for index in self._order], self._counts)
        offsets = [offset for index in self._order if (offset := gains[index].log_offset) is not None]
        self._log_offsets = np.repeat(offsets, self._counts[: len(offsets)])
        self._reach = abs(self._matrix) @ space.sizes

        sizes = [*self._counts, space.size if formulation.covers.ranked else 0, len(rows.bounds)]
        ends = np.cumsum(sizes).tolist()
        *self._spans, self._rising, self._multipliers = map(slice, [0, *ends], ends)
        self._densities = slice(0, self._rising.start)
        self.primal_metric, self.dual_metric = np.ones(space.size + len(rows.cost)), np.ones(ends[-1])
        self._least_metric = np.zeros(space.size)

    # Between this support and the whole sample.

    def gathered(self, point: WholePoint) -> tuple[Floats, Floats]:
        flows, dual = self.space.gathered(point.flows), np.zeros(len(self.dual_metric))
        if point.densities is None:
            outcomes = self._matrix @ flows + self._offset
            self._project(FIRST_STEPS * self._rates * self._pull(outcomes, outcomes), dual)
        for index, term, span in zip(self._order, self._terms, self._spans, strict=True):
            if point.densities is not None:
                dual[span] = term.gathered(point.densities[index])
        if point.rising is not None:
            dual[self._rising] = self.space.gathered(point.rising)
        dual[self._multipliers] = point.multipliers
        return np.append(flows, point.scalars), dual

    def scattered(self, primal: Floats, dual: Floats) -> WholePoint:
        space, found = self.space, zip(self._order, self._terms, self._spans, strict=True)
        return WholePoint(
            space.scattered(primal),
            primal[space.size :],
            dual[self._multipliers],
            {index: term.scattered(dual[span]) for index, term, span in found},
            space.scattered(dual[self._rising]) if space.covers.ranked else None,
        )

    def duals(self, dual: Floats) -> tuple[Multipliers, Subgradients]:
        found = zip(self._order, self._terms, self._spans, strict=True)
        subgradients = {index: term.subgradient(dual[span]) for index, term, span in found}
        return self.rows.multipliers(dual[self._multipliers]), subgradients

    # One step.

    def step(self, primal: Floats, dual: Floats, balance: float, rescale: bool) -> tuple[Floats, Floats]:
        """A larger `balance` makes for longer dual steps and shorter primal ones.

        The flows' metric follows every step. `rescale` also renews that of the multipliers and scalars.
        """
        space, rows, size = self.space, self.rows, self.space.size
        flows, multipliers = primal[:size], dual[self._multipliers]
        weights = rows.term_cost + np.maximum(multipliers, 0.0) @ rows.terms
        masses = np.repeat(weights[self._order], self._counts) * self._probabilities
        outcomes = self._matrix @ flows + self._offset
        if rescale:
            self._scale_linear_terms(flows, weights)
        self._scale_flows(outcomes, masses)
        if rescale:
            self._scale_rows(dual)

        # Primal: down the Lagrangian's slope, and back within the bounds.
        slope = self._adjoint @ (masses * self._centred(dual[self._densities]))
        slope += self._linear_adjoint @ weights
        if space.covers.ranked:
            slope -= dual[self._rising]
        moved = np.append(slope, rows.cost + multipliers @ rows.scalars)
        moved /= -balance * self.primal_metric
        moved += primal
        space.project(moved[:size])
        np.clip(moved[size:], rows.low, rows.high, out=moved[size:])

        # Dual: up its slope at twice the primal step, and back into the envelopes.
        ahead, reached, raised = 2 * moved - primal, self._matrix @ moved[:size] + self._offset, dual.copy()
        self._project(dual[self._densities] + balance * self._rates * self._pull(outcomes, reached), raised)
        if space.covers.ranked:
            raised[self._rising] = self._keep_rising(dual[self._rising], ahead[:size], balance)
        values = self._linear @ ahead[:size] + self._constants
        weighted = self._probabilities * self._centred(raised[self._densities])
        outcomes_ahead = 2 * reached - outcomes
        for index, span in zip(self._order, self._spans, strict=True):
            values[index] += weighted[span] @ outcomes_ahead[span]
        excesses = rows.terms @ values + rows.scalars @ ahead[size:] - rows.bounds
        steps = balance / self.dual_metric[self._multipliers]
        raised[self._multipliers] = np.maximum(multipliers + steps * excesses, 0.0)
        return moved, raised

    def _pull(self, before: Floats, after: Floats) -> Floats:
        """The outcomes at twice the step from `before` to `after`, on each term's scale."""
        pull, logs = 2 * after - before, slice(len(self._log_offsets))
        pull[logs] = np.log(np.maximum(after[logs], 0.0) + self._log_offsets) + (
            after[logs] - before[logs]
        ) / (np.maximum(before[logs], 0.0) + self._log_offsets)
        return self._centred(pull)

    def _centred(self, vector: Floats) -> Floats:
        parts = (
            term.envelope.centred(vector[span]) for term, span in zip(self._terms, self._spans, strict=True)
        )
        return np.concatenate([[], *parts])

    def _project(self, target: Floats, dual: Floats) -> None:
        for term, span in zip(self._terms, self._spans, strict=True):
            dual[span] = term.project(target[span])

    def _keep_rising(self, rising: Floats, flows: Floats, balance: float) -> Floats:
        """By Moreau's identity, the step is what an isotonic regression of the retained loss leaves over."""
        steps = balance / self.dual_metric[self._rising]
        target = rising / steps + self.space.losses - flows
        for block in self.space.blocks:
            if block.stop > block.start:
                target[block] -= isotonic_regression(target[block], weights=steps[block]).x
        return steps * target

    # Step lengths.

    def _scale_linear_terms(self, flows: Floats, weights: Floats) -> None:
        space = self.space
        slopes = LINEAR_GAIN * (weights @ abs(self._linear)) + LEAST_GAIN / space.covers.size
        self._least_metric = slopes / (np.maximum(flows, 0.0) + LINEAR_OFFSET * space.sizes)

    def _scale_flows(self, outcomes: Floats, masses: Floats) -> None:
        """Diagonal preconditioning, in which each flow moves in proportion to its line's size s.

        By Cauchy-Schwarz it is enough that flow i's metric is the sum, over the outcomes o that it moves, of
        mass_o * (o's dual step) * (the sum of s over the flows that move o) / s_i.
        """
        space, steps, logs = self.space, self._rates.copy(), slice(len(self._log_offsets))
        steps[logs] /= np.maximum(outcomes[logs], 0.0) + self._log_offsets
        self.dual_metric[self._densities] = masses / steps
        metric = self._unsigned_adjoint @ (masses * steps * self._reach) / space.sizes + self._least_metric
        space.equalise(metric)
        if space.covers.ranked:
            self.dual_metric[self._rising] = 1 / (RISING_MULTIPLE * metric)
            metric *= 1 + RISING_MULTIPLE
        self.primal_metric[: space.size] = metric / (1 - ROWS_SHARE)

    def _scale_rows(self, dual: Floats) -> None:
        """The multipliers' metric is a diagonal that dominates the Gram matrix of the rows' gradients."""
        rows, size = self.rows, self.space.size
        if not len(rows.bounds):
            return
        gradients = sparse.csr_array(rows.terms) @ self._linear
        gradients = gradients.toarray()  # Rows x flows.
        weighted = self._probabilities * self._centred(dual[self._densities])
        for index, term, span in zip(self._order, self._terms, self._spans, strict=True):
            if len(users := np.flatnonzero(rows.terms[:, index])):
                gradients[users] += np.outer(rows.terms[users, index], weighted[span] @ term.matrix)
        gram = (gradients / self.primal_metric[:size]) @ gradients.T
        lengths = np.diag(gram)[np.diag(gram) > 0]
        # A scalar moves the rows about as readily as the flows move the stiffest of them.
        scalar_step = lengths.min() if len(lengths) else 1.0
        self.primal_metric[size:] = 1 / scalar_step
        gram += scalar_step * (rows.scalars @ rows.scalars.T + LEAST_GAIN * np.eye(len(gram)))
        norms = np.sqrt(np.diag(gram))
        self.dual_metric[self._multipliers] = norms * (np.abs(gram) @ (1 / norms)) / ROWS_SHARE
