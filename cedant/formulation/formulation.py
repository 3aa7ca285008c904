"""A formulation: weighted measures of what a cession leaves each party, under constraints of the same form.

    minimise    premium_cost * P + the sum over goals of weight * (the largest of the goal's cases)
    subject to  expression + premium_sign * P <= bound, for each constraint
                premium_min <= P <= premium_max

The unknowns are a cession from a cover set, and a negotiated premium P. Where covers come with
their own prices, those are in the parts and P is 0. Cases and constraints are *rows*. Their *expressions* are
sums of *terms* with non-negative weights, and a term is a building block applied to parts of the losses.
Parts, terms, bounds and the objective may be negative.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any, Generic, TypeVar

from cedant.arrays import Floats
from cedant.covers.cover_set import CoverSet
from cedant.formulation.rows import Expression, FormulationRow, Goal, RowMatrix
from cedant.measures.block import Block
from cedant.measures.curve import Curve, Mean
from cedant.measures.law import Law


@dataclass(frozen=True)
class RiskTerm:
    block: Block
    parts: tuple[Any, ...]  # Of the formulation's cover set.

    @property
    def laws(self) -> list[Law]:
        return [part.law for part in self.parts]

    @cached_property
    def linear_curve(self) -> Curve | None:
        """The block, if the term is linear in the unknowns.

        The mean is. So is any distortion, VaR included, of outcomes that the cover set keeps in order.
        """
        block, part = self.block, self.parts[0]
        return block if isinstance(block, Mean) or (isinstance(block, Curve) and part.ascending) else None

    @property
    def is_linear(self) -> bool:
        return self.linear_curve is not None

    @property
    def is_convex(self) -> bool:
        return self.is_linear or self.block.is_convex

    @property
    def is_quantile(self) -> bool:
        return self.block.is_quantile and not self.is_linear

    @property
    def floor(self) -> float:
        """At most 0. No contract in the class takes the term below it."""
        return self.offset([])

    def offset(self, minorant: Sequence[Floats]) -> float:
        """The constant c with which term >= c + the sum over its parts of q . outcomes. See `Block`."""
        floor = min(part.floor for part in self.parts)
        return floor and floor * (self.block.of_one - sum(float(q.sum()) for q in minorant))

    def value(self, outcomes: list[Floats]) -> float:
        if curve := self.linear_curve:
            return curve.ascending_value(outcomes[0], self.parts[0].law)
        return self.block.value(outcomes, self.laws)


class ConstraintKind(StrEnum):
    """What a constraint is for. The values are the names in a result."""

    PREMIUM_PRINCIPLE = "premium_principle"
    PREMIUM_MIN = "premium_min"
    PREMIUM_MAX = "premium_max"
    INSURER_RATIONALITY = "insurer_rationality"
    REINSURER_RATIONALITY = "reinsurer_rationality"
    TRANSFER_LIMIT = "transfer_limit"
    APPETITE = "appetite"
    BUDGET = "budget"
    MAX_PREMIUM_SHARE = "max_premium_share"
    MAX_LIMIT = "max_limit"
    SAME_SHARE_AS = "same_share_as"
    SHARE_RULE = "share_rule"


# One thing that a user asked for. It has a row under each model, or for each side of an equation.
Limit = tuple[ConstraintKind, str | None]


@dataclass(frozen=True, kw_only=True)
class Constraint(FormulationRow):
    """A row that may not be positive. Methods see only the row; the rest is for the reader."""

    kind: ConstraintKind
    belief: str | None = None
    owner: str | None = None  # The entity, the appetite's name, or whose rule on shares it is.

    @property
    def limit(self) -> Limit:
        return self.kind, self.owner


AnyCovers = TypeVar("AnyCovers", bound=CoverSet)


@dataclass(frozen=True, eq=False)
class Formulation(Generic[AnyCovers]):
    covers: AnyCovers
    terms: list[RiskTerm]
    goals: list[Goal]
    constraints: list[Constraint] = field(default_factory=list)
    premium_cost: float = 0.0
    premium_min: float = 0.0
    premium_max: float = 0.0

    @cached_property
    def rows(self) -> RowMatrix:
        return RowMatrix(self.constraints, self.goals, len(self.terms))

    @cached_property
    def highest_premium(self) -> float:
        """No valid premium is higher, since no term is below its floor."""
        caps = [row.bound - self.floor_of(row) for row in self.constraints if row.premium_sign > 0]
        return min([self.premium_max, *caps])

    def floor_of(self, row: FormulationRow) -> float:
        return sum(weight * self.terms[index].floor for index, weight in row.expression.items())

    @property
    def weight_unit(self) -> float:
        """The weight that solvers see as 1."""
        return max([abs(self.premium_cost), *(goal.weight for goal in self.goals)])

    @property
    def is_convex(self) -> bool:
        return self.covers.is_convex and all(term.is_convex for term in self.terms)

    @property
    def quantile_terms(self) -> dict[int, RiskTerm]:
        return {index: term for index, term in enumerate(self.terms) if term.is_quantile}


class TermIndex:
    """Numbers a formulation's terms, each distinct term once."""

    def __init__(self, terms: Sequence[RiskTerm] = ()) -> None:
        self._indices = {term: index for index, term in enumerate(terms)}

    @property
    def terms(self) -> list[RiskTerm]:
        return list(self._indices)

    def expression(self, weighted: list[tuple[float, RiskTerm]]) -> Expression:
        expression: Expression = {}
        for weight, term in weighted:
            index = self._indices.setdefault(term, len(self._indices))
            expression[index] = expression.get(index, 0.0) + weight
        return expression
