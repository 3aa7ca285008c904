"""A whole formulation as one cvxpy problem, with money in the book's unit. Its size is linear in n."""

import cvxpy as cp
import numpy as np

from cedant.arrays import Floats
from cedant.certificate.bound import NEGLIGIBLE_WEIGHT
from cedant.certificate.duals import Multipliers, Subgradients
from cedant.covers.flows.parts import FlowPart, Portion
from cedant.formulation.formulation import RiskTerm
from cedant.formulation.terms import FlowFormulation
from cedant.measures.block import Conic, Epigraph
from cedant.methods.general.levels import Levels
from cedant.methods.general.tail_means import tail_means


class ConicStatement:
    def __init__(self, formulation: FlowFormulation, levels: dict[int, Levels]) -> None:
        self.formulation, covers = formulation, formulation.covers
        self._constraints: list[cp.Constraint] = []
        self._sums: dict[tuple[Portion, ...], cp.Expression] = {}
        self._epigraphs: dict[int, Epigraph] = {}
        self._losses = [covers.losses(line) / covers.unit for line in covers.lines]
        self._flows = [cp.Variable(len(self._losses[line])) for line in covers.sources]
        for line in covers.lines:
            self._constraints += self._class_of(line)

        values = cp.Variable(len(formulation.terms))
        for index, term in enumerate(formulation.terms):
            self._constraints.append(self._height(index, term, levels) <= values[index])

        rows, used = formulation.rows, formulation.rows.used
        premium, largest_cases = cp.Variable(), cp.Variable(len(formulation.goals))
        left = rows.terms[used] @ values + rows.premium[used] * premium - rows.goals[used] @ largest_cases
        self._rows = left <= rows.bounds[used] / covers.unit
        highest = max(formulation.highest_premium, formulation.premium_min)
        self._constraints += [
            premium >= formulation.premium_min / covers.unit,
            premium <= highest / covers.unit,
        ]
        objective = (
            formulation.premium_cost * premium + rows.goal_weights @ largest_cases
        ) / formulation.weight_unit
        self.problem = cp.Problem(cp.Minimize(objective), [*self._constraints, self._rows])

    def flows(self) -> list[Floats]:
        return [self.formulation.covers.unit * flow.value for flow in self._flows]

    def duals(self) -> tuple[Multipliers, Subgradients]:
        formulation = self.formulation
        by_row = formulation.rows.spread(formulation.weight_unit * np.ravel(self._rows.dual_value))
        multipliers = Multipliers(by_row).valid(formulation)
        weights = multipliers.term_weights(formulation) / formulation.weight_unit
        return multipliers, {
            index: epigraph.subgradient(weights[index])
            for index, epigraph in self._epigraphs.items()
            if weights[index] > NEGLIGIBLE_WEIGHT
        }

    def _class_of(self, line: int) -> list[cp.Constraint]:
        formulation, losses = self.formulation, self._losses[line]
        flows = [self._flows[flow] for flow in formulation.covers.flows_of[line]]
        if formulation.covers.contracts == "comonotone":
            room = formulation.covers.room(line) / formulation.covers.unit
            return [*(_steps(flow) >= 0 for flow in flows), _steps(sum(flows)) <= room]
        retained = losses - sum(flows)
        return [
            *(flow >= 0 for flow in flows),
            (retained if formulation.covers.contracts == "free" else _steps(retained)) >= 0,
        ]

    def _height(self, index: int, term: RiskTerm, levels: dict[int, Levels]) -> cp.Expression:
        """An expression that is at least the term."""
        law, outcomes = term.laws[0], [self._outcomes(part) for part in term.parts]
        if curve := term.linear_curve:
            return law.rank_weights(curve) @ outcomes[0]
        if isinstance(term.block, Conic):
            epigraph = term.block.epigraph(outcomes, term.laws)
        else:  # The method accepts only these and distortions, each of which has its levels.
            epigraph = tail_means(outcomes[0], law, levels[index].mixture)
        self._epigraphs[index] = epigraph
        self._constraints += epigraph.constraints
        return epigraph.height

    def _outcomes(self, part: FlowPart) -> cp.Expression:
        if len(part.portions) == 1:
            return self._amount(part.portions[0])
        if part.portions not in self._sums:
            # One variable for the sum keeps every row that uses it short.
            self._sums[part.portions] = total = cp.Variable(self.formulation.covers.book.size)
            self._constraints.append(total == sum(map(self._by_scenario, part.portions)))
        return self._sums[part.portions]

    def _amount(self, portion: Portion) -> cp.Expression:
        ceded = sum(self._flows[flow] for flow in portion.flows)
        return self._losses[portion.line] - ceded if portion.retained else ceded

    def _by_scenario(self, portion: Portion) -> cp.Expression:
        if self.formulation.covers.contracts == "free":
            return self._amount(portion)
        return self._amount(portion)[self.formulation.covers.book.sample.ranked[portion.line].rank]


def _steps(vector: cp.Expression) -> cp.Expression:
    return cp.hstack([vector[:1], cp.diff(vector)]) if vector.size > 1 else vector
