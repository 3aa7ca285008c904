"""What a method hands in towards a lower bound: multipliers, and a witness for each non-linear term."""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats
from cedant.program.program import Program

# By the term's index: one vector for each of its parts.
Witnesses = dict[int, list[Floats]]


@dataclass(frozen=True, eq=False)
class Multipliers:
    cases: list[Floats]  # For each goal, a weight on each case.
    limits: Floats

    def valid(self, program: Program) -> "Multipliers":
        cases = []
        for goal, weights in zip(program.goals, self.cases, strict=True):
            weights = _non_negative(weights) + 1e-200
            cases.append(goal.weight * (weights / weights.sum()))
        return Multipliers(cases, _non_negative(self.limits))

    def term_weights(self, program: Program) -> Floats:
        expressions = [case for goal in program.goals for case in goal.cases.values()]
        expressions += [limit.expression for limit in program.limits]
        weights = np.zeros(len(program.terms))
        for expression, multiplier in zip(
            expressions, np.concatenate([*self.cases, self.limits]), strict=True
        ):
            for term, weight in expression.items():
                weights[term] += multiplier * weight
        return weights

    def premium_slope(self, program: Program) -> float:
        """Positive, it is the shadow price of the least premium; negative, that of the budget."""
        return program.premium_cost + float(self.limits @ [limit.premium_sign for limit in program.limits])


@dataclass(frozen=True, eq=False)
class Evidence:
    multipliers: Multipliers
    witnesses: Witnesses

    def blended(self, other: "Evidence", share: float, program: Program) -> "Evidence":
        """The evidence whose Lagrangian is the weighted mean of the two, with `share` on the other."""
        mine, theirs = self.multipliers, other.multipliers
        cases = [(1 - share) * a + share * b for a, b in zip(mine.cases, theirs.cases, strict=True)]
        multipliers = Multipliers(cases, (1 - share) * mine.limits + share * theirs.limits)
        portions = share * theirs.term_weights(program) / (multipliers.term_weights(program) + 1e-300)
        witnesses = {**other.witnesses, **self.witnesses}
        for term in self.witnesses.keys() & other.witnesses.keys():
            pairs = zip(self.witnesses[term], other.witnesses[term], strict=True)
            witnesses[term] = [a + portions[term] * (b - a) for a, b in pairs]
        return Evidence(multipliers, witnesses)


def _non_negative(values: Floats) -> Floats:
    return np.where(np.isfinite(values) & (values > 0), values, 0.0)
