"""A result's saving and appetite figures, stated in terms of amounts by year."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from cedant.analysis.intervals.draws import MOST_CASES, Case, Worst, draws_of
from cedant.analysis.intervals.influence import Reading
from cedant.arrays import Floats
from cedant.formulation.formulation import Formulation, RiskTerm
from cedant.formulation.rows import FormulationRow, Goal

# Cover that pays in fewer of the sample's years than this shows too little of what it would save.
FEW_PAYING_YEARS = 10

AnyRow = TypeVar("AnyRow", bound=FormulationRow)
Weighted = list[tuple[float, Reading]]


@dataclass(frozen=True, eq=False)
class Side:
    """A formulation's terms with no cover, or with the cover that was chosen."""

    formulation: Formulation
    values: Floats
    read: Callable[[RiskTerm], Weighted]

    def contenders(self, rows: Iterable[AnyRow]) -> list[AnyRow]:
        """The rows that might truly be the worst, from the largest."""
        return sorted(rows, key=lambda row: -row.total(self.values))[:MOST_CASES]

    def case(self, row: FormulationRow, unseen: float = 0.0) -> Case:
        readings = [
            (weight * inner, reading)
            for index, weight in row.expression.items()
            for inner, reading in self.read(self.formulation.terms[index])
        ]
        return Case(row.total(self.values), readings, unseen)

    def cases(self, goal: Goal) -> list[Case]:
        return [self.case(row) for row in self.contenders(goal.cases.values())]


def saving_interval(gross: Side, net: Side, saving: float, choices: float) -> tuple[float, float] | None:
    figure = []
    for goal in gross.formulation.goals:
        if goal.weight > 0:
            figure.append(Worst(goal.weight, gross.cases(goal)))
            figure.append(Worst(-goal.weight, net.cases(goal), choices))
    draws = draws_of(figure, saving)
    return draws.interval if draws else None


def choices_in(layer_counts: Iterable[int]) -> float:
    """About how many numbers were tuned in towers with these layers. Each further layer fits less."""
    return sum(count**0.5 for count in layer_counts)
