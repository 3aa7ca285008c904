"""Reductions of `free` and `retained_monotone` formulations to towers on one line.

Under a single law, any way of sharing a loss X can be improved on by a comonotone one, for every party at
once, in the convex order. So where every term is a convex measure of some party's share of X, some optimum
is a tower on X, and a bound over the towers holds for the whole class.

A reduction looks at every term and row of the formulation, so a constraint that it doesn't expect stops it.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Self, TypeVar

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.classes import Comonotone, Free
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.covers.flows.parts import Line, Party, Portion, Route
from cedant.formulation.formulation import Formulation, RiskTerm, TermIndex
from cedant.formulation.rows import FormulationRow
from cedant.formulation.terms import FlowFormulation, on_towers
from cedant.measures.block import Block
from cedant.measures.curve import Mean

AnyRow = TypeVar("AnyRow", bound=FormulationRow)


class Reduction(ABC):
    """`reduced` has the original's rows in the same order, so the same multipliers serve both."""

    # Added to the method's name.
    note = ""
    reduced: FlowFormulation

    @classmethod
    @abstractmethod
    def of(cls, formulation: FlowFormulation) -> Self | None:
        """None where the reduction doesn't apply."""

    @abstractmethod
    def lift(self, cession: FlowCession) -> tuple[FlowFormulation, FlowCession]:
        """The reduced answer as one to the original, with the formulation in which to describe it."""


def reduction_of(formulation: Formulation) -> Reduction | None:
    covers = formulation.covers
    if not isinstance(covers, FlowCovers) or isinstance(covers, Comonotone):
        return None
    if not all(term.block.is_convex for term in formulation.terms) or not _has_one_law(formulation):
        return None
    return OneLine.of(formulation) or OnTheTotal.of(formulation)


def _has_one_law(formulation: FlowFormulation) -> bool:
    laws = {part.law for term in formulation.terms for part in term.parts}
    first, *others = map(formulation.covers.book.scenario_probabilities, laws)
    return all(other is first or np.array_equal(other, first) for other in others)


class OneLine(Reduction):
    """Every part of a single line is a share of its loss."""

    def __init__(self, formulation: FlowFormulation) -> None:
        self.reduced = on_towers(formulation)

    @classmethod
    def of(cls, formulation: FlowFormulation) -> Self | None:
        return cls(formulation) if len(formulation.covers.sources) == 1 else None

    def lift(self, cession: FlowCession) -> tuple[FlowFormulation, FlowCession]:
        return self.reduced, cession


class OnTheTotal(Reduction):
    """Free flows can leave the parties with any shares of the total, so only those need be chosen.

    In the reduced formulation the first party holds the whole loss, and passes a tower to each of the others.
    """

    note = " on the total"

    def __init__(self, formulation: FlowFormulation) -> None:
        self._formulation, covers = formulation, formulation.covers
        self._parties = _parties(covers)
        routes = [Route(Line(0), party) for party in self._parties[1:]]
        self._towers = Comonotone(covers.book.of_total, self._parties[:1], routes)
        self._probabilities = covers.book.scenario_probabilities(formulation.terms[0].laws[0])
        self._terms = TermIndex()
        constraints = [self._restated(row) for row in formulation.constraints]
        goals = [
            replace(goal, cases={name: self._restated(case) for name, case in goal.cases.items()})
            for goal in formulation.goals
        ]
        self.reduced = replace(
            formulation, covers=self._towers, terms=self._terms.terms, goals=goals, constraints=constraints
        )

    @classmethod
    def of(cls, formulation: FlowFormulation) -> Self | None:
        rows = [
            *formulation.constraints,
            *(case for goal in formulation.goals for case in goal.cases.values()),
        ]
        applies = isinstance(formulation.covers, Free) and all(
            _by_party(formulation, row) is not None for row in rows
        )
        return cls(formulation) if applies else None

    def _restated(self, row: AnyRow) -> AnyRow:
        weighted = [
            (weight, RiskTerm(block, (self._towers.part(self._towers.holding(party), self._probabilities),)))
            for weight, block, party in _by_party(self._formulation, row) or ()
        ]
        return replace(row, expression=self._terms.expression(weighted))

    def lift(self, cession: FlowCession) -> tuple[FlowFormulation, FlowCession]:
        """The least flows that leave each party its share. A party's lines give up equal fractions."""
        covers, passed = self._formulation.covers, cession.by_scenario
        shares = [covers.book.total - sum_of(passed), *passed]
        owned = [np.zeros(covers.size) for _ in shares]
        for line in covers.lines:
            owned[covers.owners[line]] += covers.losses(line)
        sides = list(zip(owned, shares, strict=True))
        given_up = [_fraction(np.maximum(own - share, 0.0), own) for own, share in sides]
        taken = [np.maximum(share - own, 0.0) for own, share in sides]
        all_taken = sum_of(taken)
        fractions = [_fraction(amount, all_taken) for amount in taken]
        flows = [
            covers.losses(route.line) * given_up[covers.owners[route.line]] * fractions[route.receiver]
            for route in covers.routes
        ]
        return self._formulation, covers.inside(flows)


def _parties(covers: FlowCovers) -> list[Party]:
    return sorted({*covers.owners, *(route.receiver for route in covers.routes)})


def _by_party(formulation: FlowFormulation, row: FormulationRow) -> list[tuple[float, Block, Party]] | None:
    """The row's expression as weighted blocks of parties' shares, or None if it sees more than those."""
    holders = {formulation.covers.holding(party): party for party in _parties(formulation.covers)}
    found, means = [], dict[Portion, float]()
    for index, weight in row.expression.items():
        term = formulation.terms[index]
        portions = term.parts[0].portions
        if isinstance(term.block, Mean):
            means[portions[0]] = means.get(portions[0], 0.0) + weight
        elif len(term.parts) == 1 and portions in holders:
            found.append((weight, term.block, holders[portions]))
        else:
            return None
    for portions, party in holders.items():
        weights = {means.pop(portion, 0.0) for portion in portions}
        if len(weights) > 1:
            return None
        found += [(weight, Mean(), party) for weight in weights if weight > 0]
    return None if means else found


def _fraction(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
