"""A program as a saddle point, and one step of the primal-dual hybrid gradient method on it.

The primal unknowns are the flows and a few scalars: the premium, each goal's largest case, and an epigraph
variable e for each non-linear term whose weight is not fixed. The dual ones are a multiplier for each row,
and for each non-linear term a density d and a weight w with d in w Q, which add E[d * outcomes] - w e.
Steps are scaled by the sums of each unknown's coefficients (Pock and Chambolle), which ensures convergence.
"""

from collections import defaultdict

import numpy as np
from scipy.optimize import isotonic_regression

from cedant.arrays import Floats
from cedant.certificate.duals import Multipliers, Subgradients
from cedant.measures.block import Projectable
from cedant.measures.curve import Mean
from cedant.measures.envelope import LEAST_WEIGHT, Envelope
from cedant.methods.splitting.flows import FlowSpace
from cedant.methods.splitting.scalars import ScalarRows
from cedant.methods.tools.search import Point
from cedant.program.program import RiskTerm
from cedant.program.terms import FlowProgram


class Saddle:
    def __init__(self, program: FlowProgram) -> None:
        self.program, self.space, self.rows = program, FlowSpace(program), ScalarRows(program)
        terms, rows = program.terms, self.rows
        self._envelopes = {index: _envelope(terms[index]) for index in [*rows.floating, *rows.fixed]}
        self._linear = {index: _linear_weights(term) for index, term in enumerate(terms) if term.is_linear}
        self._linear_gross = {index: self._gross_value(index) for index in self._linear}
        # Under `retained_monotone` each flow has one more dual vector, which keeps the retained loss rising.
        sizes = [len(envelope.probabilities) for envelope in self._envelopes.values()]
        sizes += [self.space.size * self.space.ranked, len(rows.floating), len(rows.bounds)]
        ends = np.cumsum(sizes).tolist()
        *densities, self._rising, self._weights, self._multipliers = map(slice, [0, *ends], ends)
        self._densities = dict(zip(self._envelopes, densities, strict=True))
        self._scale_steps(ends[-1])

    def _gross_value(self, index: int) -> float:
        stake = self.program.terms[index].parts[0].stakes[0]
        return float(self._linear[index] @ self.space.losses[stake.line]) if stake.retained else 0.0

    def _scale_steps(self, dual_size: int) -> None:
        space, rows, terms = self.space, self.rows, self.program.terms
        flows, self.dual_metric = np.zeros(space.size), np.ones(dual_size)
        self._widths = {}
        for index, envelope in self._envelopes.items():
            for part in terms[index].parts:
                space.add_slope(flows, part, part.law.probabilities, signed=False)
            self._widths[index] = max(
                sum(len(stake.flows) for stake in part.stakes) for part in terms[index].parts
            )
            self.dual_metric[self._densities[index]] = self._widths[index] * envelope.probabilities
        row_sums = np.abs(rows.scalars).sum(axis=1)
        for index, weights in self._linear.items():
            part = terms[index].parts[0]
            space.add_slope(flows, part, max(rows.terms[:, index].sum(), 1e-2) * weights, signed=False)
            row_sums += rows.terms[:, index] * len(part.stakes[0].flows)
        flows += 1e-9 / self.program.covers.book.size
        space.equalise(flows)
        if space.ranked:
            self.dual_metric[self._rising] = flows / 2
            flows *= 1.5
        self.dual_metric[self._multipliers] = np.maximum(row_sums, 1e-2)
        scalars = np.abs(rows.scalars).sum(axis=0)
        scalars[rows.epigraphs] += 1.0
        self.primal_metric = np.concatenate([flows, np.maximum(scalars, 1e-2)])
        self._primal_steps = 1 / self.primal_metric

    def start(self, best: Point | None) -> tuple[Floats, Floats]:
        primal, dual = np.zeros(len(self.primal_metric)), np.zeros(len(self.dual_metric))
        dual[self._weights] = self.rows.cost[self.rows.epigraphs]
        if best:
            flows = self.program.covers.vectors(best[0])
            scalars = self.rows.scalars_at(best[1])
            primal[:] = np.concatenate([*flows, scalars]) / self.program.covers.unit
        return primal, dual

    def step(self, primal: Floats, dual: Floats, balance: float) -> tuple[Floats, Floats]:
        """A larger `balance` makes for longer dual steps and shorter primal ones."""
        moved = self._slope(dual)
        moved *= self._primal_steps
        moved *= -1 / balance
        moved += primal
        self.space.project(moved)
        scalars = moved[self.space.size :]
        np.clip(scalars, self.rows.low, self.rows.high, out=scalars)
        ahead = moved - primal
        ahead += moved
        return moved, self._dual_step(dual, ahead, balance)

    def _slope(self, dual: Floats) -> Floats:
        space, rows, multipliers = self.space, self.rows, dual[self._multipliers]
        slope = np.zeros(len(self.primal_metric))
        slope[space.size :] = rows.cost + multipliers @ rows.scalars
        slope[space.size :][rows.epigraphs] -= dual[self._weights]
        for index, envelope in self._envelopes.items():
            weights = envelope.probabilities * envelope.centred(dual[self._densities[index]])
            for part, part_weights in zip(
                self.program.terms[index].parts, np.split(weights, envelope.ends), strict=True
            ):
                space.add_slope(slope, part, part_weights)
        term_weights = rows.term_cost + multipliers @ rows.terms
        # Most linear terms are means under one law, so their weights are added up before any vector is.
        totals: dict[tuple[int, int], float] = defaultdict(float)
        for index, weights in self._linear.items():
            stake = self.program.terms[index].parts[0].stakes[0]
            for flow in stake.flows:
                totals[flow, id(weights)] += stake.sign * term_weights[index]
        vectors = {id(weights): weights for weights in self._linear.values()}
        for (flow, vector), total in totals.items():
            slope[space.spans[flow]] += total * vectors[vector]
        if space.ranked:
            slope[: space.size] -= self.dual_metric[self._rising] * dual[self._rising]
        return slope

    def _dual_step(self, dual: Floats, ahead: Floats, balance: float) -> Floats:
        space, rows, moved = self.space, self.rows, np.empty(len(dual))
        scalars, weights = ahead[space.size :], dual[self._weights]
        for position, (index, envelope) in enumerate(self._envelopes.items()):
            outcomes = [space.outcomes(part, ahead) for part in self.program.terms[index].parts]
            target = envelope.centred(outcomes[0] if len(outcomes) == 1 else np.concatenate(outcomes))
            target *= balance / self._widths[index]
            target += dual[self._densities[index]]
            if position < len(weights):
                aim = weights[position] - balance * scalars[rows.epigraphs[position]]
                found = envelope.project_with_weight(target, aim, self._widths[index], weights[position])
                moved[self._densities[index]], moved[self._weights][position] = found
            else:
                moved[self._densities[index]] = envelope.project(target, rows.term_cost[index])
        values = np.zeros(len(self.program.terms))
        for index, linear in self._linear.items():
            stake = self.program.terms[index].parts[0].stakes[0]
            ceded = sum(float(linear @ ahead[space.spans[flow]]) for flow in stake.flows)
            values[index] = self._linear_gross[index] + stake.sign * ceded
        excesses = rows.terms @ values + rows.scalars @ scalars - rows.bounds
        multipliers = dual[self._multipliers] + balance * excesses / self.dual_metric[self._multipliers]
        moved[self._multipliers] = np.maximum(multipliers, 0.0)
        for losses, span in zip(space.losses, space.spans, strict=False) if space.ranked else ():
            target = dual[self._rising][span] + balance * (losses - ahead[span])
            rising = isotonic_regression(target, weights=self.dual_metric[self._rising][span]).x
            moved[self._rising][span] = target - rising
        return moved

    def duals(self, dual: Floats) -> tuple[Multipliers, Subgradients]:
        weights = self.rows.term_cost.copy()
        weights[self.rows.floating] = dual[self._weights]
        subgradients = {
            index: envelope.subgradient(dual[self._densities[index]], max(weights[index], LEAST_WEIGHT))
            for index, envelope in self._envelopes.items()
        }
        return self.rows.multipliers(dual[self._multipliers]), subgradients


def _envelope(term: RiskTerm) -> Envelope:
    assert isinstance(term.block, Projectable)
    return term.block.envelope(term.laws)


def _linear_weights(term: RiskTerm) -> Floats:
    law, curve = term.laws[0], term.linear_curve
    return law.rank_weights(curve) if curve and not isinstance(curve, Mean) else law.probabilities
