"""A whole program as one cvxpy problem, with money in the book's unit. Its size is linear in n."""

import cvxpy as cp
import numpy as np

from cedant.arrays import Floats
from cedant.certificate.evidence import Multipliers, Witnesses
from cedant.measures.deviations import StandardDeviation, UpperDeviation
from cedant.measures.distortions import Distortion
from cedant.methods.general import terms as blocks
from cedant.methods.general.levels import Levels
from cedant.program.program import Part, Program, Stake, Term


class Formulation:
    def __init__(self, program: Program, levels: dict[int, Levels]) -> None:
        self.program, book = program, program.book
        self._constraints: list[cp.Constraint] = []
        self._sums: dict[tuple[Stake, ...], cp.Expression] = {}
        self._cones: dict[int, blocks.Cones] = {}
        losses = (
            book.sample.annual
            if program.contracts == "free"
            else [line.values for line in book.sample.ranked]
        )
        self._losses = [line / book.unit for line in losses]
        self._flows = [cp.Variable(len(losses[line])) for line in program.sources]
        for line in range(len(losses)):
            self._constraints += self._class_of(line)

        values = cp.Variable(len(program.terms))
        for index, term in enumerate(program.terms):
            self._constraints.append(self._ceiling(index, term, levels) <= values[index])

        premium, largest = cp.Variable(), cp.Variable(len(program.goals) + 1, nonneg=True)
        self._cases = [
            program.matrix(list(goal.cases.values())) @ values <= largest[i]
            for i, goal in enumerate(program.goals)
        ]
        self._limits = []
        if limits := program.limits:
            signs, bounds = np.array([(limit.premium_sign, limit.bound / book.unit) for limit in limits]).T
            self._limits = [
                program.matrix([limit.expression for limit in limits]) @ values + signs * premium <= bounds
            ]
        ceiling = max(program.premium_ceiling, program.premium_min)
        self._constraints += [premium >= program.premium_min / book.unit, premium <= ceiling / book.unit]
        weights = np.array([*(goal.weight for goal in program.goals), 1.0])
        objective = (program.premium_cost * premium + weights @ largest) / program.weight_unit
        self.problem = cp.Problem(cp.Minimize(objective), [*self._constraints, *self._cases, *self._limits])

    def flows(self) -> list[Floats]:
        return [self.program.book.unit * flow.value for flow in self._flows]

    def evidence(self) -> tuple[Multipliers, Witnesses]:
        program = self.program
        limits = program.weight_unit * np.ravel([row.dual_value for row in self._limits])
        multipliers = Multipliers([np.ravel(row.dual_value) for row in self._cases], limits).valid(program)
        weights = multipliers.term_weights(program) / program.weight_unit
        return multipliers, {
            i: cones.witness(weights[i]) for i, cones in self._cones.items() if weights[i] > 1e-100
        }

    def _class_of(self, line: int) -> list[cp.Constraint]:
        program, losses = self.program, self._losses[line]
        flows = [self._flows[flow] for flow in program.flows_of[line]]
        if program.contracts == "comonotone":
            room = program.room(line) / program.book.unit
            return [*(_steps(flow) >= 0 for flow in flows), _steps(sum(flows)) <= room]
        retained = losses - sum(flows)
        return [
            *(flow >= 0 for flow in flows),
            (retained if program.contracts == "free" else _steps(retained)) >= 0,
        ]

    def _ceiling(self, index: int, term: Term, levels: dict[int, Levels]) -> cp.Expression:
        block, law, outcomes = term.block, term.laws[0], [self._outcomes(part) for part in term.parts]
        if term.is_linear and isinstance(block, Distortion):
            return law.rank_weights(block) @ outcomes[0]
        if isinstance(block, StandardDeviation):
            cones = blocks.standard_deviation(outcomes, term.laws)
        elif isinstance(block, UpperDeviation):
            cones = blocks.upper_deviation(outcomes[0], law, block.order)
        else:
            cones = blocks.tail_means(outcomes[0], law, levels[index].mixture)
        self._cones[index] = cones
        self._constraints += cones.constraints
        return cones.ceiling

    def _outcomes(self, part: Part) -> cp.Expression:
        if len(part.stakes) == 1:
            return self._amount(part.stakes[0])
        if part.stakes not in self._sums:
            # One variable for the sum keeps every row that uses it short.
            self._sums[part.stakes] = total = cp.Variable(self.program.book.size)
            self._constraints.append(total == sum(map(self._by_scenario, part.stakes)))
        return self._sums[part.stakes]

    def _amount(self, stake: Stake) -> cp.Expression:
        ceded = sum(self._flows[flow] for flow in stake.flows)
        return self._losses[stake.line] - ceded if stake.retained else ceded

    def _by_scenario(self, stake: Stake) -> cp.Expression:
        if self.program.contracts == "free":
            return self._amount(stake)
        return self._amount(stake)[self.program.book.sample.ranked[stake.line].rank]


def _steps(vector: cp.Expression) -> cp.Expression:
    return cp.hstack([vector[:1], cp.diff(vector)]) if vector.size > 1 else vector
