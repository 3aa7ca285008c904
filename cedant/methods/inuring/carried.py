"""Duals that are found in one way of inuring, and priced in another.

All ways have the same rows and years, and the certificate forces any duals into validity. So one way's duals
bound every other, for the cost of one pricing step, and most closely where the two are alike.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cedant.certificate.assessment import VIOLATION_LIMIT, assess_cession
from cedant.certificate.bound import Bound, lower_bound
from cedant.certificate.duals import DualSolution, Multipliers, Subgradients
from cedant.covers.menu.menu import Purchase
from cedant.formulation.programme import MenuFormulation
from cedant.formulation.rows import FormulationRow, Goal
from cedant.measures.largest import OfLargest
from cedant.methods.phase_one import divided

# With nothing to minimise, a bound above 0 shows that nothing is valid.
NO_GOAL = Goal("none", 1.0, {"none": FormulationRow({})})


@dataclass(frozen=True, eq=False)
class CarriedDuals:
    duals: DualSolution
    purchase: Purchase  # Where they were found.
    is_of_phase_one: bool = False

    @classmethod
    def of_phase_one(cls, formulation: MenuFormulation, bound: Bound, nearest: Purchase) -> Self:
        """Its rows are the formulation's constraints in another order, which is undone here."""
        relaxed, kept = divided(formulation, assess_cession(formulation, formulation.covers.least()))
        found = bound.duals.multipliers
        weights = dict(zip(map(id, [*kept, *relaxed]), found.by_row.tolist(), strict=True))
        by_row = np.array([*(weights[id(row)] for row in formulation.constraints), 1.0])
        duals = DualSolution(Multipliers(by_row, found.of_covers), bound.duals.subgradients)
        return cls(duals, nearest.light(), is_of_phase_one=True)

    def bound(self, formulation: MenuFormulation) -> float:
        """On this way's objective. It is infinite where the way has no valid programme."""
        duals = DualSolution(self.duals.multipliers, self._subgradients(formulation))
        if not self.is_of_phase_one:
            return lower_bound(formulation, duals)[0].value
        excess = lower_bound(replace(formulation, goals=[NO_GOAL]), duals)[0].value
        tolerated = VIOLATION_LIMIT * formulation.covers.unit * float(duals.multipliers.by_row[:-1].sum())
        return np.inf if excess > tolerated else -np.inf

    def _subgradients(self, formulation: MenuFormulation) -> Subgradients:
        """Ways differ in the events that covers reach, so each year's weight goes to its largest afresh."""
        subgradients, menu = dict(self.duals.subgradients), formulation.covers
        moved = Purchase(np.clip(self.purchase.shares, menu.low, menu.high))
        for index, given in self.duals.subgradients.items():
            term = formulation.terms[index]
            if isinstance(term.block, OfLargest) and given:
                groups, net = term.block.groups, moved.outcomes(term.parts[0])
                by_year = given[0][: len(groups.starts) * len(term.block.inner)]
                subgradients[index] = [np.append(by_year, net == groups.largest(net)[groups.year])]
        return subgradients


def bound_without_duals(formulation: MenuFormulation) -> Bound:
    """Weak, but finite: it drops the constraints, and takes each non-linear term at its floor."""
    return lower_bound(formulation, DualSolution(Multipliers(np.zeros(len(formulation.rows))), {}))[0]
