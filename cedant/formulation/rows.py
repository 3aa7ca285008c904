"""Constraints and goals as the rows of one matrix, which every method and the certificate read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats

# The weight of each term, by the term's index in the formulation.
Expression = dict[int, float]


def total_of(expression: Expression, term_values: Floats) -> float:
    return float(sum(weight * term_values[term] for term, weight in expression.items()))


@dataclass(frozen=True)
class FormulationRow:
    """expression + premium_sign * P - bound. The sign is -1, 0 or 1."""

    expression: Expression
    premium_sign: float = 0.0
    bound: float = 0.0

    def total(self, term_values: Floats) -> float:
        return total_of(self.expression, term_values)


@dataclass(frozen=True)
class Goal:
    """Adds weight times its largest case to the objective."""

    name: str
    weight: float
    cases: dict[str, FormulationRow]


class RowMatrix:
    """Row r is terms[r] . (the terms' values) + premium[r] * P - bounds[r].

    The constraints come first, and each is at most 0. Then come the cases of each goal, which are at most
    that goal's epigraph variable.
    """

    def __init__(self, constraints: Sequence[FormulationRow], goals: Sequence[Goal], term_count: int) -> None:
        rows = [*constraints, *(case for goal in goals for case in goal.cases.values())]
        self.terms = np.zeros((len(rows), term_count))
        for index, row in enumerate(rows):
            self.terms[index, list(row.expression)] = list(row.expression.values())
        self.premium = np.array([row.premium_sign for row in rows], dtype=float)
        self.bounds = np.array([row.bound for row in rows], dtype=float)
        ends = np.cumsum([len(constraints), *(len(goal.cases) for goal in goals)]).tolist()
        self.constraints, *self.cases = map(slice, [0, *ends], ends)
        self.goal_weights = np.array([goal.weight for goal in goals], dtype=float)
        # (rows x goals): 1 where the row is a case of the goal.
        self.goals = np.zeros((len(rows), len(goals)))
        for goal, cases in enumerate(self.cases):
            self.goals[cases, goal] = 1.0
        # A goal of weight zero is only reported, so solvers leave its rows out.
        self.used = np.flatnonzero(~self.goals[:, self.goal_weights == 0].any(axis=1))

    def __len__(self) -> int:
        return len(self.bounds)

    def spread(self, of_used: Floats) -> Floats:
        """From a figure for each used row to one for each row."""
        figures = np.zeros(len(self))
        figures[self.used] = of_used
        return figures
